"""Proofs that one class alone is optimal for every t from some point on, in exact arithmetic.

A class's t k h is a quadratic in γ whose coefficients are polynomials in t. So the γ that minimises one
class's h is rational in t, and that class alone is optimal wherever no other class has a larger h there. That
holds for all t >= t0 if, with t = t0 + s, no difference has a negative coefficient in s. Nothing here comes
from the package.
"""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import sympy
from sympy.polys.matrices import DomainMatrix
from sympy.utilities.iterables import multiset_partitions

RING, T = sympy.ring("t", sympy.ZZ)


class Solution(NamedTuple):
    """``gamma`` is (first, change, previous). ``slack`` is h* - h there, for each class."""

    gamma: tuple
    h_star: object
    slack: dict


def classes(k):
    """Every sequence of k periods up to relabelling, as a word such as 1122."""
    blocks = (sorted(partition) for partition in multiset_partitions(range(k)))
    return sorted(
        "".join(str(next(u for u, block in enumerate(each, 1) if j in block)) for j in range(k))
        for each in blocks
    )


def scaled_h(word, first, repeat, change, previous):
    """t k (Σ|z_j|² - |Σ z_j|²/k), where each period's vector z_j is centred over the t treatments."""
    vectors = [{word[0]: first}]
    for v, u in pairwise(word):
        vectors.append({u: repeat} if u == v else {u: change, v: previous})
    total = {u: sum(z.get(u, 0) for z in vectors) for u in set(word)}

    def t_times_square(z):
        return T * sum(x * x for x in z.values()) - sum(z.values()) ** 2

    return len(word) * sum(map(t_times_square, vectors)) - t_times_square(total)


def minimiser(word):
    """The numerators of the γ that minimises the class's h, and their denominator, with repeat = 1."""
    units = [[RING(int(i == j)) for j in range(4)] for i in range(4)]

    def twice_entry(i, j):
        both = [a + b for a, b in zip(units[i], units[j], strict=True)]
        return scaled_h(word, *both) - scaled_h(word, *units[i]) - scaled_h(word, *units[j])

    free, domain = (0, 2, 3), RING.to_domain()
    slopes = DomainMatrix([[twice_entry(i, j) for j in free] for i in free], (3, 3), domain)
    constants = DomainMatrix([[-twice_entry(i, 1)] for i in free], (3, 1), domain)
    numerators, denominator = slopes.solve_den(constants)
    numerators, denominator = numerators.cancel_denom(denominator)
    return [row[0] for row in numerators.to_list()], denominator


@cache
def solution(word):
    (first, change, previous), denominator = minimiser(word)
    heights = {each: scaled_h(each, first, denominator, change, previous) for each in classes(len(word))}
    field, scale = RING.to_field(), len(word) * T * denominator**2
    return Solution(
        tuple(field.new(each, denominator) for each in (first, change, previous)),
        field.new(heights[word], scale),
        {each: field.new(heights[word] - height, scale) for each, height in heights.items()},
    )


def rivals(word, least):
    """The classes that the argument cannot rule out for every t from ``least`` on."""

    def never_negative(polynomial):
        return all(coefficient >= 0 for coefficient in polynomial.compose(T, T + least).coeffs())

    found = solution(word)
    assert all(never_negative(each.denom) and each.denom(least) > 0 for each in found.gamma)
    return [
        each
        for each, slack in found.slack.items()
        if not (never_negative(slack.numer) and never_negative(slack.denom))
    ]


def at(fraction, t):
    return sympy.Rational(fraction.numer(t), fraction.denom(t))


def spelled(fraction):
    """As it would be written by hand."""
    text = str(sympy.factor(fraction.as_expr()))
    return text.replace("**2", "²").replace("**3", "³").replace("*", "").replace("-", "−")

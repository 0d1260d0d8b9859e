"""Orbits under x -> ax + b over GF(t): doubly transitive designs with t(t-1) subjects (section 5.6)."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import permutations

import numpy as np

from ..design import Integers, Row
from ..groups.fields import field, prime_power
from ..groups.recipes import Recipe
from ..optimality.classes import Pattern, spell
from ..optimality.information import RANK_TOLERANCE

# Up to this many base tuples are all tried; past it they are improved an element at a time.
_MOST_TUPLES = 1000


def affine(t: int, pattern: Pattern, base: Row) -> Recipe:
    """The orbit of the sequence that has the field elements ``base`` in the places of ``pattern``."""
    tables = field(t)
    maps = [tables.plus[1], tables.times[tables.primitive]]
    generators = tuple(row for row in map(tuple, np.array(maps).tolist()) if row != tuple(range(t)))
    description = (
        f"the maps x -> ax + b over GF({t}), applied to the sequence {spell(pattern)} "
        f"on the base tuple {','.join(str(u + 1) for u in base)}"
    )
    return Recipe("affine", t, generators, ((tuple(base[u] for u in pattern), 1),), description)


def affine_orders(most: int) -> list[int]:
    """The numbers of treatments that the method serves."""
    return [q for q in range(2, most + 1) if prime_power(q)]


def best_base(t: int, pattern: Pattern) -> tuple[float, Row]:
    """The largest trace per subject under the full model, and a base tuple that gives it.

    The group takes any tuple to one that starts 0, 1, so only those are tried.
    """
    size = max(pattern) + 1

    def trace(base: Row) -> float:
        return round(invariant_trace([base[u] for u in pattern], _ratios(t)), 11)

    if math.perm(t - 2, size - 2) <= _MOST_TUPLES:
        base = max(((0, 1, *rest) for rest in permutations(range(2, t), size - 2)), key=trace)
    else:
        base = _climb(t, tuple(range(size)), trace)
    return trace(base), base


def _climb(t: int, base: Row, trace: Callable[[Row], float]) -> Row:
    for _ in range(3):
        before = base
        for place in range(2, len(base)):
            swaps = ({base[place]: x, x: base[place]} for x in range(2, t))
            base = max([base, *(tuple(swap.get(u, u) for u in base) for swap in swaps)], key=trace)
        if base == before:
            break
    return base


@cache
def _ratios(t: int) -> Integers:
    """(w - v) / (u - v) at [v, u, w]: it names the group's orbit on such triples."""
    tables = field(t)
    minus = np.argsort(tables.plus, axis=1)  # minus[v, w] = w - v
    inverse = np.argmax(tables.times == 1, axis=1)
    return np.asarray(tables.times[inverse[minus][:, :, None], minus[:, None, :]])


def invariant_trace(sequence: Sequence[int], triple_orbits: Integers) -> float:
    """The paper's min h(γ), with a γ for each kind of triple in place of its γ2, γ3 and γ4.

    ``kinds[v, u, w]``, from 0 to t-1, tells which triples (previous, current, any treatment) the
    design's symmetries make alike. The argument of the paper's Lemma 4 needs no more than that.
    """
    from scipy import linalg

    t, k = len(triple_orbits), len(sequence)
    everyone = np.arange(t)
    # Columns: a γ for each kind, then γ5 and γ6, then the fixed γ1.
    z = np.zeros((k, t, t + 3))
    z[0, everyone, t + (everyone != sequence[0])] = 1
    for j in range(1, k):
        v, u = sequence[j - 1], sequence[j]
        if u == v:
            z[j, u, -1] = 1
        else:
            z[j, everyone, triple_orbits[v, u]] = 1
    columns = (z - z.mean(axis=0)).reshape(k * t, -1)
    form = columns.T @ columns
    x = linalg.lstsq(
        form[:-1, :-1], form[:-1, -1], RANK_TOLERANCE, check_finite=False, lapack_driver="gelsy"
    )[0]
    return float(form[-1, -1] - form[-1, :-1] @ x)

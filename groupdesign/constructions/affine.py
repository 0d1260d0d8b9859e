"""Orbits under x -> ax + b over GF(t): doubly transitive designs with t(t-1) subjects (section 5.6)."""

import math
from collections.abc import Callable
from functools import cache
from itertools import permutations

import numpy as np

from ..design import Integers
from ..optimality.classes import Pattern, spell
from ..optimality.invariant import invariant_trace
from .fields import field, prime_power
from .orbits import Recipe, Row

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

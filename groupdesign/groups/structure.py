"""The name of an abstract group, as GAP spells it. A name is given only where the facts leave no doubt."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np

from ..design import Row
from .fields import prime_power
from .group import orbit
from .tables import tabled_groups

if TYPE_CHECKING:
    from sympy.combinatorics import PermutationGroup

SYMPY_ORDER = 10**12  # Past this, sympy's algorithms may take minutes.
_MOST_LISTED = 20_000
# The only perfect group of each of these orders.
_PERFECT = {60: "A5", 168: "PSL(3,2)", 360: "A6", 2520: "A7"}


def sympy_group(generators: Sequence[Row], t: int) -> PermutationGroup:
    from sympy import combinatorics

    return combinatorics.PermutationGroup(
        [combinatorics.Permutation(list(g)) for g in generators or [tuple(range(t))]]
    )


@lru_cache(maxsize=1024)
def structure_of(generators: tuple[Row, ...], t: int, order: int) -> str | None:
    """
    >>> structure_of(((1, 2, 3, 4, 0), (0, 4, 3, 2, 1)), 5, 10)
    'D10'
    """
    if order == 1:
        return "1"
    group = sympy_group(generators, t)
    if group.is_abelian:
        return _abelian(group)
    if name := _on_one_orbit(group, order):
        return name
    if order > SYMPY_ORDER:
        return None
    return _small(group, order) or _tabled(group, order) or _product(group, order)


def _abelian(group: PermutationGroup) -> str:
    """By the invariant factors, largest first."""
    import sympy

    powers: dict[int, list[int]] = {}
    for power in sorted(group.abelian_invariants(), reverse=True):
        powers.setdefault(min(sympy.primefactors(power)), []).append(power)
    return " x ".join(f"C{math.prod(each)}" for each in zip_longest(*powers.values(), fillvalue=1))


def _on(group: PermutationGroup, points: Sequence[int]) -> tuple[Row, ...]:
    """Generators of the group's action on a union of its orbits."""
    return tuple(tuple(points.index(g(u)) for u in points) for g in group.generators)


def _on_one_orbit(group: PermutationGroup, order: int) -> str | None:
    """S_m or A_m, where the group acts as all of that on an orbit of m treatments."""
    moved = [sorted(each) for each in group.orbits() if len(each) > 1]
    for points in moved:
        m = len(points)
        name = {math.factorial(m): f"S{m}", math.factorial(m) // 2: f"A{m}"}.get(order)
        if name and (
            len(moved) == 1 or (order <= SYMPY_ORDER and sympy_group(_on(group, points), m).order() == order)
        ):
            return name
    return None


def element_orders(generators: Sequence[Row], t: int) -> list[int]:
    """The order of each element; nothing if they are too many to list."""
    elements = np.array(orbit(tuple(range(t)), generators, _MOST_LISTED))
    if len(elements) > _MOST_LISTED:
        return []
    cycles, images = np.zeros(elements.shape, dtype=np.int64), elements
    for length in range(1, t + 1):
        cycles[(images == np.arange(t)) & (cycles == 0)] = length
        images = np.take_along_axis(elements, images, axis=1)
    return list(np.lcm.reduce(cycles, axis=1).tolist())


def _orders(group: PermutationGroup) -> list[int]:
    return element_orders(_on(group, range(group.degree)), group.degree)


def _small(group: PermutationGroup, order: int) -> str | None:
    """A group that is not abelian, known by its elements' orders and its derived subgroup."""
    if order > _MOST_LISTED:
        return None
    orders, half = _orders(group), order // 2
    if (
        half in orders and orders.count(2) == half + 1 - half % 2
    ):  # All outside a cyclic half are reflections.
        return "S3" if order == 6 else f"D{order}"
    if order == 8:
        return "Q8"
    derived = group.derived_subgroup()
    kernel, centreless = int(derived.order()), group.center().order() == 1
    if kernel == order:
        return _PERFECT.get(order)
    if centreless and order in (12, 24):
        return "A4" if order == 12 else "S4"
    if centreless and kernel == half and kernel in (60, 360, 2520) and derived.is_perfect:
        # Of the three such groups that hold A6, only S6 has an element of order 6.
        return _PERFECT[kernel].replace("A", "S") if 6 in orders else None
    return _semidirect(derived, kernel, order // kernel, centreless) if order // kernel in orders else None


def _semidirect(derived: PermutationGroup, kernel: int, quotient: int, centreless: bool) -> str | None:
    """An elementary abelian group with a cyclic complement of coprime order, and no direct factor."""
    prime, exponent = prime_power(kernel) or (0, 0)
    if not prime or quotient % prime == 0 or not derived.is_abelian or not derived.is_elementary(prime):
        return None
    if exponent == 1 and (centreless or prime_power(quotient)):
        return f"C{prime} : C{quotient}"
    fixes_only_one = centreless and (kernel - 1) % quotient == 0 and kernel == derived.degree
    return f"({' x '.join([f'C{prime}'] * exponent)}) : C{quotient}" if fixes_only_one else None


def _tabled(group: PermutationGroup, order: int) -> str | None:
    """The table has every doubly transitive group. Those of one order differ in their elements' orders."""
    t = group.degree
    if len(group.orbit((0, 1), action="tuples")) < t * (t - 1):
        return None
    alike = tabled_groups(t, order)
    if len(alike) > 1:
        greatest = max(_orders(group))
        alike = tuple(each for each in alike if max(element_orders(each.generators, t)) == greatest)
    return alike[0].name if len(alike) == 1 and not alike[0].name.startswith("a subgroup") else None


def _product(group: PermutationGroup, order: int) -> str | None:
    """An abelian group times a named one with no centre, where the two move different treatments."""
    commuting, others = list[int](), list[int]()
    for points in map(sorted, group.orbits()):
        (commuting if sympy_group(_on(group, points), len(points)).is_abelian else others).extend(points)
    if not commuting:
        return None
    first, second = (sympy_group(_on(group, points), len(points)) for points in (commuting, others))
    if first.order() * second.order() != order:
        return None
    name = structure_of(_on(group, others), len(others), int(second.order()))
    if first.order() == 1 or name is None:
        return name
    if second.center().order() > 1:
        return None
    return f"{_abelian(first)} x " + (f"({name})" if " " in name else name)

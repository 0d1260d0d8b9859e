"""The groups of relabellings that the search tries."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product

import numpy as np

from ..design import Integers, Row
from .fields import prime_power
from .group import Group, orbit, rotation, symmetric_generators, trivial
from .tables import SYMMETRIC_TABLED, field_powers, tabled_groups


@cache
def groups_for(t: int, largest_field: int = 32) -> tuple[Group, ...]:
    """Abelian groups with few fixed points, their extensions by multipliers, PSL(2, t-1) and S_t."""
    found = [trivial(t)]
    for order in range(t, 1, -1):
        for copies in range(t // order, 0, -1):
            if t - order * copies <= (3 if t <= 10 else 1):
                found += _acting_regularly(t, order, copies, order <= largest_field)
    if t > 4 and prime_power(t - 1) == (t - 1, 1):
        found.append(_projective(t - 1))
    if t > 3:
        found.append(_symmetric(t))
    return tuple(_different(found))


@cache
def doubly_transitive_groups(t: int) -> tuple[Group, ...]:
    """Every doubly transitive group on t treatments; past the table, A_t has only the orbits that S_t has."""
    if t <= SYMMETRIC_TABLED:
        return tabled_groups(t)
    return (*tabled_groups(t), _symmetric(t))


def _symmetric(t: int) -> Group:
    cycle, swap = symmetric_generators(t)
    return Group(f"S_{t}", t, (cycle,), (swap,))


def preserving_groups(
    class_of: Integers, permutations: Integers, replication: Row, largest_field: int
) -> list[Group]:
    """Groups that keep each treatment's ``class_of`` and replication.

    They are those on the largest set of like treatments, and cyclic ones made from the ``permutations``,
    which exchange whole parts.
    """
    t, given = len(class_of), replication or (0,) * len(class_of)
    alike: dict[tuple[int, int], list[int]] = {}
    for u in range(t):
        alike.setdefault((int(class_of[u]), given[u]), []).append(u)
    largest = max(alike.values(), key=len)
    if len(largest) == t:
        return list(groups_for(t, min(largest_field, t)))

    def placed(g: Row, members: Sequence[int] = largest) -> Row:
        return tuple(members[g[members.index(u)]] if u in members else u for u in range(t))

    found = [trivial(t)] + [
        Group(
            f"{group.name} on {len(largest)} treatments",
            t,
            tuple(map(placed, group.abelian)),
            tuple(map(placed, group.others)),
        )
        for group in groups_for(len(largest), min(largest_field, len(largest)))[1:]
    ]
    turn = np.arange(t)
    for members in alike.values():
        turn = turn[list(placed(rotation(len(members), len(members)), members))]
    permutations = permutations[:: 1 + len(permutations) // 12]
    for g in dict.fromkeys(map(tuple, np.vstack([permutations, permutations[:, turn]]).tolist())):
        order = len(orbit(tuple(range(t)), [g], t * t))
        if 1 < order <= t * t and all(given[u] == given[g[u]] for u in range(t)):
            found.append(Group(f"C{order}", t, (g,)))
    return _different(found)


def _different(groups: Sequence[Group]) -> list[Group]:
    different: dict[object, Group] = {}
    for group in groups:
        different.setdefault(frozenset(group.elements) if group.elements else group.name, group)
    return list(different.values())


def _acting_regularly(t: int, order: int, copies: int, fields: bool) -> Iterator[Group]:
    """Groups whose abelian part has ``copies`` regular orbits, each of ``order`` treatments."""
    moved = order * copies
    spare = t - moved

    def spread(images: Sequence[int], turn: int = 0, cycle: int = 1) -> Row:
        """Act on every orbit alike, step ``turn`` orbits on, and rotate ``cycle`` of the spare points."""
        main = [(copy + turn) % copies * order + x for copy in range(copies) for x in images]
        return (*main, *(moved + x for x in (rotation(cycle, spare) if spare else ())))

    for factors in _abelian_types(order):
        name = " x ".join(f"C{factor}" for factor in factors)
        steps = _translations(factors)
        abelian = tuple(map(spread, steps))
        yield Group(name, t, abelian)
        for cycle in range(2, spare + 1):
            if factors[0] % cycle == 0:
                yield Group(name, t, (spread(steps[0], cycle=cycle), *abelian[1:]))
        most_spare = 2 if copies == 1 else 1
        if spare > most_spare or (len(factors) > 1 and not fields):
            continue
        for multiplier in _multipliers(factors):
            power = len(orbit(tuple(range(order)), [multiplier]))
            cycle = spare if spare and power % spare == 0 else 1
            for turn in (0, 1) if copies > 1 and power % copies == 0 else (0,):
                yield Group(f"({name}):C{power}", t, abelian, (spread(multiplier, turn, cycle),))


def _abelian_types(order: int, within: int | None = None) -> Iterator[tuple[int, ...]]:
    """Invariant factors, each dividing the one before."""
    if order == 1:
        yield ()
    for factor in range(order, 1, -1):
        if order % factor == 0 and (within or order) % factor == 0:
            for rest in _abelian_types(order // factor, factor):
                yield (factor, *rest)


def _translations(factors: tuple[int, ...]) -> list[Row]:
    """Adding 1 to each coordinate of the product of cyclic groups."""
    points = list(product(*map(range, factors)))
    return [
        tuple(points.index((*x[:i], (x[i] + 1) % factor, *x[i + 1 :])) for x in points)
        for i, factor in enumerate(factors)
    ]


def _multipliers(factors: tuple[int, ...]) -> list[Row]:
    """The maps x -> ax of a ring Z_m or a field GF(q) that has this additive group."""
    order = math.prod(factors)
    if len(factors) == 1:
        return [
            tuple(a * x % order for x in range(order)) for a in range(2, order) if math.gcd(a, order) == 1
        ]
    powers = field_powers(order) if order == factors[0] ** len(factors) else []
    maps = [dict(zip(powers, powers[step:] + powers[:step], strict=True)) for step in range(1, len(powers))]
    return sorted(((0, *map(times.__getitem__, range(1, order))) for times in maps), key=lambda row: row[1])


def _projective(p: int) -> Group:
    """PSL(2, p) on the projective line, whose last point is infinity."""
    invert = (p, *(-pow(x, -1, p) % p for x in range(1, p)), 0)
    return Group(f"PSL(2,{p})", p + 1, (rotation(p, p + 1),), (invert,))

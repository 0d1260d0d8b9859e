"""Designs that the user's own group preserves: the sizes that they can have, and their orbit structures."""

import random
from collections import Counter
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import islice

from ..common.limits import MAX_GENERATED_SUBJECTS
from ..design import Row
from ..groups.group import Group, orbit
from ..groups.orbit_types import OrbitType, orbit_types_of, reach_all, sums_of, ways_to_make
from ..optimality.allowed import Allowed
from .request import Request
from .structures import OrbitStructure, repeated_to

_MOST_WAYS, _DRAWN = 100, 50


class Invariance:
    """The orbits that a request's group and rules leave to choose from."""

    def __init__(self, request: Request) -> None:
        assert request.rules.group
        self.request, self.group = request, request.rules.group
        types, self.complete_to = orbit_types_of(self.group, request.k)
        least, most, _, _ = self.allowed.arrays(request.t, request.k)
        # An orbit type is of use only if it can fill the periods, and holds all that everyone must get.
        self.types = [
            orbit_type
            for orbit_type in reversed(types)
            if most[list(orbit_type.fixed_points)].sum() >= request.k
            and least[list(orbit_type.fixed_points)].sum() == least.sum()
        ]
        self.lengths = {orbit_type.length for orbit_type in self.types}

    @cached_property
    def allowed(self) -> Allowed:
        """What a base sequence must keep, if its whole orbit is to keep the rules."""
        return self.request.rules.each_sequence.throughout(
            self.group.generators, self.request.t, self.request.k
        )

    @cached_property
    def enrolled(self) -> Counter[Row]:
        """Whole orbits that hold the enrolled subjects: each least sequence, with its copies."""
        copies = Counter[Row]()
        for row, count in Counter(self.request.kept).items():
            least = min(orbit(row, self.group.generators))
            copies[least] = max(copies[least], count)
        return copies

    @cached_property
    def enrolled_rows(self) -> list[Row]:
        return [row for least in self.enrolled.elements() for row in orbit(least, self.group.generators)]

    @cached_property
    def _sums(self) -> int:
        return sums_of(self.lengths, MAX_GENERATED_SUBJECTS)

    def can_have(self, n: int) -> bool:
        return n >= len(self.enrolled_rows) and bool(self._sums >> (n - len(self.enrolled_rows)) & 1)

    def structures(self, n: int) -> list[OrbitStructure]:
        """Every way to make up n subjects from orbits or, where those are very many, a sample."""
        left, most = n - len(self.enrolled_rows), self.request.rules.max_sequences
        kept = sorted(self.enrolled.items())
        frozen = tuple(
            (OrbitType(tuple(sorted(set(row))), len(orbit(row, self.group.generators))), 1) for row, _ in kept
        )
        room = min(left, most - sum(orbit_type.length for orbit_type, _ in frozen)) if most else left
        ways = self._ways(left) if room == left else self._repeating_ways(left, room)
        structures = [
            OrbitStructure(
                self._split_group, (*frozen, *way.counts), (*(copies for _, copies in kept), *way.copies)
            )
            for way in ways
        ]
        return [each for each in structures if reach_all(self.group, dict(each.counts))]

    def _ways(self, n: int) -> list[OrbitStructure]:
        """Those with the longest orbits come first."""
        found = list(islice(ways_to_make(n, self.types), _MOST_WAYS + 1))
        if len(found) > _MOST_WAYS:
            source = random.Random(self.request.seed)
            found += [self._drawn(n, source) for _ in range(_DRAWN)]
        return [
            OrbitStructure(self.group, each, (1,) * sum(count for _, count in each))
            for each in dict.fromkeys(found)
        ]

    def _drawn(self, n: int, source: random.Random) -> tuple[tuple[OrbitType, int], ...]:
        weights = {
            orbit_type: source.random() ** 2 * len(orbit_type.fixed_points) for orbit_type in self.types
        }
        counts = Counter[OrbitType]()
        while n:
            fitting = [
                orbit_type
                for orbit_type in self.types
                if orbit_type.length <= n and self._sums >> (n - orbit_type.length) & 1
            ]
            (orbit_type,) = source.choices(fitting, [weights[orbit_type] for orbit_type in fitting])
            counts[orbit_type] += 1
            n -= orbit_type.length
        return tuple((orbit_type, counts[orbit_type]) for orbit_type in self.types if counts[orbit_type])

    def _repeating_ways(self, n: int, most_sequences: int) -> list[OrbitStructure]:
        ways = (way for size in range(most_sequences, 0, -1) for way in self._ways(size))
        return list(islice(filter(None, (repeated_to(way, n) for way in ways)), _MOST_WAYS))

    @cached_property
    def _split_group(self) -> Group:
        """The group with its largest cyclic subgroup, to split the work, if it preserves the problem."""
        group, request = self.group, self.request
        if not group.generators or not all(map(request.classes.preserved_by, group.generators)):
            return group
        identity = tuple(range(group.t))
        longest = max(group.elements or group.generators, key=lambda g: len(orbit(identity, [g], group.t**2)))
        return replace(group, abelian=(longest,))


def invariance_for(request: Request) -> Invariance:
    return _invariance(replace(request, effort=1.0))


_invariance = lru_cache(maxsize=16)(Invariance)

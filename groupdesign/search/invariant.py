"""Designs that the user's own group preserves: the sizes that they can have, and their layouts."""

import random
from collections import Counter
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import islice

from ..common.limits import MAX_GENERATED_SUBJECTS
from ..design import Row
from ..groups.alphabets import OrbitKind, kinds_of_orbit, reach_all, sums_of, ways_to_make
from ..groups.group import Group, orbit
from ..optimality.allowed import Allowed
from .layouts import Layout, repeated_to
from .request import Request

_MOST_WAYS, _DRAWN = 100, 50


class Invariance:
    """The orbits that a request's group and rules leave to choose from."""

    def __init__(self, request: Request) -> None:
        assert request.rules.group
        self.request, self.group = request, request.rules.group
        kinds, self.complete_to = kinds_of_orbit(self.group, request.k)
        least, most, _, _ = self.allowed.arrays(request.t, request.k)
        # An alphabet is of use only if it can fill the periods, and holds all that everyone must get.
        self.kinds = [
            kind
            for kind in reversed(kinds)
            if most[list(kind.alphabet)].sum() >= request.k
            and least[list(kind.alphabet)].sum() == least.sum()
        ]
        self.lengths = {kind.subjects for kind in self.kinds}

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

    def layouts(self, n: int) -> list[Layout]:
        """Every way to make up n subjects from orbits or, where those are very many, a sample."""
        left, most = n - len(self.enrolled_rows), self.request.rules.max_sequences
        kept = sorted(self.enrolled.items())
        frozen = tuple(
            (OrbitKind(tuple(sorted(set(row))), len(orbit(row, self.group.generators))), 1) for row, _ in kept
        )
        room = min(left, most - sum(kind.subjects for kind, _ in frozen)) if most else left
        ways = self._ways(left) if room == left else self._repeating_ways(left, room)
        layouts = [
            Layout(self._split_group, (*frozen, *way.counts), (*(copies for _, copies in kept), *way.copies))
            for way in ways
        ]
        return [each for each in layouts if reach_all(self.group, dict(each.counts))]

    def _ways(self, n: int) -> list[Layout]:
        """Those with the longest orbits come first."""
        found = list(islice(ways_to_make(n, self.kinds), _MOST_WAYS + 1))
        if len(found) > _MOST_WAYS:
            source = random.Random(self.request.seed)
            found += [self._drawn(n, source) for _ in range(_DRAWN)]
        return [
            Layout(self.group, each, (1,) * sum(count for _, count in each)) for each in dict.fromkeys(found)
        ]

    def _drawn(self, n: int, source: random.Random) -> tuple[tuple[OrbitKind, int], ...]:
        weights = {kind: source.random() ** 2 * len(kind.alphabet) for kind in self.kinds}
        counts = Counter[OrbitKind]()
        while n:
            fitting = [
                kind for kind in self.kinds if kind.subjects <= n and self._sums >> (n - kind.subjects) & 1
            ]
            (kind,) = source.choices(fitting, [weights[kind] for kind in fitting])
            counts[kind] += 1
            n -= kind.subjects
        return tuple((kind, counts[kind]) for kind in self.kinds if counts[kind])

    def _repeating_ways(self, n: int, most_sequences: int) -> list[Layout]:
        ways = (way for size in range(most_sequences, 0, -1) for way in self._ways(size))
        return list(islice(filter(None, (repeated_to(way, n) for way in ways)), _MOST_WAYS))

    @cached_property
    def _split_group(self) -> Group:
        """The group with its largest cyclic subgroup, to split the work, if it preserves the problem."""
        group, request = self.group, self.request
        if not group.generators or not all(map(request.parts.preserved_by, group.generators)):
            return group
        identity = tuple(range(group.t))
        longest = max(group.elements or group.generators, key=lambda g: len(orbit(identity, [g], group.t**2)))
        return replace(group, abelian=(longest,))


def invariance_for(request: Request) -> Invariance:
    return _invariance(replace(request, effort=1.0))


_invariance = lru_cache(maxsize=16)(Invariance)

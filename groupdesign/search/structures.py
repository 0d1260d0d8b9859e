"""Ways to make up n subjects from the orbits of a group.

A base sequence fills a slot. A slot's orbit type says what it may hold: all treatments for a full orbit, or
the fixed points of a subgroup for a short one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..common.limits import MAX_GENERATED_SUBJECTS
from ..design import Floats, Integers, Row
from ..groups.group import Group, orbit
from ..groups.orbit_types import OrbitType, orbit_types_of, reach_all, ways_to_make
from ..kernels.interface import Orbits

_WAYS_SEEN = 20


class BaseSequences(NamedTuple):
    """The base sequence in each slot, and how many copies of its orbit the design has."""

    base: Integers
    copies: Integers


@dataclass(frozen=True)
class OrbitStructure:
    """A group, and how many slots there are of each orbit type. Each has one copy, unless ``copies`` start
    otherwise.

    With a ``pattern``, every slot starts in that class, and the walk changes only labels.
    """

    group: Group
    counts: tuple[tuple[OrbitType, int], ...]
    copies: Row = ()
    pattern: Row = ()

    @property
    def sizes(self) -> Integers:
        """The length of each slot's orbit."""
        return np.repeat(
            [orbit_type.length for orbit_type, _ in self.counts], [count for _, count in self.counts]
        )

    @property
    def subjects(self) -> int:
        return int((self.sizes * np.array(self.copies or 1)).sum())

    def expand(self, bases: BaseSequences) -> Integers:
        """Every subject's sequence, orbit by orbit."""
        rows, start = [], 0
        for orbit_type, count in self.counts:
            base = bases.base[start : start + count].repeat(bases.copies[start : start + count], axis=0)
            images = _relabellings(self.group, orbit_type)[0][:, base]
            rows.append(images.transpose(1, 0, 2).reshape(-1, base.shape[1]))
            start += count
        return np.concatenate(rows)

    def orbits(self, class_of: Integers, enrolled: Sequence[int]) -> Orbits:
        """The structure as the kernel reads it. ``enrolled`` counts those on the first slots."""
        t, types = self.group.t, [orbit_type for orbit_type, _ in self.counts]
        _, maps, weights = zip(*(_relabellings(self.group, orbit_type) for orbit_type in types), strict=True)
        return Orbits(
            frozen=len(enrolled),
            type=np.repeat(np.arange(len(types), dtype=np.int32), [count for _, count in self.counts]),
            fewest=np.array([*enrolled, *[1] * (len(self.sizes) - len(enrolled))], np.int32),
            length=np.array([orbit_type.length for orbit_type in types], float),
            fixed_count=np.array([len(orbit_type.fixed_points) for orbit_type in types], np.int32),
            fixed_points=np.array([np.resize(orbit_type.fixed_points, t) for orbit_type in types], np.int32),
            first_coset=np.cumsum([0, *map(len, maps)], dtype=np.int32),
            transversal=np.concatenate(maps, dtype=np.int32),
            coset_length=np.concatenate(weights),
            taking=_elements_taking(self.group),
            class_of=class_of.astype(np.int32),
        )


def free_structure(
    group: Group, n: int, enrolled: Sequence[int] = (), most_sequences: int = 0
) -> OrbitStructure:
    """Under the trivial group: a slot for each enrolled sequence, then one for each other
    subject, or fewer.
    """
    left = n - sum(enrolled)
    count = min(left, most_sequences - len(enrolled)) if most_sequences else left
    copies = [*enrolled, *(left // count + (slot < left % count) for slot in range(count))]
    copies[0] += n - sum(copies)
    return OrbitStructure(group, ((OrbitType(tuple(range(group.t)), 1), len(copies)),), tuple(copies))


def repeating_structures(group: Group, k: int, n: int, most_sequences: int) -> list[OrbitStructure]:
    """Structures of at most so many different sequences, whose orbits repeat to make n subjects."""
    found, types = [], _changing(_types(group, k, most_sequences))
    for size in range(most_sequences, max(most_sequences // 2 - 1, most_sequences - 200, 0), -1):
        found += [
            each for structure in _structures(group, types, size) if (each := repeated_to(structure, n))
        ]
        if len(found) > 1:
            break
    return found[:2]


def repeated_to(structure: OrbitStructure, n: int) -> OrbitStructure | None:
    """The orbit structure with its orbits repeated about equally often, if that can make n subjects."""
    sizes = structure.sizes.tolist()
    size = sum(sizes)
    for even in range(n // size, max(n // size - 3, 0), -1):
        copies, left = [even] * len(sizes), n - even * size
        for slot in list(range(len(sizes))) * 3:
            if sizes[slot] <= left:
                copies[slot], left = copies[slot] + 1, left - sizes[slot]
        if not left:
            return OrbitStructure(structure.group, structure.counts, tuple(copies))
    return None


def structures_for(group: Group, k: int, n: int, exact: bool) -> list[OrbitStructure]:
    """A few orbit structures with n subjects or, failing those and unless ``exact``, one that comes near."""
    types = _types(group, k, n + group.t)
    if found := _structures(group, _changing(types), n):
        return found
    if exact:  # A subject who stays on one treatment is of little use, so such orbits are a last resort.
        return _structures(group, types, n)
    for gap in range(1, min(group.t // 2 + 1, n // 4) + 1):
        for size in (n - gap, n + gap):
            if found := _structures(group, _changing(types), size):
                return found[:1]
    return []


def _types(group: Group, k: int, longest: int) -> list[OrbitType]:
    """One type for each length of orbit and number of fixed points, longest orbits first."""
    types = orbit_types_of(group, k, min(longest, MAX_GENERATED_SUBJECTS)).types
    different = {
        (orbit_type.length, len(orbit_type.fixed_points)): orbit_type for orbit_type in reversed(types)
    }
    return [different[key] for key in sorted(different, reverse=True)]


def _changing(types: list[OrbitType]) -> list[OrbitType]:
    return [orbit_type for orbit_type in types if len(orbit_type.fixed_points) > 1]


def _structures(group: Group, types: list[OrbitType], n: int) -> list[OrbitStructure]:
    """For each type that can hold every treatment, the two ways with most of it and nothing longer."""
    structures = []
    for place, orbit_type in enumerate(types):
        if reach_all(group, [orbit_type]):
            ways = islice(ways_to_make(n, types[place:]), _WAYS_SEEN)
            by_count = {way[0][1]: way for way in reversed(list(ways)) if way[0][0] == orbit_type}
            most = n // orbit_type.length
            structures += [
                OrbitStructure(group, by_count[count]) for count in (most, most - 1) if count in by_count
            ]
    return structures if group.doubly_transitive else structures[:3]


@cache
def _relabellings(group: Group, orbit_type: OrbitType) -> tuple[Integers, Integers, Floats]:
    """Every image of the fixed points, one from each orbit of the abelian subgroup, and its size."""
    images = orbit(orbit_type.fixed_points, group.generators, orbit_type.length)
    maps = np.zeros((len(images), group.t), dtype=np.int64)
    maps[:, orbit_type.fixed_points] = images
    seen: set[Row] = set()
    sizes = {}
    for index, image in enumerate(images):
        if image not in seen:
            members = orbit(image, group.abelian)
            seen.update(members)
            sizes[index] = float(len(members))
    return maps, maps[list(sizes)], np.array(list(sizes.values()))


@cache
def _elements_taking(group: Group) -> Integers:
    transversal = np.full((group.t,) * 3, -1, np.int32)
    for element in reversed(group.elements or [tuple(range(group.t))]):
        transversal[np.arange(group.t), element] = element
    return transversal

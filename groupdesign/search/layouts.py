"""Ways to make up n subjects from the orbits of a group.

A base sequence fills a slot. A slot's kind is its alphabet: all treatments for a full orbit, or the
fixed points of a subgroup for a short one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..common.limits import MAX_GENERATED_SUBJECTS
from ..design import Floats, Integers, Row
from ..groups.alphabets import OrbitKind, kinds_of_orbit, reach_all, ways_to_make
from ..groups.group import Group, orbit
from ..kernels.interface import Orbits

_WAYS_SEEN = 20


class Filling(NamedTuple):
    """The base sequence in each slot, and how many copies of its orbit the design has."""

    base: Integers
    copies: Integers


@dataclass(frozen=True)
class Layout:
    """A group and how many slots there are of each kind. Each has one copy, unless ``copies`` start
    otherwise.

    With a ``pattern``, every slot starts in that class, and the walk changes only labels.
    """

    group: Group
    counts: tuple[tuple[OrbitKind, int], ...]
    copies: Row = ()
    pattern: Row = ()

    @property
    def sizes(self) -> Integers:
        """The length of each slot's orbit."""
        return np.repeat([kind.subjects for kind, _ in self.counts], [count for _, count in self.counts])

    @property
    def subjects(self) -> int:
        return int((self.sizes * np.array(self.copies or 1)).sum())

    def expand(self, filling: Filling) -> Integers:
        """Every subject's sequence, orbit by orbit."""
        rows, start = [], 0
        for kind, count in self.counts:
            base = filling.base[start : start + count].repeat(filling.copies[start : start + count], axis=0)
            images = _relabellings(self.group, kind)[0][:, base]
            rows.append(images.transpose(1, 0, 2).reshape(-1, base.shape[1]))
            start += count
        return np.concatenate(rows)

    def orbits(self, part: Integers, enrolled: Sequence[int]) -> Orbits:
        """The layout as the kernel reads it. ``enrolled`` counts those already on the first slots."""
        t, kinds = self.group.t, [kind for kind, _ in self.counts]
        _, maps, weights = zip(*(_relabellings(self.group, kind) for kind in kinds), strict=True)
        return Orbits(
            frozen=len(enrolled),
            type=np.repeat(np.arange(len(kinds), dtype=np.int32), [count for _, count in self.counts]),
            fewest=np.array([*enrolled, *[1] * (len(self.sizes) - len(enrolled))], np.int32),
            length=np.array([kind.subjects for kind in kinds], float),
            fixed_count=np.array([len(kind.alphabet) for kind in kinds], np.int32),
            fixed_points=np.array([np.resize(kind.alphabet, t) for kind in kinds], np.int32),
            first_coset=np.cumsum([0, *map(len, maps)], dtype=np.int32),
            transversal=np.concatenate(maps, dtype=np.int32),
            coset_length=np.concatenate(weights),
            taking=_movers(self.group),
            class_of=part.astype(np.int32),
        )


def free_layout(group: Group, n: int, enrolled: Sequence[int] = (), most_sequences: int = 0) -> Layout:
    """Under the trivial group: a slot for each enrolled sequence, then one for each other
    subject, or fewer.
    """
    left = n - sum(enrolled)
    count = min(left, most_sequences - len(enrolled)) if most_sequences else left
    copies = [*enrolled, *(left // count + (slot < left % count) for slot in range(count))]
    copies[0] += n - sum(copies)
    return Layout(group, ((OrbitKind(tuple(range(group.t)), 1), len(copies)),), tuple(copies))


def repeating_layouts(group: Group, k: int, n: int, most_sequences: int) -> list[Layout]:
    """Layouts of at most so many different sequences, whose orbits are repeated to make n subjects."""
    found, kinds = [], _changing(_kinds(group, k, most_sequences))
    for size in range(most_sequences, max(most_sequences // 2 - 1, most_sequences - 200, 0), -1):
        found += [each for layout in _layouts(group, kinds, size) if (each := repeated_to(layout, n))]
        if len(found) > 1:
            break
    return found[:2]


def repeated_to(layout: Layout, n: int) -> Layout | None:
    """The layout with its orbits repeated about equally often, if that can make n subjects."""
    sizes = layout.sizes.tolist()
    size = sum(sizes)
    for even in range(n // size, max(n // size - 3, 0), -1):
        copies, left = [even] * len(sizes), n - even * size
        for slot in list(range(len(sizes))) * 3:
            if sizes[slot] <= left:
                copies[slot], left = copies[slot] + 1, left - sizes[slot]
        if not left:
            return Layout(layout.group, layout.counts, tuple(copies))
    return None


def layouts_for(group: Group, k: int, n: int, exact: bool) -> list[Layout]:
    """A few layouts with n subjects or, failing those and unless ``exact``, one that comes near."""
    kinds = _kinds(group, k, n + group.t)
    if found := _layouts(group, _changing(kinds), n):
        return found
    if exact:  # A subject who stays on one treatment is of little use, so such orbits are a last resort.
        return _layouts(group, kinds, n)
    for gap in range(1, min(group.t // 2 + 1, n // 4) + 1):
        for size in (n - gap, n + gap):
            if found := _layouts(group, _changing(kinds), size):
                return found[:1]
    return []


def _kinds(group: Group, k: int, longest: int) -> list[OrbitKind]:
    """One kind for each length of orbit and number of letters, longest orbits first."""
    kinds = kinds_of_orbit(group, k, min(longest, MAX_GENERATED_SUBJECTS)).kinds
    different = {(kind.subjects, len(kind.alphabet)): kind for kind in reversed(kinds)}
    return [different[key] for key in sorted(different, reverse=True)]


def _changing(kinds: list[OrbitKind]) -> list[OrbitKind]:
    return [kind for kind in kinds if len(kind.alphabet) > 1]


def _layouts(group: Group, kinds: list[OrbitKind], n: int) -> list[Layout]:
    """For each kind that can hold every treatment, the two ways with most of it and nothing longer."""
    layouts = []
    for place, kind in enumerate(kinds):
        if reach_all(group, [kind]):
            ways = islice(ways_to_make(n, kinds[place:]), _WAYS_SEEN)
            by_count = {way[0][1]: way for way in reversed(list(ways)) if way[0][0] == kind}
            most = n // kind.subjects
            layouts += [Layout(group, by_count[count]) for count in (most, most - 1) if count in by_count]
    return layouts if group.doubly_transitive else layouts[:3]


@cache
def _relabellings(group: Group, kind: OrbitKind) -> tuple[Integers, Integers, Floats]:
    """Every image of the alphabet; one from each orbit of the abelian subgroup; and those orbits' sizes."""
    images = orbit(kind.alphabet, group.generators, kind.subjects)
    maps = np.zeros((len(images), group.t), dtype=np.int64)
    maps[:, kind.alphabet] = images
    seen: set[Row] = set()
    sizes = {}
    for index, image in enumerate(images):
        if image not in seen:
            members = orbit(image, group.abelian)
            seen.update(members)
            sizes[index] = float(len(members))
    return maps, maps[list(sizes)], np.array(list(sizes.values()))


@cache
def _movers(group: Group) -> Integers:
    movers = np.full((group.t,) * 3, -1, np.int32)
    for element in reversed(group.elements or [tuple(range(group.t))]):
        movers[np.arange(group.t), element] = element
    return movers

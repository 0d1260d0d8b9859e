"""Ways to make up n subjects from the orbits of a group.

A base sequence fills a slot. A slot's kind is its alphabet: all treatments for a full orbit, or the
fixed points of a subgroup for a short one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ..constructions.orbits import Row, orbit
from ..design import Floats, Integers
from ..limits import MAX_GENERATED_SUBJECTS
from .groups import Group


class Kind(NamedTuple):
    alphabet: Row
    subjects: int


class Slots(NamedTuple):
    """A layout as the kernel reads it.

    An orbit of the group falls into orbits of its abelian subgroup. For kind c they are reached by
    the relabellings ``maps[starts[c]:starts[c + 1]]`` and hold ``weights`` subjects each.
    ``movers[u, v]`` is an element that takes u to v, or is negative where there is none.
    """

    kind: Integers
    subjects: Floats
    letters: Integers
    alphabets: Integers
    starts: Integers
    maps: Integers
    weights: Floats
    movers: Integers


@dataclass(frozen=True)
class Layout:
    """A group and how many slots there are of each kind."""

    group: Group
    counts: tuple[tuple[Kind, int], ...]

    @property
    def subjects(self) -> int:
        return sum(kind.subjects * count for kind, count in self.counts)

    def expand(self, base: Integers) -> Integers:
        """Every subject's sequence, orbit by orbit."""
        rows, start = [], 0
        for kind, count in self.counts:
            images = _relabellings(self.group, kind)[0][:, base[start : start + count]]
            rows.append(images.transpose(1, 0, 2).reshape(-1, base.shape[1]))
            start += count
        return np.concatenate(rows)

    def slots(self) -> Slots:
        t, kinds = self.group.t, [kind for kind, _ in self.counts]
        _, maps, weights = zip(*(_relabellings(self.group, kind) for kind in kinds), strict=True)
        return Slots(
            np.repeat(np.arange(len(kinds)), [count for _, count in self.counts]),
            np.array([kind.subjects for kind in kinds], dtype=float),
            np.array([len(kind.alphabet) for kind in kinds]),
            np.array([np.resize(kind.alphabet, t) for kind in kinds]),
            np.cumsum([0, *map(len, maps)]),
            np.concatenate(maps),
            np.concatenate(weights),
            _movers(self.group),
        )


def free_layout(group: Group, n: int) -> Layout:
    """n subjects, each in a slot of its own under the trivial group."""
    return Layout(group, ((Kind(tuple(range(group.t)), 1), n),))


def layouts_for(group: Group, n: int, exact: bool) -> list[Layout]:
    """Layouts with n subjects or, failing those and unless ``exact``, one that comes near."""
    kinds = [kind for kind in _kinds(group) if kind.subjects <= n + group.t]
    # A subject who stays on one treatment is of little use, so such orbits are a last resort.
    useful = [kind for kind in kinds if len(kind.alphabet) > 1]
    for allowed in (useful, kinds) if exact else (useful,):
        if found := list(dict.fromkeys(_fillings(group, allowed, n))):
            return found[:3]
    for gap in range(1, 0 if exact else 1 + min(group.t // 2 + 1, n // 4)):
        for size in (n - gap, n + gap):
            for layout in _fillings(group, useful, size):
                return [layout]
    return []


def _fillings(group: Group, kinds: list[Kind], n: int) -> Iterator[Layout]:
    """Fill greedily from each kind down, with as many of the first as fit and then with one fewer."""
    for first in range(len(kinds)):
        for fewer in (0, 1):
            left, counts = n, []
            for kind in kinds[first:]:
                count = left // kind.subjects - (fewer if kind == kinds[first] else 0)
                if count > 0:
                    counts.append((kind, count))
                    left -= count * kind.subjects
            if not left and _reaches_all(group, counts[0][0]):
                yield Layout(group, tuple(counts))


def _reaches_all(group: Group, kind: Kind) -> bool:
    """Whether orbits of this kind can compare all the treatments."""
    reached = {image for u in kind.alphabet for image in orbit((u,), group.generators)}
    return len(kind.alphabet) > 1 and len(reached) == group.t


@cache
def _kinds(group: Group) -> list[Kind]:
    """One alphabet for each size of orbit and number of letters, longest orbits first."""
    if group.elements is None:
        alphabets = {tuple(range(size)) for size in range(1, 5)}
    else:
        alphabets = {tuple(u for u in range(group.t) if g[u] == u) for g in group.elements} - {()}
        alphabets |= {(0,)} if group.transitive else set()
    kinds: dict[tuple[int, int], Kind] = {}
    for alphabet in sorted(alphabets):
        size = len(orbit(alphabet, group.generators))
        if size <= MAX_GENERATED_SUBJECTS:
            kinds.setdefault((size, len(alphabet)), Kind(alphabet, size))
    return [kinds[key] for key in sorted(kinds, reverse=True)]


@cache
def _relabellings(group: Group, kind: Kind) -> tuple[Integers, Integers, Floats]:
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
    movers = np.full((group.t,) * 3, -1)
    for element in reversed(group.elements or [tuple(range(group.t))]):
        movers[np.arange(group.t), element] = element
    return movers

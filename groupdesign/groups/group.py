"""A group of relabellings of the treatments, and its orbits on sequences."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

from ..common.limits import MAX_GENERATED_SUBJECTS
from ..design import Row

# Larger groups are never listed; they serve through their short orbits alone.
MOST_ELEMENTS = 2000


def orbit(sequence: Row, generators: Sequence[Row], most: int = MAX_GENERATED_SUBJECTS) -> list[Row]:
    """The different relabellings of a sequence by the group. It stops once it has more than ``most``.

    >>> orbit((0, 0, 1), [(1, 2, 0)])
    [(0, 0, 1), (1, 1, 2), (2, 2, 0)]
    """
    found, seen = [sequence], {sequence}
    for row in found:
        for image in map(relabelling(row), generators):
            if image not in seen:
                seen.add(image)
                found.append(image)
        if len(found) > most:
            break
    return found


def relabelling(row: Row) -> Callable[[Row], Row]:
    """The function that gives the row's image under a permutation."""
    if len(row) > 1:  # Only then does itemgetter, which is far quicker, give a tuple.
        return itemgetter(*row)
    return lambda permutation: tuple(permutation[u] for u in row)


def rotation(points: int, t: int) -> Row:
    """The cycle on the first ``points`` of t treatments."""
    return (*range(1, points), 0, *range(points, t))


def symmetric_generators(t: int) -> tuple[Row, ...]:
    """Generators of S_t."""
    return tuple(dict.fromkeys([rotation(t, t), rotation(2, t)]))


@dataclass(frozen=True)
class Group:
    """A permutation group on t treatments. The search splits its work by an abelian subgroup's characters.

    ``abelian`` holds independent generators of that subgroup, and ``others`` completes the group.
    """

    name: str
    t: int
    abelian: tuple[Row, ...] = ()
    others: tuple[Row, ...] = ()

    @property
    def generators(self) -> tuple[Row, ...]:
        return tuple(dict.fromkeys(self.abelian + self.others))

    @cached_property
    def elements(self) -> list[Row] | None:
        found = orbit(tuple(range(self.t)), self.generators, MOST_ELEMENTS)
        return found if len(found) <= MOST_ELEMENTS else None

    @cached_property
    def orbits(self) -> list[Row]:
        """Its orbits on the treatments, each from its least member."""
        found: list[Row] = []
        for u in range(self.t):
            if not any(u in each for each in found):
                found.append(tuple(v for (v,) in orbit((u,), self.generators)))
        return found

    @property
    def transitive(self) -> bool:
        return len(self.orbits) == 1

    @cached_property
    def doubly_transitive(self) -> bool:
        return len(orbit((0, 1), self.generators)) == self.t * (self.t - 1)


def trivial(t: int) -> Group:
    return Group("the trivial group", t)

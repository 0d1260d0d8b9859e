"""G_d, the relabellings of the treatments that leave a design as it was (Bailey and Druilhet 2014, 3.3)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

import numpy as np

from ..design import Design, Integers, Row, as_design, distinct_of
from .notation import in_cycles
from .structure import SYMPY_ORDER, structure_of, sympy_group

if TYPE_CHECKING:
    from sympy.combinatorics import PermutationGroup

MOST_ORBITS_SHOWN = 1000
_LARGE = 50_000  # Cells in the distinct sequences.


class GroupFacts(TypedDict):
    """What a catalogue and a report record of G_d."""

    order: int
    name: str | None
    generators: list[str]
    orbits: list[list[str]]
    transitive: bool
    doubly_transitive: bool


def symmetry_group(design: Design | Iterable[Iterable[object]]) -> PermutationGroup:
    """G_d: the relabellings of the treatments that keep the multiset of sequences.

    Parameters
    ----------
    design
        A ``Design``, a row of treatments for each subject, or a table.

    Returns
    -------
    sympy.combinatorics.PermutationGroup
        It acts on the treatments' numbers, 0 to t-1.

    Examples
    --------
    >>> symmetry_group(["ABC", "BCA", "CAB"]).order()
    3
    """
    return symmetry_of(as_design(design)).group


class Orbit(NamedTuple):
    """An orbit of G_d within a design: its least sequence, how many it has, and the subjects on each."""

    sequence: Row
    length: int
    copies: int


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A design with its G_d. Each fact is worked out when it is first asked for."""

    design: Design
    generators: tuple[Row, ...]
    order: int

    @cached_property
    def group(self) -> PermutationGroup:
        return sympy_group(self.generators, self.design.treatments)

    @cached_property
    def facts(self) -> GroupFacts:
        """What a catalogue stores of the group."""
        t, labels, group = self.design.treatments, self.design.labels, self.group
        transitive = bool(group.is_transitive())
        doubly = transitive and len(group.orbit((0, 1), action="tuples")) == t * (t - 1)
        # Schreier-Sims takes minutes on the likes of S_64, whose order BLISS has already counted.
        order = int(group.order()) if self.order <= SYMPY_ORDER else self.order
        return {
            "order": order,
            "name": _name(group, order, t, doubly),
            "generators": [in_cycles(g, labels) for g in self.generators],
            "orbits": [[labels[u] for u in each] for each in sorted(map(sorted, group.orbits()))],
            "transitive": transitive,
            "doubly_transitive": doubly,
        }

    @property
    def structure(self) -> str | None:
        return structure_of(self.generators, self.design.treatments, self.order)

    @cached_property
    def transitivity(self) -> int:
        """The largest m for which G_d takes any m treatments, in order, to any other m."""
        t = self.design.treatments
        if 2 * self.order >= math.factorial(t) and self.facts["transitive"]:  # It is S_t or A_t.
            return t if self.order == math.factorial(t) else t - 2
        m = self.facts["transitive"] + self.facts["doubly_transitive"]
        while m > 1 and self.order % math.perm(t, m + 1) == 0:
            if len(self.group.pointwise_stabilizer(list(range(m))).orbit(m)) < t - m:
                break
            m += 1
        return m

    @cached_property
    def pair_orbits(self) -> int:
        t = self.design.treatments
        if self.facts["doubly_transitive"]:
            return 1
        if not self.generators:
            return math.comb(t, 2)
        pairs = np.column_stack(np.triu_indices(t, 1))
        moves = [_places(pairs, np.sort(np.array(g)[pairs], axis=1)) for g in self.generators]
        return len(np.unique(least_reached(moves, len(pairs))))

    @cached_property
    def moves(self) -> list[Integers]:
        """For each generator, the place to which it sends each different sequence."""
        rows, _ = distinct_of(self.design)
        return [_places(rows, np.array(g, dtype=np.uint8)[rows]) for g in self.generators]

    @cached_property
    def firsts(self) -> Integers | None:
        """For each different sequence, the place of its orbit's least one; None past the limit."""
        rows, _ = distinct_of(self.design)
        if len(rows) > MOST_ORBITS_SHOWN * self.order:
            return None
        firsts = least_reached(self.moves, len(rows))
        return firsts if len(np.unique(firsts)) <= MOST_ORBITS_SHOWN else None

    @cached_property
    def base(self) -> tuple[Orbit, ...] | None:
        if self.firsts is None:
            return None
        rows, counts = distinct_of(self.design)
        places, lengths = np.unique(self.firsts, return_counts=True)
        return tuple(
            Orbit(tuple(rows[place].tolist()), int(length), int(counts[place]))
            for place, length in zip(places, lengths, strict=True)
        )


def symmetry_of(design: Design) -> Symmetry:
    generators, order = _automorphisms(design)
    return Symmetry(design, tuple(map(tuple, generators)), order)


def describe_group(design: Design) -> GroupFacts:
    return symmetry_of(design).facts


def _places(rows: Integers, images: Integers) -> Integers:
    """Where each image stands among these different rows, which are in order."""
    known, wanted = (
        np.ascontiguousarray(x, dtype=np.uint8).view(f"S{x.shape[1]}").ravel() for x in (rows, images)
    )
    return np.searchsorted(known, wanted)


def least_reached(moves: Sequence[Integers], size: int) -> Integers:
    """The least member of each item's orbit under these permutations of the items."""
    least = np.arange(size)
    while True:
        before = least
        for move in moves:
            least = np.minimum(least, least[move])
            least[move] = np.minimum(least[move], least)
        least = least[least]
        if np.array_equal(least, before):
            return least


def _automorphisms(design: Design) -> tuple[list[list[int]], int]:
    """Generators and order.

    The group of the first few periods contains G_d, so if its generators keep the whole design it is G_d.
    For a large design that is far quicker than the whole graph.
    """
    t, (rows, counts) = design.treatments, distinct_of(design)
    colours = _treatment_colours(rows, counts, t)
    if len(set(colours)) == t:
        return [], 1
    periods = 2
    while rows.size > _LARGE and periods < design.periods:
        starts = np.flatnonzero(np.append(True, (rows[1:, :periods] != rows[:-1, :periods]).any(axis=1)))
        generators, order = _by_bliss(rows[starts, :periods], np.add.reduceat(counts, starts), colours)
        if all(_keeps(generator, rows, counts) for generator in generators):
            return generators, order
        periods += 1 + periods // 4
    return _by_bliss(rows, counts, colours)


def _keeps(permutation: Sequence[int], rows: Integers, counts: Integers) -> bool:
    """Whether relabelling these sorted distinct rows gives them back, each as often as before."""
    images = np.array(permutation, dtype=np.uint8)[rows]
    words = np.pad(images, ((0, 0), (0, -rows.shape[1] % 8))).view(">u8").astype(np.uint64)
    order = np.lexsort(words.T[::-1])
    return bool(np.array_equal(images[order], rows) and np.array_equal(counts[order], counts))


def _by_bliss(rows: Integers, counts: Integers, colours: list[int]) -> tuple[list[list[int]], int]:
    """Generators and order, by BLISS on a coloured graph, with no walk through relabellings."""
    graph, colouring = _graph(rows, counts, colours)
    generators = [g[: len(colours)] for g in graph.automorphism_group(sh="f", color=colouring)]
    return generators, int(graph.count_automorphisms(sh="f", color=colouring)) if generators else 1


def canonical_form(design: Design) -> bytes:
    """What designs share exactly when they are the same up to relabelling and the order of subjects."""
    t, (rows, counts) = design.treatments, distinct_of(design)
    colours = _treatment_colours(rows, counts, t)
    places = colours
    if len(set(colours)) < t:
        graph, colouring = _graph(rows, counts, colours)
        names = [str(u) for u in range(t)]
        graph.vs[:t]["name"] = names
        ordered = graph.permute_vertices(graph.canonical_permutation(sh="f", color=colouring)).vs["name"]
        places = list(map([name for name in ordered if name is not None].index, names))
    images = np.array(places, dtype=np.uint8)[rows]
    order = np.lexsort(images.T[::-1])
    return bytes([design.periods]) + images[order].tobytes() + counts[order].tobytes()


def _graph(rows: Integers, counts: Integers, colours: list[int]) -> tuple[Any, list[int]]:
    """A graph with the design's symmetries, and its colours.

    It has a vertex for each treatment and the prefix tree of the distinct sequences. A node of
    the tree is joined to its treatment and coloured by its period or, at a leaf, by its multiplicity.
    """
    import igraph

    t, k = len(colours), rows.shape[1]
    edges, levels, size = [], [np.array(colours)], t
    fresh = np.zeros(len(rows), dtype=bool)
    fresh[0] = True
    parents = None
    for j in range(k):  # The rows are sorted, so a prefix is new where it differs from the row above.
        fresh[1:] |= rows[1:, j] != rows[:-1, j]
        nodes = size - 1 + np.cumsum(fresh)
        edges.append(np.column_stack([nodes[fresh], rows[fresh, j]]))
        if parents is not None:
            edges.append(np.column_stack([nodes[fresh], parents[fresh]]))
        levels.append(t + j + (counts if j == k - 1 else np.zeros(fresh.sum(), dtype=np.int64)))
        parents, size = nodes, int(nodes[-1]) + 1
    return igraph.Graph(n=size, edges=np.concatenate(edges)), np.concatenate(levels).tolist()


def _treatment_colours(rows: Integers, counts: Integers, t: int) -> list[int]:
    """Treatments of different kinds have different counts in some period, so no symmetry swaps them."""
    profiles = list(zip(*(np.bincount(column, counts, t).tolist() for column in rows.T), strict=True))
    return list(map(sorted(set(profiles)).index, profiles))


def _name(group: PermutationGroup, order: int, t: int, doubly_transitive: bool) -> str | None:
    """A name, only where the facts at hand leave no doubt."""
    if order == 1:
        return "trivial"
    if order == math.factorial(t):
        return f"S_{t}"
    if (
        order <= SYMPY_ORDER
        and group.is_abelian
        and math.lcm(*(int(g.order()) for g in group.generators)) == order
    ):
        return "cyclic"
    if 2 * order == math.factorial(t):
        return f"A_{t}"
    # A sharply 2-transitive group is that of a near-field, which is a field when the stabiliser is abelian.
    if doubly_transitive and order == t * (t - 1) and group.stabilizer(0).is_abelian:
        return f"AGL(1,{t})"
    return None

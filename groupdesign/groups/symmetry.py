"""G_d, the relabellings of the treatments that leave a design as it was (Bailey and Druilhet 2014, 3.3)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from ..common import late
from ..design import Design, Integers, as_design, distinct_of

if TYPE_CHECKING:
    from sympy.combinatorics import Permutation, PermutationGroup

_SYMPY_ORDER = 10**12
_LARGE = 50_000  # Cells in the distinct sequences.


class GroupFacts(TypedDict):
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
    design = as_design(design)
    generators, _ = _automorphisms(design)
    return _group(generators, design.treatments)


def describe_group(design: Design) -> GroupFacts:
    """The ``group`` part of a report."""
    t, labels = design.treatments, design.labels
    generators, order = _automorphisms(design)
    group = _group(generators, t)
    transitive = bool(group.is_transitive())
    doubly = transitive and len(group.orbit((0, 1), action="tuples")) == t * (t - 1)
    # Schreier-Sims takes minutes on the likes of S_64, whose order BLISS has already counted.
    order = int(group.order()) if order <= _SYMPY_ORDER else order
    return {
        "order": order,
        "name": _name(group, order, t, doubly),
        "generators": [_cycles(g, labels) for g in group.generators if not g.is_Identity],
        "orbits": [[labels[u] for u in orbit] for orbit in sorted(map(sorted, group.orbits()))],
        "transitive": transitive,
        "doubly_transitive": doubly,
    }


def _group(generators: Sequence[Sequence[int]], t: int) -> PermutationGroup:
    return late.combinatorics.PermutationGroup(
        [late.combinatorics.Permutation(list(g)) for g in generators or [range(t)]]
    )


def _automorphisms(design: Design) -> tuple[list[list[int]], int]:
    """Generators and order.

    The group of the first few periods contains G_d, so if its generators keep the whole design it is G_d.
    For a large design that is far quicker than the whole graph.
    """
    t, (rows, counts) = design.treatments, distinct_of(design)
    kinds = _treatment_kinds(rows, counts, t)
    if len(set(kinds)) == t:
        return [], 1
    periods = 2
    while rows.size > _LARGE and periods < design.periods:
        starts = np.flatnonzero(np.append(True, (rows[1:, :periods] != rows[:-1, :periods]).any(axis=1)))
        generators, order = _by_bliss(rows[starts, :periods], np.add.reduceat(counts, starts), kinds)
        if all(_keeps(generator, rows, counts) for generator in generators):
            return generators, order
        periods += 1 + periods // 4
    return _by_bliss(rows, counts, kinds)


def _keeps(permutation: Sequence[int], rows: Integers, counts: Integers) -> bool:
    """Whether relabelling these sorted distinct rows gives them back, each as often as before."""
    images = np.array(permutation, dtype=np.uint8)[rows]
    words = np.pad(images, ((0, 0), (0, -rows.shape[1] % 8))).view(">u8").astype(np.uint64)
    order = np.lexsort(words.T[::-1])
    return bool(np.array_equal(images[order], rows) and np.array_equal(counts[order], counts))


def _by_bliss(rows: Integers, counts: Integers, kinds: list[int]) -> tuple[list[list[int]], int]:
    """Generators and order, by BLISS on a coloured graph, with no walk through relabellings."""
    graph, colour = _graph(rows, counts, kinds)
    generators = [g[: len(kinds)] for g in graph.automorphism_group(sh="f", color=colour)]
    return generators, int(graph.count_automorphisms(sh="f", color=colour)) if generators else 1


def canonical_form(design: Design) -> bytes:
    """What designs share exactly when they are the same up to relabelling and the order of subjects."""
    t, (rows, counts) = design.treatments, distinct_of(design)
    kinds = _treatment_kinds(rows, counts, t)
    places = kinds
    if len(set(kinds)) < t:
        graph, colour = _graph(rows, counts, kinds)
        names = [str(u) for u in range(t)]
        graph.vs[:t]["name"] = names
        ordered = graph.permute_vertices(graph.canonical_permutation(sh="f", color=colour)).vs["name"]
        places = list(map([name for name in ordered if name is not None].index, names))
    images = np.array(places, dtype=np.uint8)[rows]
    order = np.lexsort(images.T[::-1])
    return bytes([design.periods]) + images[order].tobytes() + counts[order].tobytes()


def _graph(rows: Integers, counts: Integers, kinds: list[int]) -> tuple[Any, list[int]]:
    """A graph with the design's symmetries, and its colours.

    It has a vertex for each treatment and the prefix tree of the distinct sequences. A node of
    the tree is joined to its treatment and coloured by its period or, at a leaf, by its multiplicity.
    """
    t, k = len(kinds), rows.shape[1]
    edges, colours, size = [], [np.array(kinds)], t
    fresh = np.zeros(len(rows), dtype=bool)
    fresh[0] = True
    parents = None
    for j in range(k):  # The rows are sorted, so a prefix is new where it differs from the row above.
        fresh[1:] |= rows[1:, j] != rows[:-1, j]
        nodes = size - 1 + np.cumsum(fresh)
        edges.append(np.column_stack([nodes[fresh], rows[fresh, j]]))
        if parents is not None:
            edges.append(np.column_stack([nodes[fresh], parents[fresh]]))
        colours.append(t + j + (counts if j == k - 1 else np.zeros(fresh.sum(), dtype=np.int64)))
        parents, size = nodes, int(nodes[-1]) + 1
    return late.igraph.Graph(n=size, edges=np.concatenate(edges)), np.concatenate(colours).tolist()


def _treatment_kinds(rows: Integers, counts: Integers, t: int) -> list[int]:
    """Treatments of different kinds have different counts in some period, so no symmetry swaps them."""
    profiles = list(zip(*(np.bincount(column, counts, t).tolist() for column in rows.T), strict=True))
    return list(map(sorted(set(profiles)).index, profiles))


def _cycles(permutation: Permutation, labels: Sequence[str]) -> str:
    separator = ", " if any(" " in label for label in labels) else " "
    return "".join(f"({separator.join(labels[u] for u in cycle)})" for cycle in permutation.cyclic_form)


def _name(group: PermutationGroup, order: int, t: int, doubly_transitive: bool) -> str | None:
    """A name, only where the facts at hand leave no doubt."""
    if order == 1:
        return "trivial"
    if order == math.factorial(t):
        return f"S_{t}"
    if (
        order <= _SYMPY_ORDER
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

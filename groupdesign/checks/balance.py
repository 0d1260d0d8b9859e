"""The six balance properties. Each is decided by looking for a witness, a place where it fails."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, permutations, product
from typing import TYPE_CHECKING

import numpy as np

from ..design import (
    Design,
    Integers,
    array_of,
    distinct_of,
    names_of,
    periods_of,
)
from .witness import Spot, Witness, anywhere

if TYPE_CHECKING:
    import networkx as nx

Pair = tuple[int, int]


def _pair_counts(design: Design, periods: Iterable[Pair]) -> Integers:
    """Row v, column u: how often a subject has v and u in one of these pairs of periods."""
    t, (rows, weights) = design.treatments, distinct_of(design)
    counts = np.zeros(t * t)
    for earlier, later in periods:
        counts += np.bincount(rows[:, earlier].astype(np.int32) * t + rows[:, later], weights, t * t)
    return counts.astype(np.int64).reshape(t, t)


def _neighbours(design: Design) -> list[Pair]:
    return periods_of(design).steps


def pair_graph(design: Design, periods: Sequence[Pair]) -> nx.DiGraph:
    """An edge v -> u, with its ``count``, wherever a subject has v and u in one of these pairs of periods."""
    import networkx as nx

    graph = nx.DiGraph(periods=periods)
    graph.add_nodes_from(range(design.treatments))
    table = enumerate(_pair_counts(design, periods).tolist())
    graph.add_edges_from((v, u, {"count": count}) for v, row in table for u, count in enumerate(row) if count)
    return graph


def transition_graph(design: Design) -> nx.DiGraph:
    """How often each treatment is followed by each, over all periods."""
    return pair_graph(design, _neighbours(design))


def transition_table(design: Design) -> list[list[int]]:
    """Row v, column u: how often u follows v."""
    return list(_pair_counts(design, _neighbours(design)).tolist())


def _times(words: str, count: int) -> str:
    """After a label such as 1, "3 times" would read as a part of it."""
    often = f"on {count:,} occasions" if words[-1].isdigit() else f"{count:,} times"
    return f"{words} {'once' if count == 1 else 'twice' if count == 2 else often}"


def _follows(labels: Sequence[str], pair: Pair, count: int) -> str:
    v, u = pair
    before = "itself" if u == v else labels[v]
    return _times(f"{labels[u]} follows {before}", count) if count else f"{labels[u]} never follows {before}"


def _at(graph: nx.DiGraph, text: str, *pairs: Pair) -> Witness:
    return Witness(text, (Spot(periods, pair) for periods in graph.graph["periods"] for pair in pairs))


def _uneven(graph: nx.DiGraph, pairs: Iterable[Pair], say: Callable[[Pair, int], str]) -> Witness | None:
    """Contrast the commonest of these edges with the rarest, if they differ."""
    absent = {"count": 0}
    counts = {(v, u): graph.get_edge_data(v, u, absent)["count"] for v, u in pairs}
    most, least = max(counts, key=counts.__getitem__), min(counts, key=counts.__getitem__)
    if counts[most] == counts[least]:
        return None
    return _at(graph, f"{say(most, counts[most])} but {say(least, counts[least])}", most, least)


def _uneven_transitions(design: Design, graph: nx.DiGraph, pairs: Iterable[Pair]) -> Witness | None:
    return _uneven(graph, pairs, lambda pair, count: _follows(design.labels, pair, count))


def _uneven_counts(design: Design, line: Integers, where: Callable[[Pair], Iterable[Spot]]) -> Witness | None:
    labels, counts = design.labels, np.bincount(line, minlength=design.treatments).tolist()
    most, least = counts.index(max(counts)), counts.index(min(counts))
    if counts[most] == counts[least]:
        return None
    rarest = _times(labels[least], counts[least]) if counts[least] else f"never {labels[least]}"
    return Witness(f"{_times(labels[most], counts[most])} but {rarest}", where((most, least)))


def _period_witness(design: Design, j: int) -> Witness | None:
    found = _uneven_counts(design, array_of(design)[:, j], lambda both: (Spot((j,), (u,)) for u in both))
    return found and found.after(f"period {j + 1} has")


def uniform_on_periods_witness(design: Design) -> str | None:
    """Every treatment should occur equally often in each period."""
    return next(filter(None, (_period_witness(design, j) for j in range(design.periods))), None)


def uniform_on_subjects_witness(design: Design) -> str | None:
    """Every subject should get every treatment equally often."""
    t, k, rows = design.treatments, design.periods, array_of(design)
    wrong = 0 if k % t else int(np.argmax((np.sort(rows, axis=1) != np.arange(k) // (k // t)).any(axis=1)))
    found = _uneven_counts(design, rows[wrong], lambda both: anywhere(design, both, wrong))
    return found and found.after(f"subject {names_of(design)[wrong]} gets")


def carry_over_witness(design: Design) -> str | None:
    """No treatment should follow itself, and every other ordered pair be adjacent equally often."""
    import networkx as nx

    graph = transition_graph(design)
    for v, u, count in nx.selfloop_edges(graph, data="count"):
        return _at(graph, _follows(design.labels, (v, u), count), (v, u))
    return _uneven_transitions(design, graph, permutations(graph, 2))


def strong_carry_over_witness(design: Design) -> str | None:
    """All t² ordered pairs should be adjacent equally often."""
    graph = transition_graph(design)
    return _uneven_transitions(design, graph, product(graph, graph))


def strong_balance_witness(design: Design) -> str | None:
    """The paper's three conditions: an even first period, and then even repeats and even changes in each."""
    for j, before in enumerate(periods_of(design).predecessors):
        if before < 0:
            if found := _period_witness(design, j):
                return found
            continue
        graph = pair_graph(design, [(before, j)])
        for pairs in (((u, u) for u in graph), permutations(graph, 2)):
            if found := _uneven_transitions(design, graph, pairs):
                return found.after(f"in period {j + 1},")
    return None


def orthogonal_array_witness(design: Design) -> str | None:
    """Type I, strength 2: with stretched periods merged, any two show each unequal pair equally often."""
    import networkx as nx

    rows, labels = distinct_of(design)[0], design.labels
    kept = [j for j in range(design.periods) if j == 0 or (rows[:, j] != rows[:, j - 1]).any()]
    if len(kept) < 2:
        return "no subject ever changes treatment"

    def shows(pair: Pair, count: int) -> str:
        text = f"{labels[pair[0]]} then {labels[pair[1]]}"
        return _times(text, count) if count else f"never {text}"

    for earlier, later in combinations(kept, 2):
        graph = pair_graph(design, [(earlier, later)])
        repeats = (
            _at(graph, shows((v, u), count), (v, u)) for v, u, count in nx.selfloop_edges(graph, data="count")
        )
        if found := next(repeats, None) or _uneven(graph, permutations(graph, 2), shows):
            return found.after(f"periods {earlier + 1} and {later + 1} show")
    return None


WITNESSES: dict[str, Callable[[Design], str | None]] = {
    "uniform_on_periods": uniform_on_periods_witness,
    "uniform_on_subjects": uniform_on_subjects_witness,
    "carry_over_balanced": carry_over_witness,
    "strongly_carry_over_balanced": strong_carry_over_witness,
    "strongly_balanced_on_periods": strong_balance_witness,
    "orthogonal_array": orthogonal_array_witness,
}

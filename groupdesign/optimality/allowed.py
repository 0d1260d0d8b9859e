"""The sequences that a trial allows, and one of each orbit under the relabellings that change nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..design import Floats, Integers, Row
from ..periods import Periods
from ..treatments.factors import combinations_of
from .assumptions import Assumptions

_MOST_PERMUTATIONS = 5000
_GROWTH = 4_000_000


@dataclass(frozen=True)
class Allowed:
    """Limits on each sequence, with treatments as numbers.

    Each treatment is given from ``least`` to ``most`` times. For (v, u) in ``not_next``, u never comes
    straight after v; for (v, u) in ``not_later``, it never comes after v at all. The ``periods`` say what
    straight after means, and may be left out where they are in one line.
    """

    least: Row = ()
    most: Row = ()
    not_next: frozenset[tuple[int, int]] = frozenset()
    not_later: frozenset[tuple[int, int]] = frozenset()
    periods: Periods | None = None

    def __bool__(self) -> bool:
        return bool(self.least or self.most or self.not_next or self.not_later)

    def arrays(self, t: int, k: int) -> tuple[Integers, Integers, Integers, Integers]:
        """The four limits, the last two as tables of 0 and 1."""
        barred = np.zeros((2, t, t), dtype=np.int64)
        for table, pairs in zip(barred, (self.not_next, self.not_later), strict=True):
            for pair in pairs:
                table[pair] = 1
        return np.array(self.least or (0,) * t), np.array(self.most or (k,) * t), barred[0], barred[1]

    def steps(self, k: int) -> list[tuple[int, int]]:
        return (self.periods or Periods(k)).steps

    def permits(self, rows: Integers, t: int) -> NDArray[np.bool_]:
        """For each sequence, whether it keeps every limit."""
        least, most, not_next, not_later = self.arrays(t, rows.shape[1])
        counts = (rows[:, :, None] == np.arange(t)).sum(axis=1)
        a, b = np.triu_indices(rows.shape[1], 1)
        i, j = np.array(self.steps(rows.shape[1]), dtype=int).reshape(-1, 2).T
        faults = not_next[rows[:, i], rows[:, j]].any(axis=1) | not_later[rows[:, a], rows[:, b]].any(axis=1)
        return np.asarray(~faults & ((least <= counts) & (counts <= most)).all(axis=1))

    def throughout(self, generators: Sequence[Row], t: int, k: int) -> "Allowed":
        """The limits that a sequence must keep if all of its relabellings by a group are to keep these."""
        least, most, not_next, not_later = now = self.arrays(t, k)
        while self and generators:
            for g in map(np.array, generators):
                least, most = np.maximum(least, least[g]), np.minimum(most, most[g])
                not_next, not_later = (table | table[np.ix_(g, g)] for table in (not_next, not_later))
            before, now = now, (least, most, not_next, not_later)
            if all(map(np.array_equal, before, now)):
                pairs = (frozenset((v, u) for v, u in np.argwhere(table).tolist()) for table in now[2:])
                return Allowed(
                    tuple(least.tolist()), tuple(most.tolist()), next(pairs), next(pairs), self.periods
                )
        return self


@dataclass(frozen=True, eq=False)
class ExchangeableClasses:
    """The classes of exchangeable treatments in a problem.

    Treatments with one ``class_of`` can be relabelled among themselves freely. ``marks`` is equal for ordered
    pairs that the problem does not tell apart, with the treatments themselves on its diagonal.
    """

    class_of: Integers
    marks: Integers

    @property
    def all_alike(self) -> bool:
        return not self.class_of.any()

    @cached_property
    def members(self) -> list[Integers]:
        return [np.flatnonzero(self.class_of == c) for c in range(self.class_of.max() + 1)]

    def preserved_by(self, relabelling: Sequence[int]) -> bool:
        return bool(np.array_equal(self.marks[np.ix_(relabelling, relabelling)], self.marks))

    @cached_property
    def permutations(self) -> Integers:
        """The relabellings that exchange whole classes, in order within each; the identity alone if
        too many.
        """
        colours = [
            (len(group), self.marks[group[0], group[0]], self.marks[group[0], group[-1]])
            for group in self.members
        ]
        count, found = len(colours), list[list[int]]()
        if len(set(colours)) < count:
            import igraph

            graph, firsts = igraph.Graph.Full(count, directed=True), [group[0] for group in self.members]
            own = [colours.index(colour) for colour in colours]
            shared = [int(self.marks[firsts[a], firsts[b]]) for a, b in graph.get_edgelist()]

            def note(_: object, __: object, image: list[int], ___: object) -> bool:
                found.append(image)
                return len(found) <= _MOST_PERMUTATIONS

            graph.isomorphic_vf2(graph, own, own, shared, shared, callback=note)
        images = sorted(found) if 0 < len(found) <= _MOST_PERMUTATIONS else [list(range(count))]
        places = np.argsort(np.concatenate(self.members))
        return np.array([np.concatenate([self.members[c] for c in image])[places] for image in images])


@lru_cache(maxsize=64)
def exchangeable_classes(assumptions: Assumptions, allowed: Allowed = Allowed()) -> ExchangeableClasses:
    """The classes that the contrasts, the model and these limits give to the treatments."""
    t, matrices = assumptions.t, (assumptions.criterion_matrix, assumptions.regularised_criterion_matrix)
    least, most, not_next, not_later = allowed.arrays(t, assumptions.k)
    placebo = np.isin(np.arange(t), assumptions.model.placebos)
    tables: list[Floats | Integers] = [(each / each.max()).round(10) + 0.0 for each in matrices]
    tables += [not_next, not_later]
    tables += [np.diag(own) for own in (least, most, 1 + placebo)]
    if assumptions.factors:  # Treatments that differ in one factor must stay so.
        cells = np.array(combinations_of(assumptions.factors))
        tables.append((cells[:, None] != cells).sum(axis=2))
    marks = np.unique(np.reshape(tables, (len(tables), -1)), axis=1, return_inverse=True)[1].reshape(t, t)
    firsts, class_of, classes = (
        list[int](),
        np.zeros(t, dtype=np.int64),
        ExchangeableClasses(np.zeros(t, dtype=np.int64), marks),
    )
    for u in range(t):
        swaps = ([{u: v, v: u}.get(w, w) for w in range(t)] for v in firsts)
        class_of[u] = next((c for c, swap in enumerate(swaps) if classes.preserved_by(swap)), len(firsts))
        firsts += [u] if int(class_of[u]) == len(firsts) else []
    return ExchangeableClasses(class_of, marks)


class Listing(NamedTuple):
    """One allowed sequence of each orbit or, where they are too many to be ``complete``, a sample."""

    sequences: Integers
    complete: bool


def list_sequences(k: int, allowed: Allowed, classes: ExchangeableClasses, most: int) -> Listing:
    """Grow the sequences a period at a time, bringing in new treatments only in their least relabelling."""
    t = len(classes.class_of)
    least, limit, not_next, not_later = allowed.arrays(t, k)
    elder = np.arange(t)  # The treatment of the same part that must have appeared first.
    for group in classes.members:
        elder[group[1:]] = group[:-1]
    moves, room = _Stabilisers(classes), max(most, _GROWTH // t)
    rows, counts = np.zeros((1, 0), dtype=np.int8), np.zeros((1, t), dtype=np.int8)
    state: Integers = np.zeros(1, dtype=np.int32)
    complete = True
    for j in range(k):
        following, used = moves.table(int(state.max(initial=0))), counts > 0
        fits = (used[:, elder] | (elder == np.arange(t))) & (following >= 0)[state] & (counts < limit)
        for first, second in allowed.steps(k) if not_next.any() else ():
            if max(first, second) == j:
                fits &= (not_next == 0)[rows[:, first]] if second == j else (not_next.T == 0)[rows[:, second]]
        for v in np.flatnonzero(not_later.any(axis=1)):
            fits &= ~(used[:, v, None] & (not_later[v] > 0))
        if least.any():
            owed = np.maximum(least.astype(np.int8) - counts, 0)
            fits &= (owed.sum(axis=1, keepdims=True) < k - j) | (owed > 0)
        if fits.sum() > (most if j == k - 1 else room):
            room = min(most, 20_000)
            complete = False
            fits = fits & (np.random.default_rng(j).random((len(fits), 1)) < 0.9 * room / fits.sum())
        parent, u = np.nonzero(fits)
        rows, counts = np.column_stack([rows[parent], u.astype(np.int8)]), counts[parent]
        counts[np.arange(len(u)), u] += 1
        state = following[state[parent], u]
    return Listing(rows[(counts >= least).all(axis=1)], complete)


class _Stabilisers:
    """A state is the set of permutations that fix every part met so far."""

    def __init__(self, classes: ExchangeableClasses) -> None:
        self.firsts = np.array([group[0] for group in classes.members])[classes.class_of]
        self.permutations = classes.permutations
        self.states, self.rows = {tuple(range(len(self.permutations))): 0}, list[list[int]]()

    def table(self, last: int) -> Integers:
        """The state after each treatment, or -1 where a permutation gives a lesser one."""
        for state in list(self.states)[len(self.rows) : last + 1]:
            images, row = self.permutations[list(state)], []
            for u in self.firsts:
                fixing = tuple(np.array(state)[images[:, u] == u].tolist())
                row.append(
                    self.states.setdefault(fixing, len(self.states)) if images[:, u].min() == u else -1
                )
            self.rows.append(row)
        return np.array(self.rows, dtype=np.int32)

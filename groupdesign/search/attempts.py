"""One turn of one orbit structure in the search: its starts, its walks, and the design that comes of them."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..design import Integers
from ..groups.group import Group, trivial
from ..optimality.efficiency import EQUAL
from .annealer import Annealer, annealer_for, enrolled
from .cooling import LINGERING, POLISHING, UNSCREENED
from .request import Request
from .structures import BaseSequences, OrbitStructure, free_structure

_BALANCED_STARTS = 8
# The shares of its shortfall that an orbit structure may yet make up: if its walk had no time to settle, and
# if its design was fitted from another size.
_UNSETTLED_HOPE, _FITTED_HOPE = 0.25, 0.125
# Sweeps, each of a trial for every period of every base sequence.
_SETTLING, _TRY, _RESTART, _LINGERING = 300, 15, 20, 1500


@dataclass(frozen=True)
class Result:
    """The best so far from one orbit structure: its base sequences, and the n subjects that came of it."""

    structure: OrbitStructure
    bases: BaseSequences
    group: Group
    rows: Integers
    efficiency: float
    promise: float


class Attempts:
    """What the turns of one search share. Setting ``stop[0]`` ends every walk."""

    def __init__(self, request: Request, n: int) -> None:
        self.request, self.n, self.stop = request, n, np.zeros(1, dtype=np.int32)
        structure = free_structure(trivial(request.t), n, enrolled(request), request.rules.max_sequences)
        self.free = annealer_for(request, structure)
        # Setting up and scoring a run costs about this many steps, whatever it then does.
        self.overhead = (
            500 + n + 4 * request.t**2 + (request.t**6 / 20_000 if request.model.name == "full" else 0)
        )

    def anneal(
        self, structure: OrbitStructure, earlier: Result | None, steps: float, rng: np.random.Generator
    ) -> Result | None:
        fitted = structure.subjects != self.n or (self.request.kept and not self.request.rules.group)
        if fitted and structure != self.free.structure:
            return self._anneal_and_fit(structure, earlier, steps, rng)
        annealer = annealer_for(self.request, structure)
        settled = steps / (_SETTLING * annealer.sweep)
        if annealer.keeps_balance:
            steps /= 2
            start = self._balanced_start(annealer, earlier, steps, rng)
        elif settled < 1 or structure.pattern:
            start = earlier.bases if earlier and settled < 1 else annealer.random_start(rng)
        else:  # A walk with time to settle starts afresh, to confirm the earlier one or beat it.
            steps /= 2
            start = self._best_start(annealer, steps, rng)
        if start is None:
            return None
        bases, claimed = annealer.run(start, steps, rng, self.stop)
        rows = structure.expand(bases)
        efficiency = self._score(rows, claimed)
        # An orbit structure that is slow to settle is forgiven part of its shortfall; one that is confirmed
        # has no more to give.
        confirmed = settled >= 1 and earlier and abs(efficiency - earlier.efficiency) <= EQUAL
        promise = 0.0 if confirmed else efficiency + _UNSETTLED_HOPE * math.exp(-settled) * (1 - efficiency)
        return Result(structure, bases, structure.group, rows, efficiency, promise)

    def _anneal_and_fit(
        self, structure: OrbitStructure, earlier: Result | None, steps: float, rng: np.random.Generator
    ) -> Result | None:
        """Make a design of a size that suits the group, drop or add subjects, and let every subject adjust.

        The best design of the other size is seldom the best to adjust, so many short tries beat a long one.
        """
        annealer, free = annealer_for(self.request, structure, whole=False), self.free
        fits = free.rules.on_counts or 4 * free.costs.refresh <= steps
        tries = max(int(steps / (_TRY * (annealer.sweep + free.sweep) + 8 * self.overhead)), 1) if fits else 1
        steps -= (tries - 1) * self.overhead
        best: tuple[float, BaseSequences, BaseSequences] | None = None
        for _ in range(tries):
            grouped = steps / tries * (rng.uniform(0.1, 0.5) if tries > 1 else 0.4 if fits else 1)
            if (start := earlier.bases if earlier and tries == 1 else annealer.random_start(rng)) is None:
                continue
            bases, claimed = annealer.run(start, grouped, rng, self.stop)
            if (freed := self._freed(structure.expand(bases), rng)) is None:
                continue
            if fits:
                freed, claimed = free.run(freed, steps / tries - grouped, rng, self.stop, POLISHING)
            best = best if best and best[0] >= claimed else (claimed, bases, freed)
            if self.stop[0] or (fits and claimed >= 1 - EQUAL):
                break
        if best is None:
            return None
        rows = free.structure.expand(best[2])
        efficiency = self._score(rows, best[0])
        return Result(
            structure,
            best[1],
            free.structure.group,
            rows,
            efficiency,
            efficiency + _FITTED_HOPE * (1 - efficiency),
        )

    def _freed(self, rows: Integers, rng: np.random.Generator) -> BaseSequences | None:
        """These rows in the free structure, after the enrolled: the last dropped, or others added,
        to fill it.
        """
        start, frozen = self.free.random_start(rng), self.free.orbits.frozen
        if start is None:
            return None
        base, copies = start
        if copies[frozen:].max(initial=1) == 1 and not self.request.rules.max_sequences:
            base[frozen : frozen + len(rows)] = rows[: len(base) - frozen]
            return start
        counts = Counter(map(tuple, rows.tolist())).most_common(len(base) - frozen)
        copies[:] = self.free.orbits.arrays["fewest"]
        for slot, (row, _) in enumerate(counts * len(base) if counts else [], frozen):
            if slot == len(base):
                break
            base[slot] = row
        wanted = Counter(map(tuple, [*self.request.kept, *rows.tolist()]))
        wanted.subtract(map(tuple, np.repeat(base, copies, axis=0).tolist()))
        for slot, row in enumerate(map(tuple, base.tolist())):
            copies[slot] += max(min(wanted.pop(row, 0), self.n - int(copies.sum())), 0)
        copies[-1] += self.n - copies.sum()
        return start

    def _best_start(self, annealer: Annealer, steps: float, rng: np.random.Generator) -> BaseSequences | None:
        """A walk seldom leaves the mixture of classes that it first settles in, so several are
        tried briefly.
        """
        tries = max(int(steps / (_SETTLING / 4 * annealer.sweep + 4 * self.overhead)), 1)
        best: tuple[BaseSequences | None, float] = (None, -1.0)
        for _ in range(tries):
            if (start := annealer.random_start(rng, varied=True)) is not None:
                best = max(
                    best,
                    annealer.run(start, steps / tries - self.overhead * (tries > 1), rng, self.stop),
                    key=lambda pair: pair[1],
                )
            if self.stop[0] or best[1] >= 1 - EQUAL:
                break
        return best[0]

    def _balanced_start(
        self, annealer: Annealer, earlier: Result | None, steps: float, rng: np.random.Generator
    ) -> BaseSequences | None:
        """No balanced move alters how many subjects change in a period, so several choices are tried."""
        drawn = [annealer.balanced_start(rng) for _ in range(_BALANCED_STARTS)]
        starts = [start for start in [*drawn, earlier and earlier.bases] if start]
        tried = [annealer.run(start, steps / len(starts), rng, self.stop) for start in starts]
        return max(tried, key=lambda pair: pair[1])[0] if tried else None

    def polish(
        self, structure: OrbitStructure, earlier: Result | None, steps: float, rng: np.random.Generator
    ) -> Result | None:
        assert earlier is not None
        if (start := self._continued(earlier.rows, rng)) is None:
            return None
        bases, claimed = self.free.run(start, steps, rng, self.stop, POLISHING)
        rows = self.free.structure.expand(bases)
        efficiency = self._score(rows, claimed)
        return Result(structure, earlier.bases, self.free.structure.group, rows, efficiency, efficiency)

    def reorder(self, rows: Integers, steps: float, rng: np.random.Generator) -> Integers:
        """The best orders found for the treatments that each subject has, with each period's counts as they
        are.
        """
        if (start := self._continued(rows, rng)) is None:
            return rows
        bases, claimed = self.free.keeping_counts(rows).run(start, steps, rng, self.stop, UNSCREENED)
        return self.free.structure.expand(bases) if claimed else rows

    def _continued(self, rows: Integers, rng: np.random.Generator) -> BaseSequences | None:
        return self._freed(self.request.not_kept(rows), rng)

    def restart(
        self, structure: OrbitStructure, earlier: Result | None, steps: float, rng: np.random.Generator
    ) -> Result | None:
        """Random restarts: walks of single subjects from unguided starts, with no screen.

        With few subjects the best design may be far from the optimum's mixture, and have sequences of low
        sensitivity.
        """
        free = self.free
        best: tuple[BaseSequences | None, float] = (None, 0.0)
        sweeps, cooling = (_RESTART, UNSCREENED) if free.guide.has_runs else (_LINGERING, LINGERING)
        tries = max(int(steps / (sweeps * free.sweep + self.overhead)), 1)
        for _ in range(tries):
            if self.stop[0]:
                break
            if (start := free.unguided_start(rng)) is not None:
                found = free.run(start, steps / tries - self.overhead * (tries > 1), rng, self.stop, cooling)
                best = max(best, found, key=lambda pair: pair[1])
        if best[0] is None:
            return None
        rows = free.structure.expand(best[0])
        efficiency = self._score(rows, best[1])
        return Result(free.structure, best[0], free.structure.group, rows, efficiency, efficiency)

    def settles(self, steps: float) -> bool:
        """Whether so many steps let single subjects settle several times over."""
        return steps >= 4 * _RESTART * self.free.sweep

    def _score(self, rows: Integers, claimed: float) -> float:
        """A strongly balanced start is made without regard to the rules, and a walk may never meet the
        counts.
        """
        request = self.request
        if request.balanced and not request.rules.each_sequence.permits(rows, request.t).all():
            return 0.0
        replication = request.rules.replication
        if replication and np.bincount(rows.ravel(), minlength=request.t).tolist() != list(replication):
            return 0.0
        return request.efficiency(rows) if claimed or not self.free.rules.on_counts else 0.0

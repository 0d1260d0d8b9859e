"""The search: successive halving among orbit structures (Karnin, Koren and Somekh 2013).

Each round gives more steps to fewer of the candidates.

Every run draws its random numbers from the seed and its place in the schedule, and results are
merged in that order, so neither the load nor the number of cores can change the design.
"""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ..common.wording import counted
from ..design import Integers, distinct_rows
from ..groups.recipes import Recipe, base_of
from ..optimality.efficiency import EQUAL
from ..optimality.information import load_for_scoring
from ..settings.calls import Progress
from .attempts import Attempts, Result
from .budget import NARROW_FROM, budget
from .candidates import candidate_structures
from .request import Candidate, Interrupted, Request, TransitiveDesign, cores
from .structures import OrbitStructure
from .threads import one_blas_thread, outcome
from .ties import is_preferred

# (share of the budget, runs). The first round tries every orbit structure; the last frees the subjects.
_ROUNDS = ((0.10, 64), (0.18, 12), (0.27, 8), (0.30, 4), (0.15, 4))
_RESTARTING = (2, 3)  # The rounds of which half goes to random restarts, where there are few enough subjects.
_FEW, _REORDERINGS = 24, 2
# Orbit structures that are entered again with the optimum's commonest class alone, and with its second.
_PURE = (6, 2)

# A round that gains less than this, and in which most walks come as near to the best, ends the search.
_SETTLED = 2e-5


def _restarts(request: Request, n: int) -> bool:
    """With many subjects or treatments, or under E, groups find the best designs, and need every step."""
    free = not (request.keeps_group or request.balanced)
    return free and n <= _FEW and request.t < NARROW_FROM and request.criterion != "E"


def search(
    request: Request,
    n: int,
    progress: Progress | None = None,
    threads: int | None = None,
) -> Candidate | None:
    """The best design found with n subjects, or None if none found can estimate the effect."""
    halving = _SuccessiveHalving(request, n, progress)
    with _pool(halving.attempts, threads) as pool:
        try:
            halving.play(pool)
        except KeyboardInterrupt:
            halving.salvage()
            raise Interrupted(halving.winner()) from None
    return halving.winner()


def reorder(request: Request, rows: Integers, threads: int | None = None) -> list[Integers]:
    """Designs that differ from this one only in the order of each subject's treatments, and are good for the
    request. Each period keeps its counts.
    """
    attempts, steps = Attempts(request, len(rows)), budget(request, len(rows)) / _REORDERINGS
    with _pool(attempts, threads) as pool:
        streams = (np.random.default_rng([request.seed, place]) for place in range(_REORDERINGS))
        return [outcome(run) for run in [pool.submit(attempts.reorder, rows, steps, rng) for rng in streams]]


@contextmanager
def _pool(attempts: Attempts, threads: int | None) -> Iterator[ThreadPoolExecutor]:
    load_for_scoring(attempts.request.assumptions)
    pool = ThreadPoolExecutor(threads or cores())
    try:
        with one_blas_thread():
            yield pool
    finally:
        attempts.stop[0] = 1
        pool.shutdown(wait=False, cancel_futures=True)


class _SuccessiveHalving:
    """One search: its rounds, and the best result so far from each orbit structure."""

    def __init__(self, request: Request, n: int, progress: Progress | None) -> None:
        self.request, self.n, self.progress = request, n, progress
        self.attempts, self.budget = Attempts(request, n), budget(request, n)
        self.results: dict[OrbitStructure, Result] = {}
        self.best: Result | None = None
        self.running: list[Future[Result | None]] = []
        self.seen: set[TransitiveDesign] = set()
        self.done = 0.0

    def _candidates(self) -> list[OrbitStructure]:
        """Enrolled subjects have no symmetry, so a group then serves only to start the others off."""
        request, left = self.request, self.n - len(self.request.kept)
        if request.keeps_group or request.balanced:
            return candidate_structures(request, self.n)
        structures = candidate_structures(request, left) if left else []
        return [
            self.attempts.free.structure,
            *(structure for structure in structures if structure.group.generators),
        ]

    def play(self, pool: ThreadPoolExecutor) -> None:
        structures, request, attempts = self._candidates(), self.request, self.attempts
        for number, (share, most) in enumerate(_ROUNDS if structures else ()):
            steps, last = share * self.budget, number == len(_ROUNDS) - 1
            runs = max(2, min(most, int(steps / attempts.overhead)))
            if number == 0:
                every = request.symmetry == "doubly-transitive" or request.rules.group
                chosen = structures if every else structures[: max(runs, 6)]
            elif not self.results:
                return
            else:
                order = sorted(
                    self.results.values(), key=lambda r: -round(r.efficiency if last else r.promise, 9)
                )
                chosen = [order[i % len(order)].structure for i in range(runs)]
                chosen += self._of_one_class(chosen) if number == 1 else []
            turns = [attempts.polish if last and not request.keeps_group else attempts.anneal] * len(chosen)
            if number in _RESTARTING and _restarts(request, self.n) and attempts.settles(steps / runs):
                grouped = runs // 2 if attempts.free.guide.has_runs else 1
                turns[grouped:] = [attempts.restart] * (runs - grouped)
            # The search ends with the first design that attains the bound. Single subjects go last, so that
            # this design has a group if one can.
            places = sorted(range(len(chosen)), key=lambda place: not chosen[place].group.generators)
            self.running = [
                pool.submit(
                    turns[place],
                    chosen[place],
                    self.results.get(chosen[place]),
                    steps / len(chosen),
                    np.random.default_rng([request.seed, number, place]),
                )
                for place in places
            ]
            before, reached = self.best.efficiency if self.best else 0.0, []
            for future in self.running:
                best = self._record(result := outcome(future))
                reached.append(result.efficiency if result else 0.0)
                self.done += share / len(chosen)
                if self.progress:
                    self.progress(self.n, min(self.done, 1.0), best)
                if best >= 1 - EQUAL:
                    return
            if self._has_settled(before, reached):
                return

    def _has_settled(self, before: float, reached: list[float]) -> bool:
        """Whether a round gained nothing, and most of its walks ended where the best did.

        With few subjects that is no sign, since the random restarts of a later round may still find a peak.
        """
        best = max(before, *reached)
        agreeing = sum(efficiency > best * (1 - _SETTLED) for efficiency in reached)
        is_flat = before > best * (1 - _SETTLED) and 2 * agreeing > len(reached)
        return is_flat and not _restarts(self.request, self.n) and self.request.effort <= 1

    def _of_one_class(self, leaders: list[OrbitStructure]) -> list[OrbitStructure]:
        """A design of one class can be so well balanced that it beats the optimum's mixture.

        No walk that may mix classes stays pure for long enough to find it, so the leaders are entered again.
        """
        request, bound = self.request, self.request.bound
        if not bound.h_star or request.rules or request.balanced or request.kept:
            return []
        patterns = [
            tuple(bound.sequences[i].tolist()) for i in np.argsort(-bound.proportions, kind="stable")[:2]
        ]
        leaders = list(dict.fromkeys(leaders))
        return [
            replace(structure, pattern=pattern)
            for pattern, most in zip(patterns, _PURE, strict=False)
            for structure in leaders[:most]
        ]

    def salvage(self) -> None:
        """Stop the runs under way, and take what they have."""
        self.attempts.stop[0] = 1
        for future in [future for future in self.running if not future.cancel()]:
            try:
                self._record(future.result(timeout=1))
            except TimeoutError:
                return

    def winner(self) -> Candidate | None:
        if self.best is None or not self.best.efficiency:
            return None
        group, origin = self.best.group, self.best.structure.group
        base = base_of(self.best.rows, group.generators)
        if group.generators:
            description = f"a search over orbits of {group.name}, with {counted(len(base), 'base sequence')}"
        else:
            description = "a search over single subjects"
            description += f", starting from orbits of {origin.name}" if origin.generators else ""
        recipe = Recipe("search", self.request.t, group.generators, base, description, self.request.recorded)
        return Candidate(recipe, self.n, self.best.efficiency, frozenset(self.seen))

    def _record(self, result: Result | None) -> float:
        """Take in a run's result, and give the best efficiency so far."""
        if result:
            earlier = self.results.get(result.structure)
            if earlier is None or result.efficiency >= earlier.efficiency - EQUAL:
                self.results[result.structure] = result
            if self._is_best(result):
                self.best = result
            if result.group.transitive:
                sequences = len(distinct_rows(result.rows)[0])
                self.seen.add(TransitiveDesign(sequences, result.efficiency, result.group.doubly_transitive))
        return self.best.efficiency if self.best else 0.0

    def _is_best(self, result: Result) -> bool:
        if self.best is None or result.efficiency > self.best.efficiency + EQUAL:
            return True
        tied = result.efficiency > max(self.best.efficiency - EQUAL, 0)
        return tied and is_preferred(result.rows, self.best.rows, self.request.assumptions)

"""The search: a contest among layouts, in rounds that give more steps to fewer of them.

Every run draws its random numbers from the seed and its place in the schedule, and results are
merged in that order, so neither the load nor the number of cores can change the design.
"""

import math
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from ..constructions.orbits import Recipe, base_of
from ..design import Integers
from ..optimality.efficiency import EQUAL
from ..wording import counted
from .entrants import entrants
from .groups import Group, trivial
from .layouts import Filling, Layout, free_layout
from .request import Candidate, Interrupted, Progress, Request, cores
from .runs import Annealer, annealer_for, enrolled
from .threads import one_blas_thread, outcome

# (share of the budget, runs). The first round tries every layout; the last frees the subjects.
_ROUNDS = ((0.10, 64), (0.18, 12), (0.27, 8), (0.30, 4), (0.15, 4))
_BALANCED_STARTS = 8
_SETTLING, _TRY = 300, 15  # Sweeps, each of a trial for every period of every base sequence.
_PURE = (6, 2)  # Layouts entered again with the optimum's commonest class alone, and with its second.


@dataclass(frozen=True)
class _Result:
    """The best so far from one layout: its filling, and the n subjects that came of it."""

    layout: Layout
    filling: Filling
    group: Group
    rows: Integers
    efficiency: float
    promise: float


def budget(request: Request) -> float:
    """The steps that one search may take.

    The best designs are often narrow peaks from t = 7, and at any t away from the paper's assumptions.
    """
    usual = request.assumptions.classical and not request.rules and not request.kept
    return request.effort * max(
        45_000 * min(request.t, 22) ** 2, 7_000_000 if request.t >= 7 else 0 if usual else 2_000_000
    )


def search(
    request: Request,
    n: int,
    progress: Progress | None = None,
    threads: int | None = None,
    halt: Event | None = None,
) -> Candidate | None:
    """The best design found with n subjects, or None if none found can estimate the effect.

    Setting ``halt`` acts as Ctrl-C does, for a search that is not in the main thread.
    """
    contest = _Contest(request, n, progress)
    pool = ThreadPoolExecutor(threads or cores())
    try:
        with one_blas_thread():
            contest.play(pool, halt)
    except KeyboardInterrupt:
        contest.salvage()
        raise Interrupted(contest.winner()) from None
    finally:
        contest.stop[0] = 1
        pool.shutdown(wait=False, cancel_futures=True)
    return contest.winner()


class _Contest:
    def __init__(self, request: Request, n: int, progress: Progress | None) -> None:
        self.request, self.n, self.progress = request, n, progress
        self.stop = np.zeros(1, dtype=np.int64)
        self.results: dict[Layout, _Result] = {}
        self.best: _Result | None = None
        self.running: list[Future[_Result | None]] = []
        self.done = self.doubly = 0.0
        layout = free_layout(trivial(request.t), n, enrolled(request), request.rules.max_sequences)
        self.free = annealer_for(request, layout)
        # Setting up and scoring a run costs about this many steps, whatever it then does.
        self.overhead = 500 + n + (request.t**6 / 20_000 if request.model.name == "full" else 0)

    def _entrants(self) -> list[Layout]:
        """Enrolled subjects have no symmetry, so a group then serves only to start the others off."""
        request, left = self.request, self.n - len(self.request.kept)
        if request.symmetry or request.balanced:
            return entrants(request, self.n)
        layouts = entrants(request, left) if left else []
        return [self.free.layout, *(layout for layout in layouts if layout.group.generators)]

    def play(self, pool: ThreadPoolExecutor, halt: Event | None) -> None:
        layouts = self._entrants()
        for number, (share, most) in enumerate(_ROUNDS if layouts else ()):
            steps = share * budget(self.request)
            runs = max(2, min(most, int(steps / self.overhead)))
            if number == 0:
                chosen = layouts if self.request.symmetry == "doubly-transitive" else layouts[: max(runs, 6)]
            elif not self.results:
                return
            else:
                last = number == len(_ROUNDS) - 1
                order = sorted(
                    self.results.values(), key=lambda r: -round(r.efficiency if last else r.promise, 9)
                )
                chosen = [order[i % len(order)].layout for i in range(runs)]
                chosen += self._of_one_class(chosen) if number == 1 else []
            run = self._polish if number == len(_ROUNDS) - 1 and not self.request.symmetry else self._anneal
            self.running = [
                pool.submit(
                    run,
                    layout,
                    self.results.get(layout),
                    steps / len(chosen),
                    np.random.default_rng([self.request.seed, number, place]),
                )
                for place, layout in enumerate(chosen)
            ]
            for future in self.running:
                best = self._record(outcome(future, halt))
                self.done += share / len(chosen)
                if self.progress:
                    self.progress(self.n, min(self.done, 1.0), best)
                if best >= 1 - EQUAL:
                    return

    def _of_one_class(self, leaders: list[Layout]) -> list[Layout]:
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
            replace(layout, pattern=pattern)
            for pattern, most in zip(patterns, _PURE, strict=False)
            for layout in leaders[:most]
        ]

    def salvage(self) -> None:
        """Stop the runs under way, and take what they have unless the kernel is still compiling."""
        self.stop[0] = 1
        for future in [future for future in self.running if not future.cancel()]:
            try:
                self._record(future.result(timeout=2))
            except TimeoutError:
                return

    def winner(self) -> Candidate | None:
        if self.best is None or not self.best.efficiency:
            return None
        group, origin = self.best.group, self.best.layout.group
        base = base_of(self.best.rows, group.generators)
        if group.generators:
            description = f"a search over orbits of {group.name}, with {counted(len(base), 'base sequence')}"
        else:
            description = "a search over single subjects"
            description += f", starting from orbits of {origin.name}" if origin.generators else ""
        settings = {
            "criterion": self.request.criterion,
            "seed": self.request.seed,
            "effort": self.request.effort,
        }
        recipe = Recipe("search", self.request.t, group.generators, base, description, settings)
        return Candidate(recipe, self.n, self.best.efficiency, self.doubly)

    def _record(self, result: _Result | None) -> float:
        """Take in a run's result, and give the best efficiency so far."""
        if result:
            earlier = self.results.get(result.layout)
            if earlier is None or result.efficiency >= earlier.efficiency - EQUAL:
                self.results[result.layout] = result
            if self.best is None or result.efficiency > self.best.efficiency + EQUAL:
                self.best = result
            if result.group.doubly_transitive:
                self.doubly = max(self.doubly, result.efficiency)
        return self.best.efficiency if self.best else 0.0

    def _anneal(
        self, layout: Layout, earlier: _Result | None, steps: float, rng: np.random.Generator
    ) -> _Result | None:
        if layout != self.free.layout and (layout.subjects != self.n or self.request.kept):
            return self._anneal_and_fit(layout, earlier, steps, rng)
        annealer = annealer_for(self.request, layout)
        settled = steps / (_SETTLING * annealer.sweep)
        if annealer.keeps_balance:
            steps /= 2
            start = self._balanced_start(annealer, earlier, steps, rng)
        elif settled < 1 or layout.pattern:
            start = earlier.filling if earlier and settled < 1 else annealer.random_start(rng)
        else:  # A walk with time to settle starts afresh, to confirm the earlier one or beat it.
            steps /= 2
            start = self._best_start(annealer, steps, rng)
        if start is None:
            return None
        filling, claimed = annealer.run(start, steps, rng, self.stop)
        rows = layout.expand(filling)
        efficiency = self._score(rows, claimed)
        # A layout that is slow to settle is forgiven part of its shortfall; one that is confirmed has no more
        # to give.
        confirmed = settled >= 1 and earlier and abs(efficiency - earlier.efficiency) <= EQUAL
        promise = 0.0 if confirmed else efficiency + 0.25 * math.exp(-settled) * (1 - efficiency)
        return _Result(layout, filling, layout.group, rows, efficiency, promise)

    def _anneal_and_fit(
        self, layout: Layout, earlier: _Result | None, steps: float, rng: np.random.Generator
    ) -> _Result | None:
        """Make a design of a size that suits the group, drop or add subjects, and let every subject adjust.

        The best design of the other size is seldom the best to adjust, so many short tries beat a long one.
        """
        annealer, free = annealer_for(self.request, layout, whole=False), self.free
        fits = free.limits.on_counts or 4 * free.costs.refresh <= steps
        tries = max(int(steps / (_TRY * (annealer.sweep + free.sweep) + 8 * self.overhead)), 1) if fits else 1
        steps -= (tries - 1) * self.overhead
        best: tuple[float, Filling, Filling] | None = None
        for _ in range(tries):
            grouped = steps / tries * (rng.uniform(0.1, 0.5) if tries > 1 else 0.4 if fits else 1)
            if (start := earlier.filling if earlier and tries == 1 else annealer.random_start(rng)) is None:
                continue
            filling, claimed = annealer.run(start, grouped, rng, self.stop)
            if (freed := self._freed(layout.expand(filling), rng)) is None:
                continue
            if fits:
                freed, claimed = free.run(freed, steps / tries - grouped, rng, self.stop, polish=True)
            best = best if best and best[0] >= claimed else (claimed, filling, freed)
            if self.stop[0] or (fits and claimed >= 1 - EQUAL):
                break
        if best is None:
            return None
        rows = free.layout.expand(best[2])
        efficiency = self._score(rows, best[0])
        return _Result(
            layout, best[1], free.layout.group, rows, efficiency, efficiency + 0.125 * (1 - efficiency)
        )

    def _freed(self, rows: Integers, rng: np.random.Generator) -> Filling | None:
        """These rows in the free layout, after the enrolled: the last dropped, or others added,
        to fill it.
        """
        start, frozen = self.free.random_start(rng), self.free.slots.frozen
        if start is None:
            return None
        base, copies = start
        if copies[frozen:].max(initial=1) == 1 and not self.request.rules.max_sequences:
            base[frozen : frozen + len(rows)] = rows[: len(base) - frozen]
            return start
        counts = Counter(map(tuple, rows.tolist())).most_common(len(base) - frozen)
        copies[:] = self.free.slots.fewest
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

    def _best_start(self, annealer: Annealer, steps: float, rng: np.random.Generator) -> Filling | None:
        """A walk seldom leaves the mixture of classes that it first settles in, so several are
        tried briefly.
        """
        tries = max(int(steps / (_SETTLING / 4 * annealer.sweep + 4 * self.overhead)), 1)
        best: tuple[Filling | None, float] = (None, -1.0)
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
        self, annealer: Annealer, earlier: _Result | None, steps: float, rng: np.random.Generator
    ) -> Filling | None:
        """No balanced move alters how many subjects change in a period, so several choices are tried."""
        drawn = [annealer.balanced_start(rng) for _ in range(_BALANCED_STARTS)]
        starts = [start for start in [*drawn, earlier and earlier.filling] if start]
        tried = [annealer.run(start, steps / len(starts), rng, self.stop) for start in starts]
        return max(tried, key=lambda pair: pair[1])[0] if tried else None

    def _polish(
        self, layout: Layout, earlier: _Result | None, steps: float, rng: np.random.Generator
    ) -> _Result | None:
        assert earlier is not None
        left = Counter(map(tuple, earlier.rows.tolist())) - Counter(self.request.kept)
        if (start := self._freed(np.array(list(left.elements())).reshape(-1, self.request.k), rng)) is None:
            return None
        filling, claimed = self.free.run(start, steps, rng, self.stop, polish=True)
        rows = self.free.layout.expand(filling)
        efficiency = self._score(rows, claimed)
        return _Result(layout, earlier.filling, self.free.layout.group, rows, efficiency, efficiency)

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
        return request.efficiency(rows) if claimed or not self.free.limits.on_counts else 0.0

"""The search: a contest among layouts, in rounds that give more steps to fewer of them.

Every run draws its random numbers from the seed and its place in the schedule, and results are
merged in that order, so neither the load nor the number of cores can change the design.
"""

import math
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from ..constructions.orbits import Recipe, base_of
from ..design import Integers
from ..optimality.efficiency import EQUAL
from ..wording import counted
from .groups import Group, groups_for, trivial
from .layouts import Layout, free_layout, layouts_for
from .request import Candidate, Interrupted, Progress, Request, cores
from .runs import Annealer, annealer_for

# (share of the budget, runs). The first round tries every layout; the last frees the subjects.
_ROUNDS = ((0.10, 64), (0.18, 12), (0.27, 8), (0.30, 4), (0.15, 4))
_BALANCED_STARTS = 8


@dataclass(frozen=True)
class _Result:
    """The best so far from one layout: its base sequences, and the n subjects that came of them."""

    layout: Layout
    base: Integers
    group: Group
    rows: Integers
    efficiency: float
    promise: float


def budget(request: Request) -> float:
    """The steps that one search may take. From t = 7 the best designs are often narrow peaks."""
    return request.effort * max(45_000 * min(request.t, 22) ** 2, 7_000_000 if request.t >= 7 else 0)


def search(
    request: Request, n: int, progress: Progress | None = None, threads: int | None = None
) -> Candidate | None:
    """The best design found with n subjects, or None if none found can estimate the effect."""
    contest = _Contest(request, n, progress)
    pool = ThreadPoolExecutor(threads or cores())
    try:
        with _libraries().limit(limits=1):
            contest.play(pool)
    except KeyboardInterrupt:
        contest.salvage()
        raise Interrupted(contest.winner()) from None
    finally:
        contest.stop[0] = 1
        pool.shutdown(wait=False, cancel_futures=True)
    return contest.winner()


@cache
def _libraries() -> Any:
    return ThreadpoolController()


class _Contest:
    def __init__(self, request: Request, n: int, progress: Progress | None) -> None:
        self.request, self.n, self.progress = request, n, progress
        self.stop = np.zeros(1, dtype=np.int64)
        self.results: dict[Layout, _Result] = {}
        self.best: _Result | None = None
        self.running: list[Future[_Result]] = []
        self.done = 0.0
        self.free = annealer_for(request, free_layout(trivial(request.t), n))
        # Setting up and scoring a run costs about this many steps, whatever it then does.
        self.overhead = 500 + n + (request.t**6 / 20_000 if request.model.name == "full" else 0)

    def play(self, pool: ThreadPoolExecutor) -> None:
        layouts = _layouts(self.request, self.n)
        for number, (share, most) in enumerate(_ROUNDS if layouts else ()):
            steps = share * budget(self.request)
            runs = max(2, min(most, int(steps / self.overhead)))
            if number == 0:
                chosen = layouts[: max(runs, 6)]
            else:
                last = number == len(_ROUNDS) - 1
                order = sorted(
                    self.results.values(), key=lambda r: -round(r.efficiency if last else r.promise, 9)
                )
                chosen = [order[i % len(order)].layout for i in range(runs)]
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
                best = self._record(future.result())
                self.done += share / len(chosen)
                if self.progress:
                    self.progress(self.n, min(self.done, 1.0), best.efficiency)
                if best.efficiency >= 1 - EQUAL:
                    return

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
        return Candidate(recipe, self.n, self.best.efficiency)

    def _record(self, result: _Result) -> _Result:
        earlier = self.results.get(result.layout)
        if earlier is None or result.efficiency >= earlier.efficiency - EQUAL:
            self.results[result.layout] = result
        if self.best is None or result.efficiency > self.best.efficiency + EQUAL:
            self.best = result
        return self.best

    def _anneal(
        self, layout: Layout, earlier: _Result | None, steps: float, rng: np.random.Generator
    ) -> _Result:
        annealer = annealer_for(self.request, layout)
        exact = layout.subjects == self.n
        fitting = 0.0 if exact or 4 * self.free.costs.refresh > steps else 0.6 * steps
        if annealer.keeps_balance:
            steps /= 2
            start = self._balanced_start(annealer, earlier, steps, rng)
        else:
            start = earlier.base if earlier else annealer.random_start(rng)
        base, _ = annealer.run(start, steps - fitting, rng, self.stop)
        rows, group = layout.expand(base), layout.group
        if not exact:
            # Drop part of the last orbit, or add free subjects, and let every subject adjust.
            rows, group = (
                np.concatenate([rows, self.free.random_start(rng)])[: self.n],
                self.free.layout.group,
            )
            if fitting:
                rows, _ = self.free.run(rows, fitting, rng, self.stop, polish=True)
        efficiency = self._score(rows)
        # A layout with many slots is slow to settle, so it is forgiven part of its shortfall.
        unsettled = math.exp(-steps / (300 * annealer.costs.trial * base.size)) if exact else 0.5
        return _Result(
            layout, base, group, rows, efficiency, efficiency + 0.25 * unsettled * (1 - efficiency)
        )

    def _balanced_start(
        self, annealer: Annealer, earlier: _Result | None, steps: float, rng: np.random.Generator
    ) -> Integers:
        """No balanced move alters how many subjects change in a period, so several choices are tried."""
        starts = [annealer.balanced_start(rng) for _ in range(_BALANCED_STARTS)] + (
            [earlier.base] if earlier else []
        )
        tried = [annealer.run(start, steps / len(starts), rng, self.stop) for start in starts]
        return max(tried, key=lambda pair: pair[1])[0]

    def _polish(
        self, layout: Layout, earlier: _Result | None, steps: float, rng: np.random.Generator
    ) -> _Result:
        assert earlier is not None
        rows, _ = self.free.run(earlier.rows, steps, rng, self.stop, polish=True)
        efficiency = self._score(rows)
        return _Result(layout, earlier.base, self.free.layout.group, rows, efficiency, efficiency)

    def _score(self, rows: Integers) -> float:
        return self.request.score(rows).value(self.request.criterion)


def _layouts(request: Request, n: int) -> list[Layout]:
    """The layouts that meet the request's constraints by construction, the likeliest winners first."""
    layouts = []
    for group in groups_for(request.t):
        regular = group.transitive and not group.others
        if (
            (request.symmetry == "transitive" and not group.transitive)
            or (request.symmetry == "doubly-transitive" and not group.doubly_transitive)
            or (request.balanced and not regular and not group.doubly_transitive)
        ):
            continue
        layouts += layouts_for(group, n, exact=bool(request.symmetry or request.balanced))

    def unlikeliness(layout: Layout) -> float:
        group, slots = layout.group, sum(count for _, count in layout.counts)
        fixed = (
            sum(all(g[u] == u for g in group.generators) for u in range(group.t)) if group.generators else 0
        )
        return abs(math.log(slots / 8)) + fixed / 2 + math.sqrt(abs(layout.subjects - n))

    return sorted(layouts, key=unlikeliness)

"""The one route to a design: a row for each number of periods, and the row with the fewest observations.

A call that gives the number of periods has a table of one row.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..common.errors import GroupDesignError, NoDesignError
from ..common.wording import symmetry_in_words
from ..groups.symmetry import symmetry_of
from ..optimality.efficiency import EQUAL
from ..proving.result import Proof
from ..search.request import Candidate, Interrupted, Request
from .goals import Goal
from .refusals import check_request, why_none
from .result import LargerSize, PeriodsOption
from .sources import Sources

_USUAL_PERIODS, _MOST_SQUARE = range(2, 9), 12


@dataclass(frozen=True)
class Outcome:
    """A design that was found, with where it came from and what else was learnt on the way."""

    sources: Sources
    candidate: Candidate
    notes: tuple[str, ...] = ()
    interrupted: bool = False
    larger: tuple[LargerSize, ...] = ()
    by_periods: tuple[PeriodsOption, ...] = ()
    proof: Proof | None = None

    @property
    def request(self) -> Request:
        return self.sources.request

    @property
    def variance(self) -> float | None:
        """The mean variance. An A-efficiency gives it with no further work."""
        request, found = self.request, self.candidate
        if request.criterion == "A" and request.bound.reachable and found.efficiency:
            return request.least_variance / (found.subjects * found.efficiency)
        return request.score(found.recipe.rows()).mean_variance


def usual_periods(request: Request) -> list[int]:
    """The numbers of periods to try, which include t itself where the model needs no repeats."""
    square = [request.t] if request.t <= _MOST_SQUARE and not request.model.needs_repeats else []
    return sorted({*_USUAL_PERIODS, *square})


def choose(goal: Goal, periods: Sequence[int], sources_for: Callable[[int], Sources]) -> Outcome:
    """The goal's design. Of several numbers of periods, any that the call rules out is left out."""
    is_table, rows, failures = len(periods) > 1, list[Outcome](), list[GroupDesignError]()
    for k in periods:
        try:
            rows.append(_row(goal, goal.narrowed(sources_for(k)), goal.sketch if is_table else goal.find))
        except GroupDesignError as error:
            failures.append(error)
        if rows and rows[-1].interrupted:
            break
    if not rows:
        raise failures[len(failures) // 2]

    best = _cheapest(goal, rows)
    chosen = replace(best, interrupted=rows[-1].interrupted)
    if not chosen.interrupted:
        chosen = _refined(goal, chosen) if is_table else _with_larger_sizes(goal, chosen)
    options = [_option(chosen if row is best else row) for row in rows if is_table]
    return replace(chosen, by_periods=tuple(options))


def _row(goal: Goal, sources: Sources, find: Callable[[Sources], Candidate | None]) -> Outcome:
    request, n, interrupted = sources.request, goal.subjects(sources.request), False
    check_request(sources, n, needs_bound=goal.seeks_efficiency or goal.floor is not None)
    try:
        found = find(sources)
    except Interrupted as interruption:
        if not (interruption.best and interruption.best.efficiency):
            raise KeyboardInterrupt from None
        found, interrupted = interruption.best, True
    if found is None or len(np.unique(found.recipe.rows())) < request.t:
        raise NoDesignError(why_none(sources, n))
    return Outcome(sources, found, tuple(goal.notes(request, found)), interrupted)


def _cheapest(goal: Goal, rows: list[Outcome]) -> Outcome:
    """Of the rows nearest to the aim, that with the fewest observations, and then the least variance."""

    def cost(row: Outcome) -> tuple[float, int]:
        return goal.shortfall(row.request, row.candidate), row.request.k * row.candidate.subjects

    tied = [row for row in rows if cost(row) == min(map(cost, rows))]
    return tied[0] if len(tied) == 1 else min(tied, key=lambda row: round(row.variance or 0, 9))


def _refined(goal: Goal, chosen: Outcome) -> Outcome:
    """The chosen row's design with the whole effort. The sketch stands unless that is as good, or smaller."""
    sketched, interrupted = chosen.candidate, False
    try:
        found = goal.refine(chosen.sources, sketched)
    except Interrupted as interruption:
        found, interrupted = interruption.best, True
    if found and (found.efficiency >= sketched.efficiency - EQUAL or found.subjects < sketched.subjects):
        chosen = replace(chosen, candidate=found, notes=tuple(goal.notes(chosen.request, found)))
    return replace(chosen, interrupted=interrupted)


def _with_larger_sizes(goal: Goal, chosen: Outcome) -> Outcome:
    with suppress(Interrupted):  # The design itself is finished.
        return replace(chosen, larger=goal.larger(chosen.sources, chosen.candidate))
    return chosen


def _option(row: Outcome) -> PeriodsOption:
    found, symmetry = row.candidate, symmetry_of(row.candidate.recipe.design())
    efficiency = found.efficiency if row.request.bound.reachable else None
    group = "" if symmetry.order == 1 else symmetry.structure or f"order {symmetry.order:,}"
    return PeriodsOption(
        row.request.k, found.subjects, efficiency, row.variance, symmetry_in_words(symmetry.facts), group
    )

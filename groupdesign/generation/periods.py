"""Choosing the number of periods: a design for each sensible k, and the one with the fewest observations."""

from collections.abc import Callable
from dataclasses import replace

from ..common.errors import GroupDesignError
from ..common.wording import symmetry_in_words
from ..groups.symmetry import describe_group
from ..optimality.efficiency import EQUAL
from .goals import INTERRUPTED, Goal, Outcome, choose
from .result import PeriodsOption
from .sizer import Sizer
from .sources import Sources

_USUAL_PERIODS, _MOST_SQUARE = range(2, 9), 12
_EFFORT = 0.25  # Of the request's, for each row of the table.


def choose_periods(
    t: int, sources_for: Callable[[int], Sources], goal: Goal
) -> tuple[Outcome, tuple[PeriodsOption, ...]]:
    """k = t is also tried where the model needs no repeats. A k that the call rules out is left out."""
    squares = not sources_for(3).request.model.needs_repeats
    rows, failures = list[Outcome](), list[GroupDesignError]()
    for k in sorted({*_USUAL_PERIODS, *([t] if squares and t <= _MOST_SQUARE else [])}):
        try:
            rows.append(_row(sources_for(k), goal))
        except GroupDesignError as error:
            failures.append(error)
        if rows and INTERRUPTED in rows[-1].notes:
            break
    if not rows:
        raise failures[len(failures) // 2]

    def cost(row: Outcome) -> tuple[float, ...]:
        short = (
            0
            if goal.power or not row.request.bound.reachable
            else max(goal.target - EQUAL - row.candidate.efficiency, 0)
        )
        return short, row.request.k * row.candidate.subjects, round(_variance(row) or 0, 9)

    best = min(rows, key=cost)
    if INTERRUPTED in rows[-1].notes:
        best = best._replace(notes=list(dict.fromkeys([*best.notes, INTERRUPTED])))
    elif not goal.power:
        again = choose(sources_for(best.request.k), replace(goal, subjects=best.candidate.subjects))
        if again.candidate.efficiency >= best.candidate.efficiency - EQUAL:
            rows[rows.index(best)] = best = best._replace(candidate=again.candidate)
    return best, tuple(map(_option, rows))


def _row(sources: Sources, goal: Goal) -> Outcome:
    """Where the catalogue has every multiple of t, its sizes are all that are tried."""
    request, sizes = sources.request, sources.catalogue_sizes
    if goal.subjects is None and not goal.power and len(sizes) > 2:
        reached = Sizer(sources).catalogue_size(goal.target, request.t)
        if reached or not goal.floor:
            chosen = choose(sources, replace(goal, subjects=reached or max(sizes, key=sizes.__getitem__)))
            return chosen._replace(
                notes=(
                    [f"no size in the catalogue reaches an efficiency of {goal.target}"]
                    if not reached
                    else []
                )
            )
    brief = replace(sources, request=replace(request, effort=request.effort * (1 if goal.power else _EFFORT)))
    return choose(brief, goal, with_larger=False)


def _variance(row: Outcome) -> float | None:
    return row.request.score(row.candidate.recipe.rows()).mean_variance


def _option(row: Outcome) -> PeriodsOption:
    found, scored = row.candidate, row.request.bound.reachable
    group = symmetry_in_words(describe_group(found.recipe.design()))
    return PeriodsOption(
        row.request.k, found.subjects, found.efficiency if scored else None, _variance(row), group
    )

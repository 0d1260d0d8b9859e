"""More sessions than a search can take, filled by repeating a design for fewer."""

import math
from dataclasses import replace

from ..common.limits import MAX_SEARCH_PERIODS
from ..periods import Periods
from ..search.request import Candidate, Request


def can_tile(request: Request) -> bool:
    """Whether the sessions are equal, and no rule ties them to one another."""
    sessions, rules = request.assumptions.periods.sessions, request.rules
    equal = len(set(sessions)) == 1 and sessions[0] <= MAX_SEARCH_PERIODS
    spanning = rules.max_times or rules.everyone_gets or rules.order or rules.replication or request.kept
    return equal and not spanning and ("subjects" not in rules.uniform or sessions[0] % request.t == 0)


def shorter_requests(request: Request) -> list[Request]:
    """The request for one session, and for as large an equal share of them as a search can take."""
    assumptions, size = request.assumptions, request.assumptions.periods.sessions[0]
    parts = math.ceil(len(assumptions.periods.sessions) / (request.most_periods // size))
    shorter = []
    for count in sorted({1, math.ceil(len(assumptions.periods.sessions) / parts)}):
        periods = Periods(count * size, (size,) * count)
        fewer = replace(assumptions, periods=periods, dropout=assumptions.dropout[: periods.k - 1])
        rules = replace(request.rules, periods=periods)
        shorter.append(replace(request, assumptions=fewer, rules=rules, effort=request.effort / 2))
    return [each for each in shorter if each.k > 1 and each.bound.variance != math.inf]


def tiled(request: Request, found: Candidate) -> Candidate:
    recipe = found.recipe
    base = tuple((tuple(row[j % len(row)] for j in range(request.k)), copies) for row, copies in recipe.base)
    return request.candidate(
        replace(recipe, base=base, description=f"{recipe.description}, repeated to fill the sessions")
    )

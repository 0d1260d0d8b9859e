"""What sessions allow. Each has a level of its own and nothing carries over between them, so the information
is a sum over the sessions, whichever subjects get their orders.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common import late
from ..common.limits import MAX_SEARCH_PERIODS
from ..common.stopping import checkpoint
from ..design import Integers
from ..groups.recipes import base_of
from ..search.request import Candidate, Request
from .feasibility import why_unfit

_DEALT_TOGETHER, _PASSES = 120, 4
_REPEATED_ORDER, _BROKEN_RULE = 1e4, 1e9


def can_tile(request: Request) -> bool:
    """Whether the sessions are equal, and no rule ties them to one another."""
    sessions, rules = request.assumptions.sessions, request.rules
    equal = len(set(sessions)) == 1 and sessions[0] <= MAX_SEARCH_PERIODS
    spanning = rules.max_times or rules.everyone_gets or rules.order or rules.replication or request.kept
    return equal and not spanning and ("subjects" not in rules.uniform or sessions[0] % request.t == 0)


def shorter_requests(request: Request) -> list[Request]:
    """The request for one session, and for as large an equal share of them as a search can take."""
    assumptions, size = request.assumptions, request.assumptions.sessions[0]
    parts = math.ceil(len(assumptions.sessions) / (request.most_periods // size))
    shorter = []
    for count in sorted({1, math.ceil(len(assumptions.sessions) / parts)}):
        k, sessions = count * size, (size,) * count if count > 1 else ()
        fewer = replace(assumptions, k=k, sessions=sessions, dropout=assumptions.dropout[: k - 1])
        rules = replace(request.rules, k=k, before=fewer.before)
        shorter.append(replace(request, assumptions=fewer, rules=rules, effort=request.effort / 2))
    return [each for each in shorter if each.k > 1 and each.bound.variance != math.inf]


def tiled(request: Request, found: Candidate) -> Candidate:
    recipe = found.recipe
    base = tuple((tuple(row[j % len(row)] for j in range(request.k)), copies) for row, copies in recipe.base)
    return request.candidate(
        replace(recipe, base=base, description=f"{recipe.description}, repeated to fill the sessions")
    )


def dealt(request: Request, found: Candidate) -> Candidate:
    """The design with each session's orders dealt out anew, if that gives the subjects more varied orders.

    Each session in turn is an assignment problem, whose costs count a repeated order, and then each treatment
    that a subject has already had in the same position.
    """
    rows = request.not_kept(found.recipe.rows())
    spans = np.split(np.arange(request.k), np.cumsum(request.assumptions.sessions)[:-1])
    lots, changed = math.ceil(len(rows) / _DEALT_TOGETHER), False
    for lot in (rows[start::lots] for start in range(lots)):
        for _ in range(_PASSES):
            checkpoint()
            if not sum(_deal_session(request, lot, span, spans) for span in spans):
                break
            changed = True
    base = base_of(np.array([*request.kept, *rows.tolist()]), ())
    description = f"{found.recipe.description}, with each session's orders dealt to other subjects"
    recipe = replace(found.recipe, generators=(), base=base, description=description)
    return found._replace(recipe=recipe) if changed and not why_unfit(request, recipe) else found


def _deal_session(request: Request, rows: Integers, span: Integers, spans: Sequence[Integers]) -> bool:
    """Deal one session's orders in place, and say whether that gained anything."""
    orders, costs = rows[:, span], np.zeros((len(rows), len(rows)))
    for other in (rows[:, each] for each in spans if each is not span):
        shared = min(other.shape[1], len(span))
        same = (other[:, None, :shared] == orders[:, :shared]).sum(axis=2)
        costs += same + _REPEATED_ORDER * (same == max(other.shape[1], len(span)))
    if allowed := request.rules.each_sequence:
        for i, row in enumerate(rows):
            tried = np.tile(row, (len(rows), 1))
            tried[:, span] = orders
            costs[i] += _BROKEN_RULE * ~allowed.permits(tried, request.t)
    subjects, given = late.optimize.linear_sum_assignment(costs)
    if costs[subjects, given].sum() >= costs.trace():
        return False
    rows[:, span] = orders[given]
    return True

"""With no carry-over, a proof from the two margins of a design, which gets past the ties among its orders.

There C is the information of the subjects as blocks, less Σ d d' / n, where d is a period's counts less their
mean over the periods. So each block design that is good enough without period effects is tried with every
table of whole counts that has its replications. If none of those pairs is below the variance, no design is.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import product

import numpy as np

from ..design import Floats, Integers
from ..optimality.rules import Rules
from ..search.request import Request
from .enumeration import TOLERANCE, Findings, rule_out

_MOST_TABLES = 20_000


class _InconclusiveError(Exception):
    """Some pair of margins is below the variance, or there are too many to try."""


def suits(request: Request) -> bool:
    rules, assumptions = request.rules, request.assumptions
    plain = assumptions.classical and assumptions.period_effects and not (rules.forbid or rules.order)
    return (
        request.model.name == "none" and plain and not request.kept and (request.k + 1) ** request.t < 2**62
    )


def rule_out_by_margins(
    request: Request, n: int, variance: float, budget: int, progress: Callable[[int], None]
) -> Findings:
    """Rules on counts are left out, which only widens what is ruled out."""
    t, k, limit, nodes = request.t, request.k, variance * (1 - TOLERANCE), [0]

    def try_periods(rows: Integers) -> bool:
        counts = (rows[:, :, None] == np.arange(t)).sum(axis=1)
        # Adding J gives C an eigenvalue of t in place of its zero, and leaves the others.
        blocks = np.diag(counts.sum(axis=0)) - counts.T @ counts / k + 1
        inverse = np.linalg.inv(blocks) - 1 / t**2
        # The variance is convex, so it rises at least as its tangent does.
        slope = 2 * np.linalg.eigvalsh(inverse)[1] ** 2 / (t - 1)
        most = int(n * k * (limit - 2 * np.trace(inverse) / (t - 1)) / slope) + 1
        values = np.linalg.eigvalsh(blocks - _losses(tuple(counts.sum(axis=0).tolist()), n, k, most))
        variances = 2 * ((1 / np.maximum(values, 1e-12)).sum(axis=1) - 1 / t) / (t - 1)
        if (variances < limit).any():
            raise _InconclusiveError
        return False

    def counted(done: int) -> None:
        nodes[0] = done
        progress(done)

    rules = Rules(t, request.assumptions.periods, request.rules.max_times, request.rules.everyone_gets)
    blocked = Request(replace(request.assumptions, period_effects=False), rules)
    try:
        return rule_out(blocked, n, variance, budget, try_periods, counted, unordered=True)
    except _InconclusiveError:
        return Findings(None, 0.0, nodes[0], False)


@lru_cache(maxsize=512)
def _losses(replications: tuple[int, ...], n: int, k: int, most: int) -> Floats:
    """Each different Σ d d' / n for k periods of n subjects, where k Σ d'd is at most ``most``."""
    t, reach = len(replications), np.sqrt(most / k)
    ranges = [range(max(int(np.ceil(r / k - reach)), 0), int(r / k + reach) + 1) for r in replications[:-1]]
    if np.prod([len(each) for each in ranges], dtype=float) > _MOST_TABLES:
        raise _InconclusiveError
    columns = np.array([(*counts, n - sum(counts)) for counts in product(*ranges)], dtype=np.int64).reshape(
        -1, t
    )
    steps = k * columns[columns[:, -1] >= 0] - replications  # k d, in whole numbers.
    steps = steps[(steps**2).sum(axis=1) <= k * most]
    steps = np.hstack([steps, (steps[:, :, None] * steps[:, None, :]).reshape(len(steps), t * t)])
    sums = np.zeros((1, t + t * t), dtype=np.int64)
    for left in reversed(range(k)):
        if len(sums) * len(steps) > 50 * _MOST_TABLES:
            raise _InconclusiveError
        sums = (sums[:, None] + steps).reshape(-1, t + t * t)
        # The periods that are left must bring the sum of d back to zero, and that has its least cost.
        owed, spent = (sums[:, :t] ** 2).sum(axis=1), sums[:, t :: t + 1].sum(axis=1)
        sums = np.unique(sums[(owed <= left * (k * most - spent)) & (spent <= k * most)], axis=0)
    return np.asarray(sums[:, t:].reshape(-1, t, t) / (n * k * k))

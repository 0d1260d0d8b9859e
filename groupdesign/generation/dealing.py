"""Varied orders for each subject, from one session to the next.

Each session has a level of its own and nothing carries over between them. So the information is a sum over
the sessions, whichever subjects get their orders, and it costs nothing to deal the orders out anew.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..common.stopping import checkpoint
from ..design import Floats, Integers, distinct_rows
from ..groups.recipes import base_of
from ..optimality.information import information_of
from ..search.request import Candidate, Request
from .feasibility import why_unfit

_DEALT_TOGETHER = 60
_STEPS, _RULED_STEPS, _OPENING_PASSES = 1000, 60, 3  # A step costs far more where it must check the rules.
_NOISE = 4.0  # At first the costs are blurred by this much, so that the walk can leave a poor deal.
_REPEATED_ORDER, _BROKEN_RULE = 1e4, 1e9


def dealt(request: Request, found: Candidate) -> Candidate:
    """The design with each session's orders dealt out anew, if that gives the subjects more varied orders."""
    rows = request.not_kept(found.recipe.rows())
    before, lots = rows.copy(), math.ceil(len(rows) / _DEALT_TOGETHER)
    budget = _RULED_STEPS if request.rules.each_sequence else _STEPS
    for start in range(lots):
        steps = max(budget // lots, _OPENING_PASSES * len(request.assumptions.periods.sessions))
        rows[start::lots] = _Dealer(request).best_deal(rows[start::lots], steps)
    if np.array_equal(rows, before):
        return found
    base = base_of(np.array([*request.kept, *rows.tolist()]), ())
    description = f"{found.recipe.description}, with each session's orders dealt to other subjects"
    recipe = replace(found.recipe, generators=(), base=base, description=description)
    return found if why_unfit(request, recipe) else found._replace(recipe=recipe)


class _Dealer:
    """A walk over the deals of some subjects' orders.

    Each step takes a few sessions and gives their orders to the subjects whom they suit best, which is an
    assignment problem. Two of a subject's sessions clash a little for each position in which they have the
    same treatment, and greatly if they have the same order.
    """

    def __init__(self, request: Request) -> None:
        self.request, self.rng = request, np.random.default_rng(request.seed)
        self.sessions = np.arange(len(request.assumptions.periods.sessions))
        self.session_of = self.sessions.repeat(request.assumptions.periods.sessions)

    def best_deal(self, rows: Integers, steps: int) -> Integers:
        """The walk opens by dealing one session at a time, which often settles the matter at once."""
        best, least, ideal = rows, self._cost(rows), self._ideal_cost(rows)
        for step in range(steps):
            checkpoint()
            if least <= ideal:
                break
            chosen, noise = self.sessions == step % len(self.sessions), 0.0
            if step >= _OPENING_PASSES * len(self.sessions):
                chosen |= self.rng.random(len(chosen)) < self.rng.random() / 2
                noise = _NOISE * (1 - step / steps) ** 2
                if step % 3 == 0:
                    rows = self._relabelled(rows, chosen)
            rows = self._assigned(rows, chosen, noise)
            if (cost := self._cost(rows)) < least:
                best, least = rows, cost
        return best

    def _relabelled(self, rows: Integers, chosen: NDArray[np.bool_]) -> Integers:
        """Other names for the treatments in the chosen sessions give new orders, as another Williams square
        does. They are taken only if the subjects gain by them, and the information stays as it was.
        """
        names = self.rng.permutation(self.request.t)
        other = self._assigned(np.where(chosen[self.session_of], names[rows], rows), chosen, 0)
        allowed = self.request.rules.each_sequence.permits(other, self.request.t).all()
        gains = allowed and self._cost(other) < self._cost(rows)
        return other if gains and np.allclose(self._information(other), self._information(rows)) else rows

    def _information(self, rows: Integers) -> Floats:
        assumptions = self.request.assumptions
        return information_of(*distinct_rows(rows), assumptions).whole(assumptions)

    def _assigned(self, rows: Integers, chosen: NDArray[np.bool_], noise: float) -> Integers:
        from scipy import optimize

        moving, (positions, orders) = chosen[self.session_of], self._tallies(rows)
        costs = positions[:, ~chosen].sum(axis=1) @ positions[:, chosen].sum(axis=1).T
        costs += _REPEATED_ORDER * orders[:, ~chosen].sum(axis=1) @ orders[:, chosen].sum(axis=1).T
        if allowed := self.request.rules.each_sequence:
            joined = np.where(moving, rows, rows[:, None]).reshape(-1, self.request.k)
            costs += _BROKEN_RULE * ~allowed.permits(joined, self.request.t).reshape(costs.shape)
        _, given = optimize.linear_sum_assignment(costs + noise * self.rng.random(costs.shape))
        return np.where(moving, rows[given], rows)

    def _cost(self, rows: Integers) -> float:
        positions, orders = self._tallies(rows)
        return _clashes(positions.sum(axis=1)) + _REPEATED_ORDER * _clashes(orders.sum(axis=1))

    def _ideal_cost(self, rows: Integers) -> float:
        """The cost if no order were repeated, and each position's treatments were shared out evenly."""
        totals, n = self._tallies(rows)[0].sum(axis=(0, 1)), len(rows)
        return _clashes((totals + np.arange(n)[:, None]) // n)

    def _tallies(self, rows: Integers) -> tuple[Floats, Floats]:
        """For each subject and session, a 1 for each treatment in its position, and a 1 for its order."""
        sizes, t = self.request.assumptions.periods.sessions, self.request.t
        padded = np.full((len(rows), len(sizes), max(sizes)), t, dtype=np.uint8)
        padded[:, self.session_of, self.request.assumptions.periods.positions] = rows
        positions = (padded[..., None] == np.arange(t)).reshape(len(rows), len(sizes), -1)
        different, numbers = np.unique(padded.view(f"V{max(sizes)}").ravel(), return_inverse=True)
        orders = numbers.reshape(len(rows), -1, 1) == np.arange(len(different))
        return positions.astype(float), orders.astype(float)


def _clashes(counts: Floats) -> float:
    return float((counts * (counts - 1) / 2).sum())

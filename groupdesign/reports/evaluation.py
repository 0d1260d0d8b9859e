"""One design under one set of assumptions: its variances, and its efficiency where a bound is certified."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..design import Floats
from ..optimality.allowed import Allowed
from ..optimality.assumptions import Assumptions
from ..optimality.bounds import Bound, bound_for
from ..optimality.efficiency import Score, score_matrix
from ..optimality.remedies import why_no_design


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The bound can take seconds, so it is found only when something needs it."""

    assumptions: Assumptions
    allowed: Allowed
    matrix: Floats
    subjects: int

    @cached_property
    def plain(self) -> Score:
        """The variances alone."""
        return score_matrix(self.matrix, self.subjects, self.assumptions, None)

    @cached_property
    def bound(self) -> Bound:
        return bound_for(self.assumptions, self.allowed)

    @cached_property
    def score(self) -> Score:
        score = score_matrix(self.matrix, self.subjects, self.assumptions, self.bound)
        return replace(score, efficiency=None) if self.allowed and score.value("A") > 1 else score

    @property
    def variance_bound(self) -> float | None:
        return least_variance(self.bound, self.subjects)

    @property
    def why_no_efficiency(self) -> str | None:
        if self.score.efficiency is not None:
            return None
        if self.bound.variance is None:
            return f"no bound is certified, since {self.bound.reason}"
        if self.bound.variance == np.inf:
            return why_no_design(self.assumptions, self.allowed)
        return "the design breaks a rule, and so beats the bound for those that keep them"


def least_variance(bound: Bound, subjects: int) -> float | None:
    return bound.variance / subjects if bound.variance and bound.reachable else None

"""What an information matrix says: estimability, variances and efficiencies."""

from dataclasses import dataclass
from functools import cached_property
from typing import get_args

import numpy as np

from ..common.choices import Criterion
from ..common.records import Record
from ..design import Floats, Integers, distinct_rows
from .allowed import Allowed
from .assumptions import Assumptions
from .bounds import NO_LIMITS, Bound, bound_for
from .information import information_of

CRITERIA = get_args(Criterion)
# Efficiencies this close are equal; h* itself is certified to the same figure.
EQUAL = 1e-9


@dataclass(frozen=True)
class Efficiency(Record):
    """A design's A-, D-, E- and trace efficiency.

    Against the bound, so at most 1. The last three exist where all treatments play the same part.
    """

    A: float
    D: float | None = None
    E: float | None = None
    trace: float | None = None


@dataclass(frozen=True)
class Score:
    """The variances and the efficiency of one design.

    A variance is NaN where that contrast, or that difference in ``variances``, cannot be estimated.

    ``efficiency`` is None where there is no bound to score against.
    """

    completely_symmetric: bool
    variances: Floats
    contrast_variances: Floats
    efficiency: Efficiency | None

    @cached_property
    def estimable(self) -> bool:
        """Whether every asked contrast can be estimated."""
        return not np.isnan(self.contrast_variances).any()

    @property
    def mean_variance(self) -> float | None:
        return float(self.contrast_variances.sum()) / len(self.contrast_variances) if self.estimable else None

    @property
    def mean_pair_variance(self) -> float | None:
        t = len(self.variances)
        return None if np.isnan(self.variances).any() else float(self.variances.sum() / (t * (t - 1)))

    @property
    def universally_optimal(self) -> bool:
        """Whether C is n h* Q_t / (t - 1), which no design can beat (Kiefer 1975)."""
        return self.value("E") >= 1 - EQUAL

    def value(self, criterion: str) -> float:
        return getattr(self.efficiency, criterion, None) or 0.0


def _variances(values: Floats, coordinates: Floats) -> Floats:
    """From C's eigenvalues, and each contrast along its eigenvectors."""
    # The rank is already decided: what was set to zero is far below this.
    positive, along = values > 1e-13 * values[-1], coordinates**2
    variances = along @ (positive / np.where(positive, values, 1))
    return np.where(along @ ~positive > 1e-12 * along.sum(axis=-1), np.nan, variances)


def score_matrix(matrix: Floats, subjects: float, assumptions: Assumptions, bound: Bound | None) -> Score:
    t, (values, vectors) = len(matrix), np.linalg.eigh(matrix)
    variances = _variances(values, vectors[:, None] - vectors)
    pairs = np.arange(t)[:, None] < np.arange(t)
    asked = _variances(values, assumptions.coefficients @ vectors) if assumptions.asked else variances[pairs]
    efficiency: Efficiency | None = None
    if bound and bound.reachable and bound.variance:
        estimable = not np.isnan(asked).any()
        means = {"A": bound.variance * len(asked) / (subjects * asked.sum()) if estimable else 0.0}
        if bound.h_star:
            mu = np.where(values > 1e-13 * values[-1], values, 0)[1:] / (subjects * bound.h_star / (t - 1))
            geometric = np.exp(np.log(mu).sum() / (t - 1)) if estimable else 0.0
            means |= {"D": geometric, "E": mu[0], "trace": mu.sum() / (t - 1)}
        # A design that is as near to the bound as the certificate is, attains it.
        near = max(1e-10, 3 * bound.gap, 0 if bound.saddle else 1e-8)
        efficiency = Efficiency(**{name: 1.0 if abs(x - 1) < near else float(x) for name, x in means.items()})
    completely_symmetric = values[-1] > 0 and values[-1] - values[1] <= EQUAL * values[-1]
    return Score(bool(completely_symmetric), variances, asked, efficiency)


def score_rows(rows: Integers, assumptions: Assumptions, allowed: Allowed = NO_LIMITS) -> Score:
    """Score an exact design given as numbers."""
    matrix = information_of(*distinct_rows(rows), assumptions).on_target(assumptions)
    return score_matrix(matrix, len(rows), assumptions, bound_for(assumptions, allowed))

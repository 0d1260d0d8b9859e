"""What a design gives a test: variances and degrees of freedom, at its own size or at another."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from ..design import Design, Floats, distinct_of
from ..optimality.assumptions import Assumptions
from ..optimality.efficiency import variances_of
from ..optimality.information import information_of
from .hypotheses import Hypothesis


@dataclass(frozen=True, eq=False)
class Precision:
    """``variances`` is for one subject, and ``rank`` counts the parameters that are fitted within
    subjects.
    """

    assumptions: Assumptions
    variances: Floats
    rank: int

    def df(self, subjects: int) -> int:
        """The residual degrees of freedom within subjects, of the observations that are expected."""
        return math.floor(subjects * float(self.assumptions.staying.sum() - 1) + 1e-9) - self.rank

    def power(self, hypothesis: Hypothesis, subjects: int) -> float:
        """The least over the contrasts, with the sequences in the same proportions; 0 with no test."""
        df, count = self.df(subjects), len(self.variances)
        # Where the test is hopeless, the most precise contrast has the least power.
        ends = {float(self.variances.min()), float(self.variances.max())}
        return min(hypothesis.power(variance / subjects, df, count) for variance in ends) if df > 0 else 0.0

    def fewest(self, hypothesis: Hypothesis, target: float, step: int, most: int) -> int | None:
        """The least multiple of ``step``, up to ``most``, whose power reaches the target."""
        sizes = range(step, most + 1, step)
        # With few degrees of freedom the power of an equivalence test can fall before it rises.
        early = next((n for n in sizes[:4] if self.power(hypothesis, n) >= target), None)
        place = bisect_left(sizes, True, key=lambda n: self.power(hypothesis, n) >= target)
        return early or (sizes[place] if place < len(sizes) else None)


def precision_of(design: Design, assumptions: Assumptions) -> Precision:
    """A variance is NaN where the contrast cannot be estimated."""
    matrix = information_of(*distinct_of(design), assumptions).on_target(assumptions)
    within = replace(assumptions, subject_variance=None, correlation=None, dropout=())
    variances = np.asarray(variances_of(matrix, assumptions.coefficients) * design.subjects)
    return Precision(assumptions, variances, information_of(*distinct_of(design), within).rank(within))

"""What an information matrix says: estimability, variances and efficiencies."""

from dataclasses import dataclass

import numpy as np

from ..design import Floats, Integers, distinct_rows
from .classes import snap
from .information import CellInformation
from .maximin import solve
from .models import Model

CRITERIA = ("A", "D", "E")
# Efficiencies this close are equal; h* itself is certified to the same figure.
EQUAL = 1e-9


@dataclass(frozen=True)
class Score:
    """``variances[u, v]`` is NaN where u - v cannot be estimated; ``efficiency`` is None where h* = 0."""

    estimable: bool
    completely_symmetric: bool
    variances: Floats
    efficiency: dict[str, float] | None

    @property
    def mean_pair_variance(self) -> float | None:
        t = len(self.variances)
        return float(self.variances.sum() / (t * (t - 1))) if self.estimable else None

    @property
    def universally_optimal(self) -> bool:
        """Whether C is n h* Q_t / (t - 1), which no design can beat (Kiefer 1975)."""
        return self.efficiency is not None and self.efficiency["E"] >= 1 - EQUAL

    def value(self, criterion: str) -> float:
        return self.efficiency[criterion] if self.efficiency else 0.0


def score_matrix(matrix: Floats, subjects: float, h_star: float) -> Score:
    """Compare C with the optimal n h* Q_t / (t - 1)."""
    t = len(matrix)
    values, vectors = np.linalg.eigh(matrix)
    # CellInformation has already decided the rank: what it set to zero is far below this.
    positive = values > 1e-13 * values[-1]
    estimable = int(positive.sum()) == t - 1
    differences = vectors[:, None, :] - vectors[None, :, :]
    variances = differences[:, :, positive] ** 2 @ (1 / values[positive])
    variances[(differences[:, :, ~positive] ** 2).sum(axis=2) > 1e-12] = np.nan
    efficiency = None
    if h_star > 0:
        mu = np.where(positive, values, 0)[1:] / (subjects * h_star / (t - 1))
        means = {"A": 0.0, "D": 0.0, "E": 0.0, "trace": mu.mean()}
        if estimable:
            means.update(A=1 / np.mean(1 / mu), D=np.exp(np.mean(np.log(mu))), E=mu[0])
        efficiency = {name: snap(float(mean)) for name, mean in means.items()}
    return Score(estimable, bool(values[-1] - values[1] <= EQUAL * values[-1]), variances, efficiency)


def score_rows(rows: Integers, t: int, model: Model, period_effects: bool) -> Score:
    """Score an exact design given as numbers."""
    matrix = CellInformation(*distinct_rows(rows), t).on_target(model, period_effects)
    return score_matrix(matrix, len(rows), solve(t, rows.shape[1], model).h_star)

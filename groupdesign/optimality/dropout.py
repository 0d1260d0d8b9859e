"""What dropout can do to a trial, by simulation. Expected information hides the trials that go wrong."""

from dataclasses import dataclass

import numpy as np

from ..design import Floats, Integers
from ..records import Record
from .assumptions import Assumptions
from .information import RANK_TOLERANCE, regressors
from .models import feature_periods, features_of

_SEED = 2014
_FEWEST, _MOST = 100, 2000
_WORK = 2e10  # Arithmetic operations: the number of trials falls to keep near this.


@dataclass(frozen=True)
class DropoutRisk(Record):
    """The share of trials that lose a contrast, and points of the mean variance; None where that is lost."""

    inestimable: float
    median_variance: float | None
    variance_95: float | None
    trials: int


def dropout_risk(sequences: Integers, subjects: Integers, assumptions: Assumptions) -> DropoutRisk | None:
    if (found := simulated_variances(sequences, subjects, assumptions)) is None:
        return None
    points = np.quantile(found, [0.5, 0.95], method="inverted_cdf")
    median, high = (float(point) if np.isfinite(point) else None for point in points)
    return DropoutRisk(float(np.isinf(found).mean()), median, high, len(found))


def simulated_variances(sequences: Integers, subjects: Integers, assumptions: Assumptions) -> Floats | None:
    """The mean variance in each trial, infinite where a contrast is lost. None if that would take minutes."""
    t, k = assumptions.t, assumptions.k
    width = regressors(assumptions.model, t).shape[1] + k
    cost = sequences.size * width**2 + 10 * width**3
    if cost * _FEWEST > 10 * _WORK:
        return None
    trials, rng = int(np.clip(_WORK / cost, _FEWEST, _MOST)), np.random.default_rng(_SEED)
    rows, contrasts = _innovations(sequences, assumptions)
    step, variances = max(1, 2_000_000 // (rows.size + rows.shape[1] ** 2)), []
    for start in range(0, trials, step):
        present = [np.tile(subjects, (min(step, trials - start), 1))]
        for chance in assumptions.dropout:
            present.append(rng.binomial(present[-1], 1 - chance))
        counts = np.stack(present, axis=2).reshape(len(present[0]), 1, -1)
        values, vectors = np.linalg.eigh((rows.T * counts) @ rows / subjects.sum())
        along, lost = ((contrasts @ vectors) ** 2).sum(axis=1), values < RANK_TOLERANCE
        means = (along / np.where(lost, np.inf, values)).sum(axis=1) / subjects.sum()
        variances.append(np.where((along * lost).sum(axis=1) > 1e-10 * along.sum(axis=1), np.inf, means))
    return np.concatenate(variances)


def _innovations(sequences: Integers, assumptions: Assumptions) -> tuple[Floats, Floats]:
    """What each period of each sequence adds, as a row; and rows whose variances sum to the contrasts' mean.

    Staying for one more period adds a matrix of rank one to W, so M is a sum of squares of these rows.
    """
    t, k, second_order = assumptions.t, assumptions.k, assumptions.model.second_order
    weights = [assumptions.weight_of(range(j)) for j in range(k + 1)]
    gains = np.array([weights[j + 1][j] / np.sqrt(max(weights[j + 1][j, j], 1e-300)) for j in range(k)])
    gains[np.array([weights[j + 1][j, j] for j in range(k)]) < 1e-14] = 0
    features = features_of(sequences, t, second_order)
    columns = regressors(assumptions.model, t)[features.ravel()]
    columns = (columns if isinstance(columns, np.ndarray) else columns.toarray()).reshape(*features.shape, -1)
    periods = gains if assumptions.period_effects else gains.sum(axis=1, keepdims=True)
    own = gains[:, feature_periods(k, second_order)] @ columns
    rows = np.concatenate([own, np.broadcast_to(periods, (len(own), *periods.shape))], axis=2)
    rows = rows.reshape(sequences.size, -1)
    values, vectors = np.linalg.eigh(assumptions.interest)
    contrasts = np.zeros((t, rows.shape[1]))
    contrasts[:, :t] = (vectors * np.sqrt(np.where(values > 1e-12 * values[-1], values, 0))).T
    needed = rows.any(axis=0) | contrasts.any(axis=0)
    return rows[:, needed], contrasts[:, needed]

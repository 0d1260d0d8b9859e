"""Who leaves, and when: every case where there are few, and otherwise a sample.

Expected information hides the trials that go wrong.
"""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement, product

import numpy as np

from ..common.records import Record
from ..design import Floats, Integers
from .assumptions import Assumptions
from .precision import Trials, work_per_trial

_SEED = 2014
_MOST_CASES = 5000
_FEWEST, _MOST = 100, 10_000  # Trials behind a figure of risk.
_WORK = 5e9  # Arithmetic operations: the number of trials falls to keep near this.
_MOST_WORK = 2e9  # For one trial; past it, a simulation would take minutes.


@dataclass(frozen=True)
class DropoutRisk(Record):
    """The share of trials that lose a contrast, and points of the mean variance; None where that is lost.

    ``trials`` counts those that were simulated or, if the figures are ``exact``, the cases that were listed.
    """

    inestimable: float
    median_variance: float | None
    variance_95: float | None
    trials: int
    exact: bool


def can_simulate(sequences: Integers, assumptions: Assumptions) -> bool:
    return work_per_trial(sequences, assumptions) <= _MOST_WORK


def every_case(subjects: Integers, assumptions: Assumptions) -> tuple[Integers, Floats] | None:
    """How many on each sequence leave after each period, and each case's chance; None if there are many."""
    from scipy import special

    shares, lasts = assumptions.leaving, np.flatnonzero(assumptions.leaving).tolist()
    cases = 1
    for n in subjects.tolist():
        if (cases := cases * math.comb(n + len(lasts) - 1, n)) > _MOST_CASES:
            return None
    ways = [
        [np.bincount(way, minlength=len(shares)) for way in combinations_with_replacement(lasts, n)]
        for n in subjects.tolist()
    ]
    counts = np.array(list(product(*ways)))
    return counts, np.exp(
        special.gammaln(subjects + 1).sum()
        + (special.xlogy(counts, shares) - special.gammaln(counts + 1)).sum(axis=(1, 2))
    )


def some_cases(subjects: Integers, assumptions: Assumptions, trials: int, batch: int = 0) -> Integers:
    """The same counts, drawn with a fixed seed."""
    return np.random.default_rng([_SEED, batch]).multinomial(
        subjects, assumptions.leaving, (trials, len(subjects))
    )


def dropout_risk(sequences: Integers, subjects: Integers, assumptions: Assumptions) -> DropoutRisk | None:
    if not can_simulate(sequences, assumptions):
        return None
    trials = int(np.clip(_WORK / work_per_trial(sequences, assumptions), _FEWEST, _MOST))
    listed = every_case(subjects, assumptions)
    listed = listed if listed and len(listed[1]) <= trials else None
    counts, chances = listed or (some_cases(subjects, assumptions, trials), np.ones(trials))
    found = Trials(sequences, subjects, assumptions).precision(counts, with_df=False).variances.mean(axis=1)
    points = np.quantile(found, [0.5, 0.95], method="inverted_cdf", weights=chances)
    median, high = (float(point) if np.isfinite(point) else None for point in points)
    return DropoutRisk(
        float(np.average(np.isinf(found), weights=chances)), median, high, len(found), bool(listed)
    )

"""The power that a design really has, at its own size or with its sequences in the same proportions."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.stopping import checkpoint
from ..design import Design, Floats, Integers, distinct_of
from ..optimality.assumptions import Assumptions
from ..optimality.dropout import can_simulate, every_case, some_cases
from ..optimality.precision import Precision, Trials, expected_precision, work_per_trial
from .hypotheses import Hypothesis

# Trials are simulated until a power's standard error is below this, so that it is right to within 0.01.
_ERROR = 0.0025
# Trials at a time, or fewer where so many would take more operations than this.
_BATCH, _BATCH_WORK = 500, 2e10
_MOST_WORK = 4e11
_CLEAR = 4  # Standard errors between a power and a target that settle which is the greater.
_STEPS = (
    300  # Simulated variances are rounded to so many steps for each factor of e, and so share their powers.
)


class Powers(NamedTuple):
    """The power of a trial of one size.

    Each contrast's power. ``error`` is the greatest standard error, and 0 unless ``trials`` were
    simulated.
    """

    each: Floats
    error: float = 0.0
    trials: int = 0

    @property
    def least(self) -> float:
        return float(self.each.min())


class Study:
    """A design under its assumptions. With dropout, a power is the mean over who leaves."""

    def __init__(self, design: Design, assumptions: Assumptions) -> None:
        self.design, self.assumptions = design, assumptions
        self.sequences, self.counts = distinct_of(design)
        self._whole = expected_precision(self.sequences, self.counts, assumptions)
        self.averaged = any(assumptions.dropout) and can_simulate(self.sequences, assumptions)
        self._powers: dict[tuple[Hypothesis, int, float | None], Powers] = {}
        self._drawn: dict[tuple[int, int], tuple[Floats, Floats]] = {}
        self._listed: dict[int, tuple[Precision, Floats] | None] = {}

    @property
    def lost(self) -> list[str]:
        """The contrasts that cannot be estimated."""
        named = zip(self.assumptions.contrasts, self._whole.variances[0], strict=True)
        return [contrast.name for contrast, variance in named if np.isinf(variance)]

    def expected(self, n: int) -> Precision:
        """That of one trial with the information that is expected."""
        return self._whole.times(n / self.design.subjects)

    def df(self, n: int) -> Floats:
        """For each contrast. Residual degrees of freedom are whole, so with dropout they are rounded down."""
        df: Floats = self.expected(n).df[0]
        return df if len(self.assumptions.covariances) > 1 else np.floor(df)

    def nominal_power(self, hypothesis: Hypothesis, n: int, variances: Floats | None = None) -> Powers:
        """By the expected information, or with other variances in its place. Under dropout it is too high."""
        variances = self.expected(n).variances[0] if variances is None else variances
        return Powers(hypothesis.power(variances, self.df(n), len(variances)))

    def power(self, hypothesis: Hypothesis, n: int, beside: float | None = None) -> Powers:
        """A simulation may stop early where it need only tell on which side of ``beside`` the power lies."""
        if (key := (hypothesis, n, beside)) not in self._powers:
            self._powers[key] = self._power(*key)
        return self._powers[key]

    def _power(self, hypothesis: Hypothesis, n: int, beside: float | None) -> Powers:
        count = len(self.assumptions.contrasts)
        if not self.averaged:
            return self.nominal_power(hypothesis, n)
        if cases := self._every_case(n):
            return Powers(cases[1] @ hypothesis.power(cases[0].variances.round(12), cases[0].df, count))
        total, squares, trials = np.zeros(count), np.zeros(count), 0
        for variances, df in self._batches(n):
            each = hypothesis.power(variances, df, count)
            total += each.sum(axis=0)
            squares += (each**2).sum(axis=0)
            trials += len(each)
            # The second term allows for a rare loss that has not yet been drawn.
            error = math.sqrt(((squares / trials - (total / trials) ** 2).max() + 1 / trials) / trials)
            if error <= _ERROR or (beside and abs(total.min() / trials - beside) > _CLEAR * error):
                break
        return Powers(total / trials, error, trials)

    def reaches(self, hypothesis: Hypothesis, n: int, target: float) -> bool:
        return self.power(hypothesis, n, target).least >= target

    def fewest(self, hypothesis: Hypothesis, target: float, step: int, most: int) -> int | None:
        """The least multiple of ``step``, up to ``most``, whose power reaches the target."""
        sizes = range(step, most + 1, step)
        n = first_size(lambda n: self.nominal_power(hypothesis, n).least >= target, sizes)
        if n is None or not self.averaged:
            return n
        low = max(n - 2 * step, 0)  # A simulation is slow, so it starts from there, in steps that double.
        while not self.reaches(hypothesis, n, target):
            if n == sizes[-1]:
                return None
            low, n = n, min(n + max(step, 2 * (n - low) // 3 // step * 2 * step), sizes[-1])
        between = range(low + step, n + 1, step)
        return between[bisect_left(between[:-1], True, key=lambda n: self.reaches(hypothesis, n, target))]

    def detectable(self, hypothesis: Hypothesis, target: float) -> float | None:
        """The true value nearest to no effect, or to the margin, at which the design has this power."""
        n, upwards = self.design.subjects, math.isfinite(hypothesis.low)
        edge, sign = (hypothesis.low, 1) if upwards else (hypothesis.high, -1)
        se = hypothesis.sd * math.sqrt(self.expected(n).variances.max())

        def enough(shift: float) -> bool:
            return self.reaches(replace(hypothesis, true=edge + sign * shift * se), n, target)

        low, high = 0.0, next((2.0**power for power in range(1, 30, 2) if enough(2.0**power)), None)
        while high and high - low > (2e-3 if self.averaged else 1e-11) * max(high, 1):
            low, high = (low, (low + high) / 2) if enough((low + high) / 2) else ((low + high) / 2, high)
        if high is None:
            return None
        # What a simulation cannot support is rounded off, to the safe side.
        simulated = self.averaged and not self._every_case(n)
        unit = 10.0 ** math.floor(math.log10(se / 5))
        return edge + sign * (math.ceil(high * se / unit) * unit if simulated else high * se)

    @cached_property
    def _trials(self) -> Trials:
        return Trials(self.sequences, self.counts, self.assumptions)

    def _subjects(self, n: int) -> Integers:
        return self.counts * n // self.design.subjects

    def _every_case(self, n: int) -> tuple[Precision, Floats] | None:
        if n not in self._listed:
            cases = every_case(self._subjects(n), self.assumptions)
            few = cases and len(cases[1]) * work_per_trial(self.sequences, self.assumptions) <= _BATCH_WORK
            self._listed[n] = (self._trials.precision(cases[0]), cases[1]) if cases and few else None
        return self._listed[n]

    def _batches(self, n: int) -> Iterator[tuple[Floats, Floats]]:
        work = work_per_trial(self.sequences, self.assumptions)
        size = int(min(_BATCH, _BATCH_WORK / work))
        for batch in range(int(_MOST_WORK / work / size)):
            checkpoint()
            if (n, batch) not in self._drawn:
                found = self._trials.precision(some_cases(self._subjects(n), self.assumptions, size, batch))
                df = found.df if len(self.assumptions.covariances) == 1 else _rounded(found.df, _STEPS / 10)
                self._drawn[n, batch] = _rounded(found.variances, _STEPS), df
            yield self._drawn[n, batch]


def _rounded(values: Floats, steps: float) -> Floats:
    return np.asarray(np.exp((np.log(np.maximum(values, 1e-300)) * steps).round() / steps))


def first_size(enough: Callable[[int], bool], sizes: range) -> int | None:
    """With few degrees of freedom the power of an equivalence test can fall before it rises."""
    place = bisect_left(sizes, True, key=enough)
    return next(filter(enough, sizes[:4]), sizes[place] if place < len(sizes) else None)

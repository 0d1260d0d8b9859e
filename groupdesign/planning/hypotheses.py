"""The test that a trial is planned for, and its power at a given standard error."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from ..design import Floats
from ..errors import GroupDesignError, warn
from ..limits import as_list, real_number

_ALPHAS = {"difference": 0.05, "equivalence": 0.05, "non-inferiority": 0.025}
_TAIL = 1e-15


@dataclass(frozen=True)
class Hypothesis:
    """On the scale of the analysis, the trial is to show that each contrast lies between ``low`` and
    ``high``.

    One of those is infinite for non-inferiority. For a difference both are 0, and it is to lie outside them.
    """

    kind: str
    sd: float
    true: float
    low: float
    high: float
    alpha: float
    bonferroni: bool
    logarithms: bool
    cv: float | None

    @property
    def hopeless(self) -> str | None:
        """Why more subjects would not raise the power."""
        if self.kind == "difference":
            return None if self.true else f"the true {self.noun} is {self.shown(0)}"
        if self.low < self.true < self.high:
            return None
        return f"the true {self.noun} of {self.shown(self.true)} is not {self._region}"

    @property
    def noun(self) -> str:
        return "ratio" if self.logarithms else "difference"

    def shown(self, value: float) -> str:
        return f"{math.exp(value) if self.logarithms else value:.6g}"

    @property
    def _region(self) -> str:
        if self.kind == "equivalence":
            return f"within the limits {self.shown(self.low)} and {self.shown(self.high)}"
        side, margin = ("above", self.low) if math.isfinite(self.low) else ("below", self.high)
        return f"{side} the margin {self.shown(margin)}"

    def in_words(self, contrasts: int) -> str:
        """What the power is for, to follow "power"."""
        level, true = f"{100 * self.alpha:.4g}% level", f"a true {self.noun} of {self.shown(self.true)}"
        better = "higher" if math.isfinite(self.low) else "lower"
        aim = {
            "difference": f"to detect {true}, by a two-sided t-test at the {level}",
            "equivalence": f"to show equivalence {self._region}, by two one-sided t-tests each at the "
            f"{level}, given {true}",
            "non-inferiority": f"to show non-inferiority ({self._region}; {better} is better), by a "
            f"one-sided t-test at the {level}, given {true}",
        }[self.kind]
        spread = f"standard deviation is {self.sd:.6g}{' on the log scale' if self.logarithms else ''}"
        spread = f"CV is {100 * self.cv:.6g}% (analysis on the log scale)" if self.cv else spread
        shared = f" The level is divided among the {contrasts} contrasts (Bonferroni)."
        unshared = " The level is not adjusted for the number of contrasts."
        adjusted = "" if contrasts == 1 else shared if self.bonferroni else unshared
        return f"{aim}, if the within-subject {spread}.{adjusted}"

    def power(self, variance: float, df: float, contrasts: int) -> float:
        """The chance of rejecting, as a mean over the estimate s of σ.

        This is the non-central t, and Owen's Q for equivalence, but has no trouble in the tails.
        """
        from scipy import special

        se, alpha = self.sd * math.sqrt(variance), self.alpha / (contrasts if self.bonferroni else 1)
        critical = -float(special.stdtrit(df, alpha / 2 if self.kind == "difference" else alpha))
        above, below = (self.true - self.low) / se, (self.high - self.true) / se
        start, end = (math.sqrt(special.chdtri(df, tail) / df) for tail in (1 - _TAIL, _TAIL))
        # The chance given s bends sharply near these places, so the range is cut at them.
        bends = [(x + step) / critical for x in (above, below, (above + below) / 2) for step in (-8, 0, 8)]
        cuts = sorted({*np.linspace(start, end, 7).tolist(), *(x for x in bends if start < x < end)})
        nodes, weights = _legendre()
        s = np.concatenate([a + (b - a) * nodes for a, b in pairwise(cuts)])
        logs = special.xlogy(df - 1, s) - df * (s * s - 1) / 2
        density = np.outer(np.diff(cuts), weights).ravel() * np.exp(logs - logs.max())
        sides = special.ndtr(above - critical * s) + special.ndtr(below - critical * s)
        chances = sides if self.kind == "difference" else np.maximum(sides - 1, 0)
        return min(float(chances @ density / density.sum()), 1.0)


@cache
def _legendre() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(32)
    return (nodes + 1) / 2, weights


def hypothesis_for(**given: Any) -> Hypothesis:
    """Check a call's test. Other keywords are passed over."""
    sd, cv, difference, ratio, limits, margin = map(
        given.get, ("sd", "cv", "difference", "ratio", "limits", "margin")
    )
    logarithms = cv is not None or ratio is not None
    if (sd is None) == (cv is None):
        raise GroupDesignError(
            "give the within-subject spread as --sd, or as --cv for the log scale"
            + (", not both" if sd is not None else "")
        )
    if logarithms and difference is not None:
        raise GroupDesignError(
            f"--cv and --ratio mean the log scale, so give --ratio and not --difference; got {difference!r}"
        )
    if (ratio if logarithms else difference) is None:
        raise GroupDesignError(
            "give the true ratio as --ratio, such as 0.95"
            if logarithms
            else "give the true difference as --difference"
        )
    usual = (
        "non-inferiority"
        if margin is not None
        else "equivalence"
        if cv is not None or limits is not None
        else "difference"
    )
    kind = given.get("test") or usual
    for name, value, owner in (("--limits", limits, "equivalence"), ("--margin", margin, "non-inferiority")):
        if value is not None and kind != owner:
            raise GroupDesignError(f"{name} belongs to --test {owner}, not to {kind}; got {value!r}")

    def scaled(name: str, value: object) -> float:
        return (
            math.log(real_number(name, value, 0)) if logarithms else real_number(name, value, -1e100, 1e100)
        )

    low = high = 0.0
    if kind == "equivalence":
        ends = as_list([0.8, 1.25] if limits is None and logarithms else limits)
        if len(ends) != 2 or not scaled("--limits", ends[0]) < scaled("--limits", ends[1]):
            raise GroupDesignError(
                "--limits must be two numbers, the lower first, such as "
                f"{'0.8,1.25' if logarithms else '-5,5'}; got {ends or 'none'}"
            )
        low, high = (scaled("--limits", end) for end in ends)
    elif kind == "non-inferiority":
        if margin is None or not (edge := scaled("--margin", margin)):
            raise GroupDesignError(
                f"--margin must be below {int(logarithms)} if higher is better, or else above it; "
                f"got {margin!r}"
            )
        low, high = (edge, math.inf) if edge < 0 else (-math.inf, edge)
    spread = None if cv is None else real_number("--cv", cv, 0, 1e6)
    if spread is not None and spread > 3:
        warn(f"--cv {spread:g} means {100 * spread:g}%; for {spread:g}%, give {spread / 100:g}")
    sigma = real_number("--sd", sd, 0) if spread is None else math.sqrt(math.log1p(spread**2))
    real_number("--sd" if spread is None else "--cv", sigma, 1e-100, 1e100)
    return Hypothesis(
        kind,
        sigma,
        scaled("--ratio", ratio) if logarithms else scaled("--difference", difference),
        low,
        high,
        given.get("alpha") or _ALPHAS[kind],
        given.get("adjust") == "bonferroni",
        logarithms,
        spread,
    )


def checked_target(name: str, target: object, hypothesis: Hypothesis) -> float:
    share = real_number(name, target, 0, 1)
    if why := hypothesis.hopeless:
        raise GroupDesignError(f"no number of subjects reaches {name} {share:g}, because {why}")
    return share

"""The test that a trial is planned for, and its power at a given standard error."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ..common.errors import GroupDesignError, warn
from ..common.limits import as_list, real_number
from ..common.spelling import flag
from ..common.wording import listed
from ..design import Floats
from ..settings.table import HypothesisSettings

_ALPHAS = {"difference": 0.05, "equivalence": 0.05, "non-inferiority": 0.025}
_TAIL = 1e-15
_LEAST_DF = 0.99  # Satterthwaite's can be less than 1, and there is then no test to speak of.


@dataclass(frozen=True)
class Hypothesis:
    """On the scale of the analysis, the trial is to show that each contrast lies between ``low`` and
    ``high``.

    One of those is infinite for a one-sided test. For a difference both are 0, and it is to lie outside them.
    ``sd`` is the error's, and ``spread`` says how it was given. ``sd`` and ``true`` are NaN where they were
    not.
    """

    kind: str
    low: float
    high: float
    alpha: float
    bonferroni: bool
    logarithms: bool
    sd: float = math.nan
    spread: str = ""
    true: float = math.nan

    @property
    def hopeless(self) -> str | None:
        """Why more subjects would not raise the power."""
        if self.kind == "difference":
            return None if self.true else f"the true {self.noun} is {self.shown(0)}"
        if self.low < self.true < self.high:
            return None
        other = "lower" if math.isfinite(self.low) else "higher"
        advice = f" (if {other} is better, add --better {other})" if self.kind == "non-inferiority" else ""
        return f"the true {self.noun} of {self.shown(self.true)} is not {self.region}{advice}"

    @property
    def noun(self) -> str:
        return "ratio" if self.logarithms else "difference"

    def shown(self, value: float) -> str:
        return f"{math.exp(value) if self.logarithms else value:.6g}"

    @property
    def region(self) -> str:
        if self.kind == "equivalence":
            return f"within the limits {self.shown(self.low)} and {self.shown(self.high)}"
        side, margin = ("above", self.low) if math.isfinite(self.low) else ("below", self.high)
        return f"{side} the margin {self.shown(margin)}"

    def in_words(self, contrasts: int, correlation: float | None) -> str:
        """What the power is for, to follow "power"."""
        level, true = f"{100 * self.alpha:.4g}% level", f"a true {self.noun} of {self.shown(self.true)}"
        better = "higher" if math.isfinite(self.low) else "lower"
        claim = "non-inferiority" if self.low < 0 < self.high else "superiority"
        aim = {
            "difference": f"to detect {true}, by a two-sided t-test at the {level}",
            "equivalence": f"to show equivalence {self.region}, by two one-sided t-tests each at the "
            f"{level}, given {true}",
            "non-inferiority": f"to show {claim} ({self.region}; {better} is better), by a "
            f"one-sided t-test at the {level}, given {true}",
        }[self.kind]
        spread = self.spread
        if correlation:
            spread = f"each error has standard deviation {self.sd:.6g}, so that {self.implied(correlation)}"
        spread += " (analysis on the log scale)" if self.logarithms else ""
        shared = f" The level is divided among the {contrasts} contrasts (Bonferroni)."
        unshared = " The level is not adjusted for the number of contrasts."
        adjusted = "" if contrasts == 1 else shared if self.bonferroni else unshared
        return f"{aim}, if {spread}.{adjusted}"

    def implied(self, correlation: float) -> str:
        sd = self.sd * math.sqrt(2 * (1 - correlation))
        return f"a difference between two neighbouring periods has standard deviation {sd:.4g}"

    def level(self, contrasts: int) -> float:
        """The level of each tail."""
        return self.alpha / (contrasts if self.bonferroni else 1) / (2 if self.kind == "difference" else 1)

    def power(self, variances: ArrayLike, df: ArrayLike, contrasts: int) -> Floats:
        """The chance of rejecting, for each variance with its degrees of freedom; 0 where there is no
        test.
        """
        pairs, places = np.unique(np.asarray(df) + 1j * np.minimum(variances, 1e300), return_inverse=True)
        chances = np.zeros(len(pairs))
        tested = np.flatnonzero((pairs.real >= _LEAST_DF) & (pairs.imag < 1e300))
        for some in np.split(tested, range(500, len(tested), 500)):
            chances[some] = self._integral(pairs.imag[some, None], pairs.real[some, None], contrasts)
        return chances[places]

    def _integral(self, variance: Floats, df: Floats, contrasts: int) -> Floats:
        """A mean over the estimate s of σ. It is the non-central t, or Owen's Q, with no trouble in the
        tails.
        """
        from scipy import special

        se, critical = self.sd * np.sqrt(variance), -special.stdtrit(df, self.level(contrasts))
        above, below = (self.true - self.low) / se, (self.high - self.true) / se
        start, end = (np.sqrt(special.chdtri(df, tail) / df) for tail in (1 - _TAIL, _TAIL))
        # The chance given s bends sharply near these places, so the range is cut at them.
        bends = [(x + step) / critical for x in (above, below, (above + below) / 2) for step in (-8, 0, 8)]
        cuts = np.sort(np.clip(np.hstack([start + (end - start) * np.linspace(0, 1, 7), *bends]), start, end))
        (nodes, weights), widths = _legendre(), np.diff(cuts)[:, :, None]
        s = (cuts[:, :-1, None] + widths * nodes).reshape(len(df), widths.shape[1] * len(nodes))
        logs = special.xlogy(df - 1, s) - df * (s * s - 1) / 2
        density = (widths * weights).reshape(s.shape) * np.exp(logs - logs.max(axis=1, keepdims=True))
        sides = special.ndtr(above - critical * s) + special.ndtr(below - critical * s)
        chances = sides if self.kind == "difference" else np.maximum(sides - 1, 0)
        return np.asarray(np.minimum((chances * density).sum(axis=1) / density.sum(axis=1), 1.0))


@cache
def _legendre() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(32)
    return (nodes + 1) / 2, weights


def planned_test(settings: HypothesisSettings) -> Hypothesis:
    """What is to be shown."""
    limits, margin, better = settings.limits, settings.margin, settings.better
    logarithms, kind = _on_log_scale(settings), _kind_of_test(settings)
    for name, value, owner in (
        ("--limits", limits, "equivalence"),
        ("--margin", margin, "non-inferiority"),
        ("--better", better, "non-inferiority"),
    ):
        if value is not None and kind != owner:
            raise GroupDesignError(f"{name} belongs to --test {owner}, not to {kind}; got {value!r}")
    low = high = 0.0
    if kind == "equivalence":
        ends = as_list([0.8, 1.25] if limits is None and logarithms else limits)
        scaled = [_scaled("--limits", end, logarithms) for end in ends]
        if len(ends) != 2 or not scaled[0] < scaled[1]:
            raise GroupDesignError(
                "--limits must be two numbers, the lower first, such as "
                f"{'0.8,1.25' if logarithms else '-5,5'}; got {ends or 'none'}"
            )
        low, high = scaled
    elif kind == "non-inferiority":
        if margin is None or not ((edge := _scaled("--margin", margin, logarithms)) or better):
            raise GroupDesignError(
                f"--margin must be below {int(logarithms)} if higher is better, or else above it, unless "
                f"--better says which is; got {margin!r}"
            )
        low, high = (edge, math.inf) if better == "higher" or (not better and edge < 0) else (-math.inf, edge)
    return Hypothesis(
        kind, low, high, settings.alpha or _ALPHAS[kind], settings.adjust == "bonferroni", logarithms
    )


def _on_log_scale(settings: HypothesisSettings) -> bool:
    return settings.cv is not None or settings.ratio is not None


def _kind_of_test(settings: HypothesisSettings) -> str:
    if settings.test:
        return settings.test
    if settings.margin is not None or settings.better:
        return "non-inferiority"
    return "equivalence" if settings.cv is not None or settings.limits is not None else "difference"


def hypothesis_for(settings: HypothesisSettings, solving: bool = False) -> Hypothesis:
    """The test with its spread and its true value, which may be left out when ``solving`` for it."""
    sd, spread = _spread(settings)
    logarithms = _on_log_scale(settings)
    if logarithms and settings.difference is not None:
        raise GroupDesignError(
            "--cv and --ratio mean the log scale, so give --ratio and not --difference; got "
            f"{settings.difference!r}"
        )
    test = replace(planned_test(settings), sd=sd, spread=spread)
    true = settings.ratio if logarithms else settings.difference
    if true is not None:
        return replace(test, true=_scaled(flag(test.noun), true, logarithms))
    if not solving or test.kind == "equivalence":
        example = ", such as 0.95" if logarithms else ""
        raise GroupDesignError(f"give the true {test.noun} as {flag(test.noun)}{example}")
    return test


def _scaled(name: str, value: object, logarithms: bool) -> float:
    return math.log(real_number(name, value, 0)) if logarithms else real_number(name, value, -1e100, 1e100)


def _spread(settings: HypothesisSettings) -> tuple[float, str]:
    """The error's standard deviation, and what was said of it."""
    spreads = {name: getattr(settings, name) for name in ("sd", "cv", "total_sd", "sd_of_difference")}
    names = [name for name, value in spreads.items() if value is not None]
    if len(names) > 1:
        raise GroupDesignError(f"{listed(map(flag, names))} each give the spread; give one of them")
    if (names == ["total_sd"]) != (settings.icc is not None):
        raise GroupDesignError("--total-sd and --icc give the spread together; give both or neither")
    if not names:
        raise GroupDesignError(
            "give the within-subject spread as --sd, or as --cv for the log scale; or give "
            "--sd-of-difference, or --total-sd with --icc"
        )
    (name,), x, icc = names, spreads[names[0]], settings.icc or 0
    if name == "cv" and x > 3:
        warn(f"--cv {x:g} means {100 * x:g}%; for {x:g}%, give {x / 100:g}")
    sd, words = {
        "sd": (x, f"the within-subject standard deviation is {x:.6g}"),
        "cv": (math.sqrt(math.log1p(min(x, 1e6) ** 2)), f"the within-subject CV is {100 * x:.6g}%"),
        "total_sd": (
            x * math.sqrt(1 - icc),
            f"the total standard deviation is {x:.6g} with a correlation of {icc:g} within subjects",
        ),
        "sd_of_difference": (
            x / math.sqrt(2),
            f"a difference between two of a subject's periods has standard deviation {x:.6g}",
        ),
    }[name]
    within = "" if name in ("sd", "cv") else f" (a within-subject standard deviation of {sd:.4g})"
    return real_number(flag(name), sd, 1e-100, 1e100), words + within


def checked_target(name: str, target: float, hypothesis: Hypothesis) -> float:
    if why := hypothesis.hopeless:
        raise GroupDesignError(f"no number of subjects reaches {name} {target:g}, because {why}")
    return target

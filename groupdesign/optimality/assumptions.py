"""What is assumed of a trial: one value, checked where a call enters and passed whole."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ..common.errors import GroupDesignError
from ..common.limits import as_list
from ..common.records import Entries, Record, frozen
from ..common.wording import aim, listed
from ..design import Design, Floats, Integers, Marks, marks_of
from ..periods import Periods
from ..settings.declaring import values_of
from ..settings.designs import marks_for
from ..settings.table import AssumptionSettings, PlainAssumptions
from ..treatments.factors import Factors
from ..treatments.labels import numbered_labels, treatment_number, treatment_numbers
from .contrasts import Contrast, all_pairs, asked_contrasts, factorial_contrasts
from .models import Model, feature_periods, features_of, get_model

_LEAST_WEIGHT = 1e-4


@dataclass(frozen=True)
class Assumptions(PlainAssumptions):
    """The model, the errors, the subjects and the contrasts of a trial with t treatments in these periods.

    Treatments are numbers here, so two values are equal whatever the labels.

    ``dropout`` is the chance of leaving before each later period. With no ``asked`` contrasts, all pairs
    count.
    """

    t: int
    periods: Periods
    model: Model
    period_effects: bool = True
    dropout: tuple[float, ...] = ()
    asked: tuple[tuple[float, ...], ...] = ()
    factors: Factors = ()
    own_contrasts: bool = field(default=False, compare=False)  # And not those of the factors.
    main_effects: bool = field(default=False, compare=False)
    control: int | None = field(default=None, compare=False)
    names: tuple[str, ...] = field(default=(), compare=False)
    given_labels: tuple[str, ...] = field(default=(), compare=False)

    @property
    def labels(self) -> tuple[str, ...]:
        return self.given_labels or numbered_labels(self.t)

    @property
    def k(self) -> int:
        return self.periods.k

    @property
    def marks(self) -> Marks:
        """What a design's file must remember of these assumptions."""
        return Marks(self.periods, factors=self.factors)

    @cached_property
    def back(self) -> Integers:
        """The period before each, and under it the period before that. -1 is none."""
        before = self.periods.predecessors
        return np.array([before, [before[i] if i >= 0 else -1 for i in before]])

    @cached_property
    def feature_periods(self) -> Integers:
        return feature_periods(self.back, self.model.second_order)

    def features(self, sequences: Integers) -> Integers:
        return features_of(sequences, self.t, self.model.second_order, self.back)

    @cached_property
    def contrasts(self) -> tuple[Contrast, ...]:
        return tuple(map(Contrast, self.names, self.asked)) or all_pairs(self.labels)

    @cached_property
    def coefficients(self) -> Floats:
        """A row for each contrast."""
        return np.array([contrast.coefficients for contrast in self.contrasts])

    @cached_property
    def criterion_matrix(self) -> Floats:
        """The matrix A for which tr(A C⁻) is the mean variance of the contrasts."""
        if not self.asked:
            return 2 * (np.eye(self.t) - 1 / self.t) / (self.t - 1)
        return self.coefficients.T @ self.coefficients / len(self.asked)

    @cached_property
    def regularised_criterion_matrix(self) -> Floats:
        """The same, with no contrast so light beside the others that it could be lost to rounding.

        Whether a contrast can be estimated does not depend on its scale. So this is what the search follows,
        and what tells the treatments' parts apart.
        """
        if not self.asked:
            return self.criterion_matrix
        weights = (self.coefficients**2).sum(axis=1)
        raised = np.maximum(_LEAST_WEIGHT * weights.max() / weights, 1)
        return np.asarray(self.coefficients.T * raised @ self.coefficients / len(self.asked))

    @property
    def exchangeable(self) -> bool:
        """Whether W is I - bJ, so that the order of a subject's periods does not enter it."""
        return not (self.correlation or any(self.dropout) or self.periods.sessions)

    @property
    def one_line(self) -> bool:
        """Whether, besides, each period but the first follows the one before, as the paper's bound needs."""
        return self.exchangeable and self.periods.is_line

    @property
    def classical(self) -> bool:
        """Whether subjects, errors and contrasts are as in the paper, with a model of its kind."""
        others = self.asked or self.model.second_order or self.model.placebos
        return self.one_line and self.subject_variance is None and not others

    def precision_of(self, seen: Sequence[int]) -> Floats:
        """W for a subject who is observed in just these periods."""
        observed, padded = np.array(seen, dtype=int), np.zeros((self.k, self.k))
        variance = self.subject_variance
        for start, end in pairwise([0, *accumulate(self.periods.lengths)]):
            periods = observed[(start <= observed) & (observed < end)]
            inverse = np.linalg.inv((self.correlation or 0.0) ** np.abs(periods[:, None] - periods))
            totals = inverse.sum(axis=0)
            if variance != 0 and len(periods):
                inverse -= np.outer(totals, totals) / (totals.sum() + (1 / variance if variance else 0))
            padded[periods[:, None], periods] = inverse
        return padded

    @cached_property
    def covariances(self) -> list[Floats]:
        """The covariance of a subject's responses, then its slope in each further parameter that is
        estimated.
        """
        lags, rho = np.abs(np.arange(self.k)[:, None] - np.arange(self.k)), self.correlation or 0.0
        found = [rho**lags + (self.subject_variance or 0.0)]
        if self.subject_variance is not None:
            found.append(np.ones(lags.shape))
        if rho:
            found.append(lags * rho ** np.maximum(lags - 1, 0))
        session = np.cumsum(np.equal(self.periods.positions, 0))
        return [each * (session[:, None] == session) for each in found]

    @cached_property
    def leaving(self) -> Floats:
        """The chance that each period is a subject's last."""
        return -np.diff(self.staying, append=0)

    @cached_property
    def staying(self) -> Floats:
        """The chance that a subject is still there in each period."""
        return np.cumprod(
            [1.0, *(1 - chance for chance in self.dropout or [0.0] * (self.k - 1))], dtype=float
        )

    @cached_property
    def precision(self) -> Floats:
        """W, the one matrix that holds the errors, the subjects and dropout: M = Σ X'W X."""
        if not any(self.dropout):
            return self.precision_of(range(self.k))

        return np.asarray(
            sum(share * self.precision_of(range(j + 1)) for j, share in enumerate(self.leaving) if share)
        )

    def under(self, model: Model) -> "Assumptions":
        """The same trial, analysed by another model."""
        return replace(self, model=model, proportion=None)

    def to_dict(self) -> dict[str, Any]:
        """The keywords that give this value again."""
        further = {
            **values_of(self, PlainAssumptions),
            "placebos": [self.labels[u] for u in self.model.placebos] or None,
            "dropout": list(self.dropout) or None,
            **self.periods.keywords,
            "control": None if self.control is None else self.labels[self.control],
            "contrasts": list(map(list, self.asked)) if self.own_contrasts and self.control is None else None,
            "factors": {name: list(levels) for name, levels in self.factors} or None,
            "main_effects": self.main_effects or None,
        }
        effect = "direct" if self.model.name == "none" else self.model.effect  # Its one effect has two names.
        basic = {"model": self.model.name, "effect": effect, "period_effects": self.period_effects}
        return basic | {key: value for key, value in further.items() if value is not None}

    def record(self, **rules: object) -> "Assumed":
        return Assumed(**{key: frozen(value) for key, value in (self.to_dict() | rules).items()})

    @property
    def aim(self) -> str:
        return aim(self.model.name, self.model.effect, self.period_effects)

    def __str__(self) -> str:
        return self.in_words()

    def in_words(self, error_variance: float = 1.0) -> str:
        """What is assumed besides the model and the contrasts, in the units that give this error variance."""
        parts = []
        if self.proportion is not None:
            parts.append(f"carry-over {self.proportion:g} times the direct effect")
        if self.model.placebos:
            parts.append(f"no carry-over from {listed(self.labels[u] for u in self.model.placebos)}")
        parts += self.periods.assumed
        variance = self.subject_variance
        parts.append(
            "fixed subjects"
            if variance is None
            else f"random subjects of variance {variance * error_variance:g}"
        )
        parts.append(f"AR(1) correlation {self.correlation:g}" if self.correlation else "uncorrelated errors")
        chances = [f"{100 * chance:.3g}%" for chance in self.dropout]
        if len(set(chances)) > 1:
            parts.append(f"dropout of {listed(chances, most=64)} before periods 2 to {self.k}")
        else:
            parts.append(f"dropout of {chances[0]} a period" if any(self.dropout) else "no dropout")
        return ", ".join(parts)


def assumptions_for(
    labels: Sequence[str], k: int, settings: AssumptionSettings, own: Marks | None = None
) -> Assumptions:
    """Set a call's assumptions against its treatments and periods, and a design's ``own`` marks."""
    model, marks = _model_for(labels, settings), marks_for(settings, own or Marks(Periods(k)))
    control = None if settings.control is None else treatment_number("--control", settings.control, labels)
    asked = asked_contrasts(labels, control, as_list(settings.contrasts))
    if settings.main_effects and (asked or not marks.factors):
        raise GroupDesignError(
            "--main-effects needs --factor, and goes with neither --control nor --contrast"
        )
    if 1 in marks.periods.sessions and settings.subject_variance is None:
        raise GroupDesignError(
            "--sessions has a session of one period, which compares nothing when subjects are fixed; "
            "join it to another, or give --subject-variance"
        )
    contrasts = asked or factorial_contrasts(marks.factors, settings.main_effects)
    return Assumptions(
        len(labels),
        marks.periods,
        model,
        period_effects=settings.period_effects,
        dropout=_dropout(as_list(settings.dropout), k),
        asked=tuple(contrast.coefficients for contrast in contrasts),
        factors=marks.factors,
        own_contrasts=bool(asked),
        main_effects=settings.main_effects,
        control=control,
        names=tuple(contrast.name for contrast in contrasts),
        given_labels=tuple(labels),
        **values_of(settings, PlainAssumptions),
    )


def assumptions_of(design: Design, settings: AssumptionSettings) -> Assumptions:
    return assumptions_for(design.labels, design.periods, settings, marks_of(design))


def _model_for(labels: Sequence[str], settings: AssumptionSettings) -> Model:
    placebos = set(treatment_numbers("--placebos", settings.placebos, labels))
    model = get_model(settings.model, settings.effect, settings.proportion or 0, tuple(sorted(placebos)))
    _check_pairing(model, "proportional", "--proportion", settings.proportion, "0.5")
    _check_pairing(model, "placebo", "--placebos", as_list(settings.placebos) or None, labels[0])
    if settings.proportion == -1 and model.effect == "total":
        raise GroupDesignError("--proportion must not be -1 with the total effect, which is then always zero")
    return model


def _check_pairing(model: Model, owner: str, name: str, value: object, example: str) -> None:
    if value is not None and model.name != owner:
        raise GroupDesignError(f"{name} belongs to --model {owner}, not to {model.name}; got {value!r}")
    if value is None and model.name == owner:
        raise GroupDesignError(f"--model {owner} needs {name}, such as {name} {example}")


def _dropout(chances: list[Any], k: int) -> tuple[float, ...]:
    if len(chances) not in (0, 1, k - 1):
        raise GroupDesignError(
            f"--dropout must be one chance for all, or {k - 1}: one for each period after the first; "
            f"got {len(chances)} in {chances}"
        )
    return tuple(map(float, chances)) * (k - 1 if len(chances) == 1 else 1)


@dataclass(frozen=True)
class Assumed(Record, PlainAssumptions):
    """The assumptions and rules that a result is for. Each attribute is the keyword of that name, or None."""

    model: str
    effect: str
    period_effects: bool
    circular: bool | None = None
    placebos: tuple[str, ...] | None = None
    dropout: tuple[float, ...] | None = None
    sessions: tuple[int, ...] | None = None
    control: str | None = None
    contrasts: tuple[tuple[float, ...], ...] | None = None
    factors: Entries[tuple[str, ...]] | None = None
    main_effects: bool | None = None
    max_times: int | None = None
    everyone_gets: tuple[str, ...] | None = None
    forbid: tuple[tuple[str, str], ...] | None = None
    order: tuple[str, ...] | tuple[tuple[str, ...], ...] | None = None

    def _is_shown(self, name: str) -> bool:
        return False

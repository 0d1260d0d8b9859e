"""Everything that can be said of one design. A report's dictionary, text and page are views of this."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..checks.balance import WITNESSES, transition_table
from ..checks.kinds import kinds_of
from ..checks.rules import rule_witnesses
from ..common.records import Record
from ..common.wording import listed
from ..design import Design, distinct_of
from ..generation.result import Alternatives, generation_of
from ..groups.symmetry import GroupFacts, Symmetry, symmetry_of
from ..optimality.assumptions import Assumptions
from ..optimality.bounds import bound_for
from ..optimality.dropout import DropoutRisk, dropout_risk
from ..optimality.efficiency import EQUAL, score_matrix
from ..optimality.information import Information, information_of, observed_information
from ..optimality.models import USUAL_MODELS
from ..optimality.remedies import why_no_design
from ..optimality.rules import Rules
from ..proving.result import Proof
from ..reading.result import file_of
from ..settings.calls import Plan
from .best_known import BestKnown, best_known
from .evaluation import Evaluation, least_variance


@dataclass(frozen=True)
class Observed(Record):
    """What the observations in a file with gaps give, partial subjects included."""

    subjects: int
    observations: int
    mean_contrast_variance: float | None


class SensitivityCase(NamedTuple):
    """The design under one value of the keyword ``name``."""

    name: str
    value: float
    evaluation: Evaluation


@dataclass(frozen=True, eq=False)
class Facts:
    """Everything that can be said of one design under one set of assumptions.

    Each fact is worked out when it is first asked for. A witness is None where the property holds.
    """

    design: Design
    assumptions: Assumptions
    rules: Rules
    model_was_asked: bool = True
    plan: Plan | None = None
    proof: Proof | None = None
    restrictions: tuple[str, ...] = ()

    @property
    def was_made_for_this(self) -> bool:
        generated = generation_of(self.design)
        return generated is not None and generated.assumptions == self.assumptions

    @property
    def alternatives(self) -> Alternatives:
        """What ``generate`` weighed. Its rivals and remarks say nothing under other assumptions."""
        if (generated := generation_of(self.design)) is None:
            return Alternatives()
        weighed = generated.alternatives
        return weighed if self.was_made_for_this else Alternatives(weighed.larger_sizes, weighed.by_periods)

    @cached_property
    def symmetry(self) -> Symmetry:
        return symmetry_of(self.design)

    @property
    def group(self) -> GroupFacts:
        return self.symmetry.facts

    @cached_property
    def balance(self) -> dict[str, str | None]:
        return {name: find(self.design) for name, find in WITNESSES.items()}

    @cached_property
    def transitions(self) -> list[list[int]]:
        return transition_table(self.design)

    @cached_property
    def kinds(self) -> list[str]:
        return kinds_of(self.design, self.balance, self.group["doubly_transitive"])

    @cached_property
    def rule_witnesses(self) -> dict[str, str | None]:
        return rule_witnesses(self.design, self.rules)

    @cached_property
    def _information(self) -> Information:
        return information_of(*distinct_of(self.design), self.assumptions)

    def _evaluate(self, assumptions: Assumptions, information: Information | None = None) -> Evaluation:
        matrix = (information or self._information).on_target(assumptions)
        return Evaluation(assumptions, self.rules.allowed, matrix, self.design.subjects)

    @cached_property
    def own(self) -> Evaluation:
        return self._evaluate(self.assumptions)

    @cached_property
    def models(self) -> list[Evaluation]:
        """The six usual models, and then the one asked for if it is another."""
        own = USUAL_MODELS[-1] if self.assumptions.model.name == "none" else self.assumptions.model
        evaluations = [
            self.own if model == self.assumptions.model else self._evaluate(self.assumptions.under(model))
            for model in USUAL_MODELS
        ]
        return evaluations if own in USUAL_MODELS else [*evaluations, self.own]

    @cached_property
    def _other_periods(self) -> Evaluation:
        return self._evaluate(replace(self.assumptions, period_effects=not self.assumptions.period_effects))

    @property
    def period_effects_cost_information(self) -> bool:
        return bool(np.abs(self._other_periods.matrix - self.own.matrix).max() > EQUAL * self.design.subjects)

    @cached_property
    def why_inestimable(self) -> str | None:
        assumptions, model, labels = self.assumptions, self.assumptions.model, self.design.labels
        if self.own.score.estimable:
            return None
        if self.own.bound.variance == np.inf:
            return why_no_design(assumptions, self.rules.allowed)
        wanted = assumptions.criterion_matrix.diagonal() > 0
        unrepeated = [label for u, label in enumerate(labels) if wanted[u] and not self.transitions[u][u]]
        if model.needs_repeats and unrepeated:
            lacking = (
                "no treatment does"
                if len(unrepeated) == len(labels)
                else f"that never happens to {listed(unrepeated)}"
            )
            return (
                f"under this model a {model.effect} effect shows only when a treatment follows itself, "
                f"and {lacking}"
            )
        what = "some contrasts" if assumptions.asked else "some differences"
        if assumptions.period_effects and self._other_periods.plain.estimable:
            return f"{what} are confounded with the period effects"
        if self.models[len(USUAL_MODELS) - 1].plain.estimable:
            return (
                f"{what} are confounded with the "
                f"{'other' if model.effect == 'carry-over' else 'carry-over'} effects"
            )
        return f"{what} are confounded with the subject or period effects"

    @cached_property
    def best_known(self) -> BestKnown | None:
        return best_known(self.own, self.rules)

    @cached_property
    def unrestricted_bound(self) -> float | None:
        """The least mean variance with no rules."""
        return least_variance(bound_for(self.assumptions), self.design.subjects)

    @cached_property
    def sensitivity_analysis(self) -> list[SensitivityCase]:
        """A correlation and a subject variance are guesses, so a few values on either side are tried."""
        own, tried = self.assumptions, list[tuple[str, float, Assumptions]]()
        if (rho := own.correlation) is not None:
            up, down = min(0.15, (1 - rho) / 3), min(0.15, (1 + rho) / 3)
            values = (round(rho + step, 12) if step else rho for step in (-2 * down, -down, 0, up, 2 * up))
            tried += [
                ("correlation", value, replace(own, correlation=value)) for value in values if abs(value) < 1
            ]
        if (theta := own.subject_variance) is not None:
            variances = [theta * times for times in (0.25, 0.5, 1, 2, 4)] if theta else [0, 0.25, 0.5, 1]
            tried += [
                ("subject_variance", value, replace(own, subject_variance=value)) for value in variances
            ]
        return [
            SensitivityCase(
                name,
                value,
                self.own
                if each == own
                else self._evaluate(each, information_of(*distinct_of(self.design), each)),
            )
            for name, value, each in tried
        ]

    @cached_property
    def dropout_risk(self) -> DropoutRisk | None:
        return dropout_risk(*distinct_of(self.design), self.assumptions) if self.assumptions.dropout else None

    @cached_property
    def observed(self) -> Observed | None:
        rows, assumptions = file_of(self.design).observed, self.assumptions
        if rows is None:
            return None
        if (others := int(rows.max()) + 1 - assumptions.t) > 0:
            padded = np.pad(assumptions.coefficients, ((0, 0), (0, others)))
            asked = tuple(map(tuple, padded.tolist()))
            names = tuple(each.name for each in assumptions.contrasts)
            assumptions = replace(assumptions, t=assumptions.t + others, asked=asked, names=names)
        matrix = observed_information(rows, assumptions).on_target(assumptions)
        variance = score_matrix(matrix, len(rows), assumptions, None).mean_variance
        return Observed(int((rows >= 0).any(axis=1).sum()), int((rows >= 0).sum()), variance)

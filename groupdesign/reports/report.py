"""What ``verify`` returns."""

from dataclasses import dataclass

from ..common.records import Entries, frozen
from ..generation.result import Alternative, LargerSize, PeriodsOption, generation_of
from ..optimality.assumptions import Assumed
from ..optimality.dropout import DropoutRisk
from ..optimality.efficiency import Efficiency
from ..planning.power import Power
from ..proving.result import Proof
from ..treatments.factors import relabellings
from ..writing.design_record import DesignRecord
from ..writing.pages import NOTEBOOK_SUBJECTS
from .attributes import (
    Balance,
    BaseOrbit,
    BetterKnown,
    Check,
    ContrastVariance,
    FactorGroup,
    ModelScore,
    Sensitivity,
    SymmetryGroup,
    checks,
    known,
)
from .document import report_document
from .facts import Facts, Observed


@dataclass(frozen=True, repr=False, eq=False)
class Report(DesignRecord):
    """The facts about one design, each worked out when it is first read. Print it for the whole report.

    Each attribute is a key of ``to_dict``. Variances are multiples of the error variance, and are None where
    there is nothing that can be estimated.
    """

    _facts: Facts
    _if_present = (
        *DesignRecord._if_present,
        *(
            "unrestricted_bound",
            "sensitivity",
            "dropout_risk",
            "observed",
            "by_periods",
            "power",
            "plan",
            "proof",
            "factor_group",
            "unusual",
            "beside",
        ),
    )

    @property
    def group(self) -> SymmetryGroup:
        symmetry, labels = self._facts.symmetry, self.labels
        base = tuple(
            BaseOrbit(tuple(map(labels.__getitem__, row)), length, copies)
            for row, length, copies in symmetry.base or ()
        )
        return SymmetryGroup(
            **frozen(symmetry.facts),
            structure=symmetry.structure,
            transitivity=symmetry.transitivity,
            pair_orbits=symmetry.pair_orbits,
            base=base or None,
        )

    @property
    def factor_group(self) -> FactorGroup | None:
        """With factors, the relabellings that keep their effects."""
        factors = self._facts.assumptions.factors
        return FactorGroup(*relabellings(factors)) if factors else None

    @property
    def balance(self) -> Balance:
        return Balance(**checks(self._facts.balance))

    @property
    def kinds(self) -> tuple[str, ...]:
        """Such as "Latin square"."""
        return tuple(self._facts.kinds)

    @property
    def transitions(self) -> tuple[tuple[int, ...], ...]:
        """Row v, column u: how often u follows v."""
        return tuple(map(tuple, self._facts.transitions))

    @property
    def period_effects(self) -> bool:
        return self._facts.assumptions.period_effects

    @property
    def assumptions(self) -> Assumed:
        return self._facts.assumptions.record()

    @property
    def model(self) -> str:
        return self._facts.assumptions.model.name

    @property
    def effect(self) -> str:
        return self._facts.assumptions.model.effect

    @property
    def estimable(self) -> bool:
        """Whether every contrast can be estimated."""
        return self._facts.own.score.estimable

    @property
    def mean_pair_variance(self) -> float | None:
        return self._facts.own.score.mean_pair_variance

    @property
    def mean_contrast_variance(self) -> float | None:
        return self._facts.own.score.mean_variance

    @property
    def efficiency(self) -> Efficiency | None:
        """None where there is no bound to score against; ``why_no_efficiency`` then says why."""
        return self._facts.own.score.efficiency

    @property
    def variance_bound(self) -> float | None:
        """The least mean variance that so many subjects could give."""
        return self._facts.own.variance_bound

    @property
    def better_known(self) -> BetterKnown | None:
        """The catalogue's design of this size, if it is better under the call's assumptions and rules."""
        best = self._facts.best_known
        return BetterKnown(best.id, best.efficiency) if best and best.beats(self._facts.own) else None

    @property
    def why_inestimable(self) -> str | None:
        return self._facts.why_inestimable

    @property
    def why_no_efficiency(self) -> str | None:
        return self._facts.own.why_no_efficiency

    @property
    def completely_symmetric(self) -> bool:
        """Whether every difference has the same variance."""
        return self._facts.own.score.completely_symmetric

    @property
    def universally_optimal(self) -> bool:
        return self._facts.own.score.universally_optimal

    @property
    def period_effects_cost_information(self) -> bool:
        return self._facts.period_effects_cost_information

    @property
    def contrasts(self) -> tuple[ContrastVariance, ...]:
        variances = self._facts.own.score.contrast_variances.tolist()
        pairs = zip(self._facts.assumptions.contrasts, variances, strict=True)
        return tuple(ContrastVariance(contrast.name, known(variance)) for contrast, variance in pairs)

    @property
    def pair_variances(self) -> tuple[tuple[float | None, ...], ...]:
        return tuple(tuple(map(known, row)) for row in self._facts.own.score.variances.tolist())

    @property
    def models(self) -> tuple[ModelScore, ...]:
        """The six usual models and effects, and then the one asked for if it is another."""
        return tuple(
            ModelScore(
                evaluation.assumptions.model.name,
                evaluation.assumptions.model.effect,
                evaluation.score.estimable,
                evaluation.score.mean_pair_variance,
                evaluation.score.mean_variance,
                evaluation.score.efficiency,
            )
            for evaluation in self._facts.models
        )

    @property
    def rules(self) -> Entries[Check]:
        """Each rule that was given, by its keyword."""
        return Entries(checks(self._facts.rule_witnesses))

    @property
    def larger_sizes(self) -> tuple[LargerSize, ...]:
        return self._facts.alternatives.larger_sizes

    @property
    def unusual(self) -> tuple[str, ...] | None:
        """For a new design, a sentence on each thing that a planner would not expect of it."""
        return (
            tuple(each.text for each in self._facts.alternatives.unusual)
            if generation_of(self._design)
            else None
        )

    @property
    def beside(self) -> tuple[Alternative, ...] | None:
        """For a new design, the standard one and a symmetric one with fewer sequences, if any."""
        return self._facts.alternatives.beside if generation_of(self._design) else None

    @property
    def read_as(self) -> str | None:
        """What each column of the file was taken for."""
        return self._design.read_as

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._design.warnings

    @property
    def unrestricted_bound(self) -> float | None:
        """With rules, the bound that there would be without them."""
        return self._facts.unrestricted_bound if self._facts.rules else None

    @property
    def sensitivity(self) -> tuple[Sensitivity, ...] | None:
        return (
            tuple(
                Sensitivity(evaluation.score.mean_variance, evaluation.score.efficiency, **{name: value})
                for name, value, evaluation in self._facts.sensitivity_analysis
            )
            or None
        )

    @property
    def dropout_risk(self) -> DropoutRisk | None:
        return self._facts.dropout_risk

    @property
    def observed(self) -> Observed | None:
        return self._facts.observed

    @property
    def by_periods(self) -> tuple[PeriodsOption, ...] | None:
        return self._facts.alternatives.by_periods or None

    @property
    def power(self) -> Power | None:
        """The power, where ``generate`` chose the number of subjects for it."""
        if not (generated := generation_of(self._design)) or not generated.power:
            return None
        return Power(generated.power)

    @property
    def plan(self) -> str | None:
        """The plan that the settings came from."""
        return self._facts.plan.name if self._facts.plan else None

    @property
    def proof(self) -> Proof | None:
        """With ``prove``, or for a catalogue's entry that is proved best."""
        return self._facts.proof

    def _is_shown(self, name: str) -> bool:
        """A key that the call asks for is there even where its value cannot be had."""
        asked = {"unrestricted_bound": self._facts.rules, "dropout_risk": self._facts.assumptions.dropout}
        return bool(asked.get(name)) or super()._is_shown(name)

    def __repr__(self) -> str:
        return report_document(self._facts).text()

    def _repr_html_(self) -> str:
        return report_document(self._facts, most_subjects=NOTEBOOK_SUBJECTS).html(whole_page=False)


def report_of(facts: Facts) -> Report:
    return Report(facts.design, facts)


def facts_of(report: Report) -> Facts:
    return report._facts


def page_of(report: Report) -> str:
    return report_document(report._facts).html(whole_page=True)

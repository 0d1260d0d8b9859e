"""``power``: the power of a design, and the copies of it that reach a target."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ..choices import Effect, ModelName
from ..design import Design, check_crossover
from ..errors import GroupDesignError
from ..limits import FORMAT, MAX_SUBJECTS
from ..optimality.assumed import Assumed, assumed
from ..optimality.assumptions import assume
from ..optimality.models import USUAL_MODELS
from ..reading.result import read_as
from ..records import Record
from ..settings.calls import takes
from ..settings.designs import planned_design
from ..settings.plans import Plan, PlanSource, open_plan
from ..settings.table import PowerKeywords
from ..wording import counted, listed, paragraphs, table_lines, wrap
from ..writing.phrases import size
from .hypotheses import checked_target, hypothesis_for
from .power_facts import PowerFacts
from .precision import Precision, precision_of


@dataclass(frozen=True)
class ContrastPower(Record):
    """``se`` is in the units of the response, or of its logarithm."""

    name: str
    se: float
    power: float | None


@dataclass(frozen=True)
class Needed(Record):
    """The fewest whole copies of the design that reach the target."""

    copies: int
    subjects: int
    power: float | None


@dataclass(frozen=True, repr=False)
class Power(Record):
    """What ``power`` returns. Each attribute is a key of ``to_dict``; print it for the whole account."""

    _facts: PowerFacts
    _plan: Plan | None = None
    _if_present = ("plan",)

    @property
    def format(self) -> int:
        return FORMAT

    @property
    def subjects(self) -> int:
        return self._facts.design.subjects

    @property
    def df(self) -> int:
        """The residual degrees of freedom within subjects, of the observations that are expected."""
        return self._facts.precision.df(self.subjects)

    @property
    def contrasts(self) -> tuple[ContrastPower, ...]:
        return tuple(ContrastPower(*each) for each in self._facts.contrasts(self.subjects))

    @property
    def power(self) -> float | None:
        """The least over the contrasts; None where nothing can be tested."""
        return self._facts.power(self.subjects)

    @property
    def needed(self) -> Needed | None:
        n = self._facts.needed
        return Needed(n // self.subjects, n, self._facts.power(n)) if n else None

    @property
    def test(self) -> str:
        return self._facts.hypothesis.kind

    @property
    def assumptions(self) -> Assumed:
        return assumed(self._facts.precision.assumptions)

    @property
    def approximate(self) -> bool:
        return self._facts.approximate

    @property
    def power_under_simulated_dropout(self) -> float | None:
        return self._facts.under_dropout

    @property
    def plan(self) -> str | None:
        """The plan that the settings came from."""
        return self._plan.name if self._plan else None

    def __repr__(self) -> str:
        facts = self._facts
        heading = [
            f"Power: {size(facts.design)}",
            *(line for text in facts.headline() for line in wrap(text)),
        ]
        read = wrap(f"Read as {how}.") if (how := read_as(facts.design)) else []
        return paragraphs(
            [
                heading,
                *map(table_lines, facts.tables()),
                wrap(facts.protocol()),
                read + wrap(str(self._plan or "")),
            ]
        )

    def _repr_html_(self) -> str:
        return self._facts.page(whole_page=False)


def page_of(result: Power) -> str:
    return result._facts.page(whole_page=True)


@takes(command="power")
def power(
    design: Design | Iterable[Iterable[object]],
    model: ModelName = "full",
    effect: Effect = "total",
    period_effects: bool = True,
    *,
    target: float | None = None,
    plan: PlanSource = None,
    **given: Unpack[PowerKeywords],
) -> Power:
    """The power of a design for each contrast, and the fewest copies of it that reach a target.

    Parameters
    ----------
    design
        A ``Design``, a row of treatments for each subject, or a table.

    Returns
    -------
    Power
        Print it, or read its attributes.

    Examples
    --------
    >>> power(["TR", "RT"], model="none", cv=0.3, ratio=0.95, target=0.8).needed.subjects
    40
    """
    keywords: dict[str, Any] = dict(given)
    hypothesis, design = hypothesis_for(**keywords), check_crossover(planned_design(design, plan))
    share = None if target is None else checked_target("--target", target, hypothesis)
    precision = precision_of(
        design, assume(design.labels, design.periods, model, effect, period_effects, **keywords)
    )
    if np.isnan(precision.variances).any():
        raise GroupDesignError(_why_no_test(design, precision))
    if share is None:
        if precision.df(design.subjects) < 1:
            raise GroupDesignError(
                f"with {counted(design.subjects, 'subject')} the design leaves no residual degrees of "
                "freedom, so nothing can be tested; give every subject a row, or let --target 0.8 find how "
                "many copies are needed"
            )
        return Power(PowerFacts(design, precision, hypothesis), open_plan(plan))
    needed = precision.fewest(hypothesis, share, design.subjects, MAX_SUBJECTS)
    if needed is None:
        raise GroupDesignError(f"--target {share:g} needs more than {MAX_SUBJECTS:,} subjects (the limit)")
    return Power(PowerFacts(design, precision, hypothesis, share, needed), open_plan(plan))


def _why_no_test(design: Design, precision: Precision) -> str:
    assumptions = precision.assumptions
    lost = [
        each.name for each, x in zip(assumptions.contrasts, precision.variances, strict=True) if np.isnan(x)
    ]
    served = [
        "--model none" if model.name == "none" else f"--model {model.name} --effect {model.effect}"
        for model in USUAL_MODELS
        if not np.isnan(precision_of(design, assumptions.under(model)).variances).any()
    ]
    advice = f"; it can with {listed(served[-2:], 'or')}" if served else ""
    return f"the design cannot estimate {listed(lost)} for {assumptions.model}, so there is no test{advice}"

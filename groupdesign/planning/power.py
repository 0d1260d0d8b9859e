"""``power``: the power of a design, and the copies of it that reach a target."""

import math
from dataclasses import dataclass, replace

from ..common.errors import GroupDesignError, warn
from ..common.limits import FORMAT, MAX_SUBJECTS
from ..common.records import Record
from ..common.wording import counted, listed
from ..design import check_crossover
from ..optimality.assumptions import Assumed, assumptions_of
from ..optimality.models import USUAL_MODELS
from ..settings.calls import Plan, PowerCall
from ..settings.designs import called_design
from ..settings.resolving import public
from .hypotheses import checked_target, hypothesis_for
from .protocol import PowerFacts
from .study import Study


@dataclass(frozen=True)
class ContrastPower(Record):
    """The precision and the power for one contrast.

    ``se`` is in the units of the response, or of its logarithm. With dropout, it and ``df`` are those
    expected.
    """

    name: str
    se: float
    df: float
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
        return self._facts.study.design.subjects

    @property
    def df(self) -> float:
        """The degrees of freedom of the contrast with the least power."""
        return self._facts.df(self.subjects)

    @property
    def contrasts(self) -> tuple[ContrastPower, ...]:
        facts, n = self._facts, self.subjects
        names, tested = [each.name for each in facts.study.assumptions.contrasts], facts.can_test(n)
        powers = facts.powers(n).each.tolist() if tested else [None] * len(names)
        return tuple(map(ContrastPower, names, facts.standard_errors(n), facts.study.df(n).tolist(), powers))

    @property
    def power(self) -> float | None:
        """The least over the contrasts; None where nothing can be tested."""
        return self._facts.power(self.subjects)

    @property
    def needed(self) -> Needed | None:
        n = self._facts.needed
        return Needed(n // self.subjects, n, self._facts.power(n)) if n else None

    @property
    def detectable(self) -> float | None:
        """The least true difference, or ratio, that has the target's power, where none was given."""
        true, logarithms = self._facts.hypothesis.true, self._facts.hypothesis.logarithms
        return (math.exp(true) if logarithms else true) if self._facts.solved else None

    @property
    def test(self) -> str:
        return self._facts.hypothesis.kind

    @property
    def assumptions(self) -> Assumed:
        return self._facts.study.assumptions.record()

    @property
    def approximate(self) -> bool:
        return self._facts.approximate

    @property
    def simulation_error(self) -> float:
        """The greatest standard error of a simulated power, and 0 where none was simulated."""
        return self._facts.powers(self.subjects).error

    @property
    def power_under_simulated_dropout(self) -> float | None:
        """With dropout, the same as ``power``."""
        return self.power if any(self._facts.study.assumptions.dropout) else None

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._facts.cautions)

    @property
    def plan(self) -> str | None:
        """The plan that the settings came from."""
        return self._plan.name if self._plan else None

    def __repr__(self) -> str:
        return self._facts.document(self._plan, charted=False).text()

    def _repr_html_(self) -> str:
        return self._facts.document(self._plan, charted=True).html(whole_page=False)


def facts_of(result: Power) -> PowerFacts:
    return result._facts


def page_of(result: Power) -> str:
    return result._facts.document(result._plan, charted=True).html(whole_page=True)


@public(PowerCall)
def power(call: PowerCall) -> Power:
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
    design, target = called_design(call.design, call, call.opened), call.target
    hypothesis = hypothesis_for(call, solving=target is not None)
    study = Study(check_crossover(design), assumptions_of(design, call))
    if study.lost:
        raise GroupDesignError(_why_no_test(study))
    facts = PowerFacts(study, hypothesis, target)
    if target is not None and not math.isnan(hypothesis.true):
        checked_target("--target", target, hypothesis)
        facts = replace(facts, needed=study.fewest(hypothesis, target, design.subjects, MAX_SUBJECTS))
        if facts.needed is None:
            raise GroupDesignError(
                f"--target {target:g} needs more than {MAX_SUBJECTS:,} subjects (the limit)"
            )
    elif not replace(facts, hypothesis=replace(hypothesis, true=0.0)).can_test(design.subjects):
        raise GroupDesignError(
            f"with {counted(design.subjects, 'subject')} the design leaves no residual degrees of freedom, "
            "so nothing can be tested; give every subject a row, or let --target 0.8, with a true value, "
            "find how many copies are needed"
        )
    elif target is not None:
        if (least := study.detectable(hypothesis, target)) is None:
            raise GroupDesignError(
                f"no true {hypothesis.noun} reaches --target {target:g}, since dropout too often leaves no "
                "test"
            )
        facts = replace(facts, hypothesis=replace(hypothesis, true=least), solved=True)
    for note in facts.cautions:
        warn(note)
    return Power(facts, call.opened)


def _why_no_test(study: Study) -> str:
    served = [
        "--model none" if model.name == "none" else f"--model {model.name} --effect {model.effect}"
        for model in USUAL_MODELS
        if not Study(study.design, study.assumptions.under(model)).lost
    ]
    advice = f"; it can with {listed(served[-2:], 'or')}" if served else ""
    lost, model = listed(study.lost), study.assumptions.model
    return f"the design cannot estimate {lost} for {model}, so there is no test{advice}"

"""``verify``: everything that can be said of one design."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

from ..choices import DEFAULT_MODEL, Effect, ModelName
from ..design import Design, check_crossover
from ..generation.result import GeneratedDesign, making_of
from ..optimality.assumptions import assume
from ..optimality.rules import rules_for
from ..search.request import Progress
from ..settings.calls import takes
from ..settings.designs import called_with
from ..settings.plans import PlanSource, open_plan
from ..settings.table import VerifyKeywords
from .facts import Facts
from .report import Report, report_of


@takes(command="verify")
def verify(
    design: Design | Iterable[Iterable[object]],
    model: ModelName = DEFAULT_MODEL,
    effect: Effect = "total",
    period_effects: bool = True,
    *,
    plan: PlanSource = None,
    progress: Progress | None = None,
    **given: Unpack[VerifyKeywords],
) -> Report:
    """A design's group, balance, variances and efficiencies, and where it breaks a rule.

    Parameters
    ----------
    design
        A ``Design``, a row of treatments for each subject, or a table.
    progress
        Called during a proof, as it is by ``generate``.

    Returns
    -------
    Report
        Print it, or read its attributes.

    Examples
    --------
    >>> report = verify(["ABC", "BCA", "CAB"], model="none")
    >>> report.group.order, report.balance.carry_over_balanced.witness
    (3, 'B follows A twice but C never follows A')
    """
    design, keywords = called_with(design, plan, given)
    check_crossover(design)
    assumptions = assume(design.labels, design.periods, model, effect, period_effects, **keywords)
    rules = rules_for(design.labels, design.periods, **keywords)
    facts = Facts(design, assumptions, rules, model is not DEFAULT_MODEL, open_plan(plan))
    if given.get("prove"):
        from ..generation.proofs import judged

        return report_of(
            replace(facts, proof=judged(design, assumptions, rules, given.get("effort", 1), progress))
        )
    making = making_of(design)
    if making and (making.assumptions, making.rules) == (assumptions, rules):
        facts = replace(facts, proof=making.proof, restrictions=making.restrictions)
    return report_of(facts)


def report_on(design: GeneratedDesign) -> Report:
    """The report on a new design, under all that it was made for."""
    making = making_of(design)
    assert making is not None
    return report_of(
        Facts(design, making.assumptions, making.rules, True, making.plan, making.proof, making.restrictions)
    )


def why_not(facts: Facts, name: str) -> str | None:
    """Where a property of ``--require`` fails, or None if it holds."""
    if name in facts.balance:
        return facts.balance[name]
    if name == "estimable":
        return facts.why_inestimable
    if facts.group["transitive" if name == "transitive" else "doubly_transitive"]:
        return None
    if len(orbits := facts.group["orbits"]) > 1:
        return f"no symmetry takes {orbits[0][0]} to {orbits[1][0]}"
    return "some ordered pair of treatments cannot be relabelled as some other"

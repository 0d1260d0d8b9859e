"""``verify``: everything that can be said of one design."""

from collections.abc import Iterable
from dataclasses import replace

from ..catalogue.entries import design_of, request_for
from ..catalogue.store import Catalogue, Entry, proof_nodes
from ..common.choices import DEFAULT_MODEL
from ..design import Design, check_crossover
from ..generation.prover import judged
from ..generation.result import generation_of
from ..optimality.assumptions import assumptions_of
from ..optimality.rules import NO_RULES, rules_of
from ..proving.result import Proof
from ..settings.calls import VerifyCall
from ..settings.designs import called_design
from ..settings.resolving import public
from .facts import Facts
from .report import Report, facts_of, report_of


@public(VerifyCall)
def verify(call: VerifyCall) -> Report:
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
    design = check_crossover(called_design(call.design, call, call.opened))
    assumptions, rules = assumptions_of(design, call), rules_of(design, call)
    facts = Facts(design, assumptions, rules, call.model is not DEFAULT_MODEL, call.opened)
    if call.prove:
        proof = judged(design, assumptions, rules, call.effort, call.progress)
        return report_of(replace(facts, proof=proof))
    generated = generation_of(design)
    if generated and (generated.assumptions, generated.rules) == (assumptions, rules):
        facts = replace(facts, proof=generated.proof, restrictions=generated.restrictions)
    return report_of(facts)


def report_on(design: Design) -> Report:
    """The report on a new design, under all that it was made for."""
    generated = generation_of(design)
    assert generated is not None
    return report_of(
        Facts(
            design,
            generated.assumptions,
            generated.rules,
            True,
            generated.plan,
            generated.proof,
            generated.restrictions,
        )
    )


def report_on_entry(catalogue: Catalogue, entry: Entry) -> Report:
    design = design_of(catalogue, entry)
    facts = Facts(design, request_for(catalogue, design.treatments, design.periods).assumptions, NO_RULES)
    if (nodes := proof_nodes(entry)) is None:
        return report_of(facts)
    return report_of(replace(facts, proof=Proof(True, facts.own.score.mean_variance or 0, nodes)))


def failures(report: Report, required: Iterable[str]) -> list[str]:
    """A line for each required property that fails, and for each rule that is broken."""
    facts = facts_of(report)
    lines = [f"Required, but not {name}: {why}" for name in required if (why := _why_not(facts, name))]
    return lines + [
        f"Broken: {facts.rules.spelled(name)}: {why}" for name, why in facts.rule_witnesses.items() if why
    ]


def _why_not(facts: Facts, name: str) -> str | None:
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

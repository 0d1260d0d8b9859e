"""``verify``: everything that can be said of one design."""

from collections.abc import Iterable
from typing import Any, Unpack

from ..design import Design, as_design, check_crossover
from ..limits import DEFAULT_MODEL, check_keywords
from ..optimality.assumptions import AssumptionKeywords, assume
from ..optimality.rules import RuleKeywords, rules_for
from .facts import Facts
from .report import Report, report_of


class TrialKeywords(AssumptionKeywords, RuleKeywords, total=False):
    """A trial's assumptions and its rules."""


def verify(
    design: Design | Iterable[Iterable[object]],
    model: str = DEFAULT_MODEL,
    effect: str = "total",
    period_effects: bool = True,
    **given: Unpack[TrialKeywords],
) -> Report:
    """A design's group, balance, variances and efficiencies. Print the report, or call its ``to_dict``.

    The other keywords are the command's assumptions (``correlation``, ``subject_variance``, ``dropout``,
    ``control``, ``contrasts``, ``proportion``, ``placebos``) and its rules (``max_times``, ``everyone_gets``,
    ``forbid``, ``order``, ``uniform``, ``replication``, ``max_sequences``).

    >>> report = verify(["ABC", "BCA", "CAB"], model="none").to_dict()
    >>> report["group"]["order"], report["balance"]["carry_over_balanced"]["witness"]
    (3, 'B follows A twice but C never follows A')
    """
    check_keywords(given, TrialKeywords)
    design = check_crossover(as_design(design))
    keywords: dict[str, Any] = dict(given)
    assumptions = assume(design.labels, design.periods, model, effect, period_effects, **keywords)
    rules = rules_for(design.labels, design.periods, **keywords)
    return report_of(Facts(design, assumptions, rules, model is not DEFAULT_MODEL))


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

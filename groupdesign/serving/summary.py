"""What the page shows of a report: its verdict and sequences first, and then the report's own parts."""

import math
from typing import Any

from ..checks.witness import cells_of
from ..common.wording import BALANCE, efficiency
from ..design import distinct_of
from ..groups.notation import spelled_points
from ..reports import sentences
from ..reports.document import report_document
from ..reports.facts import Facts
from ..reports.verdict import findings
from ..writing.documents import Grid
from ..writing.phrases import group_summary, title_of
from .sequences import MOST_SHOWN, sequence_tables


def summary(facts: Facts) -> dict[str, Any]:
    document, design = report_document(facts, most_subjects=MOST_SHOWN), facts.design
    base = facts.symmetry.base if facts.symmetry.order > 1 else None
    return {
        "title": title_of(design),
        "design": design,
        "verdict": findings(facts),
        "balance": " ".join(
            filter(None, [sentences.carry_over_balance(facts), sentences.no_balanced_blocks(facts)])
        ),
        "assumed": sentences.assumed(facts),
        "nearness": _nearness(facts),
        "provable": facts.proof is None and facts.own.score.value("A") < 1,
        "group": group_summary(facts.symmetry),
        "generators": facts.group["generators"],
        "base": [spelled_points(each.sequence, design.labels) for each in base or ()],
        "tables": sequence_tables(facts.symmetry),
        "unshown": max(len(distinct_of(design)[0]) - MOST_SHOWN, 0),
        "report": [
            row
            for row in (document.preface, *document.rows)
            if not any(isinstance(p, Grid) for s in row for p in s.parts)
        ],
    }


def faults(facts: Facts) -> dict[str, Any]:
    """The subjects' own rows, and the cells in them that show each fault."""
    found = {f"Breaks {facts.rules.spelled(name)}": why for name, why in facts.rule_witnesses.items()}
    found |= {f"{title} fails": facts.balance[name] for name, title in BALANCE.items()}
    marked = [(name, why, cells_of(facts.design, why, MOST_SHOWN)) for name, why in found.items() if why]
    return {"grid": Grid(facts.design, MOST_SHOWN), "faults": marked}


def _nearness(facts: Facts) -> tuple[str, str]:
    """A tile's figure, and the words under it. A proof knows of every rule, and takes the bound's place."""
    value, proof, variance = facts.own.score.value("A"), facts.proof, facts.own.score.mean_variance
    kept = " under your rules" if facts.rules or facts.restrictions else ""
    if value == 1 or (proof and proof.proved):
        return "The best possible", f"No design of this size does better{kept}"
    if proof and variance:
        value, words = max(value, proof.least_variance / variance), f"of the best possible{kept}"
    elif facts.rules.bind_whole_design or facts.restrictions:
        words = f"of a bound that leaves out some of your rules (efficiency {efficiency(value)})"
    else:
        words = f"of the best possible{kept} (efficiency {efficiency(value)})"
    if not value:
        return "Not known", "how near it is to the best possible"
    return f"Within {math.ceil(round(1e4 * (1 - value), 6)) / 100:g}%", words

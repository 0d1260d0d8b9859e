"""What the page shows of a report: its verdict and grid first, and then the report's own parts."""

from typing import Any

from ..checks.witness import cells_of
from ..common.wording import BALANCE
from ..reports import sentences
from ..reports.document import report_document
from ..reports.facts import Facts
from ..reports.verdict import verdict
from ..writing.documents import Grid
from ..writing.phrases import group_summary, title_of

_SUBJECTS_SHOWN = 400


def summary(facts: Facts) -> dict[str, Any]:
    document, design = report_document(facts, most_subjects=_SUBJECTS_SHOWN), facts.design
    faults = {f"Breaks {facts.rules.spelled(name)}": why for name, why in facts.rule_witnesses.items()}
    faults |= {f"{title} fails": facts.balance[name] for name, title in BALANCE.items()}
    return {
        "title": title_of(design),
        "verdict": verdict(facts),
        "assumed": sentences.assumed(facts),
        "efficiency": sentences.fit_efficiency(facts.own),
        "proved": _proved(facts),
        "group": group_summary(facts.symmetry),
        "grid": Grid(design, _SUBJECTS_SHOWN),
        "faults": [
            (name, why, cells_of(design, why, _SUBJECTS_SHOWN)) for name, why in faults.items() if why
        ],
        "report": [
            row
            for row in (document.preface, *document.rows)
            if not any(isinstance(p, Grid) for s in row for p in s.parts)
        ],
    }


def _proved(facts: Facts) -> str:
    if (proof := facts.proof) is None:
        return "yes" if facts.own.score.value("A") == 1 else "not tried"
    return "yes" if proof.proved else "no" if proof.better_variance else "not settled"

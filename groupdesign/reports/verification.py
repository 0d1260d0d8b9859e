"""``verify``: everything that can be said of one design."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..design import Design, as_design, check_crossover, distinct_of, origin_of
from ..limits import FORMAT
from ..optimality.efficiency import EQUAL, Score, score_matrix
from ..optimality.information import CellInformation
from ..optimality.maximin import solve
from ..optimality.models import ALL_MODELS, Model, get_model
from ..optimality.optimum import why_inestimable
from ..symmetry.balance import WITNESSES, transition_table
from ..symmetry.group import describe_group
from ..wording import listed
from .report import Report


def verify(
    design: Design | Iterable[Iterable[object]],
    model: str = "full",
    effect: str = "total",
    period_effects: bool = True,
) -> Report:
    """A design's group, balance, variances and efficiencies. Print the report, or call its ``to_dict``.

    >>> report = verify(["ABC", "BCA", "CAB"], model="none").to_dict()
    >>> report["group"]["order"], report["balance"]["carry_over_balanced"]["witness"]
    (3, 'B follows A twice but C never follows A')
    """
    design, pair = check_crossover(as_design(design)), get_model(model, effect)
    transitions = transition_table(design)
    witnesses = {name: find(design) for name, find in WITNESSES.items()}
    facts = {
        "format": FORMAT,
        "group": describe_group(design),
        "balance": {name: {"holds": found is None, "witness": found} for name, found in witnesses.items()},
        "transitions": transitions,
        **_statistics(design, pair, bool(period_effects), transitions),
        "larger_sizes": [dict(size) for size in origin_of(design).larger_sizes],
        "read_as": origin_of(design).read_as,
        "warnings": list(origin_of(design).warnings),
    }
    return Report(design, facts)


def why_not(report: Report, name: str) -> str | None:
    """Where a property of ``--require`` fails, or None if it holds."""
    facts = report._facts
    found: str | None = None
    if name in WITNESSES:
        found = facts["balance"][name]["witness"]
    elif name == "estimable":
        found = facts["why_inestimable"]
    elif not facts["group"][name]:
        orbits = facts["group"]["orbits"]
        found = "some ordered pair of treatments cannot be relabelled as some other"
        if len(orbits) > 1:
            found = f"no symmetry takes {orbits[0][0]} to {orbits[1][0]}"
    return found


def _statistics(
    design: Design, pair: Model, period_effects: bool, transitions: list[list[int]]
) -> dict[str, Any]:
    t, k, n = design.treatments, design.periods, design.subjects
    cells = CellInformation(*distinct_of(design), t)
    matrices = {each: cells.on_target(each, period_effects) for each in ALL_MODELS}
    scores = {each: score_matrix(matrices[each], n, solve(t, k, each).h_star) for each in ALL_MODELS}
    own = ALL_MODELS[-1] if pair.name == "none" else pair
    score, other = scores[own], cells.on_target(own, not period_effects)
    reason = None
    if not score.estimable:
        unrepeated = [label for u, label in enumerate(design.labels) if not transitions[u][u]]
        if score.efficiency is None:
            reason = why_inestimable(t, k, pair)
        elif pair.needs_repeats and unrepeated:
            lacking = (
                "no treatment does" if len(unrepeated) == t else f"that never happens to {listed(unrepeated)}"
            )
            reason = (
                f"under this model a total effect shows only when a treatment follows itself, and {lacking}"
            )
        elif period_effects and score_matrix(other, n, 1.0).estimable:
            reason = "some differences are confounded with the period effects"
        elif scores[ALL_MODELS[-1]].estimable:
            reason = "some differences are confounded with the carry-over effects"
        else:
            reason = "some differences are confounded with the subject or period effects"
    return {
        "model": pair.name,
        "effect": pair.effect,
        "period_effects": period_effects,
        **_summary(score),
        "why_inestimable": reason,
        "completely_symmetric": score.completely_symmetric,
        "universally_optimal": score.universally_optimal,
        "period_effects_cost_information": bool(np.abs(other - matrices[own]).max() > EQUAL * n),
        "pair_variances": [[None if np.isnan(x) else x for x in row] for row in score.variances.tolist()],
        "models": [
            {"model": each.name, "effect": each.effect, **_summary(scores[each])} for each in ALL_MODELS
        ],
    }


def _summary(score: Score) -> dict[str, Any]:
    return {
        "estimable": score.estimable,
        "mean_pair_variance": score.mean_pair_variance,
        "efficiency": score.efficiency,
    }

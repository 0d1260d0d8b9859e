"""A report as a dictionary."""

import copy
import math
from typing import Any

from ..design import origin_of
from ..writing.records import design_record
from .facts import Facts
from .fits import Fit


def report_record(facts: Facts) -> dict[str, Any]:
    assumptions, score, origin = facts.assumptions, facts.own.score, origin_of(facts.design)
    choice = origin.choice
    record = design_record(facts.design) | {
        "group": copy.deepcopy(facts.group),
        "balance": _checks(facts.balance),
        "kinds": list(facts.kinds),
        "transitions": list(map(list, facts.transitions)),
        "period_effects": assumptions.period_effects,
        "assumptions": assumptions.to_dict(),
        **_summary(facts.own),
        "variance_bound": facts.own.variance_bound,
        "why_inestimable": facts.why_inestimable,
        "why_no_efficiency": facts.own.why_no_efficiency,
        "completely_symmetric": score.completely_symmetric,
        "universally_optimal": score.universally_optimal,
        "period_effects_cost_information": facts.period_effects_cost_information,
        "contrasts": [
            {"name": contrast.name, "variance": _number(variance)}
            for contrast, variance in zip(
                assumptions.contrasts, score.contrast_variances.tolist(), strict=True
            )
        ],
        "pair_variances": [list(map(_number, row)) for row in score.variances.tolist()],
        "models": [_summary(fit) for fit in facts.models],
        "rules": _checks(facts.rule_witnesses),
        "larger_sizes": [size._asdict() for size in choice.larger_sizes],
        "read_as": origin.read_as,
        "warnings": list(origin.warnings),
    }
    if facts.rules:
        record["unrestricted_bound"] = facts.unrestricted_bound
    if facts.guesses:
        record["sensitivity"] = [
            {name: value, "mean_contrast_variance": fit.score.mean_variance, "efficiency": _efficiency(fit)}
            for name, value, fit in facts.guesses
        ]
    if assumptions.dropout:
        record["dropout_risk"] = facts.dropout_risk and facts.dropout_risk._asdict()
    if facts.observed:
        record["observed"] = facts.observed._asdict()
    if choice.by_periods:
        record["by_periods"] = [option._asdict() for option in choice.by_periods]
    if choice.power:
        record["power"] = copy.deepcopy(dict(choice.power.record))
    return record


def _number(value: float) -> float | None:
    return None if math.isnan(value) else value


def _checks(witnesses: dict[str, str | None]) -> dict[str, Any]:
    return {name: {"holds": found is None, "witness": found} for name, found in witnesses.items()}


def _efficiency(fit: Fit) -> dict[str, float | None] | None:
    return copy.copy(fit.score.efficiency)


def _summary(fit: Fit) -> dict[str, Any]:
    return {
        "model": fit.assumptions.model.name,
        "effect": fit.assumptions.model.effect,
        "estimable": fit.score.estimable,
        "mean_pair_variance": fit.score.mean_pair_variance,
        "mean_contrast_variance": fit.score.mean_variance,
        "efficiency": _efficiency(fit),
    }

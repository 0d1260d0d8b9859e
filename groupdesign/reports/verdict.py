"""The lines that open a report: what the design is, what it is good for, and what it cannot do."""

import math
from collections.abc import Sequence

from ..common.spelling import flag
from ..common.wording import counted, efficiency, listed, variance
from ..design import distinct_of
from ..generation.result import generation_of
from ..optimality.bounds import by_dynamic_programme
from ..writing.phrases import as_orbits
from .evaluation import Evaluation
from .facts import Facts

_GOOD = 0.9
# A design with one of these names needs no other.
_USUAL_NAMES = {
    "AB/BA": "the AB/BA design",
    "full replicate": "the full replicate design",
    "partial replicate": "the partial replicate design",
    "Balaam's design": "Balaam's design",
}
_NOUNS = {
    "Latin square": "a Latin square",
    "Williams design": "a Williams design",
    "circular neighbour-balanced": "a circular neighbour-balanced design",
    "Youden square": "a Youden square",
    "balanced incomplete blocks": "a design in balanced incomplete blocks",
    "resolvable": "resolvable",
    "extra-period": "an extra-period design",
}
# These head a report only where nothing more familiar can.
_TECHNICAL_NOUNS = {
    "type I orthogonal array": "a type I orthogonal array",
    "doubly transitive": "doubly transitive",
}


def verdict(facts: Facts) -> list[str]:
    return [*findings(facts), *(remark.text for remark in facts.alternatives.unusual)]


def findings(facts: Facts) -> list[str]:
    """The verdict, without its remarks on what is unusual."""
    lines = [
        _what(facts),
        _orbits(facts),
        _good_for(facts),
        _proved(facts),
        _cannot(facts),
        _made_for(facts),
        _lead_in(facts),
    ]
    return list(filter(None, lines))


def _what(facts: Facts) -> str | None:
    for nouns in (_USUAL_NAMES, _NOUNS, _TECHNICAL_NOUNS if facts.design.treatments > 2 else {}):
        if names := [nouns[kind] for kind in facts.kinds if kind in nouns]:
            return f"This is {listed(names)}."
    if (sequences := len(distinct_of(facts.design)[0])) == 1:
        return "Every subject has the same sequence."
    return f"This is a design of {sequences:,} different sequences." if facts.symmetry.order == 1 else None


def _orbits(facts: Facts) -> str | None:
    """One orbit on pairs makes them equally precise only if G_d keeps the assumptions, and they are
    estimable.
    """
    symmetry = facts.symmetry
    if symmetry.order == 1:
        return None
    one_orbit = (
        facts.design.treatments > 2 and symmetry.pair_orbits == 1 and not facts.assumptions.model.placebos
    )
    equally = one_orbit and facts.own.plain.completely_symmetric
    return f"It is {as_orbits(symmetry)}{', so every pair is compared equally well' if equally else ''}."


def _uses(evaluations: Sequence[Evaluation], last: str = "and") -> str:
    """Such as "direct effects under the additive model and treatment effects with no carry-over"."""
    names: dict[str, list[str]] = {}
    for model in (evaluation.assumptions.model for evaluation in evaluations):
        names.setdefault("" if model.name == "none" else model.effect, []).append(model.name)
    return listed(
        (
            f"{effect} effects under the {listed(models, 'or')} model"
            if effect
            else "treatment effects with no carry-over"
            for effect, models in names.items()
        ),
        last,
    )


def _good_for(facts: Facts) -> str | None:
    """The model that was asked for or, where none was or it fails, those that the design serves."""
    own = facts.own
    if own.plain.estimable and own.score.efficiency is None:
        return f"It can estimate {own.assumptions.model}."
    evaluations = [own]
    unchosen = not facts.model_was_asked and by_dynamic_programme(own.assumptions, own.allowed)
    if not own.plain.estimable or (unchosen and own.score.value("A") < _GOOD):
        served = [evaluation for evaluation in facts.models if evaluation.plain.estimable]
        if served and not any(evaluation.score.efficiency for evaluation in served):
            return f"It can estimate {_uses(served)}."
        served.sort(key=lambda evaluation: -evaluation.score.value("A"))
        good = [evaluation for evaluation in served if evaluation.score.value("A") >= _GOOD] or served[:1]
        evaluations = good + ([own] if own.plain.estimable and own not in good else [])
    best = [evaluation for evaluation in evaluations if evaluation.score.value("A") == 1]
    parts = [f"is the best possible for {_uses(best)}"] if best else []
    parts += [
        f"has efficiency {efficiency(evaluation.score.value('A'))} for {_uses([evaluation])}"
        for evaluation in evaluations
        if evaluation not in best
    ]
    return f"It {', and '.join(parts)}." if parts else None


def _cannot(facts: Facts) -> str | None:
    """Of a design that does what it was made for, nobody asked what it cannot do under other models."""
    served = facts.was_made_for_this and facts.own.plain.estimable
    lost = [] if served else [evaluation for evaluation in facts.models if not evaluation.plain.estimable]
    broken = [flag(name) for name, witness in facts.rule_witnesses.items() if witness]
    what = "every asked contrast of " if facts.assumptions.asked else ""
    parts = [f"breaks {listed(broken)}"] if broken else []
    if lost and len(lost) == len(facts.models):
        parts.append(
            f"cannot estimate {what or 'every difference of '}the treatments, even with no carry-over"
        )
    elif lost:
        repeats = any(row[u] for u, row in enumerate(facts.transitions))
        cause = not repeats and all(evaluation.assumptions.model.needs_repeats for evaluation in lost)
        parts.append(
            f"cannot estimate {what}{_uses(lost, 'or')}"
            + (", as no treatment follows itself" if cause else "")
        )
    return f"It {', and '.join(parts)}." if parts else None


def _made_for(facts: Facts) -> str | None:
    generated = generation_of(facts.design)
    if generated is None or (made := generated.assumptions.model) == facts.assumptions.model:
        return None
    effect = "" if made.name == "none" else f", effect={made.effect!r}"
    return f"It was made for {made}. To score it for that, give model={made.name!r}{effect}."


def _lead_in(facts: Facts) -> str | None:
    if not facts.assumptions.periods.circular:
        return None
    unordered = (
        " --order does not bind the lead-in, so it may be the highest dose." if facts.rules.order else ""
    )
    return f"Each subject first has a lead-in period on the treatment of its last.{unordered}"


def _proved(facts: Facts) -> str | None:
    proof, own = facts.proof, facts.own.score.mean_variance
    if proof is None:
        return None
    limits = [
        *(facts.rules.spelled(name) for name in facts.rules.names if name != "group"),
        *facts.restrictions,
    ]
    kept = f" under {listed(limits)}" if limits else ""
    clauses = [f"that {facts.rules.spelled('group')} preserves"] if facts.rules.group else []
    if not facts.assumptions.criterion_matrix.diagonal().all():  # It might pay to leave a treatment out.
        clauses.append("that uses every treatment")
    kept += f" {listed(clauses)}" if clauses else ""
    rivals = (
        f"design with {counted(facts.design.subjects, 'subject')} in {facts.design.periods} periods{kept}"
    )
    least, aim = variance(proof.least_variance), facts.assumptions.model
    if proof.proved and facts.own.score.value("A") == 1 and not facts.rules.group:
        text = ""  # The verdict has called it the best possible already.
    elif proof.proved:
        text = f"It is proved best: no {rivals} has a smaller mean variance for {aim}."
    elif proof.better_variance:
        best = (
            "is proved best"
            if proof.better_variance <= proof.least_variance * (1 + 1e-6)
            else f"is the best met; none gets below {least}"
        )
        against = f", against this one's {variance(own)}" if own else ""
        text = (
            f"There is a better {rivals}, for {aim}. Its mean variance is {variance(proof.better_variance)}"
        )
        text += f"{against}, and it {best}."
    else:
        gain = (
            f", so none is more than {math.ceil(1e4 * (1 - proof.least_variance / own)) / 100:g}% better"
            if own
            else ""
        )
        text = (
            f"Whether it is the best is not settled after {counted(proof.nodes, 'node')}. No {rivals} has a "
            f"mean variance below {least}{gain}. More --effort may settle it."
        )
    if facts.rules.group:
        text += " Designs without that symmetry were not examined."
    if proof.smallest is None:
        return text
    fewer = (
        f"No design with fewer subjects{kept} reaches the aim."
        if proof.smallest
        else "Whether fewer subjects could reach the aim is not settled."
    )
    return f"{text} {fewer}".lstrip()

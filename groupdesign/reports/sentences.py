"""A report's facts in sentences and small tables, for the terminal and the page alike."""

import math
from itertools import combinations

from ..checks.kinds import why_no_balanced_blocks
from ..common.spelling import as_flags
from ..common.wording import Table, counted, efficiency, listed, percent, rough_percent, sentence, variance
from ..design import Design
from ..generation.result import Alternative, generation_of
from ..groups.notation import spelled_points
from ..optimality.dropout import DropoutRisk
from ..treatments.factors import relabellings
from ..writing.randomisation import randomisation_of
from .evaluation import Evaluation
from .facts import Facts


def provenance(design: Design) -> list[str]:
    """How the design was read, built and randomised, as far as is known."""
    lines = [f"Read as {how}."] if (how := design.read_as) else []
    if recipe := design.construction:
        entry = recipe["settings"].get("catalogue")
        source = f"Catalogue entry {entry}, built" if entry else "Built"
        lines.append(f"{source} by {recipe['description']} (method: {recipe['method']}).")
    return lines + ([str(drawn)] if (drawn := randomisation_of(design)) else [])


def beside_the_catalogue(facts: Facts) -> str | None:
    """A design that cannot estimate the default model's effects was presumably not meant for it."""
    if not (facts.model_was_asked or facts.own.plain.estimable) or not facts.best_known:
        return None
    return facts.best_known.beside(facts.own)


def assumed(facts: Facts) -> str:
    assumptions = facts.assumptions
    control = (
        ""
        if assumptions.control is None
        else f"; each treatment against {assumptions.labels[assumptions.control]}"
    )
    return f"Assumed: {assumptions}{control}. {facts.plan or ''}".rstrip()


def orbits(facts: Facts) -> str:
    return " ".join("{" + ", ".join(orbit) + "}" for orbit in facts.group["orbits"])


_ALTERNATIVES = {
    "standard": "The standard design",
    "symmetric": "A transitive design",
    "doubly-transitive": "A doubly transitive design, as in the paper,",
    "smaller": "A smaller design, in which the treatments play unlike parts,",
}
_THEOREMS = "Bailey and Druilhet's (2014) theorems"


def base_table(facts: Facts) -> Table | None:
    """With the generators, this is all that ``develop`` needs. Under the trivial group it would be the
    design.
    """
    base = facts.symmetry.base
    if facts.symmetry.order == 1 or base is None:
        return None
    rows = [
        [spelled_points(row, facts.design.labels), f"{length:,}", f"{copies:,}"]
        for row, length, copies in base
    ]
    return Table("Base sequences", ["Base sequence", "Orbit's length", "Copies"], rows)


def model_name(evaluation: Evaluation) -> str:
    model = evaluation.assumptions.model
    return "none" if model.name == "none" else f"{model.name}, {model.effect}"


def efficiency_in_words(evaluation: Evaluation) -> str:
    if evaluation.score.estimable:
        return efficiency(evaluation.score.value("A")) if evaluation.score.efficiency else "no bound"
    return "impossible" if evaluation.bound.variance == math.inf else "not estimable"


def efficiencies(facts: Facts) -> dict[str, str]:
    """Nothing where the effect cannot be estimated, and no other figure that only repeats A."""
    found = own.to_dict() if (own := facts.own.score.efficiency) else {}
    shown = {name: efficiency(x) for name, x in found.items() if x is not None and any(found.values())}
    return {name: text for name, text in shown.items() if name == "A" or text != shown["A"]}


def meaning(facts: Facts) -> str:
    """What the efficiency means, or why there is none. Of the best design, the verdict has said it."""
    score, asked = facts.own.score, bool(facts.assumptions.asked)
    rivals = f"no design with {counted(facts.design.subjects, 'subject')}"
    if facts.rules.allowed:
        rivals += " that keeps the rules"
    if not score.estimable:
        return f"Not estimable: {facts.why_inestimable}." + (
            "" if asked else f" {_estimable_differences(facts)}"
        )
    if not score.efficiency:
        return f"There is no efficiency: {facts.own.why_no_efficiency}."
    if score.value("A") == 1 or (facts.proof and facts.proof.proved):
        return (
            "It is universally optimal: the best by every usual criterion."
            if score.universally_optimal
            else ""
        )
    excess = 100 * (1 / score.value("A") - 1)
    amount = "less than 0.01" if excess < 0.01 else f"{excess:.2f}" if excess < 1 else f"{excess:.1f}"
    text = (
        f"The mean variance of {'the contrasts' if asked else 'a difference'} is {amount}% above a bound "
        f"that {rivals} can beat."
    )
    if (recipe := facts.design.construction) and recipe["method"] != "develop" and not facts.design.read_as:
        text += " This is the best found" + (
            "." if recipe["method"] in ("search", "union") else " for this request."
        )
    return text


def carry_over_balance(facts: Facts) -> str | None:
    """With no carry-over assumed, or a lead-in, a planner will ask. A design's name may have said it."""
    is_circular = facts.assumptions.periods.circular
    is_named = {"Williams design", "circular neighbour-balanced", "AB/BA"} & set(facts.kinds)
    if is_named or not (is_circular or facts.assumptions.model.name == "none"):
        return None
    noun, witness = "Neighbours are" if is_circular else "Carry-over is", facts.balance["carry_over_balanced"]
    return f"{noun} not balanced: {witness}." if witness else f"{noun} balanced."


def no_balanced_blocks(facts: Facts) -> str | None:
    design, sizes = facts.design, set(facts.design.sessions)
    if len(sizes) > 1 or not (facts.assumptions.model.name == "none" or facts.assumptions.periods.circular):
        return None
    why = why_no_balanced_blocks(design.treatments, sizes.pop(), design.subjects * len(design.sessions))
    return why and f"No balanced incomplete block design of this size can exist: {why}."


def _estimable_differences(facts: Facts) -> str:
    rows = [
        [label for label, x in zip(facts.design.labels, row, strict=True) if not math.isnan(x)]
        for row in facts.own.score.variances
    ]
    groups = [listed(group, most=64) for group in dict.fromkeys(map(tuple, rows)) if len(group) > 1]
    if not groups:
        return "No difference can be estimated."
    return f"Only the differences between {'; and between '.join(groups)} can be estimated."


def variance_summary(facts: Facts) -> str | None:
    score, labels = facts.own.score, facts.design.labels
    pairs = [(float(score.variances[u, v]), u, v) for u, v in combinations(range(len(labels)), 2)]
    pairs = [pair for pair in pairs if not math.isnan(pair[0])]
    if not pairs or facts.assumptions.asked:
        return None
    if score.estimable and score.completely_symmetric:
        return f"Every difference has variance {variance(score.mean_pair_variance)} times the error variance."
    (least, *closest), (most, *furthest) = (
        pick(pairs, key=lambda pair: round(pair[0], 12)) for pick in (min, max)
    )
    low, high = (" - ".join(labels[u] for u in pair) for pair in (closest, furthest))
    mean = f"mean {variance(score.mean_pair_variance)}, " if score.estimable else ""
    return (
        f"Variance of a difference, as a multiple of the error variance: {mean}"
        f"least {variance(least)} ({low}), most {variance(most)} ({high})."
    )


def pair_table(facts: Facts) -> list[list[str]] | None:
    """The variance of each difference, where they differ."""
    score = facts.own.score
    if not variance_summary(facts) or (score.estimable and score.completely_symmetric):
        return None
    rows = score.variances.tolist()
    return [
        ["" if u == v else variance(None if math.isnan(x) else x) for v, x in enumerate(row)]
        for u, row in enumerate(rows)
    ]


def contrast_table(facts: Facts) -> Table | None:
    if not facts.assumptions.asked:
        return None
    score = facts.own.score
    rows = [
        [name, "not estimable" if math.isnan(x) else variance(x)]
        for name, x in zip(facts.assumptions.names, score.contrast_variances, strict=True)
    ]
    rows += [["mean", variance(score.mean_variance)]] if len(rows) > 1 and score.estimable else []
    rows += [["least possible mean", variance(least)] for least in [facts.own.variance_bound] if least]
    return Table("Variance of each contrast, as a multiple of the error variance", [], rows)


def rule_table(facts: Facts) -> Table | None:
    if not facts.rules or (facts.rules.names == ["group"] and generation_of(facts.design)):
        return None
    rows = [
        [facts.rules.spelled(name), f"broken: {why}" if why else "kept"]
        for name, why in facts.rule_witnesses.items()
    ]
    own, free, note = facts.own.score.mean_variance, facts.unrestricted_bound, ""
    if own and free:
        kept = facts.own.variance_bound if facts.rules.allowed else None
        note = f"The mean variance is {variance(own)}. With no rules the bound is {variance(free)}"
        cost = (
            f"raise it by {percent(kept / free - 1)}, to {variance(kept)}"
            if kept and kept > free * (1 + 1e-6)
            else "leave it as it is"
        )
        note += f"; the rules on each sequence {cost}." if kept else "."
    return Table("Rules", [], rows, "<", note)


def sensitivity_tables(facts: Facts) -> list[Table]:
    tables = []
    for name in dict.fromkeys(case.name for case in facts.sensitivity_analysis):
        sensitivity_analysis, words = (
            [case for case in facts.sensitivity_analysis if case.name == name],
            name.replace("_", " "),
        )
        rows = [
            [
                "A-efficiency",
                *(
                    efficiency_in_words(case.evaluation) if case.evaluation.score.estimable else "-"
                    for case in sensitivity_analysis
                ),
            ],
            [
                "Mean variance",
                *(variance(case.evaluation.score.mean_variance) for case in sensitivity_analysis),
            ],
        ]
        tables.append(
            Table(
                f"If the {words} differs",
                [words.capitalize(), *(f"{case.value:.4g}" for case in sensitivity_analysis)],
                rows,
            )
        )
    return tables


def risks(facts: Facts) -> list[str]:
    """What dropout may do, and what it has done to a file with gaps."""
    lines = []
    if risk := facts.dropout_risk:
        lines.append(
            f"Dropout risk: {_risk(risk)} The variances above use the expected information, which hides this."
        )
    elif facts.assumptions.dropout:
        lines.append(
            "Dropout risk: the design is too large to simulate. The figures use the expected information."
        )
    if seen := facts.observed:
        value = seen.mean_contrast_variance
        lines.append(
            f"With the partial subjects too ({counted(seen.subjects, 'subject')}, "
            f"{counted(seen.observations, 'observation')}), "
            + (f"the mean variance is {variance(value)}" if value else "some contrast cannot be estimated")
            + ". This assumes that a missed period gave no treatment, so that nothing carries over "
            "across a gap."
        )
    return lines


def alternative(facts: Facts) -> str | None:
    other, own = facts.alternatives.doubly_transitive, facts.own.score.value("A")

    is_named = any(each.kind == "doubly-transitive" for each in facts.alternatives.beside)
    if not other or is_named or facts.group["doubly_transitive"] or facts.own.score.completely_symmetric:
        return None
    return (
        f"A doubly transitive design of this size has A-efficiency {efficiency(other)} against "
        f"{efficiency(own)}, with every pair equally precise: add --symmetry doubly-transitive."
    )


def alternative_line(facts: Facts, other: Alternative) -> str:
    kind = _ALTERNATIVES[other.kind]
    sequences, labels = counted(other.sequences, "sequence"), facts.design.labels
    if len(other._rows) == 2:
        sequences += f" ({' and '.join(spelled_points(row, labels) for row in other._rows)})"
    scored = f" and efficiency {efficiency(other.efficiency)}" if other.efficiency else ""
    powered = (generated := generation_of(facts.design)) and generated.power
    needs = f", and needs {counted(other.subjects, 'subject')} for the power" if powered else ""
    if not powered and other.subjects != facts.design.subjects:
        needs = f", with {counted(other.subjects, 'subject')}"
    return f"{kind} has {sequences}{scored}{needs}: add {as_flags(other.options)}."


def periods_table(facts: Facts) -> Table | None:
    options, design = facts.alternatives.by_periods, facts.design
    rows = [
        [
            f"{'* ' if (each.periods == design.periods) else ''}{each.periods}",
            each.subjects,
            each.periods * each.subjects,
            efficiency(each.efficiency) if each.efficiency else "-",
            variance(each.variance),
            ", ".join(filter(None, [each._group, each.symmetry])) or "none",
        ]
        for each in options
    ]
    header = ["Periods", "Subjects", "Observations", "Efficiency", "Variance", "Symmetry"]
    other = next(
        (each.periods for each in reversed(options) if each.periods != design.periods), design.periods
    )
    note = (
        f"Variance is the mean for {'the contrasts' if facts.assumptions.asked else 'a difference'}, as a "
        "multiple of the error variance. The design marked * has the fewest observations, and follows. To "
        f"pick another, give its periods, as in -k {other}."
    )
    return (
        Table(f"Designs for {design.treatments} treatments", header, rows, ">>>>><", note) if rows else None
    )


def sizes_table(facts: Facts) -> Table | None:
    rows = [
        [
            size.subjects,
            efficiency(size.efficiency) if size.efficiency else "-",
            f"{size.variance_ratio - 1:+.1%}",
        ]
        for size in facts.alternatives.larger_sizes
    ]
    return (
        Table("What larger sizes would gain", ["Subjects", "Efficiency", "Variance"], rows, ">")
        if rows
        else None
    )


def factor_group(facts: Facts) -> str:
    if not facts.assumptions.factors:
        return ""
    order, name = relabellings(facts.assumptions.factors)
    return f"The relabellings that keep the factorial effects are a group of order {order:,}: {name}."


def theorems(facts: Facts) -> str:
    """What section 3.3 of the paper gives, and what is known only by calculation."""
    score, proved = facts.own.score, facts.assumptions.classical
    if not facts.own.matrix.any():  # Of a design that estimates nothing, all of this would be true and idle.
        return ""
    if proved and facts.group["doubly_transitive"]:
        return (
            f"As G_d is doubly transitive, {_THEOREMS} show that period effects cost no information "
            "and that the information matrix C is completely symmetric."
        )
    shape = f"the information matrix C is {'' if score.completely_symmetric else 'not '}completely symmetric"
    if proved and facts.group["transitive"] and not facts.balance["strongly_balanced_on_periods"]:
        return (
            f"As G_d is transitive and the periods are strongly balanced, {_THEOREMS} show that "
            f"period effects cost no information. By calculation, {shape}."
        )
    lead = f"{_THEOREMS} need a transitive G_d and strong balance on the periods. " if proved else ""
    cost = "some" if facts.period_effects_cost_information else "no"
    return lead + sentence(f"by calculation, period effects cost {cost} information, and {shape}")


def sized_for_power(facts: Facts) -> str | None:
    power = (generated := generation_of(facts.design)) and generated.power
    if not power or not power.target:
        return None
    return f"These are the fewest subjects found for {100 * power.target:g}% power. {power.protocol()}"


def _risk(risk: DropoutRisk) -> str:
    if risk.exact:
        chance = f"the chance is {percent(risk.inestimable)}" if risk.inestimable else "there is no chance"
        loss = f"{chance} that some contrast cannot be estimated"
    else:
        error = math.sqrt((risk.inestimable * (1 - risk.inestimable) + 1 / risk.trials) / risk.trials)
        share = rough_percent(risk.inestimable, error) if risk.inestimable else "none"
        loss = f"in {share} of {risk.trials:,} simulated trials some contrast cannot be estimated"
    median, high = (
        "is lost" if x is None else f"is {variance(x)}" if risk.exact else f"is about {float(f'{x:.2g}'):g}"
        for x in (risk.median_variance, risk.variance_95)
    )
    return f"{loss}. The mean variance {median} in the median trial, and {high} at the 95th percentile."


def better_table(facts: Facts) -> Table | None:
    if not (rows := facts.proof and facts.proof.better):
        return None
    header = ["Subject", *map(str, range(1, facts.design.periods + 1))]
    return Table("The better design", header, [[i, *row] for i, row in enumerate(rows, 1)], "><")

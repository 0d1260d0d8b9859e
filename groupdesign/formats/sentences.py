"""A report's facts in words, for the terminal and the HTML page alike."""

from itertools import combinations
from typing import TYPE_CHECKING, Any

from ..errors import counted, effect_in_words, listed

if TYPE_CHECKING:
    from ..design import Design

Facts = dict[str, Any]

BALANCE = {
    "uniform_on_periods": "Uniform on periods",
    "uniform_on_subjects": "Uniform on subjects",
    "carry_over_balanced": "Carry-over balanced",
    "strongly_carry_over_balanced": "Strongly carry-over balanced",
    "strongly_balanced_on_periods": "Strongly balanced on periods",
    "orthogonal_array": "Orthogonal array",
}


def efficiency(value: float) -> str:
    """Four decimals, but never rounded up to 1.

    >>> efficiency(0.99999), efficiency(1.0)
    ('0.9999', '1.0000')
    """
    return f"{min(value, 0.9999) if value < 1 else value:.4f}"


def variance(value: float | None) -> str:
    return "-" if value is None else f"{value:#.4g}"


def size(design: "Design") -> str:
    return f"{design.treatments} treatments, {design.periods} periods, {counted(design.subjects, 'subject')}"


def randomised(design: "Design") -> str:
    drawn = design._origin.randomisation or {}
    kept = "" if drawn.get("relabelled", True) else ", without relabelling,"
    return f"Randomised{kept} with seed {drawn['seed']} by groupdesign {drawn['version']}."


def provenance(design: "Design") -> list[str]:
    """How the design was read, built and randomised, as far as is known."""
    origin, lines = design._origin, []
    if origin.read_as:
        lines.append(f"Read as {origin.read_as}.")
    if recipe := origin.construction:
        entry = recipe["settings"].get("catalogue")
        source = f"Catalogue entry {entry}, built" if entry else "Built"
        lines.append(f"{source} by {recipe['description']} (method: {recipe['method']}).")
    return lines + ([randomised(design)] if origin.randomisation else [])


def symmetry(group: Facts) -> str:
    return "doubly transitive" if group["doubly_transitive"] else "transitive" if group["transitive"] else ""


def group_summary(group: Facts) -> str:
    kinds = {
        "doubly transitive": "transitive and doubly transitive",
        "transitive": "transitive, not doubly transitive",
        "": "not transitive",
    }
    name = f" ({group['name']})" if group.get("name") else ""
    return f"order {group['order']}{name}, {kinds[symmetry(group)]}"


def orbits(group: Facts) -> str:
    return " ".join("{" + ", ".join(orbit) + "}" for orbit in group["orbits"])


def aim(model: str, effect: str, period_effects: bool) -> str:
    return f"{effect_in_words(model, effect)}, {'with' if period_effects else 'without'} period effects"


def model_name(row: Facts) -> str:
    return "none" if row["model"] == "none" else f"{row['model']}, {row['effect']}"


def model_efficiency(row: Facts) -> str:
    if row["estimable"]:
        return efficiency(row["efficiency"]["A"])
    return "not estimable" if row["efficiency"] else "impossible"


def meaning(design: "Design", facts: Facts) -> str:
    """What the efficiency means, or why there is none."""
    subjects = counted(design.subjects, "subject")
    if not facts["estimable"]:
        return f"Not estimable: {facts['why_inestimable']}. {_estimable_differences(design, facts)}"
    if facts["universally_optimal"]:
        return (
            f"The design is universally optimal: no design with {subjects} estimates the differences better."
        )
    excess = 100 * (1 / facts["efficiency"]["A"] - 1)
    amount = "less than 0.01" if excess < 0.01 else f"{excess:.2f}" if excess < 1 else f"{excess:.1f}"
    bound = f"a bound that no design with {subjects} can beat"
    text = f"The mean variance of a difference is {amount}% above {bound}."
    if recipe := design._origin.construction:
        text += " This is the best found" + (
            "." if recipe["method"] in ("search", "union") else " for this request."
        )
    return text


def _estimable_differences(design: "Design", facts: Facts) -> str:
    rows = [
        [label for label, x in zip(design.labels, row, strict=True) if x is not None]
        for row in facts["pair_variances"]
    ]
    groups = [listed(group, most=64) for group in dict.fromkeys(map(tuple, rows)) if len(group) > 1]
    if not groups:
        return "No difference can be estimated."
    return f"Only the differences between {'; and between '.join(groups)} can be estimated."


def variance_summary(design: "Design", facts: Facts) -> str | None:
    table, labels = facts["pair_variances"], design.labels
    pairs = [(table[u][v], u, v) for u, v in combinations(range(len(labels)), 2) if table[u][v] is not None]
    if not pairs:
        return None
    if facts["estimable"] and facts["completely_symmetric"]:
        return (
            f"Every difference has variance {variance(facts['mean_pair_variance'])} times the error variance."
        )
    (least, *closest), (most, *furthest) = (
        pick(pairs, key=lambda pair: round(pair[0], 12)) for pick in (min, max)
    )
    low, high = (" - ".join(labels[u] for u in pair) for pair in (closest, furthest))
    mean = f"mean {variance(facts['mean_pair_variance'])}, " if facts["estimable"] else ""
    return (
        f"Variance of a difference, as a multiple of the error variance: {mean}"
        f"least {variance(least)} ({low}), most {variance(most)} ({high})."
    )


def theorems(facts: Facts) -> str:
    """What section 3.3 of the paper gives, and what is known only by calculation."""
    if facts["group"]["doubly_transitive"]:
        return (
            "As G_d is doubly transitive, the paper's theorems show that period effects cost no information "
            "and that C is completely symmetric."
        )
    shape = f"C is {'' if facts['completely_symmetric'] else 'not '}completely symmetric"
    shape = "C is zero" if not (facts["efficiency"] or {}).get("trace") else shape
    if facts["group"]["transitive"] and facts["balance"]["strongly_balanced_on_periods"]["holds"]:
        return (
            "As G_d is transitive and the periods are strongly balanced, the paper's theorems show that "
            f"period effects cost no information. By calculation, {shape}."
        )
    cost = "some" if facts["period_effects_cost_information"] else "no"
    return (
        "The paper's theorems need a transitive G_d and strong balance on the periods. By calculation, "
        f"period effects cost {cost} information, and {shape}."
    )

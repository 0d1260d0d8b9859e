"""A report's facts in words, for the terminal and the HTML page alike."""

from itertools import combinations
from typing import TYPE_CHECKING, Any

from ..design import origin_of
from ..wording import BALANCE as BALANCE
from ..wording import aim as aim
from ..wording import counted, listed
from ..wording import efficiency as efficiency
from ..wording import variance as variance
from ..writing.phrases import group_summary as group_summary
from ..writing.phrases import randomised as randomised
from ..writing.phrases import size as size
from ..writing.phrases import symmetry as symmetry

if TYPE_CHECKING:
    from ..design import Design

Facts = dict[str, Any]


def provenance(design: "Design") -> list[str]:
    """How the design was read, built and randomised, as far as is known."""
    origin, lines = origin_of(design), []
    if origin.read_as:
        lines.append(f"Read as {origin.read_as}.")
    if recipe := origin.construction:
        entry = recipe["settings"].get("catalogue")
        source = f"Catalogue entry {entry}, built" if entry else "Built"
        lines.append(f"{source} by {recipe['description']} (method: {recipe['method']}).")
    return lines + ([randomised(design)] if origin.randomisation else [])


def orbits(group: Facts) -> str:
    return " ".join("{" + ", ".join(orbit) + "}" for orbit in group["orbits"])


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
    if recipe := origin_of(design).construction:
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

"""The standard design beside the best one found: which comes first, and what the other gains and costs."""

from ..common.wording import counted, percent
from ..design import distinct_of
from .facts import Facts

_SUITS = 0.8  # The efficiency that the standard design must have to come first.
# A gain is real from this share of the variance, or of the subjects that a power needs.
_LEAST_GAIN, _LEAST_SAVING = 0.005, 0.05


def suits(standard: Facts) -> bool:
    return standard.own.score.value("A") >= _SUITS


def gain_of(best: Facts, standard: Facts, for_power: bool) -> str | None:
    """What the best design found gains over the standard one, and what that costs; None for no real gain."""
    fewer, ratio = standard.design.subjects - best.design.subjects, _variance_ratio(best, standard)
    if for_power and fewer >= _LEAST_SAVING * standard.design.subjects:
        gain = f"has the power with {counted(fewer, 'subject')} fewer"
    elif not for_power and fewer >= 0 and ratio < 1 - _LEAST_GAIN:
        gain = f"has {percent(1 - ratio)} less variance" + (
            f" with {counted(fewer, 'subject')} fewer" * (fewer > 0)
        )
    else:
        return None
    sequences = [len(distinct_of(each.design)[0]) for each in (best, standard)]
    cost = f"It takes {counted(sequences[0], 'different sequence')}, where this one takes {sequences[1]}."
    return " ".join(
        [f"The best design found {gain}.", cost, *(each.fact for each in best.alternatives.unusual)]
    )


def cost_of(standard: Facts, best: Facts, for_power: bool) -> str:
    """What it costs to use the standard design, whose gain is that everyone knows it."""
    design, more = standard.design, standard.design.subjects - best.design.subjects
    size = f"{counted(design.subjects, 'subject')} on {counted(len(distinct_of(design)[0]), 'sequence')}"
    costs = [f"{counted(more, 'subject')} more"] if more > 0 else []
    if not for_power and (ratio := _variance_ratio(standard, best)) > 1 + 1e-6:
        costs.append(f"{percent(ratio - 1)} more variance")
    return f"The standard design has {size}, and costs {' and '.join(costs) or 'nothing more'}."


def _variance_ratio(first: Facts, second: Facts) -> float:
    """Both designs can estimate, since ``generate`` carries no standard design that cannot."""
    variances = first.own.score.mean_variance, second.own.score.mean_variance
    return (variances[0] or float("inf")) / (variances[1] or float("inf"))

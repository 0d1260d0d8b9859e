"""The steps that one search may take. They follow the problem, and never the clock."""

import math

from .guide import guide_for
from .request import Request

# A default search takes a second or so for few treatments, and a few seconds for many.
_FEWEST_STEPS, _UNUSUAL_STEPS, _NARROW_STEPS = 720_000, 2_400_000, 7_000_000
NARROW_FROM = 7
_STEPS_PER_PAIR, _LARGEST_COUNTED = 45_000, 22
# A panel's model has a parameter or two for each treatment, and so its search need not grow with their pairs.
_PANEL_STEPS = {"none": 1_400_000, "additive": 4_800_000}
_AMPLE = 3  # With more subjects than this for each treatment, a panel has many designs that are nearly best.
# Where there are very few designs, further steps would only meet the same ones again.
_STEPS_PER_DESIGN, _TINY_STEPS = 20, 200_000


def budget(request: Request, n: int) -> float:
    """The steps for a search with n subjects."""
    steps = min(_usual_steps(request, n), request.most_steps)
    sequences = min(request.t**request.k, int(steps))  # More would change nothing, and be slow to count with.
    designs = math.comb(sequences + n - 1, n)
    enough = min(max(_STEPS_PER_DESIGN * designs, _TINY_STEPS), steps)
    return min(request.effort * steps, max(request.effort, 1) * enough)


def _usual_steps(request: Request, n: int) -> int:
    """The best designs are often narrow peaks from t = 7, and at any t without runs or under other
    assumptions than the paper's.
    """
    t, rules = request.t, request.rules
    is_plain = request.assumptions.classical and not rules and not request.kept
    has_runs = guide_for(request.assumptions, rules.allowed, rules.each_sequence).has_runs
    if t < NARROW_FROM:
        return max(_STEPS_PER_PAIR * t**2, _FEWEST_STEPS if is_plain and has_runs else _UNUSUAL_STEPS)
    if is_plain and not has_runs and request.model.name in _PANEL_STEPS:
        return round(_PANEL_STEPS[request.model.name] * min(max(_AMPLE * t / n, 0.5), 1))
    return max(_STEPS_PER_PAIR * min(t, _LARGEST_COUNTED) ** 2, _NARROW_STEPS)

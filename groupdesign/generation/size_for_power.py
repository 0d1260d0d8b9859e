"""The fewest subjects whose best design has a given power."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from ..errors import GroupDesignError
from ..limits import MAX_GENERATED_SUBJECTS
from ..planning.hypotheses import Hypothesis
from ..planning.precision import Precision, precision_of
from ..search.request import Candidate, Interrupted, best_of
from .feasibility import why_impossible
from .size_for_efficiency import PROBE_EFFORT
from .sources import Sources

_MOST_FAILURES = 25  # Sizes that may fall short before the search for one gives up.
# What a full search may gain over a short one, as factors on a variance: by making the contrasts equally
# precise, and at most by coming nearer to the bound.
_EVENING_OUT, _MOST_GAIN = 0.97, 0.97
_NEXT_SIZE_GAIN = 0.99  # A larger design is expected to come this much nearer to the bound.


def fewest_with_power(sources: Sources, hypothesis: Hypothesis, target: float) -> Candidate | None:
    """No size below the bound's can do. From there, each design that falls short says which size to try next.

    A size that was stepped over is then sought by bisection, which supposes that power rises with size.
    """
    request, count = sources.request, len(sources.request.assumptions.contrasts)
    ideal = Precision(
        request.assumptions,
        np.full(count, request.least_variance),
        int(np.linalg.matrix_rank(request.assumptions.interest)),
    )
    first = ideal.fewest(hypothesis, target, 1, MAX_GENERATED_SUBJECTS)
    units = [1] if sources.can_search else [method.unit(request) for method in sources.methods]
    sizes = [n for n in range(first or 1, MAX_GENERATED_SUBJECTS + 1) if any(n % unit == 0 for unit in units)]
    if first is None or not sizes:
        raise GroupDesignError(
            f"--power {target:g} needs more than {MAX_GENERATED_SUBJECTS:,} subjects (the limit)"
        )
    low, place, high, failures, enough = -1, 0, len(sizes), 0, None
    try:
        while low < place < high and failures < _MOST_FAILURES:
            n = sizes[place]
            if why_impossible(request, n):
                del sizes[place]
                high -= 1
                place = place if place < high else (low + high) // 2
                continue
            found, precision = _tried(sources, n, hypothesis, target)
            if precision and precision.power(hypothesis, n) >= target:
                high, enough = place, found
            else:
                low, failures = place, failures + 1
            place = (
                (low + high) // 2
                if enough
                else max(low + 1, bisect_left(sizes, _next_size(precision, found, hypothesis, target, n)))
            )
    except KeyboardInterrupt:
        raise Interrupted(enough) from None
    return enough


def _tried(
    sources: Sources, n: int, hypothesis: Hypothesis, target: float
) -> tuple[Candidate | None, Precision | None]:
    """A short search, and a full one unless even a much better design would fall short."""
    found = precision = None
    for share in (PROBE_EFFORT, 1.0):
        found = best_of([sources.best(n, share), found])
        if found is None or not found.efficiency:
            return None, None
        precision = precision_of(found.recipe.design(), sources.request.assumptions)

        least = precision.variances.max() * _EVENING_OUT * max(found.efficiency, _MOST_GAIN)
        if replace(precision, variances=np.minimum(precision.variances, least)).power(hypothesis, n) < target:
            break
    return found, precision


def _next_size(
    precision: Precision | None, found: Candidate | None, hypothesis: Hypothesis, target: float, n: int
) -> int:
    """The size that would do if the design's variances shrank in proportion, and it came a little nearer the
    bound.
    """
    if precision is None or found is None:
        return n + 1 + n // 20
    hopeful = replace(precision, variances=precision.variances * max(found.efficiency, _NEXT_SIZE_GAIN))
    return hopeful.fewest(hypothesis, target, 1, MAX_GENERATED_SUBJECTS) or MAX_GENERATED_SUBJECTS

"""The fewest subjects whose best design has a given power."""

from bisect import bisect_left

import numpy as np

from ..common.errors import GroupDesignError
from ..common.limits import MAX_GENERATED_SUBJECTS
from ..planning.hypotheses import Hypothesis
from ..planning.study import Study, first_size
from ..search.request import Candidate, Interrupted, Request
from .feasibility import why_impossible
from .sizer import PROBE_EFFORT
from .sources import Sources
from .transitive import glance, only_transitive, suits_transitive

_SIZES = range(1, MAX_GENERATED_SUBJECTS + 1)
_MULTIPLES = 3
_MOST_FAILURES = 25  # Sizes that may fall short before the search for one gives up.
# What a full search may gain over a short one, as factors on a variance: by making the contrasts equally
# precise, and at most by coming nearer to the bound.
_EVENING_OUT, _MOST_GAIN = 0.97, 0.97
_NEXT_SIZE_GAIN = 0.99  # A larger design is expected to come this much nearer to the bound.


def fewest_with_power(sources: Sources, hypothesis: Hypothesis, target: float) -> Candidate | None:
    """No size below the bound's can do. From there, each design that falls short says which size to try next.

    A size that was stepped over is then sought by bisection, which supposes that power rises with size.
    """
    request = sources.request
    if not sources.searches and not _some_size_estimates(sources):
        return None
    first = first_size(
        lambda n: _ideal_power(request, hypothesis, n, request.least_variance / n) >= target, _SIZES
    )
    units = [1] if sources.can_search else [method.unit(request) for method in sources.methods]
    sizes = [n for n in range(first or 1, MAX_GENERATED_SUBJECTS + 1) if any(n % unit == 0 for unit in units)]
    if first is None or not sizes:
        raise GroupDesignError(
            f"--power {target:g} needs more than {MAX_GENERATED_SUBJECTS:,} subjects (the limit)"
        )
    low, place, high, failures, enough = -1, 0, len(sizes), 0, None
    try:
        enough = start = _transitive_start(sources, first, hypothesis, target)
        if enough:
            high = sizes.index(enough.subjects)
        while low < place < high and failures < _MOST_FAILURES:
            n = sizes[place]
            if why_impossible(request, n):
                del sizes[place]
                high -= 1
                place = place if place < high else (low + high) // 2
                continue
            found, study = _tried(sources, n, hypothesis, target)
            if study and study.reaches(hypothesis, n, target):
                high, enough = place, found
            else:
                low, failures = place, failures + 1
            expected = (
                bisect_left(sizes, _next_size(study, found, hypothesis, target, n)) if low == place else high
            )
            place = max(low + 1, expected) if expected < high or not enough else (low + high) // 2
        if enough and enough is start:  # So far this size has had only a glance.
            found, study = _tried(sources, enough.subjects, hypothesis, target)
            enough = found if study and study.reaches(hypothesis, enough.subjects, target) else enough
    except KeyboardInterrupt:
        raise Interrupted(enough) from None
    return enough


def _transitive_start(
    sources: Sources, first: int, hypothesis: Hypothesis, target: float
) -> Candidate | None:
    """A transitive design with the power, among the first few multiples of t, from which to work down."""
    if not suits_transitive(sources):
        return None
    request, transitive = sources.request, only_transitive(sources)
    for n in range(first + -first % request.t, MAX_GENERATED_SUBJECTS + 1, request.t)[:_MULTIPLES]:
        if (found := glance(transitive, n)) and Study(found.recipe.design(), request.assumptions).reaches(
            hypothesis, n, target
        ):
            return request.candidate(found.recipe)
    return None


def _some_size_estimates(sources: Sources) -> bool:
    sizes = sorted({size for method in sources.methods for size in method.sizes(sources.request)})
    return any((built := sources.constructed(size)) and built.efficiency for size in sizes)


def variance_for_power(request: Request, hypothesis: Hypothesis, target: float, n: int) -> float:
    """A mean variance above which n subjects cannot have the power, since some contrast is then above it
    too.
    """
    low, high = 0.0, 1e9 * request.least_variance
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if _ideal_power(request, hypothesis, n, middle) >= target else (low, middle)
        )
    return high


def _ideal_power(request: Request, hypothesis: Hypothesis, n: int, variance: float) -> float:
    """With the most degrees of freedom that any design could have."""
    assumptions = request.assumptions
    observations = np.trace(assumptions.precision @ assumptions.covariances[0])
    df = np.floor(n * observations + 1e-9) - np.linalg.matrix_rank(assumptions.criterion_matrix)
    return float(hypothesis.power([variance], [df], len(assumptions.contrasts))[0])


def _tried(
    sources: Sources, n: int, hypothesis: Hypothesis, target: float
) -> tuple[Candidate | None, Study | None]:
    """A short search, and a full one unless even a much better design would fall short."""
    found: Candidate | None = None
    study = None
    for share in (PROBE_EFFORT, 1.0):
        before, found = found, sources.request.best_of([sources.best(n, share), found])
        if found is None or not found.efficiency:
            return None, None
        if study is None or before is None or found.recipe != before.recipe:
            study = Study(found.recipe.design(), sources.request.assumptions)
        variances = study.expected(n).variances[0]
        least = variances.max() * _EVENING_OUT * max(found.efficiency, _MOST_GAIN)
        if study.nominal_power(hypothesis, n, np.minimum(variances, least)).least < _nominal(
            study, hypothesis, target
        ):
            break
    return found, study


def _nominal(study: Study, hypothesis: Hypothesis, target: float) -> float:
    """The power by expected information at which the true one would reach the target, going by this
    design.
    """
    n = study.design.subjects
    nominal, true = study.nominal_power(hypothesis, n).least, study.power(hypothesis, n, target).least
    return 1 - (1 - target) * (1 - nominal) / (1 - true) if nominal > true else target


def _next_size(
    study: Study | None, found: Candidate | None, hypothesis: Hypothesis, target: float, n: int
) -> int:
    """The size that would do if the variances shrank in proportion, and the design came nearer to the
    bound.
    """
    if study is None or found is None:
        return n + 1 + n // 20
    gain, aim = max(found.efficiency, _NEXT_SIZE_GAIN), _nominal(study, hypothesis, target)

    def enough(size: int) -> bool:
        return study.nominal_power(hypothesis, size, study.expected(size).variances[0] * gain).least >= aim

    return first_size(enough, _SIZES) or MAX_GENERATED_SUBJECTS

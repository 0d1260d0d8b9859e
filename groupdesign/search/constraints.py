"""The compiled tests that a move must pass before any algebra: the rules, and the heights of the bound."""

from typing import NamedTuple

from ..design import Floats, Integers
from .compiling import compiled


class Limits(NamedTuple):
    """The rules as the kernel reads them; each set is tested only if it is ``on_sequences`` or ``on_counts``.

    ``times`` has the least and the most of each treatment in a sequence, and ``barred`` is 1 where the
    column may not come straight after the row, plus 2 where it may not come after it at all. Counts are
    kept for each ``orbit`` of treatments, in each period and then in all, and must lie within ``ends``.
    """

    on_sequences: bool
    times: Integers
    barred: Integers
    on_counts: bool
    orbit: Integers
    ends: Floats
    counts: Floats
    places: Integers
    before: Integers


class Heights(NamedTuple):
    """A sequence's height is a quadratic in its features. The mean height bounds every efficiency.

    ``sources`` has, for each feature, the earlier period whose treatment it holds, or -1.
    """

    pairs: Floats
    singles: Floats
    weight: Floats
    sources: Integers


@compiled
def permitted(times: Integers, barred: Integers, before: Integers, sequence: Integers) -> bool:
    k = len(sequence)
    for u in range(times.shape[1]):
        count = 0
        for j in range(k):
            count += sequence[j] == u
        if count < times[0, u] or count > times[1, u]:
            return False
    for j in range(k):
        for i in range(k):
            if barred[sequence[i], sequence[j]] & ((i == before[j]) + 2 * (i < j)):
                return False
    return True


@compiled
def recount(orbit: Integers, ends: Floats, counts: Floats, sequence: Integers, subjects: float) -> float:
    """Add subjects on a sequence to the counts, and return how much further outside their ends that takes
    them.
    """
    k, rise = len(sequence), 0.0
    for step in range(2 * k):
        j, u = min(step, k), orbit[sequence[step % k]]
        least, most, before = ends[0, j, u], ends[1, j, u], counts[j, u]
        counts[j, u] = after = before + subjects
        rise += max(least - after, after - most, 0.0) - max(least - before, before - most, 0.0)
    return rise


@compiled
def height(heights: Heights, sequence: Integers, t: int, features: Integers) -> float:
    k, total = len(sequence), 0.0
    for a in range(len(heights.weight)):
        earlier = sequence[heights.sources[a]] if heights.sources[a] >= 0 else t
        features[a] = f = earlier * t + sequence[a] if a < k else t * (t + 1) + earlier
        total += heights.singles[a, f]
        for b in range(a):
            total += heights.weight[a, b] * heights.pairs[f, features[b]]
    return total

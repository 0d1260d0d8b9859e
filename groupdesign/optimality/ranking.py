"""Classes in order of the trace of their symmetric designs.

That trace bounds every design made from the class alone, so a construction can stop early in the list.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby, permutations

import numpy as np

from .best_class import best_class
from .classes import Pattern, all_patterns, minimum, pattern_of, quadratics
from .maximin import solve
from .models import Model

# Every class is ranked up to this many periods (Bell(8) = 4140); past it, those near the optimum.
_COMPLETE_PERIODS = 8
_BEAM = 3


@lru_cache(maxsize=64)
def ranked_classes(t: int, k: int, model: Model, most: int) -> tuple[tuple[float, Pattern], ...]:
    """(trace per subject, class) for classes of 2 to ``most`` treatments, best first."""
    traces: dict[Pattern, float] = {}

    def rank(patterns: set[Pattern]) -> list[Pattern]:
        new = [pattern for pattern in patterns if 0 < max(pattern) < most and pattern not in traces]
        if new:
            traces.update(zip(new, minimum(quadratics(new, t, model)).round(11).tolist(), strict=True))
        return sorted(traces, key=lambda pattern: (-traces[pattern], max(pattern), pattern))

    if k <= _COMPLETE_PERIODS:
        order = rank(set(all_patterns(most, k)))
    else:
        saddle = solve(t, k, model)
        seeds = {best_class(saddle.gamma.tolist(), t, k, most=m)[1] for m in {2, min(3, most), most}}
        seeds |= {pattern_of(j * runs // k % most for j in range(k)) for runs in range(2, k + 1)}
        order, expanded = rank(seeds | set(saddle.patterns)), set[Pattern]()
        while (fresh := set(order[:_BEAM]) - expanded) and len(expanded) < 5 * _BEAM:
            expanded |= fresh
            order = rank({near for pattern in fresh for near in _neighbours(pattern)})
    return tuple((traces[pattern], pattern) for pattern in order)


def best_of_each_size(t: int, k: int, model: Model, most: int) -> list[Pattern]:
    """Classes worth mixing: the optimum's own, and for each number of treatments those near h* at γ*."""
    saddle = solve(t, k, model)
    chosen = [pattern for pattern in saddle.patterns if 0 < max(pattern) < most]
    point = np.append(1.0, saddle.x)
    for size in range(2, most + 1):
        patterns = [pattern for _, pattern in ranked_classes(t, k, model, size) if max(pattern) == size - 1]
        if patterns:
            forms = quadratics(patterns, t, model)
            different = np.unique(forms.round(9), axis=0, return_index=True)[1]
            highest = sorted(different, key=lambda i: (-round(point @ forms[i] @ point, 9), i))[:4]
            chosen += [patterns[i] for i in (0, *highest)]
    return list(dict.fromkeys(chosen))


def _neighbours(pattern: Pattern) -> Iterator[Pattern]:
    """Change one period, or move a repeat from one run to another."""
    for j in range(len(pattern)):
        for u in {*pattern[:2], *pattern[max(j - 2, 0) : j + 3], max(pattern), max(pattern) + 1}:
            yield pattern_of((*pattern[:j], u, *pattern[j + 1 :]))
    runs = [(u, len(list(run))) for u, run in groupby(pattern)]
    for source, target in permutations(range(len(runs)), 2):
        if runs[source][1] > 1:
            yield tuple(u for i, (u, n) in enumerate(runs) for _ in range(n - (i == source) + (i == target)))

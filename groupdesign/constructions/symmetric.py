"""Symmetric designs: whole S_t orbits of sequences, and mixtures of them (section 3.2)."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ..common.wording import listed
from ..design import Integers
from ..groups.group import symmetric_generators
from ..groups.recipes import Recipe
from ..optimality.classes import Pattern, minimum, quadratics, spell
from ..optimality.exact import prove
from ..optimality.maximin import solve
from ..optimality.models import Model
from ..optimality.ranking import best_of_each_size


def orbit_size(t: int, pattern: Pattern) -> int:
    """The number of sequences in a class, found without listing them."""
    return math.perm(t, max(pattern) + 1)


def symmetric(t: int, copies: Mapping[Pattern, int]) -> Recipe:
    """Every relabelling of each sequence, the given number of times."""
    parts = [spell(pattern) + (f" ({count} times)" if count > 1 else "") for pattern, count in copies.items()]
    description = f"every relabelling of {listed(parts)}"
    return Recipe("symmetric", t, symmetric_generators(t), tuple(copies.items()), description)


def smallest_optimal(t: int, k: int, model: Model) -> int | None:
    """The fewest subjects that realise the optimal proportions exactly, if those are rational.

    >>> from groupdesign.optimality.models import get_model
    >>> smallest_optimal(4, 3, get_model("full", "total"))
    36
    """
    saddle = solve(t, k, model)
    proof = prove(saddle.patterns, saddle.proportions, saddle.x, t, model)
    if proof is None:
        return None
    shares = zip(saddle.patterns, proof[1], strict=True)
    return math.lcm(*((share / orbit_size(t, pattern)).denominator for pattern, share in shares))


def best_mixture(t: int, k: int, n: int, model: Model) -> tuple[float, dict[Pattern, int]]:
    """The best mixture found with n subjects, a multiple of t(t-1), and its trace per subject.

    It starts from the optimal proportions, rounded, and from each class alone, and exchanges orbits
    while that gains. Classes of two treatments have the smallest orbits and fill what is left over.
    """
    most = max(m for m in range(2, min(t, k) + 1) if math.perm(t, m) <= n)
    patterns = best_of_each_size(t, k, model, most)
    forms = quadratics(patterns, t, model)
    sizes = np.array([orbit_size(t, pattern) for pattern in patterns])
    units = np.eye(len(patterns), dtype=np.int64)
    fillers = units[sizes == t * (t - 1)]

    def best(choices: Iterator[Integers]) -> tuple[float, Integers]:
        counts = np.array([c for c in choices if c.min() >= 0 and c @ sizes <= n])
        spare = (n - counts @ sizes) // (t * (t - 1))
        counts = (counts[:, None] + spare[:, None, None] * fillers).reshape(-1, len(patterns))
        traces = minimum(np.tensordot(counts * sizes / n, forms, 1)).round(12)
        return float(traces.max()), counts[traces.argmax()]

    def exchanges(counts: Integers) -> Iterator[Integers]:
        yield counts
        for out in np.flatnonzero(counts):
            for into in range(len(patterns)):
                for step in (1, 2, 8, 64):
                    leaving = step * -(-sizes[into] // sizes[out])
                    arriving = (leaving * sizes[out]) // sizes[into]
                    yield counts - leaving * units[out] + arriving * units[into]

    saddle = solve(t, k, model)
    optimal = dict(zip(saddle.patterns, saddle.proportions, strict=True))
    rounded = (np.array([optimal.get(pattern, 0) for pattern in patterns]) * n / sizes + 1e-6).astype(
        np.int64
    )
    results = []
    for trace, counts in (best(iter([rounded])), best(iter(units * (n // sizes)))):
        while (moved := best(exchanges(counts)))[0] > trace:
            trace, counts = moved
        results.append((trace, counts))
    trace, counts = max(results, key=lambda result: result[0])
    return trace, {pattern: int(count) for pattern, count in zip(patterns, counts, strict=True) if count}

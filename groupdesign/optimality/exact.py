"""The optimality conditions in rational arithmetic, so that a fraction is given only when it is proved."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..design import Floats
from .best_class import best_class
from .classes import Pattern, family, whole_forms
from .models import Model

_DENOMINATOR = 10**6


def exact_trace(
    patterns: Sequence[Pattern],
    proportions: Sequence[Fraction],
    t: int,
    model: Model,
    near: Floats | None = None,
) -> tuple[Fraction, NDArray[Any], int]:
    """min Σ π h for a mixture, and a γ that attains it, as whole numbers and their common denominator.

    Coordinates that are idle are taken from ``near``.
    """
    directions = family(model, t).astype(object)
    counts, total = _whole(proportions)
    mixed = np.tensordot(counts, whole_forms(patterns, t).astype(object), 1)
    form = directions.T @ mixed @ directions
    x = [Fraction(0)] * (len(form) - 1)
    if near is not None:
        x = [Fraction(value).limit_denominator(_DENOMINATOR) for value in near]
    if x:
        import sympy

        reduced, pivots = sympy.Matrix(np.hstack([form[1:, 1:], -form[1:, :1]]).tolist()).rref()
        for row, pivot in enumerate(pivots):
            *slopes, constant = (Fraction(entry.p, entry.q) for entry in reduced.row(row))
            x[pivot] = constant - sum(slopes[i] * x[i] for i in range(len(x)) if i not in pivots)
    point, scale = _whole([Fraction(1), *x])
    value = Fraction(point @ form @ point, total * scale**2 * t * len(patterns[0]))
    return value, directions @ point, scale


def _whole(fractions: Sequence[Fraction]) -> tuple[NDArray[Any], int]:
    """The numerators over a common denominator, and that denominator: Python's integers are the quicker."""
    scale = math.lcm(*(entry.denominator for entry in fractions))
    numerators = [entry.numerator * (scale // entry.denominator) for entry in fractions]
    return np.array(numerators, dtype=object), scale


def prove(
    patterns: Sequence[Pattern], proportions: Sequence[float], x: Floats, t: int, model: Model
) -> tuple[Fraction, list[Fraction]] | None:
    """h* and the proportions as fractions, if no class at all beats that mixture at its own γ."""
    shares = [Fraction(share).limit_denominator(_DENOMINATOR) for share in proportions]
    if sum(shares) != 1 or min(shares) <= 0 or family(model, t).dtype.kind != "i":
        return None
    k = len(patterns[0])
    value, gamma, scale = exact_trace(patterns, shares, t, model, x)
    sensitivity = value * t * k * scale**2
    if any(gamma @ form @ gamma != sensitivity for form in whole_forms(patterns, t).astype(object)):
        return None
    return (value, shares) if best_class(gamma.tolist(), t, k)[0] == sensitivity else None

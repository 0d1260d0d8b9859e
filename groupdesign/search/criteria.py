"""The compiled criteria: from the variances in each block to one number to minimise."""

import math

from ..design import Floats, Integers
from .algebra import Numbers, cholesky
from .blocks import CONTRASTS
from .compiling import compiled

A, D, E = range(3)

# A total variance above this can only come from the ridge.
_SINGULAR = 2e3
# The largest variance alone has wide plateaus, so the walk for E mostly follows a smooth likeness of it:
# the mean of the canonical variances plus their standard deviation.
_SMOOTH_SHARE = 0.9


@compiled
def _factorise(variance: Numbers, factor: Numbers, d: int, sign: float, level: float) -> bool:
    """Whether ``level`` I plus ``sign`` times the variance is positive definite."""
    for i in range(d):
        for j in range(i + 1):
            factor[i, j] = sign * variance[i, j]
        factor[i, i] += level
    return cholesky(factor, d)


@compiled
def variance_of(
    shape: Integers,
    multiplicity: Floats,
    variance: Numbers,
    factor: Numbers,
    criterion: int,
    t: int,
    limit: float,
) -> tuple[float, float]:
    """The variance that steers the walk, and the criterion's own: a mean, geometric mean or maximum.

    Where the first is above ``limit``, infinity may be returned for it.
    """
    total = 0.0
    for b in range(len(shape)):
        for i in range(shape[b, CONTRASTS]):
            total += multiplicity[b] * variance[b, i, i].real
    mean = total / (t - 1)
    if not total > 0:
        return math.inf, math.inf
    if criterion == A or total > _SINGULAR:
        return mean, mean
    squares = 0.0
    for b in range(len(shape) if criterion == E else 0):
        for i in range(shape[b, CONTRASTS]):
            for j in range(i + 1):
                x = variance[b, i, j] - (mean if i == j else 0.0)
                squares += multiplicity[b] * (1 + (i != j)) * (x.real * x.real + x.imag * x.imag)
    smooth = mean + math.sqrt(squares / (t - 1))
    ceiling = min((limit - _SMOOTH_SHARE * smooth) / (1 - _SMOOTH_SHARE), 2 * total)
    sign, level, logarithm = (1.0, 0.0, 0.0) if criterion == D else (-1.0, ceiling, 0.0)
    for b in range(len(shape)):
        if not _factorise(variance[b], factor, shape[b, CONTRASTS], sign, level):
            return math.inf, math.inf
        for i in range(shape[b, CONTRASTS] if criterion == D else 0):
            logarithm -= 2 * multiplicity[b] * math.log(factor[i, i].real)
    if criterion == D:
        mean = math.exp(logarithm / (t - 1))
        return mean, mean
    largest = mean
    for b in range(len(shape)):
        low, high, middle = largest, ceiling, largest
        while high - low > 1e-8 * high:
            below = _factorise(variance[b], factor, shape[b, CONTRASTS], sign, middle)
            low, high = (low, middle) if below else (middle, high)
            middle = (low + high) / 2
        largest = high
    return _SMOOTH_SHARE * smooth + (1 - _SMOOTH_SHARE) * largest, largest

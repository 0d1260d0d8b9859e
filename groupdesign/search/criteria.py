"""The compiled criteria: from the variances in each block to one number to minimise."""

import math

from .algebra import Space, cholesky
from .blocks import Blocks
from .compiling import compiled, inlined

A, D, E = range(3)

# A total variance above this can only come from the ridge.
_SINGULAR = 2e3
# The largest variance alone has wide plateaus, so the walk for E also feels the mean.
_MEAN_SHARE = 0.3


@inlined
def _below(blocks: Blocks, space: Space, b: int, level: float) -> bool:
    """Whether every eigenvalue of block b's variance is below ``level``."""
    d = blocks.contrasts[b]
    for i in range(d):
        for j in range(i + 1):
            space.factor[i, j] = -space.variance[b, i, j]
        space.factor[i, i] += level
    return cholesky(space.factor, d)


@compiled
def variance_of(blocks: Blocks, space: Space, criterion: int, t: int, limit: float) -> tuple[float, float]:
    """The variance that steers the walk, and the criterion's own: a mean, geometric mean or maximum.

    Where the first is above ``limit``, infinity may be returned for it.
    """
    total = 0.0
    for b in range(len(blocks.size)):
        for i in range(blocks.contrasts[b]):
            total += blocks.multiplicity[b] * space.variance[b, i, i].real
    mean = total / (t - 1)
    if not total > 0:
        return math.inf, math.inf
    if criterion == A or total > _SINGULAR:
        return mean, mean
    if criterion == D:
        logarithm = 0.0
        for b in range(len(blocks.size)):
            for i in range(blocks.contrasts[b]):
                for j in range(i + 1):
                    space.factor[i, j] = space.variance[b, i, j]
            if not cholesky(space.factor, blocks.contrasts[b]):
                return math.inf, math.inf
            for i in range(blocks.contrasts[b]):
                logarithm -= 2 * blocks.multiplicity[b] * math.log(space.factor[i, i].real)
        mean = math.exp(logarithm / (t - 1))
        return mean, mean
    ceiling = min((limit - _MEAN_SHARE * mean) / (1 - _MEAN_SHARE), 2 * total)
    for b in range(len(blocks.size)):
        if not _below(blocks, space, b, ceiling):
            return math.inf, math.inf
    largest = mean
    for b in range(len(blocks.size)):
        if not _below(blocks, space, b, largest):
            low, largest = largest, ceiling
            while largest - low > 1e-8 * largest:
                middle = (low + largest) / 2
                low, largest = (low, middle) if _below(blocks, space, b, middle) else (middle, largest)
    return _MEAN_SHARE * mean + (1 - _MEAN_SHARE) * largest, largest

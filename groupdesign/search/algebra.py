"""The compiled linear algebra: the variances of the treatment contrasts, block by block.

A block's matrix M carries a small ridge, so that a singular design has a large finite variance and
the search can climb out of it. That is why no figure from here is ever reported.

There are two ways to try a move. Small blocks are factorised afresh. Large ones keep the bordered
inverse [I K]' M⁻¹ [I K], whose corner is the variance matrix, and update it by Woodbury's identity.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..design import Floats, Integers
from .blocks import CONTRASTS, MOST_ENTRIES, PERIODS, SIZE, TARGET, Blocks
from .compiling import NONE, compiled, inlined

Numbers = NDArray[Any]  # Real or complex, as the group's characters are.

RIDGE = 1e-6


class Space(NamedTuple):
    """The kernel's memory: three arrays with a matrix for each block, then scratch space."""

    matrix: Numbers
    inverse: Numbers
    variance: Numbers
    factor: Numbers
    work: Numbers
    places: Integers
    values: Numbers
    mixing: Floats


class Change(NamedTuple):
    """Up to two sequences that change: how many subjects have each, and a bit for each period
    whose row does.
    """

    old: Integers
    new: Integers
    subjects: Floats
    periods: Integers


# The lines of ``Space.places``: for each sparse entry, each sparse row, and each changed period.
_COLUMN, _PERIOD, _START, _ROW, _LOW, _HIGH = range(6)


def allocate(blocks: Blocks, k: int, low_rank: bool) -> Space:
    count, d, p = blocks.basis.shape
    rows = 4 * k

    def numbers(*shape: int) -> Numbers:
        return np.zeros(shape, dtype=blocks.value.dtype)

    return Space(
        matrix=numbers(count, p, p),
        inverse=numbers(count, p + d, p + d) if low_rank else numbers(1, 1, 1),
        variance=numbers(count, d, d),
        factor=numbers(max(p, rows), max(p, rows)),
        work=numbers(max(p + d, 2 * rows), rows + p + d),
        places=np.zeros((6, rows * (MOST_ENTRIES + 2)), dtype=np.uint32),
        values=numbers(rows * (MOST_ENTRIES + 2)),
        mixing=np.zeros((rows + 1, rows)),
    )


@inlined
def _gather(
    blocks: Blocks, places: Integers, values: Numbers, b: int, sequence: Integers, j: int, t: int, end: int
) -> int:
    """Put the entries of period j's row from ``end`` on, and return the new end."""
    before, earlier = blocks.back[0, j], blocks.back[1, j]
    feature = (sequence[before] if before >= 0 else t) * t + sequence[j]
    for lag in range(blocks.reach if earlier >= 0 else 1):
        if lag:
            feature = t * (t + 1) + sequence[earlier]
        for e in range(blocks.entries[b, feature]):
            places[_COLUMN, end], places[_PERIOD, end] = blocks.column[b, feature, e], j
            values[end] = blocks.value[b, feature, e]
            end += 1
    if blocks.shape[b, PERIODS]:
        places[_COLUMN, end], places[_PERIOD, end] = min(j, blocks.shape[b, PERIODS] - 1), j
        values[end] = 1
        end += 1
    return end


@compiled
def add_sequence(
    matrix: Numbers,
    blocks: Blocks,
    places: Integers,
    values: Numbers,
    b: int,
    t: int,
    sequence: Integers,
    periods: int,
    subjects: float,
) -> None:
    """Add to block b the terms of X'W X that involve a period with its bit set in ``periods``."""
    end = involved = NONE
    for rest in range(2):
        involved = end
        for j in range(len(sequence)):
            if (periods >> j & 1) != rest and periods & blocks.linked[j]:
                end = _gather(blocks, places, values, b, sequence, j, t, end)
    for e in range(involved):
        row, i, x = places[_COLUMN, e], places[_PERIOD, e], subjects * values[e].conjugate()
        matrix[row, row] += x * values[e] * blocks.weight[i, i]
        for f in range(e + 1, end):
            column, y = places[_COLUMN, f], x * values[f] * blocks.weight[i, places[_PERIOD, f]]
            matrix[row, column] += y
            matrix[column, row] += y.conjugate()


@compiled
def cholesky(matrix: Numbers, size: int) -> bool:
    """Factorise in place, leaving reciprocals on the diagonal. False if not positive definite."""
    for i in range(size):
        square = matrix[i, i].real
        for j in range(i):
            x = matrix[i, j]
            for m in range(j):
                x -= matrix[i, m] * matrix[j, m].conjugate()
            x = x * matrix[j, j].real
            matrix[i, j] = x
            square -= x.real * x.real + x.imag * x.imag
        if not square > 0:
            return False
        matrix[i, i] = 1 / math.sqrt(square)
    return True


@compiled
def solve_afresh(
    shape: Integers, basis: Numbers, factor: Numbers, work: Numbers, answer: Numbers, keep_inverse: bool
) -> None:
    """From a block's Cholesky factor, its bordered inverse or else just the corner, its variance."""
    p, d = shape[SIZE], shape[CONTRASTS]
    low = 0 if keep_inverse else p
    for c in range(low, p + d):
        first = c if c < p else shape[TARGET]
        y = work[c, first:p]
        for i in range(p - first):
            row = factor[first + i, first:p]
            y[i] = (1.0 if i == 0 else 0.0) if c < p else basis[c - p, first + i]
            x = y[i]
            for m in range(i):
                x -= row[m] * y[m]
            y[i] = x * row[i].real
        for e in range(low, c + 1):
            shared = max(first, e) if e < p else first
            left, right = work[c, shared:p], work[e, shared:p]
            x = y[0] * 0
            for m in range(p - shared):
                x += left[m].conjugate() * right[m]
            answer[e - low, c - low], answer[c - low, e - low] = x.conjugate(), x


@compiled
def describe_change(
    blocks: Blocks,
    places: Integers,
    values: Numbers,
    mixing: Floats,
    b: int,
    t: int,
    change: Change,
    count: int,
) -> tuple[int, int]:
    """Write the change to M as P'P - N'N, and return how many sparse rows there are and how many rows P has.

    With D the change in the rows of X, and Z those rows of W times the mean of the old X and the new,
    P = Z + D/2 and N = Z - D/2. ``mixing`` gives each row of P, and then of N, in terms of the sparse rows:
    a new and an old for each changed period, and one for each of the others, or for all if W lets them pool.
    """
    k, rows, rank, end = change.old.shape[1], NONE, NONE, NONE
    for s in range(count):
        low, first, pooled = rows, rank, False
        for kept in range(2):
            for j in range(k):
                if (change.periods[s] >> j & 1) == kept or not change.periods[s] & blocks.linked[j]:
                    continue
                if not kept:
                    places[_ROW, rank], places[_LOW, rank] = rows, low
                    rank += 1
                for side in range(kept, 2):
                    if not pooled:
                        places[_START, rows], mixing[-1, rows] = end, j
                        rows += 1
                    end = _gather(
                        blocks, places, values, b, change.old[s] if side else change.new[s], j, t, end
                    )
                    pooled = kept == 1 and blocks.exchangeable
        root = math.sqrt(change.subjects[s])
        for i in range(first, rank):
            places[_HIGH, i], j = rows, int(mixing[-1, places[_ROW, i]])
            for a in range(low, rows):
                half = 0.5 if a - low < 2 * (rank - first) else 1.0
                mixing[i, a] = root * half * blocks.weight[j, int(mixing[-1, a])]
            mixing[2 * k + i, 0] = root / 2
    places[_START, rows] = end
    return rows, rank


@compiled
def solve_by_update(
    inverse: Numbers,
    variance: Numbers,
    lower: Numbers,
    work: Numbers,
    places: Integers,
    values: Numbers,
    mixing: Floats,
    shape: Integers,
    rows: int,
    rank: int,
    whole: bool,
    keep: bool,
) -> bool:
    """A block's variance after the described change: its diagonal, or the ``whole``. ``keep`` updates the
    inverse.

    What is added comes before what is removed, so no pivoting is needed.
    """
    p, d, halves, made = shape[SIZE], shape[CONTRASTS], mixing.shape[1] // 2, mixing.shape[1]
    low = 0 if keep else p
    width = rows + p + d - low
    # A line of ``work`` is a row's products with the sparse rows through M⁻¹, then with the border.
    for a in range(rows):
        y = work[a, rows:width]
        for c in range(len(y)):
            y[c] = 0
        for e in range(places[_START, a], places[_START, a + 1]):
            line, x = inverse[places[_COLUMN, e], low:], values[e]
            for c in range(len(y)):
                y[c] += x * line[c]
        for c in range(a + 1):
            total = values[0] * 0
            for e in range(places[_START, a], places[_START, a + 1]):
                line, x = inverse[places[_COLUMN, e]], values[0] * 0
                for f in range(places[_START, c], places[_START, c + 1]):
                    x += line[places[_COLUMN, f]] * values[f].conjugate()
                total += values[e] * x
            work[c, a], work[a, c] = total.conjugate(), total
    for i in range(rank):
        y, z, row = work[made + i], work[made + rank + i], places[_ROW, i]
        for c in range(width):
            y[c] = 0
        for a in range(places[_LOW, i], places[_HIGH, i]):
            share, line = mixing[i, a], work[a]
            for c in range(width):
                y[c] += share * line[c]
        share = mixing[halves + i, 0]
        for c in range(width):
            x = share * (work[row, c] - work[row + 1, c])
            z[c] = y[c] - x
            y[c] += x
    for i in range(2 * rank):
        y = work[made + i]
        for j in range(min(i + 1, rank)):
            x, row = values[0] * 0, places[_ROW, j]
            for a in range(places[_LOW, j], places[_HIGH, j]):
                x += y[a] * mixing[j, a]
            total = mixing[halves + j, 0] * (y[row] - y[row + 1])
            lower[i, j], lower[i, rank + j] = x + total, x - total
        y = work[made + i, rows:width]
        for j in range(i + 1):
            x = lower[i, j]
            for m in range(j):
                x -= lower[i, m] * lower[j, m].conjugate() * mixing[-1, m]
            lower[i, j] = x
            if j < i:
                x, line = x * mixing[-1, j], work[made + j, rows:width]
                for c in range(len(y)):
                    y[c] -= x * line[c]
        pivot = lower[i, i].real + (1 if i < rank else -1)
        if not (pivot > 0 if i < rank else pivot < 0):
            return False
        mixing[-1, i] = 1 / pivot
    for c in range(d):
        for e in range(0 if whole else c, c + 1):
            x = inverse[p + c, p + e]
            for i in range(2 * rank):
                x -= work[made + i, width - d + c].conjugate() * work[made + i, width - d + e] * mixing[-1, i]
            variance[c, e] = x
    for c in range(p + d if keep else 0):
        line = inverse[c]
        for i in range(2 * rank):
            y = work[made + i, rows:width]
            x = y[c].conjugate() * mixing[-1, i]
            for e in range(len(y)):
                line[e] -= x * y[e]
    return True

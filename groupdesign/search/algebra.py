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
from .blocks import Blocks
from .compiling import NONE, compiled, inlined
from .layouts import Slots

Numbers = NDArray[Any]  # Real or complex, as the group's characters are.

RIDGE = 1e-6


class Space(NamedTuple):
    """The kernel's memory: three arrays with a matrix for each block, then scratch space."""

    matrix: Numbers
    inverse: Numbers
    variance: Numbers
    factor: Numbers
    solved: Numbers
    columns: Integers
    values: Numbers
    starts: Integers
    pairs: Integers
    gram: Numbers
    capacitance: Numbers
    pivots: Floats
    update: Numbers


def allocate(blocks: Blocks, k: int, low_rank: bool) -> Space:
    count, d, p = blocks.basis.shape
    rows = 4 * k + 2

    def numbers(*shape: int) -> Numbers:
        return np.zeros(shape, dtype=blocks.value.dtype)

    return Space(
        matrix=numbers(count, p, p),
        inverse=numbers(count, p + d, p + d) if low_rank else numbers(1, 1, 1),
        variance=numbers(count, d, d),
        factor=numbers(p, p),
        solved=numbers(p + d, p),
        columns=np.zeros(16 * rows, dtype=np.int64),
        values=numbers(16 * rows),
        starts=np.zeros(rows + 1, dtype=np.int64),
        pairs=np.zeros((rows, 4), dtype=np.int64),
        gram=numbers(rows, rows),
        capacitance=numbers(rows, rows),
        pivots=np.zeros(rows),
        update=numbers(rows, p + d),
    )


@inlined
def _put(space: Space, start: int, end: int, column: int, value: Any) -> int:
    """Add an entry to the sparse row held from ``start`` to ``end``, and return its new end."""
    for i in range(start, end):
        if space.columns[i] == column:
            space.values[i] += value
            return end
    space.columns[end], space.values[end] = column, value
    return end + 1


@inlined
def _put_period(
    blocks: Blocks,
    space: Space,
    b: int,
    sequence: Integers,
    j: int,
    t: int,
    start: int,
    end: int,
    weight: float,
) -> int:
    """Add ``weight`` times the row of period j."""
    cell = (sequence[j - 1] if j else t) * t + sequence[j]
    for e in range(blocks.entries[b, cell]):
        end = _put(space, start, end, blocks.column[b, cell, e], weight * blocks.value[b, cell, e])
    if blocks.periods[b]:
        space.columns[end], space.values[end] = j, weight
        end += 1
    return end


@inlined
def _add_square(matrix: Numbers, space: Space, start: int, end: int, weight: float) -> None:
    for i in range(start, end):
        row, x = space.columns[i], weight * np.conj(space.values[i])
        for j in range(start, end):
            if space.columns[j] <= row:
                matrix[row, space.columns[j]] += x * space.values[j]


@compiled
def add_orbit(
    matrix: Numbers,
    blocks: Blocks,
    slots: Slots,
    space: Space,
    b: int,
    kind: int,
    sequence: Integers,
    sign: float,
) -> None:
    """Add X'Q X for a base sequence's orbit to the lower triangle of block b."""
    k, t = len(sequence), slots.maps.shape[1]
    image = space.starts[:k]
    spare = 4 * k
    for copy in range(slots.starts[kind], slots.starts[kind + 1]):
        weight = sign * slots.weights[copy]
        for j in range(k):
            image[j] = slots.maps[copy, sequence[j]]
        total = NONE
        for j in range(k):
            end = _put_period(blocks, space, b, image, j, t, spare, spare, 1.0)
            _add_square(matrix, space, spare, end, weight)
            for i in range(spare, end):
                total = _put(space, NONE, total, space.columns[i], space.values[i])
        _add_square(matrix, space, NONE, total, -weight / k)


@compiled
def cholesky(matrix: Numbers, size: int) -> bool:
    """Factorise in place, leaving reciprocals on the diagonal. False if not positive definite."""
    for i in range(size):
        row = matrix[i]
        square = row[i].real
        for j in range(i):
            other, x = matrix[j], row[j]
            for m in range(j):
                x -= row[m] * np.conj(other[m])
            x = x * other[j].real
            row[j] = x
            square -= x.real * x.real + x.imag * x.imag
        if not square > 0:
            return False
        row[i] = 1 / math.sqrt(square)
    return True


@inlined
def load_factor(space: Space, b: int, size: int) -> None:
    for i in range(size):
        for j in range(i + 1):
            space.factor[i, j] = space.matrix[b, i, j]


@compiled
def solve_afresh(blocks: Blocks, space: Space, b: int, keep_inverse: bool) -> bool:
    """From the matrix in ``space.factor``, find block b's variance and perhaps its bordered inverse."""
    p, d = blocks.size[b], blocks.contrasts[b]
    if not cholesky(space.factor, p):
        return False
    low = 0 if keep_inverse else p
    for c in range(low, p + d):
        first = c if c < p else blocks.target[b]
        y = space.solved[c, first:p]
        for i in range(p - first):
            row = space.factor[first + i, first:p]
            y[i] = (1.0 if i == 0 else 0.0) if c < p else blocks.basis[b, c - p, first + i]
            x = y[i]
            for m in range(i):
                x -= row[m] * y[m]
            y[i] = x * row[i].real
        for e in range(low, c + 1):
            shared = max(first, e) if e < p else first
            left, right = space.solved[c, shared:p], space.solved[e, shared:p]
            x = np.conj(left[0]) * right[0]
            for m in range(1, p - shared):
                x += np.conj(left[m]) * right[m]
            if keep_inverse:
                space.inverse[b, c, e], space.inverse[b, e, c] = x, np.conj(x)
            if e >= p:
                space.variance[b, c - p, e - p] = x
    return True


@inlined
def _describe_change(
    blocks: Blocks, space: Space, b: int, t: int, old: Integers, new: Integers, count: int
) -> tuple[int, int]:
    """Write the change to M as sparse rows, and return how many rows and differences there are.

    If a subject keeps c periods, m further ones add U'(I + J/c)⁻¹U, where U holds their rows less
    the mean row of those kept. ``space.pairs`` lists each row of U as (row, mean row, sign, c), with
    what is added before what is removed, so that no pivoting is needed later.
    """
    k = old.shape[1]
    rows = rank = end = NONE
    means = (NONE, NONE)
    for side in range(2):
        for s in range(count):
            sequence = old[s] if side else new[s]
            changed, kept = 0, k
            for j in range(k):
                if old[s, j] != new[s, j] or (j and old[s, j - 1] != new[s, j - 1]):
                    changed |= 1 << j
                    kept -= 1
            if side and kept:
                mean = means[s]
            else:
                if not kept:  # Nothing stays, so each side is measured from its own first period.
                    changed -= 1
                mean, start = rows, end
                means = (mean, means[1]) if s == 0 else (means[0], mean)
                for j in range(k):
                    if not changed >> j & 1:
                        end = _put_period(blocks, space, b, sequence, j, t, start, end, 1 / max(kept, 1))
                space.starts[rows] = start
                rows += 1
            for j in range(k):
                if changed >> j & 1:
                    space.starts[rows] = end
                    end = _put_period(blocks, space, b, sequence, j, t, end, end, 1.0)
                    pair = space.pairs[rank]
                    pair[0], pair[1], pair[2], pair[3] = rows, mean, 1 - 2 * side, max(kept, 1)
                    rows, rank = rows + 1, rank + 1
    space.starts[rows] = end
    return rows, rank


@compiled
def solve_by_update(
    blocks: Blocks,
    space: Space,
    b: int,
    t: int,
    old: Integers,
    new: Integers,
    count: int,
    weight: float,
    keep: bool,
) -> bool:
    """Block b's variance once ``count`` sequences change; with ``keep``, the inverse is updated too."""
    p, d = blocks.size[b], blocks.contrasts[b]
    inverse, gram, lower, pairs = space.inverse[b], space.gram, space.capacitance, space.pairs
    starts, columns, values = space.starts, space.columns, space.values
    rows, rank = _describe_change(blocks, space, b, t, old, new, count)
    for a in range(rows):
        for c in range(a + 1):
            total = values[0] * 0
            for i in range(starts[a], starts[a + 1]):
                line, x = inverse[columns[i]], values[0] * 0
                for j in range(starts[c], starts[c + 1]):
                    x += line[columns[j]] * np.conj(values[j])
                total += values[i] * x
            gram[a, c], gram[c, a] = total, np.conj(total)
    low = 0 if keep else p
    width = p + d - low
    for i in range(rank):
        row, mean, sign = pairs[i, 0], pairs[i, 1], pairs[i, 2]
        y = space.update[i]
        for c in range(width):
            y[c] = 0
        for part in range(2):
            source = mean if part else row
            for e in range(starts[source], starts[source + 1]):
                line, x = inverse[columns[e], low:], -values[e] if part else values[e]
                for c in range(width):
                    y[c] += x * line[c]
        for j in range(i + 1):
            x = (
                gram[row, pairs[j, 0]]
                - gram[row, pairs[j, 1]]
                - gram[mean, pairs[j, 0]]
                + gram[mean, pairs[j, 1]]
            )
            if pairs[j, 1] == mean and pairs[j, 2] == sign:
                x += sign * (1 / pairs[i, 3] + (i == j)) / weight
            for m in range(j):
                x -= lower[i, m] * np.conj(lower[j, m]) * space.pivots[m]
            lower[i, j] = x
            if j < i:
                x, earlier = x * space.pivots[j], space.update[j]
                for c in range(width):
                    y[c] -= x * earlier[c]
        if not sign * lower[i, i].real > 0:
            return False
        space.pivots[i] = 1 / lower[i, i].real
    for c in range(d):
        for e in range(c + 1):
            x = inverse[p + c, p + e]
            for i in range(rank):
                x -= np.conj(space.update[i, p - low + c]) * space.update[i, p - low + e] * space.pivots[i]
            space.variance[b, c, e] = x
    if keep:
        for c in range(width):
            line = inverse[c]
            for i in range(rank):
                y = space.update[i]
                x = np.conj(y[c]) * space.pivots[i]
                for e in range(width):
                    line[e] -= x * y[e]
    return True

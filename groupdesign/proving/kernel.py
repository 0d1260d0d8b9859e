"""The compiled branch and bound.

With some subjects fixed (information M₀) and r left, no completion has a mean variance below

    tr(L G)² / (tr(G'M₀G) + r max h_s),   h_s = tr(G'M_s G),

for any G at all. So G comes from a rough fractional completion, with a ridge, and a poor one only prunes
less.
The denominator is raised by more than its rounding error, which matters where a singular design makes G huge.

A node branches on its heaviest sequence: either one more subject gets it, or nobody else gets any sequence in
its orbit under the symmetries that fix the choices so far (Ostrowski, Linderoth, Rossi and Smriglio 2011).
"""

import math
from typing import NamedTuple

import numpy as np

from ..design import Floats, Integers
from ..search.algebra import cholesky
from ..search.compiling import compiled, entry_point, inlined
from .problem import Sequences

DONE, PAUSED, FOUND = range(3)
DEPTH, NODES, RETURNING = range(3)
_RIDGE, _ROUNDING = 1e-9, 1e-13
_LEAST_WEIGHT = 1e-7  # A multiplicative step could never raise a weight of zero.
_FEWEST_STEPS, _MOST_STEPS = 2, 40


class Counts(NamedTuple):
    """The ``room`` left for each treatment in each period and then in all, and for further different
    sequences.
    """

    binding: bool
    room: Integers
    most_sequences: int
    times: Integers


class Tree(NamedTuple):
    """The path to the present node, with a row for each depth. ``state`` has DEPTH, NODES and RETURNING.

    A node has its ``live`` sequences with their ``weights``, the ``group`` that fixes its choices, and
    ``sizes`` of those two, and of the subjects who are left. Its ``bound`` holds for all that is left below
    it. The rest is scratch space.
    """

    state: Integers
    chosen: Integers
    sizes: Integers
    live: Integers
    weights: Floats
    group: Integers
    fixed: Floats
    bound: Floats
    heights: Floats
    packed: Floats
    factor: Floats
    g: Floats
    banned: Integers


def new_tree(sequences: Sequences, symmetries: int, subjects: int) -> Tree:
    count, (c, p), depth = len(sequences.rows), sequences.goal.shape, subjects + 1
    tree = Tree(
        state=np.array([0, 1, 0]),
        chosen=np.zeros(depth, np.int64),
        sizes=np.zeros((depth, 3), np.int64),
        live=np.empty((depth, count), np.uint32),
        weights=np.empty((depth, count)),
        group=np.empty((depth, symmetries), np.uint32),
        fixed=np.zeros((depth, p * (p + 1) // 2)),
        bound=np.zeros(depth),
        heights=np.zeros(count),
        packed=np.zeros(p * (p + 1) // 2),
        factor=np.zeros((p, p)),
        g=np.zeros((c, p)),
        banned=np.zeros(count, np.int64),
    )
    fitting = np.flatnonzero(sequences.lengths <= subjects)
    tree.sizes[0], tree.group[0] = (len(fitting), symmetries, subjects), np.arange(symmetries)
    tree.live[0, : len(fitting)] = fitting
    tree.weights[0] = 1
    return tree


@inlined
def _add(sequences: Sequences, s: int, share: float, packed: Floats) -> None:
    places, values = sequences.places, sequences.values
    for e in range(np.uint64(sequences.starts[s]), np.uint64(sequences.starts[s + 1])):
        packed[places[e]] += share * values[e]


@compiled
def _solve(packed: Floats, goal: Floats, factor: Floats, g: Floats) -> float:
    """Find G = M⁻¹L', leave GG' in ``packed`` with its off-diagonal entries doubled, and give tr(L G)."""
    (c, p), e, trace = g.shape, 0, 0.0
    for i in range(p):
        for j in range(i + 1):
            factor[i, j] = packed[e + j]
        factor[i, i] += _RIDGE * (1 + factor[i, i])
        e += i + 1
    sound = cholesky(factor, p)
    for a in range(c):
        y = g[a]
        for i in range(p):
            x, row = goal[a, i], factor[i]
            for j in range(i):
                x -= row[j] * y[j]
            y[i] = x * row[i] if sound else 0.0
        for i in range(p - 1, -1, -1):
            row = factor[i]
            y[i] = x = y[i] * row[i] if sound else 0.0
            for j in range(i if sound else 0):
                y[j] -= row[j] * x
            trace += goal[a, i] * x
    e = 0
    for i in range(p):
        line = packed[e : e + i + 1]
        for j in range(i + 1):
            line[j] = 0
        for a in range(c):
            y, x = g[a], 2 * g[a, i]
            for j in range(i + 1):
                line[j] += x * y[j]
        line[i] /= 2
        e += i + 1
    return trace


@compiled
def _is_open(sequences: Sequences, tree: Tree, depth: int, left: int, subjects: int, limit: float) -> bool:
    """Whether a completion may still get below the limit. Sequences that cannot be in one are dropped."""
    live, weights, heights, packed = tree.live[depth], tree.weights[depth], tree.heights, tree.packed
    fixed, places, values = tree.fixed[depth], sequences.places, sequences.values
    power, before = 1.0 + 0.5 * subjects / max(left, 1), math.inf
    for step in range(_MOST_STEPS if left else 1):
        size, total = tree.sizes[depth, 0] if left else 0, 0.0
        if left and not size:
            return False
        for i in range(size):
            total += weights[i]
        for e in range(len(packed)):
            packed[e] = fixed[e]
        for i in range(size):
            weights[i] = max(weights[i] / total, _LEAST_WEIGHT)
            _add(sequences, live[i], left * weights[i], packed)
        value = _solve(packed, sequences.goal, tree.factor, tree.g)
        base = norm = 0.0
        for e in range(len(packed)):
            base += fixed[e] * packed[e]
        for a in range(tree.g.shape[0]):
            for j in range(tree.g.shape[1]):
                norm += tree.g[a, j] ** 2
        base += _ROUNDING * (subjects + len(packed)) * sequences.size * norm
        if not 0 < norm < 1e100:
            return True
        top = 0.0
        for i in range(size):
            h, s = 0.0, live[i]
            for e in range(np.uint64(sequences.starts[s]), np.uint64(sequences.starts[s + 1])):
                h += values[e] * packed[places[e]]
            heights[i], top = h, max(top, h)
        # A design below the limit must have tr(G'M G) above this.
        needed, kept = value * value / limit, 0
        tree.bound[depth] = max(tree.bound[depth], value * value / (base + left * top))
        if base + left * top <= needed:
            return False
        power = power * 1.3 if value < before else power / 2.5
        for i in range(size):
            if base + heights[i] + (left - 1) * top > needed:
                change = power * (heights[i] / top - 1) if top > 0 else 0.0
                live[kept], weights[kept] = live[i], weights[i] / (1 - change * (1 - change / 2))
                kept += 1
        before = value
        if left:
            tree.sizes[depth, 0] = kept
        # Once the fractional completion is below the limit, further steps could only drop sequences.
        if value < limit and step + 1 >= _FEWEST_STEPS and 10 * kept > 9 * size:
            break
    return True


@inlined
def _image(sequences: Sequences, labels: Integers, powers: Integers, element: int, s: int) -> int:
    code = 0
    for j in range(powers.shape[1]):
        code += labels[element, sequences.rows[s, j]] * powers[element, j]
    return code


@compiled
def _place(codes: Integers, code: int) -> int:
    low, high = 0, len(codes) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if codes[middle] < code else (low, middle)
    return low


@compiled
def _use(counts: Counts, row: Integers, s: int, subjects: int) -> None:
    counts.times[-1] += (counts.times[s] + subjects > 0) - (counts.times[s] > 0)
    counts.times[s] += subjects
    for j in range(len(row)):
        counts.room[j, row[j]] -= subjects
        counts.room[-1, row[j]] -= subjects


@compiled
def _fits(counts: Counts, row: Integers, s: int) -> bool:
    _use(counts, row, s, 1)
    fits: bool = counts.times[-1] <= counts.most_sequences
    for j in range(len(row)):
        fits = fits and counts.room[j, row[j]] >= 0 and counts.room[-1, row[j]] >= 0
    _use(counts, row, s, -1)
    return fits


@compiled
def _descend(
    sequences: Sequences,
    labels: Integers,
    powers: Integers,
    counts: Counts,
    tree: Tree,
    depth: int,
    left: int,
) -> None:
    """Give one more subject the heaviest sequence or, under a group, add its whole orbit."""
    live, weights, heaviest, size, order = tree.live[depth], tree.weights[depth], 0, 0, 0
    total = 0.0
    for i in range(tree.sizes[depth, 0]):
        heaviest, total = i if weights[i] > weights[heaviest] else heaviest, total + weights[i]
    tree.chosen[depth] = live[heaviest]
    s = tree.chosen[depth]
    _use(counts, sequences.rows[s], s, 1)
    tree.sizes[depth + 1, 2] = left - sequences.lengths[s]
    for i in range(tree.sizes[depth, 0]):
        if sequences.lengths[live[i]] > tree.sizes[depth + 1, 2]:
            continue
        if not counts.binding or _fits(counts, sequences.rows[live[i]], int(live[i])):
            share = max(weights[i] - total / left, weights[i] / 8) if i == heaviest else weights[i]
            tree.live[depth + 1, size] = live[i]
            tree.weights[depth + 1, size] = share + 1e-4 * total / len(live)
            size += 1
    for i in range(tree.sizes[depth, 1]):
        if _image(sequences, labels, powers, tree.group[depth, i], s) == sequences.codes[s]:
            tree.group[depth + 1, order] = tree.group[depth, i]
            order += 1
    for e in range(tree.fixed.shape[1]):
        tree.fixed[depth + 1, e] = tree.fixed[depth, e]
    _add(sequences, s, float(sequences.lengths[s]), tree.fixed[depth + 1])
    tree.sizes[depth + 1, 0], tree.sizes[depth + 1, 1], tree.bound[depth + 1] = size, order, 0.0


@compiled
def _exclude(
    sequences: Sequences, labels: Integers, powers: Integers, counts: Counts, tree: Tree, depth: int
) -> None:
    """Take back the node's choice, and drop its whole orbit."""
    s, live, weights = tree.chosen[depth], tree.live[depth], tree.weights[depth]
    kept, stamp = 0, tree.state[NODES]
    _use(counts, sequences.rows[s], s, -1)
    for i in range(tree.sizes[depth, 1]):
        tree.banned[_place(sequences.codes, _image(sequences, labels, powers, tree.group[depth, i], s))] = (
            stamp
        )
    for i in range(tree.sizes[depth, 0]):
        if tree.banned[live[i]] != stamp:
            live[kept], weights[kept] = live[i], weights[i]
            kept += 1
    tree.sizes[depth, 0] = kept


@entry_point
def explore(
    sequences: Sequences,
    labels: Integers,
    powers: Integers,
    counts: Counts,
    tree: Tree,
    subjects: int,
    limit: float,
    until: int,
) -> int:
    """Go on ``until`` so many nodes. FOUND leaves in ``chosen`` a design that the bound could not rule
    out.
    """
    state = tree.state
    while state[DEPTH] >= 0:
        depth = state[DEPTH]
        if state[NODES] >= until:
            return PAUSED
        state[NODES] += 1
        if state[RETURNING]:
            _exclude(sequences, labels, powers, counts, tree, depth)
        left = tree.sizes[depth, 2]
        is_open = _is_open(sequences, tree, depth, left, subjects, limit)
        if is_open and left and tree.sizes[depth, 0]:
            _descend(sequences, labels, powers, counts, tree, depth, left)
            state[DEPTH], state[RETURNING] = depth + 1, 0
            continue
        state[DEPTH], state[RETURNING] = depth - 1, 1
        if is_open and not left:
            return FOUND
    return DONE

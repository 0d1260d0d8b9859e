"""The compiled annealer over the base sequences of one layout."""

import math
from typing import NamedTuple

import numpy as np

from ..design import Floats, Integers
from .algebra import RIDGE, Space, add_orbit, load_factor, solve_afresh, solve_by_update
from .blocks import Blocks
from .compiling import NO, NONE, YES, compiled, entry_point, inlined
from .criteria import variance_of
from .layouts import Slots
from .moves import copy_row, propose, uniform

_PROPOSAL_STEPS = 0.1
_OPTIMAL = 1 + 1e-8
_QUENCH = 0.25  # The last part of each cycle, in which the temperature falls to zero.
_SCREEN = 0.35


class Walk(NamedTuple):
    """One run's settings. Costs are in steps, and efficiency is ``ideal`` over the variance.

    The temperature is steered so that the share of worsening moves accepted falls from ``hot`` to
    ``cold`` in each of ``cycles`` parts of the budget.
    """

    criterion: int
    low_rank: bool
    ideal: float
    h_star: float
    gamma: Floats
    patterns: Integers
    menu: Integers
    budget: float
    cycles: int
    hot: float
    cold: float
    trial_cost: float
    accept_cost: float
    refresh_cost: float
    refresh_every: int


class Memory(NamedTuple):
    """``best`` receives the result. Python sets ``stop[0]`` to end the run early."""

    base: Integers
    best: Integers
    random: Integers
    stop: Integers
    old: Integers
    new: Integers
    chosen: Integers
    names: Integers
    totals: Floats


def memory_for(base: Integers, t: int, seed: int, stop: Integers) -> Memory:
    old, new = np.zeros((2, 2, base.shape[1]), dtype=np.int64)
    start = np.array(base, dtype=np.int64, order="C")
    state = np.array([seed], dtype=np.uint64)
    return Memory(
        start, start.copy(), state, stop, old, new, np.zeros(2, np.int64), np.zeros(t, np.int64), np.zeros(t)
    )


@inlined
def _height(sequence: Integers, walk: Walk, totals: Floats) -> float:
    """h(γ*) / h* for the sequence's class. Its mean over the subjects bounds every efficiency."""
    first, repeat, change, previous = walk.gamma[0], walk.gamma[1], walk.gamma[2], walk.gamma[3]
    k, t = len(sequence), len(totals)
    totals[sequence[0]] = first
    changes = 0
    for j in range(1, k):
        if sequence[j] == sequence[j - 1]:
            totals[sequence[j]] += repeat
        else:
            totals[sequence[j]] += change
            totals[sequence[j - 1]] += previous
            changes += 1
    total = square = 0.0
    for j in range(k):
        entry, totals[sequence[j]] = totals[sequence[j]], 0.0
        total += entry
        square += entry * entry
    own = (
        first * first
        + (k - 1 - changes) * repeat * repeat
        + changes * (change * change + previous * previous)
    )
    own -= (own + 2 * changes * change * previous) / t
    return float((own - (square - total * total / t) / k) / walk.h_star)


@inlined
def _change_matrix(
    blocks: Blocks, slots: Slots, space: Space, memory: Memory, b: int, count: int, keep: bool
) -> None:
    matrix = space.matrix[b] if keep else space.factor
    for s in range(2 * count):
        sequence, sign = (memory.old[s // 2], -1.0) if s % 2 else (memory.new[s // 2], 1.0)
        add_orbit(matrix, blocks, slots, space, b, slots.kind[memory.chosen[0]], sequence, sign)


@compiled
def _try(
    blocks: Blocks, slots: Slots, space: Space, memory: Memory, count: int, low_rank: bool, keep: bool
) -> bool:
    """Find the variances with ``count`` slots changed; with none, refactorise the design as it stands."""
    t, weight = len(memory.totals), slots.subjects[slots.kind[memory.chosen[0]]]
    for b in range(len(blocks.size)):
        if low_rank and count:
            if not solve_by_update(blocks, space, b, t, memory.old, memory.new, count, weight, keep):
                return False
        else:
            load_factor(space, b, blocks.size[b])
            _change_matrix(blocks, slots, space, memory, b, count, NO)
            if not solve_afresh(blocks, space, b, low_rank):
                return False
    return True


@compiled
def _save(memory: Memory) -> None:
    for slot in range(len(memory.base)):
        copy_row(memory.base[slot], memory.best[slot])


@entry_point
def anneal(blocks: Blocks, slots: Slots, space: Space, memory: Memory, walk: Walk) -> float:
    """Walk until the budget is spent, and return the best efficiency met."""
    base, t = memory.base, len(memory.totals)
    subjects = bound = 0.0
    for slot in range(len(base)):
        size = slots.subjects[slots.kind[slot]]
        subjects += size
        bound += size * _height(base[slot], walk, memory.totals)
        for b in range(len(blocks.size)):
            add_orbit(space.matrix[b], blocks, slots, space, b, slots.kind[slot], base[slot], 1.0)
    bound /= subjects
    for b in range(len(blocks.size)):
        for i in range(blocks.size[b]):
            space.matrix[b, i, i] += RIDGE
    _try(blocks, slots, space, memory, NONE, walk.low_rank, NO)
    current, best = variance_of(blocks, space, walk.criterion, t, math.inf)
    unsaved = False
    temperature, rate, quench = 1e-3 / len(base) ** 2, walk.hot, 1.0
    spent = reviewed = 0.0
    accepted = 0
    while spent < walk.budget and best > walk.ideal * _OPTIMAL and not memory.stop[0]:
        if spent >= reviewed:
            phase = spent * walk.cycles / walk.budget % 1
            rate = walk.hot * (walk.cold / walk.hot) ** phase
            quench = min(1.0, (1 - phase) / _QUENCH)
            reviewed = spent + 64 * walk.trial_cost
        spent += _PROPOSAL_STEPS * (1 + base.shape[1] / 12)
        count = propose(
            memory.random, walk.menu, slots, walk.patterns, base, memory.chosen, memory.new, memory.names
        )
        if not count:
            continue
        share = slots.subjects[slots.kind[memory.chosen[0]]] / subjects
        rise = 0.0
        for s in range(count):
            copy_row(base[memory.chosen[s]], memory.old[s])
            rise += _height(memory.new[s], walk, memory.totals) - _height(memory.old[s], walk, memory.totals)
        allowance = -quench * temperature * math.log(uniform(memory.random))
        limit = current * (1 + allowance + 1e-10)
        # Most moves fail on their classes alone. The first test is the exact bound; the second
        # supposes that better balance cannot repay a loss far above the design's present shortfall.
        shortfall = math.sqrt(max(current / walk.ideal - 1, 0.0))
        if (
            bound + share * rise + 1e-5
        ) * limit < walk.ideal or -rise > allowance / share + _SCREEN * shortfall:
            temperature = min(temperature * (1 + 0.005 * rate), 1.0)
            continue
        spent += count * walk.trial_cost
        value = own = math.inf
        if _try(blocks, slots, space, memory, count, walk.low_rank, NO):
            value, own = variance_of(blocks, space, walk.criterion, t, limit)
        if not value <= limit:
            temperature = min(temperature * (1 + 0.05 * rate), 1.0)
            continue
        if value > current * (1 + 1e-9):
            temperature *= 1 - 0.05 * (1 - rate)
        if unsaved and own > best:
            _save(memory)
            unsaved = False
        accepted += 1
        spent += count * walk.accept_cost
        bound += share * rise
        sound = not walk.low_rank or _try(blocks, slots, space, memory, count, YES, YES)
        for b in range(len(blocks.size)):
            _change_matrix(blocks, slots, space, memory, b, count, YES)
        for s in range(count):
            copy_row(memory.new[s], base[memory.chosen[s]])
        # Updates drift, and most of all on leaving a singular design.
        if walk.low_rank and (not sound or accepted % walk.refresh_every == 0 or value < current / 100):
            spent += walk.refresh_cost
            _try(blocks, slots, space, memory, NONE, YES, NO)
            value, own = variance_of(blocks, space, walk.criterion, t, math.inf)
        current = value
        if own < best:
            best, unsaved = own, True
    if unsaved:
        _save(memory)
    return walk.ideal / best

"""The compiled annealer over the base sequences of one layout."""

import math
from typing import NamedTuple, cast

import numpy as np

from ..design import Floats, Integers
from .algebra import (
    RIDGE,
    Change,
    Space,
    add_sequence,
    cholesky,
    describe_change,
    solve_afresh,
    solve_by_update,
)
from .blocks import CONTRASTS, SIZE, Blocks
from .compiling import NONE, compiled, entry_point
from .constraints import Heights, Limits, height, permitted, recount
from .criteria import A, variance_of
from .layouts import Filling, Slots
from .moves import copy_row, propose, uniform

_PROPOSAL_STEPS = 0.1
_OPTIMAL = 1 + 1e-8
_QUENCH = 0.25  # The last part of each cycle, in which the temperature falls to zero.


class Walk(NamedTuple):
    """One run's settings. Costs are in steps, and efficiency is ``ideal`` over the variance.

    The temperature is steered so that the share of worsening moves accepted falls from ``hot`` to
    ``cold`` in each of ``cycles`` parts of the budget.
    """

    criterion: int
    low_rank: bool
    ideal: float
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
    screen: float


class Memory(NamedTuple):
    """A row of ``best`` receives a slot's sequence and then its copies. Python sets ``stop[0]`` to end the
    run.
    """

    base: Integers
    copies: Integers
    best: Integers
    heights: Floats
    random: Integers
    stop: Integers
    chosen: Integers
    names: Integers
    spare: Integers


def memory_for(start: Filling, t: int, seed: int, stop: Integers) -> tuple[Memory, Change]:
    (count, k), whole = start.base.shape, np.int64
    memory = Memory(
        np.array(start.base, dtype=whole, order="C"),
        np.array(start.copies, dtype=whole),
        np.ascontiguousarray(np.column_stack(start), dtype=whole),
        np.zeros(count + 2),
        np.array([seed], dtype=np.uint64),
        stop,
        np.zeros(2, whole),
        np.zeros(t, whole),
        np.zeros(2 * k, whole),
    )
    return memory, Change(np.zeros((2, k), whole), np.zeros((2, k), whole), np.zeros(2), np.zeros(2, whole))


@compiled
def _save(base: Integers, copies: Integers, best: Integers) -> None:
    for slot in range(len(base)):
        copy_row(base[slot], best[slot])
        best[slot, -1] = copies[slot]


# What the algebra is asked to do with a change: add a slot, try it, keep it, or start again from the matrix.
_ADD, _TRY, _KEEP, _REFRESH = (cast(int, np.int64(step)) for step in range(4))


@compiled
def _apply(
    blocks: Blocks,
    slots: Slots,
    space: Space,
    change: Change,
    spare: Integers,
    step: int,
    kind: int,
    count: int,
    low_rank: bool,
    whole: bool,
) -> bool:
    """Do one step's algebra in every block. False if a matrix is not positive definite."""
    sound, k, t = True, change.new.shape[1], slots.maps.shape[1]
    for b in range(len(blocks.shape)):
        shape, p = blocks.shape[b], blocks.shape[b, SIZE]
        updating = low_rank and _TRY <= step <= _KEEP
        afresh = step == _REFRESH or (step == _TRY and not updating)
        if updating and sound:
            rows, rank = describe_change(
                blocks, space.places, space.values, space.mixing, b, t, change, count
            )
            sound = solve_by_update(
                space.inverse[b], space.variance[b], space.factor, space.work, space.places, space.values,
                space.mixing, shape, rows, rank, whole, step == _KEEP,
            )  # fmt: skip
        for i in range(p if afresh else 0):
            for j in range(i + 1):
                space.factor[i, j] = space.matrix[b, i, j]
        matrix, sides = space.factor if afresh else space.matrix[b], 1 if step == _ADD else 2 * count
        for side in range(0 if step == _REFRESH or (step == _TRY and updating) else sides):
            s = side // 2
            share = (-1 if side % 2 else 1) * change.subjects[s] / slots.subjects[kind]
            for copy in range(slots.starts[kind], slots.starts[kind + 1]):
                image = spare[:k]
                for j in range(k):
                    image[j] = slots.maps[copy, change.old[s, j] if side % 2 else change.new[s, j]]
                add_sequence(
                    matrix, blocks, space.places, space.values, b, t, image, change.periods[s],
                    share * slots.weights[copy],
                )  # fmt: skip
        if afresh and sound:
            sound = cholesky(space.factor, p)
            answer = space.inverse[b] if low_rank else space.variance[b]
            if sound:
                solve_afresh(shape, blocks.basis[b], space.factor, space.work, answer, low_rank)
            for i in range(shape[CONTRASTS] if low_rank else 0):
                for j in range(i + 1):
                    space.variance[b, i, j] = answer[p + i, p + j]
    return sound


@entry_point
def anneal(
    blocks: Blocks,
    slots: Slots,
    limits: Limits,
    heights: Heights,
    space: Space,
    memory: Memory,
    change: Change,
    walk: Walk,
) -> float:
    """Walk until the budget is spent, and return the best efficiency met where the counts keep the rules.

    The loop has one place for the algebra, and ``step`` says what is wanted of it, since each further
    place would be compiled again.
    """
    base, copies, t, k = memory.base, memory.copies, len(memory.names), memory.base.shape[1]
    subjects = bound = excess = 0.0
    for j in range(k + 1):
        for u in range(t):
            excess += limits.ends[0, j, u]
    for b in range(len(blocks.shape)):
        for i in range(blocks.shape[b, SIZE]):
            space.matrix[b, i, i] = RIDGE
    for slot in range(len(base)):
        size = copies[slot] * slots.subjects[slots.kind[slot]]
        memory.heights[slot] = height(heights, base[slot], t, memory.spare)
        subjects += size
        bound += size * memory.heights[slot]
        excess += recount(limits.orbit, limits.ends, limits.counts, base[slot], size)
    bound /= subjects
    step, added, count, accepted, moved = _ADD, 0, NONE, 0, NONE
    current = best = limit = value = own = math.inf
    temperature, rate, quench, penalty = 1e-3 / len(base) ** 2, walk.hot, 1.0, 0.3 / (subjects * k)
    spent = reviewed = gain = further = 0.0
    unsaved = False
    while True:
        if step == _ADD:
            memory.chosen[0], count, change.periods[0] = added, 1, -1
            change.subjects[0] = copies[added] * slots.subjects[slots.kind[added]]
            copy_row(base[added], change.new[0])
        elif step == _TRY:
            if spent >= walk.budget or best <= walk.ideal * _OPTIMAL or memory.stop[0]:
                break
            if spent >= reviewed:
                phase = spent * walk.cycles / walk.budget % 1
                rate = walk.hot * (walk.cold / walk.hot) ** phase
                quench = min(1.0, (1 - phase) / _QUENCH)
                reviewed = spent + 64 * walk.trial_cost
                # The price of breaking a count is steered so that they are kept about half of the time.
                penalty = min(penalty * 1.1, 1e3) if excess > 0.5 else max(penalty / 1.1, 1e-12)
            spent += _PROPOSAL_STEPS * (1 + k / 12)
            moved = propose(
                memory.random,
                walk.menu,
                slots,
                walk.patterns,
                base,
                memory.chosen,
                change.new,
                memory.names,
                limits.places,
            )
            count, first = abs(moved), memory.chosen[0]
            sound = moved > 0 or (moved < 0 and copies[first] > slots.fewest[first])
            gain = further = 0.0
            for s in range(count if sound else 0):
                slot = memory.chosen[s]
                if (
                    limits.on_sequences
                    and moved > 0
                    and not permitted(limits.times, limits.barred, limits.before, change.new[s])
                ):
                    sound = False
                    break
                copy_row(base[slot], change.old[s])
                change.subjects[s] = (copies[slot] if moved > 0 else 1) * slots.subjects[slots.kind[slot]]
                memory.heights[-1 - s] = height(heights, change.new[s], t, memory.spare)
                gain += change.subjects[s] * (memory.heights[-1 - s] - memory.heights[slot]) / subjects
            if not sound:
                continue
            for turn in range(4 * count if limits.on_counts else 0):  # Make the change, and then undo it.
                s, leaving, undoing = turn // 2 % count, turn % 2, turn >= 2 * count
                size = change.subjects[s] * (-1 if leaving != undoing else 1)
                rise = recount(
                    limits.orbit,
                    limits.ends,
                    limits.counts,
                    change.old[s] if leaving else change.new[s],
                    size,
                )
                further += 0 if undoing else rise
            allowance = -quench * temperature * math.log(uniform(memory.random)) - penalty * further
            limit = current * (1 + allowance + 1e-10)
            # Most moves fail on their heights alone. The first test is the exact bound; the second
            # supposes that better balance cannot repay a loss far above the design's present shortfall.
            shortfall = math.sqrt(max(current / walk.ideal - 1, 0.0))
            impossible = (bound + gain + 1e-5) * limit < walk.ideal
            unlikely = -gain > allowance + walk.screen * shortfall * change.subjects[0] / subjects
            if impossible or unlikely:
                temperature = min(temperature * (1 + 0.005 * rate), 1.0)
                continue
            spent += count * walk.trial_cost
            for s in range(count):
                differ = 0
                for j in range(k):
                    differ |= blocks.reached[j] * (change.old[s, j] != change.new[s, j])
                change.periods[s] = differ

        kind = slots.kind[memory.chosen[0]]
        sound = _apply(
            blocks, slots, space, change, memory.spare, step, kind, count, walk.low_rank, walk.criterion != A
        )
        if step == _ADD:
            added += 1
            step = _ADD if added < len(base) else _REFRESH
            continue
        if step == _KEEP:
            # Updates drift, and most of all on leaving a singular design.
            if walk.low_rank and (not sound or accepted % walk.refresh_every == 0 or value < current / 100):
                spent += walk.refresh_cost
                step = _REFRESH
                continue
        else:
            value = own = math.inf
            if sound:
                most = limit if step == _TRY else math.inf
                value, own = variance_of(
                    blocks.shape, blocks.multiplicity, space.variance, space.factor, walk.criterion, t, most
                )
        if step != _TRY:
            current, step = value, _TRY
            if own < best and excess < 0.5:
                best, unsaved = own, True
        elif not value <= limit:
            temperature = min(temperature * (1 + 0.05 * rate), 1.0)
        else:
            if value > current * (1 + 1e-9 - penalty * further):
                temperature *= 1 - 0.05 * (1 - rate)
            if unsaved and (own >= best or excess + further > 0.5):
                _save(base, copies, memory.best)
                unsaved = False
            step, accepted, bound, excess = _KEEP, accepted + 1, bound + gain, excess + further
            spent += count * walk.accept_cost
            for side in range(2 * count if limits.on_counts else 0):
                s = side // 2
                size = -change.subjects[s] if side % 2 else change.subjects[s]
                recount(
                    limits.orbit,
                    limits.ends,
                    limits.counts,
                    change.old[s] if side % 2 else change.new[s],
                    size,
                )
            if moved < 0:
                copies[memory.chosen[0]] -= 1
                copies[memory.chosen[1]] += 1
            for s in range(moved):
                copy_row(change.new[s], base[memory.chosen[s]])
                memory.heights[memory.chosen[s]] = memory.heights[-1 - s]
    if unsaved:
        _save(base, copies, memory.best)
    return walk.ideal / best

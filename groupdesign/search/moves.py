"""The compiled moves. Most act on whole runs, since efficient sequences are made of runs."""

import numpy as np

from ..design import Integers
from .compiling import TWO, compiled, inlined
from .layouts import Slots

(
    RELABEL_RUN,
    SHIFT_EDGE,
    CHANGE_CELL,
    SWAP_LABELS,
    REVERSE,
    REDRAW,
    RESHAPE,
    MOVE_CELL,
    SWAP_TAILS,
    SWAP_RUNS,
    TRADE_LABELS,
    SPLICE,
    TRANSFER,
    SWAP_PERIODS,
) = range(14)

# Each move is drawn as often as it appears. Splicing alone keeps every period's transitions.
FREE_MENU = np.repeat(np.arange(12), [4, 2, 1, 3, 1, 1, 1, 0, 1, 3, 2, 2])
RULED_MENU = np.append(FREE_MENU, [REDRAW, REDRAW, MOVE_CELL, MOVE_CELL])
LABELS_MENU = np.repeat(
    [RELABEL_RUN, SWAP_LABELS, REDRAW, SWAP_RUNS, TRADE_LABELS, SPLICE], [4, 3, 1, 3, 2, 2]
)
BALANCED_MENU = np.array([SPLICE])
ORDERS_MENU = np.array([SWAP_PERIODS])  # Each subject keeps the same treatments in each session.
# Where few different sequences are allowed, subjects also move from one to another.
TRANSFERS = np.array([TRANSFER] * 4)


@inlined
def uniform(state: Integers) -> float:
    """A number in (0, 1], by the SplitMix64 generator, whose whole state is one unsigned integer."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) + 1) * 2.0**-53


@inlined
def below(state: Integers, bound: int) -> int:
    return int((1 - uniform(state)) * bound)


@inlined
def copy_row(source: Integers, target: Integers) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@inlined
def same(first: Integers, second: Integers) -> bool:
    differences = 0
    for j in range(len(first)):
        differences += first[j] != second[j]
    return differences == 0


@inlined
def _run(sequence: Integers, j: int) -> tuple[int, int]:
    start, end = j, j + 1
    while start and sequence[start - 1] == sequence[j]:
        start -= 1
    while end < len(sequence) and sequence[end] == sequence[j]:
        end += 1
    return start, end


@inlined
def _swap_labels(sequence: Integers, u: int, v: int) -> None:
    for j in range(len(sequence)):
        sequence[j] = v if sequence[j] == u else u if sequence[j] == v else sequence[j]


@inlined
def _swap_periods(new: Integers, start: int, end: int) -> None:
    for j in range(start, end):
        new[0, j], new[1, j] = new[1, j], new[0, j]


@inlined
def _splice(movers: Integers, new: Integers, j: int, whole_orbit: bool) -> bool:
    """Swap the tails from period j, having moved the second sequence within its orbit to agree before j."""
    if new[0, j - 1] != new[1, j - 1]:
        mover = movers[new[1, j - 1], new[0, j - 1]]
        if mover[0] < 0 or not whole_orbit:
            return False
        for i in range(new.shape[1]):
            new[1, i] = mover[new[1, i]]
    _swap_periods(new, j, new.shape[1])
    return True


@inlined
def _change_one(
    state: Integers,
    move: int,
    sequence: Integers,
    alphabet: Integers,
    model: Integers,
    part: Integers,
    names: Integers,
) -> None:
    """``model`` is the sequence whose shape a redrawn or reshaped one takes, with names of the
    same ``part``.
    """
    k = len(sequence)
    j, letter = below(state, k), alphabet[below(state, len(alphabet))]
    start, end = _run(sequence, j)
    if move == RELABEL_RUN:
        for i in range(start, end):
            sequence[i] = letter
    elif move == SHIFT_EDGE:
        if start and (end == k or below(state, TWO)):
            sequence[start - 1] = sequence[j]
        elif end < k:
            sequence[end] = sequence[j]
    elif move == CHANGE_CELL:
        sequence[j] = letter
    elif move == SWAP_LABELS:
        _swap_labels(sequence, sequence[j], letter)
    elif move == REVERSE:
        other = _run(sequence, below(state, k))
        start, end = min(start, other[0]), max(end, other[1]) - 1
        for i in range((end - start + 1) // 2):
            sequence[start + i], sequence[end - i] = sequence[end - i], sequence[start + i]
    elif move == MOVE_CELL:
        goal = below(state, k)
        step = 1 if goal > j else -1
        for i in range(j, goal, step):
            sequence[i], sequence[i + step] = sequence[i + step], sequence[i]
    else:
        letters, used = len(alphabet), 0
        copy_row(alphabet, names)
        for i in range(k if move == RESHAPE else 0):  # Keep the treatments, in their order.
            for place in range(used, letters):
                if names[place] == sequence[i]:
                    names[used], names[place] = names[place], names[used]
                    used += 1
                    break
        for i in range(used, letters):
            place = i + below(state, letters - i)
            if part[names[i]] == part[names[place]]:
                names[i], names[place] = names[place], names[i]
        for i in range(k):
            sequence[i] = names[model[i] % letters]


@inlined
def _reorder(
    state: Integers, base: Integers, chosen: Integers, new: Integers, places: Integers, frozen: int
) -> int:
    """Swap two periods of one session. A subject who has them the other way round mends the counts."""
    count, j = len(base), below(state, base.shape[1])
    i, other = j - 1 - below(state, places[j]), chosen[1]
    if not places[j] or new[0, i] == new[0, j]:
        return 0
    new[0, i], new[0, j] = new[0, j], new[0, i]
    for _ in range(min(count, 64) if below(state, TWO) else 0):
        if base[other, i] == new[0, i] and base[other, j] == new[0, j]:
            copy_row(base[other], new[1])
            new[1, i], new[1, j], chosen[1] = new[1, j], new[1, i], other
            return 2
        other = other + 1 if other + 1 < count else frozen
    return 1


@compiled
def propose(
    state: Integers,
    menu: Integers,
    slots: Slots,
    patterns: Integers,
    base: Integers,
    chosen: Integers,
    new: Integers,
    names: Integers,
    places: Integers,
) -> int:
    """Put changed copies of the ``chosen`` slots in ``new``, and return how many there are (0, 1 or 2).

    -1 means that one copy of the first slot is to become a copy of the second.
    """
    count, k = base.shape
    move = menu[below(state, len(menu))]
    frozen = 0 if move == TRANSFER else slots.frozen
    first, second = frozen + below(state, count - frozen), frozen + below(state, count - frozen)
    if first >= count:
        return 0
    kind = slots.kind[first]
    letters = slots.letters[kind]
    chosen[0] = first
    copy_row(base[first], new[0])
    if move == SWAP_PERIODS:
        chosen[1] = second
        return _reorder(state, base, chosen, new, places, frozen)
    if move < SWAP_TAILS:
        copied = move == REDRAW and below(state, TWO)
        model = base[second] if copied else patterns[below(state, len(patterns))]
        _change_one(state, move, new[0], slots.alphabets[kind, :letters], model, slots.part, names)
        return 0 if same(new[0], base[first]) else 1
    j = 1 + below(state, k - 1)
    if move == SPLICE:  # Look a little way for a partner that can be joined at j.
        for _ in range(min(count, 64)):
            if second != first and slots.movers[base[second, j - 1], base[first, j - 1], 0] >= 0:
                break
            second = second + 1 if second + 1 < count else frozen
    if first == second or slots.kind[second] != kind:
        return 0
    chosen[1] = second
    copy_row(base[second], new[1])
    if move == TRANSFER:
        copy_row(base[second], new[0])
        return -1
    if move == SPLICE:
        whole_orbit = letters == len(names)
        if not _splice(slots.movers, new, j, whole_orbit):
            return 0
        later = j + 1 + below(state, k - j)
        if later < k:
            _splice(slots.movers, new, later, whole_orbit)
    elif move == SWAP_TAILS:
        _swap_periods(new, j, k)
    else:
        j = below(state, k)
        if move == SWAP_RUNS:
            start, end = _run(new[0], j)
            _swap_periods(new, start, end)
        else:
            u, v = new[0, j], new[1, j if below(state, TWO) else below(state, k)]
            _swap_labels(new[0], u, v)
            _swap_labels(new[1], u, v)
    idle = (same(new[0], base[first]) and same(new[1], base[second])) or (
        same(new[0], base[second]) and same(new[1], base[first])
    )
    return 0 if idle else 2

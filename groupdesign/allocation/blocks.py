"""Dealing a design's sequences to subjects: repeated to a size, in permuted blocks, for each stratum."""

import random
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..common.errors import GroupDesignError
from ..common.limits import MAX_SUBJECTS, whole_number
from ..common.wording import counted, listed
from ..design import Design, Integers, array_of, distinct_rows, roster_of
from .strata import Strata


class Dealt(NamedTuple):
    """The sequences of a list, in the order of enrolment.

    ``in_proportion`` is whether the rows have the sequences in just the design's proportions.
    """

    rows: Integers
    columns: dict[str, Sequence[str | int]]
    settings: dict[str, Any]
    in_proportion: bool = True


def permutation(size: int, source: random.Random) -> list[int]:
    """Python promises the stream of ``random()`` for every version, but not that of ``shuffle``."""
    keys = [source.random() for _ in range(size)]
    return sorted(range(size), key=keys.__getitem__)


def deal(
    design: Design,
    subjects: int | None,
    block_sizes: Sequence[int],
    strata: Strata,
    source: random.Random,
    notes: list[str],
) -> Dealt:
    """Enrolled subjects stay as they are, and the rest is dealt around them."""
    rows = array_of(design).copy()
    free = np.setdiff1d(np.arange(len(rows)), roster_of(design).enrolled).astype(int)
    if len(free) < len(rows) and (subjects is not None or strata.levels):
        raise GroupDesignError(
            "--subjects and --strata repeat a design, and this one has subjects who are already enrolled"
        )
    if not len(free) or not (subjects or block_sizes or strata.levels):
        rows[free] = rows[free][permutation(len(free), source)]
        return Dealt(rows, {}, {})
    sequences, counts = distinct_rows(rows[free])
    unit, size = np.repeat(sequences, counts // np.gcd.reduce(counts), axis=0), subjects or len(free)
    whole_number("the number of subjects in all strata", size * strata.size, 1, MAX_SUBJECTS)
    for block in block_sizes:
        _check_block(block, len(unit), MAX_SUBJECTS if subjects else size)
    order: list[int] = []
    numbers: list[int] = []
    for _ in range(strata.size):
        for number, length in enumerate(_lengths(size, block_sizes or [size], source), 1):
            order += _block(length, len(unit), source)
            numbers += [number] * length
    if len(block_sizes) == 1 and (last := size % block_sizes[0]) and not size % len(unit):
        notes.append(
            f"the last block is of {counted(last, 'subject')}; it too is in the design's proportions"
        )
    dealt, blocks = unit[order], np.array(numbers)
    if len(free) < len(rows):
        rows[free], blocks = dealt, np.bincount(free, blocks, len(rows)).astype(int)
        dealt = rows
    columns = strata.columns(size) | ({"block": blocks.tolist()} if block_sizes else {})
    sizes = block_sizes[0] if len(block_sizes) == 1 else tuple(block_sizes) or None
    settings = {"subjects": subjects, "block_size": sizes, "strata": strata.recorded}
    return Dealt(dealt, columns, settings, not size % len(unit))


def _lengths(size: int, choices: Sequence[int], source: random.Random) -> list[int]:
    """Each is drawn from the choices, and the last is cut short. With no choice, nothing is drawn."""
    lengths = []
    while size:
        lengths.append(min(size, choices[int(source.random() * len(choices)) if len(choices) > 1 else 0]))
        size -= lengths[-1]
    return lengths


def _block(length: int, unit: int, source: random.Random) -> list[int]:
    """Whole copies of the design's ``unit`` of subjects, and as many more as fit, none of those twice."""
    whole = length - length % unit
    extra = permutation(unit, source) if whole < length else []
    return [place % unit if place < whole else extra[place - whole] for place in permutation(length, source)]


def _check_block(number: int, unit: int, most: int) -> None:
    if number % unit or number > most:
        near = min(number, most) // unit
        sizes = [unit * step for step in range(max(near - 1, 1), max(near, 1) + 3) if unit * step <= most]
        longer = f"; the list has {most:,} subjects, and --subjects makes it longer" if number > most else ""
        raise GroupDesignError(
            "--block-size must hold the sequences in the design's proportions, so it must be a multiple of "
            f"{unit}, such as {listed(sizes, 'or')}; got {number}{longer}"
        )

"""Dealing a design's sequences to subjects: repeated to a size, in permuted blocks, for each stratum."""

import random
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..design import Design, Integers, array_of, checked_labels, distinct_rows, roster_of
from ..errors import GroupDesignError
from ..limits import MAX_SUBJECTS, as_list, split_commas, whole_number
from ..wording import counted, listed

_MOST_STRATA = 1000


class Dealt(NamedTuple):
    rows: Integers
    columns: tuple[tuple[str, Sequence[str | int]], ...]
    settings: dict[str, Any]


def permutation(size: int, source: random.Random) -> list[int]:
    """Python promises the stream of ``random()`` for every version, but not that of ``shuffle``."""
    keys = [source.random() for _ in range(size)]
    return sorted(range(size), key=keys.__getitem__)


def deal(
    design: Design,
    subjects: int | None,
    block_size: int | None,
    strata: Iterable[object] | None,
    source: random.Random,
    notes: list[str],
) -> Dealt:
    """Enrolled subjects stay as they are, and the rest is dealt around them."""
    rows, names = array_of(design).copy(), _strata(strata)
    free = np.setdiff1d(np.arange(len(rows)), roster_of(design).enrolled).astype(int)
    if len(free) < len(rows) and (subjects is not None or names):
        raise GroupDesignError(
            "--subjects and --strata repeat a design, and this one has subjects who are already enrolled"
        )
    if not len(free) or (subjects is None and block_size is None and not names):
        rows[free] = rows[free][permutation(len(free), source)]
        return Dealt(rows, (), {})
    sequences, counts = distinct_rows(rows[free])
    unit = np.repeat(sequences, counts // np.gcd.reduce(counts), axis=0)
    size = len(free) if subjects is None else _in_proportion("--subjects", subjects, len(unit), MAX_SUBJECTS)
    block = size if block_size is None else _in_proportion("--block-size", block_size, len(unit), size)
    whole_number("the number of subjects in all strata", size * max(len(names), 1), 1, MAX_SUBJECTS)
    if size % block:
        notes.append(
            f"the last block has {counted(size % block, 'subject')}, not {block}; it too is in the "
            "design's proportions"
        )
    lengths = [min(block, size - start) for start in range(0, size, block)]
    order = np.concatenate([permutation(length, source) for _ in names or [""] for length in lengths])
    numbers = [i // block + 1 for i in range(size)] * max(len(names), 1)
    dealt, blocks = unit[order % len(unit)], list[str | int](numbers)
    if len(free) < len(rows):
        rows[free], places = dealt, dict(zip(free.tolist(), numbers, strict=True))
        dealt, blocks = rows, [places.get(i, 0) for i in range(len(rows))]
    columns: list[tuple[str, Sequence[str | int]]] = (
        [("stratum", [name for name in names for _ in range(size)])] if names else []
    )
    columns += [("block", blocks)] if block_size is not None else []
    settings = {"subjects": subjects and size, "block_size": block_size and block, "strata": names}
    return Dealt(dealt, tuple(columns), {key: value for key, value in settings.items() if value})


def _strata(strata: Iterable[object] | None) -> tuple[str, ...]:
    if strata is None:
        return ()
    names = split_commas("--strata", strata) if isinstance(strata, str) else as_list(strata)
    whole_number("the number of --strata", len(names), 1, _MOST_STRATA)
    try:
        return checked_labels(names, len(names))
    except GroupDesignError:
        raise GroupDesignError(
            f"--strata must be different names, none of them empty; got {listed(map(repr, names))}"
        ) from None


def _in_proportion(name: str, value: object, unit: int, most: int) -> int:
    number = whole_number(name, value, 1, MAX_SUBJECTS)
    if number % unit or number > most:
        near = min(number, most) // unit
        sizes = [unit * step for step in range(max(near - 1, 1), max(near, 1) + 3) if unit * step <= most]
        longer = f"; the list has {most:,} subjects, and --subjects makes it longer" if number > most else ""
        raise GroupDesignError(
            f"{name} must hold the sequences in the design's proportions, so it must be a multiple of "
            f"{unit}, such as {listed(sizes, 'or')}; got {number}{longer}"
        )
    return number

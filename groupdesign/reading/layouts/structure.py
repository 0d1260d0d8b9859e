"""Finding a long table from its values alone, in any language.

Two columns form a nearly complete grid of subjects by periods. A third is constant within each cell, and
changes both within subjects and within periods.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from ...common.limits import MAX_PERIODS, MAX_TREATMENTS
from ...design import Integers
from .columns import Column

_FULL = 0.75  # The share of a grid's cells that must be there, which leaves room for dropouts.
_SLIPS = 0.06  # The share that may hold a second spelling, which the draft then merges or reports.
_SUBJECTS, _ROWS = 200, 50_000  # The sample in which a grid is sought.


def count_distinct(*arrays: Integers) -> int:
    """How many different combinations these arrays hold, place by place."""
    keys = arrays[0].ravel().astype(np.int64)
    for array in arrays[1:]:
        size = int(array.max()) + 1
        keys = np.unique(keys, return_inverse=True)[1] if int(keys.max()) * size > 2**62 else keys
        keys = keys * size + array.ravel()
    return len(np.unique(keys))


def cross_evenly(first: Integers, second: Integers) -> bool:
    """Whether these are two factors, whose combinations all occur about equally often."""
    counts = np.unique(first.astype(np.int64) * (int(second.max()) + 1) + second, return_counts=True)[1]
    return (
        len(counts) == count_distinct(first) * count_distinct(second) and counts.max() <= 1.25 * counts.min()
    )


def rows_of_first(column: Column, count: int = _SUBJECTS) -> Integers:
    """All the rows of a column's first few values, since the top of a table may be all one period."""
    wanted = np.zeros(len(column.frame.body.values), dtype=bool)
    wanted[list(dict.fromkeys(column.codes[:_ROWS].tolist()))[:count]] = True
    return np.flatnonzero(wanted[column.codes])[: 3 * _ROWS]


def grids(
    subjects: Sequence[Column], periods: Sequence[Column], treatments: Sequence[Column]
) -> Iterator[tuple[Column, Column, Column]]:
    """Each subject, period and treatment among these columns that make a long table."""
    for subject in subjects:
        rows = rows_of_first(subject)
        who = subject.codes[rows]
        codes = {each: each.codes[rows] for each in (*periods, *treatments) if each is not subject}
        n, levels = count_distinct(who), {each: count_distinct(values) for each, values in codes.items()}
        cells = {
            each: count
            for each in periods
            if 2 <= levels.get(each, 0) <= MAX_PERIODS
            if (count := count_distinct(who, codes[each])) >= max(4, _FULL * n * levels[each])
        }
        for period, given in permutations(codes if n > 1 else (), 2):
            if (
                period in cells
                and given in treatments
                and levels[given] <= min(MAX_TREATMENTS, cells[period] / 2)
            ):
                when, what = codes[period], codes[given]
                changes = count_distinct(who, what) > n and count_distinct(when, what) > levels[period]
                if changes and count_distinct(who, when, what) <= (1 + _SLIPS) * cells[period]:
                    yield subject, period, given

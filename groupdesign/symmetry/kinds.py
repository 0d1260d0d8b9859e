"""The named kinds of design, each by its definition."""

from collections.abc import Mapping

import numpy as np

from ..design import Design, array_of, distinct_of, from_array
from .balance import carry_over_witness, uniform_on_periods_witness


def kinds_of(design: Design, witnesses: Mapping[str, str | None], doubly_transitive: bool) -> list[str]:
    """``witnesses`` has None for each balance property that holds."""
    t, k, n = design.treatments, design.periods, design.subjects
    rows, counts = distinct_of(design)
    on_periods = witnesses["uniform_on_periods"] is None
    squares = k == t and on_periods and witnesses["uniform_on_subjects"] is None
    blocks = is_balanced_incomplete(design)
    stretched = (rows[:, 1:] == rows[:, :-1]).all(axis=0).any()
    found = {
        "Latin square": squares and n == t,
        "Williams design": squares and witnesses["carry_over_balanced"] is None,
        "Youden square": blocks and on_periods and n == t,
        "balanced incomplete blocks": blocks,
        "Balaam's design": k == 2 and len(rows) == t * t and counts.min() == counts.max(),
        "extra-period": is_extra_period(design),
        "type I orthogonal array": witnesses["orthogonal_array"] is None and not stretched,
        "doubly transitive": doubly_transitive,
    }
    return [name for name, holds in found.items() if holds]


def is_balanced_incomplete(design: Design) -> bool:
    """Fewer periods than treatments, none given twice, and every two together in equally many subjects."""
    t, (rows, counts) = design.treatments, distinct_of(design)
    if design.periods >= t or not np.diff(np.sort(rows, axis=1)).all():
        return False
    together = np.zeros(t * t)
    for a, b in zip(*np.triu_indices(design.periods, 1), strict=True):
        together += np.bincount(rows[:, a].astype(np.int32) * t + rows[:, b], counts, t * t)
    table = together.reshape(t, t)
    return bool(np.ptp((table + table.T)[np.triu_indices(t, 1)]) == 0)


def is_extra_period(design: Design) -> bool:
    """A design uniform on periods and balanced for carry-over, with its last period given again."""
    rows = array_of(design)
    if design.periods < 3 or (rows[:, -1] != rows[:, -2]).any():
        return False
    start = from_array(rows[:, :-1], design.labels)
    return not uniform_on_periods_witness(start) and not carry_over_witness(start)

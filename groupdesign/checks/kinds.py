"""The named kinds of design, each by its definition."""

import math
from collections.abc import Mapping

import numpy as np

from ..design import Design, array_of, distinct_of, from_array, periods_of
from .balance import carry_over_witness, uniform_on_periods_witness


def kinds_of(design: Design, witnesses: Mapping[str, str | None], doubly_transitive: bool) -> list[str]:
    """``witnesses`` has None for each balance property that holds."""
    t, k, n = design.treatments, design.periods, design.subjects
    rows, counts = distinct_of(design)
    on_periods = witnesses["uniform_on_periods"] is None
    squares = k == t and on_periods and witnesses["uniform_on_subjects"] is None
    circular, blocks = periods_of(design).circular, is_balanced_incomplete(design)
    whole = len(design.sessions) == 1 and not circular
    complete = k == t and witnesses["uniform_on_subjects"] is None
    stretched = (rows[:, 1:] == rows[:, :-1]).all(axis=0).any()
    words = {"".join(map(str, row)) for row in rows.tolist()} if whole and t == 2 and len(rows) < 4 else set()
    found = {
        "AB/BA": words == {"01", "10"},
        "full replicate": words in ({"010", "101"}, {"0101", "1010"}),
        "partial replicate": words in ({"011", "101", "110"}, {"100", "010", "001"}),
        "Latin square": squares and n == t,
        "Williams design": whole and squares and witnesses["carry_over_balanced"] is None,
        "circular neighbour-balanced": circular
        and (complete or blocks)
        and not witnesses["carry_over_balanced"],
        "Youden square": whole and blocks and on_periods and n == t,
        "balanced incomplete blocks": blocks,
        "resolvable": len(design.sessions) > 1 and complete,
        "Balaam's design": whole and k == 2 and len(rows) == t * t and counts.min() == counts.max(),
        "extra-period": whole and is_extra_period(design),
        "type I orthogonal array": witnesses["orthogonal_array"] is None and not stretched,
        "doubly transitive": doubly_transitive,
    }
    return [name for name, holds in found.items() if holds]


def is_balanced_incomplete(design: Design) -> bool:
    """The blocks are the subjects or their sessions. Each has fewer than t periods and no treatment twice,
    and every two treatments are together in equally many.
    """
    t, (rows, counts), size = design.treatments, distinct_of(design), design.sessions[0]
    if size >= t or size < 2 or set(design.sessions) != {size}:
        return False
    rows, counts = rows.reshape(-1, size), counts.repeat(len(design.sessions))
    if not np.diff(np.sort(rows, axis=1)).all():
        return False
    together = np.zeros(t * t)
    for a, b in zip(*np.triu_indices(size, 1), strict=True):
        together += np.bincount(rows[:, a].astype(np.int32) * t + rows[:, b], counts, t * t)
    table = together.reshape(t, t)
    return bool(np.ptp((table + table.T)[np.triu_indices(t, 1)]) == 0)


def why_no_balanced_blocks(t: int, size: int, blocks: int) -> str | None:
    """The divisibility condition, or Fisher's inequality, that rules out balanced incomplete blocks."""
    if not 1 < size < t:
        return None
    if blocks * size % t:
        return f"{t} treatments cannot share {blocks * size:,} places equally"
    if (meetings := blocks * math.comb(size, 2)) % (pairs := math.comb(t, 2)):
        return f"{pairs} pairs of treatments cannot share {meetings:,} meetings equally"
    return (
        f"by Fisher's inequality it needs {t} blocks or more, and there are {blocks}" if blocks < t else None
    )


def is_extra_period(design: Design) -> bool:
    """A design uniform on periods and balanced for carry-over, with its last period given again."""
    rows = array_of(design)
    if design.periods < 3 or (rows[:, -1] != rows[:, -2]).any():
        return False
    start = from_array(rows[:, :-1], design.labels)
    return not uniform_on_periods_witness(start) and not carry_over_witness(start)

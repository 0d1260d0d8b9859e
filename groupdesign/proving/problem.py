"""A request as the branch and bound reads it: every allowed sequence's information, and the symmetries."""

import math
from functools import lru_cache
from itertools import permutations

import numpy as np

from ..design import Floats, Integers
from ..groups.group import Group
from ..groups.symmetry import least_reached
from ..kernels.interface import ROW_PADDING, SequenceTable
from ..optimality.allowed import Allowed, ExchangeableClasses, exchangeable_classes, list_sequences
from ..optimality.assumptions import Assumptions
from ..optimality.information import regressors
from ..optimality.precision import Trials
from ..search.request import Request

MOST_SEQUENCES, MOST_SUBJECTS = 70_000, 400
_MOST_ENTRIES = 25_000_000  # Of all the sequences' regressors, which keeps a proof within 1 GB.
_MOST_MOVED, _MOST_SYMMETRIES = 7, 130_000


def why_unlisted(request: Request, n: int) -> str | None:
    """Why no proof can be tried at this size."""
    if n > MOST_SUBJECTS:
        return f"it takes at most {MOST_SUBJECTS} subjects (the limit)"
    t, k, allowed = request.t, request.k, request.rules.each_sequence
    width = regressors(request.model, t).shape[1] + k
    most = min(MOST_SEQUENCES, _MOST_ENTRIES // (k * width), _MOST_ENTRIES // width**2 * 10)
    if t**k > most and (not allowed or t**k >= 2**62 or _listing(t, k, allowed, most) is None):
        return f"it must list the allowed sequences, and here they are more than {most:,} (the limit)"
    return None


def _listing(t: int, k: int, allowed: Allowed, most: int) -> Integers | None:
    apart = ExchangeableClasses(np.arange(t), np.diag(1 + np.arange(t)))
    rows, complete = list_sequences(k, allowed, apart, most)
    return rows.astype(np.int64) if complete else None


@lru_cache(maxsize=2)
def sequences_for(assumptions: Assumptions, allowed: Allowed, unordered: bool = False) -> SequenceTable:
    """Every allowed sequence with its information. Its code is its row, read in base t.

    If the order of the periods plays no part, one ``unordered`` sequence stands for all its orders, and its
    code is its counts, read in base k + 1.
    """
    rows = _listing(assumptions.t, assumptions.k, allowed, MOST_SEQUENCES)
    assert rows is not None
    codes = rows @ assumptions.t ** np.arange(assumptions.k)[::-1]
    if unordered:
        codes, firsts = np.unique(((assumptions.k + 1) ** rows).sum(axis=1), return_index=True)
        rows = rows[firsts]
    trials, precision = Trials(rows, np.full(len(rows), 1 / len(rows)), assumptions), assumptions.precision
    flat = trials.x.reshape(-1, trials.x.shape[2])
    # Any G gives a true bound, so G may be held at zero on the columns that others can stand for.
    kept = _independent(flat.T @ (precision @ trials.x).reshape(flat.shape) / len(rows))
    order, stride = len(kept), len(kept) + -len(kept) % ROW_PADDING
    # A column that is the same in every sequence, as a period's is, makes a part of M that they all share.
    constant = (trials.x == trials.x[0]).all(axis=(0, 1))[kept]
    shared, common = trials.x[0][:, kept] * constant, np.zeros((order, stride))
    common[:, :order] = np.triu(shared.T @ precision @ shared)
    upper = np.nonzero(np.triu(~np.outer(constant, constant)))
    parts, size = [], 0.0
    for some in np.split(trials.x, range(1000, len(rows), 1000)):
        matrices = some[:, :, kept].swapaxes(1, 2) @ precision @ some[:, :, kept]
        size = max(size, float(np.linalg.norm(matrices, axis=(1, 2)).max()))
        packed = matrices[:, upper[0], upper[1]]
        filled = np.abs(packed) > 1e-15 * size
        places = (upper[0] * stride + upper[1]).astype(np.int32)[np.nonzero(filled)[1]]
        parts.append((filled.sum(axis=1), places, packed[filled]))
    counts, places, values = map(np.concatenate, zip(*parts, strict=True))
    directions, sizes, _ = np.linalg.svd(trials.contrasts[kept], full_matrices=False)
    goal = (directions * sizes)[:, sizes > 1e-10 * sizes[0]] / math.sqrt(len(assumptions.contrasts))
    return SequenceTable(
        t=assumptions.t,
        largest_norm=size,
        rows=np.ascontiguousarray(rows, np.int32),
        codes=codes,
        lengths=np.ones(len(rows), np.int32),
        common=common,
        starts=np.append(0, np.cumsum(counts)),
        places=places,
        values=values,
        goal=np.ascontiguousarray(goal),
    )


@lru_cache(maxsize=2)
def orbits_for(assumptions: Assumptions, allowed: Allowed, group: Group) -> SequenceTable:
    """The same, with one row for each orbit of the group. The group must preserve what is ``allowed``."""
    from scipy import sparse

    table, powers = sequences_for(assumptions, allowed), assumptions.t ** np.arange(assumptions.k)[::-1]
    rows, codes, starts, places, values = map(
        table.arrays.__getitem__, ("rows", "codes", "starts", "places", "values")
    )
    moves = [np.searchsorted(codes, np.array(g)[rows] @ powers) for g in group.generators]
    firsts, orbits, lengths = np.unique(
        least_reached(moves, len(rows)), return_inverse=True, return_counts=True
    )
    shares = sparse.csr_array((1 / lengths[orbits], (orbits, np.arange(len(orbits)))))
    means = shares @ sparse.csr_array((values, places.astype(np.int64), starts))
    of_orbits = {
        "rows": rows[firsts],
        "codes": codes[firsts],
        "lengths": lengths.astype(np.int32),
        "starts": means.indptr.astype(np.int64),
        "places": means.indices.astype(np.int32),
        "values": means.data,
    }
    return SequenceTable(t=table.t, largest_norm=table.largest_norm, **table.arrays | of_orbits)


def _independent(total: Floats) -> list[int]:
    kept = []
    for j in range(len(total)):
        if total[j, j] > 1e-9:
            kept.append(j)
            total = total - np.outer(total[j], total[j] / total[j, j])
    return kept


def symmetries_for(request: Request, unordered: bool = False) -> tuple[Integers, Integers]:
    """A group that keeps the criterion, every rule and each enrolled sequence: its relabellings, and beside
    each what a treatment in each period adds to the image's code. With no carry-over, it may move the periods
    too.
    """
    t, k, rules, allowed = request.t, request.k, request.rules, request.rules.each_sequence
    labels = _keeping(exchangeable_classes(request.assumptions, allowed).marks)
    counts = np.array(rules.replication or [0] * t)
    labels = labels[(counts[labels] == counts).all(axis=1)]
    if unordered:
        return (k + 1) ** labels, np.ones((len(labels), k), dtype=np.int64)
    periods: Integers = np.arange(k)[None]
    if request.model.name == "none" and not (allowed.not_next or allowed.not_later or request.balanced):
        moved = _keeping(request.assumptions.precision.round(12))
        periods = moved if len(moved) * len(labels) <= _MOST_SYMMETRIES else periods
    powers = np.tile(t ** (k - 1 - periods), (len(labels), 1))
    labels = np.repeat(labels, len(periods), axis=0)
    for row in set(request.kept):
        fixing = (labels[:, row] * powers).sum(axis=1) == np.array(row) @ t ** np.arange(k)[::-1]
        labels, powers = labels[fixing], powers[fixing]
    return labels, powers


def _keeping(table: Integers | Floats) -> Integers:
    """The permutations of a table's first few rows and columns that leave it as it is."""
    size, moved = len(table), min(len(table), _MOST_MOVED)
    every = np.array([(*each, *range(moved, size)) for each in permutations(range(moved))])
    return np.asarray(every[(table[every[:, :, None], every[:, None, :]] == table).all(axis=(1, 2))])

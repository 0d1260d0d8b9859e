"""Ruling out every design of a size that is below a variance, or finding the best of those that are."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.stopping import checkpoint
from ..design import Integers, Row
from ..groups.group import orbit
from ..kernels.interface import SequenceTable, Start, Status, Symmetries, Tree
from ..search.invariant import invariance_for
from ..search.request import Request
from .problem import orbits_for, sequences_for, symmetries_for

# Designs whose mean variances are this close count as equally good. Rounding is a millionth of it.
TOLERANCE = 1e-6
_SCORING = 20  # The nodes that a design counts for when it must be scored by the ordinary routine.


class Findings(NamedTuple):
    """What one branch and bound showed.

    ``rows`` is the best design met below the start. No design that will do is below ``least``, to the
    tolerance; if the work was ``complete``, that is the variance of the best.
    """

    rows: Integers | None
    least: float
    nodes: int
    complete: bool
    interrupted: bool = False


def rule_out(
    request: Request,
    n: int,
    variance: float,
    budget: int,
    will_do: Callable[[Integers], bool],
    progress: Callable[[int], None] = lambda nodes: None,
    with_group: bool = True,
    unordered: bool = False,
) -> Findings:
    """Seek designs below ``variance``, among those that keep the rules on sequences and that ``will_do``."""
    group = request.rules.group
    if group:  # The problem's other symmetries need not keep the set of designs that this group preserves.
        invariance, with_group = invariance_for(request), False
        sequences, kept = orbits_for(request.assumptions, invariance.allowed, group), invariance.enrolled_rows
    else:
        sequences = sequences_for(request.assumptions, request.rules.each_sequence, unordered)
        kept = list(request.kept)
    generators = group.generators if group else ()
    labels, powers = (each[: None if with_group else 1].copy() for each in symmetries_for(request, unordered))
    tree = Tree(sequences, Symmetries(labels=labels, powers=powers), _start(request, n, sequences, kept))
    best, status, interrupted = None, Status.PAUSED, False
    try:
        while status != Status.DONE and tree.progress.nodes < budget:
            checkpoint()
            progress(tree.progress.nodes)
            limit = variance * (1 - TOLERANCE)
            status = tree.explore(limit, budget)
            if status == Status.FOUND:
                chosen = sequences.arrays["rows"][tree.found].tolist()
                rows = np.array(
                    [*kept, *(row for first in chosen for row in orbit(tuple(first), generators))]
                )
                found = request.score(rows).mean_variance or math.inf
                tree.progress.nodes += _SCORING
                if found < limit and len(np.unique(rows)) == request.t and will_do(rows):
                    best, variance = rows, found
    except KeyboardInterrupt:
        interrupted = True
    complete = status == Status.DONE and not interrupted
    least = variance if complete else min(variance, tree.progress.least)
    return Findings(best, least, tree.progress.nodes, complete, interrupted)


def _code(row: Row, t: int) -> int:
    return int(np.array(row) @ t ** np.arange(len(row))[::-1])


def _start(request: Request, n: int, sequences: SequenceTable, kept: list[Row]) -> Start:
    """Only the most that each count may be prunes. The rest of each rule is left to the verifier."""
    t, k, rules = request.t, request.k, request.rules
    even = "periods" in rules.uniform or request.symmetry or request.balanced
    room = np.full((k + 1, t), -(-n // t) if "periods" in rules.uniform or request.symmetry else n, np.int32)
    room[k] = rules.replication or n * k
    if even:
        room[0] = -(-n // t)
    taken, generators = np.zeros(sequences.count, np.int32), rules.group.generators if rules.group else ()
    for row in kept:
        room[np.arange(k), row] -= 1
        room[k] -= np.bincount(row, minlength=t)
        taken[np.searchsorted(sequences.arrays["codes"], _code(min(orbit(row, generators)), t))] += 1
    # Under a group a row stands for a whole orbit, and all counts are left to the verifier.
    binding = bool(even or rules.replication or rules.max_sequences) and not rules.group
    return Start(
        subjects=n,
        left=n - len(kept),
        counts_bind=binding,
        most_sequences=rules.max_sequences or n,
        room=room,
        taken=taken,
    )

"""Ruling out every design of a size that is below a variance, or finding the best of those that are."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.stopping import checkpoint
from ..design import Integers, Row
from ..groups.group import orbit
from ..search.invariant import invariance_for
from ..search.request import Request
from .kernel import DEPTH, DONE, FOUND, NODES, Counts, explore, new_tree
from .problem import Sequences, orbits_for, sequences_for, symmetries_for

# Designs whose mean variances are this close count as equally good. Rounding is a millionth of it.
TOLERANCE = 1e-6
_STRIDE = 100  # Nodes between two looks at the progress, and at Ctrl-C.
_SCORING = 20  # The nodes that a design counts for when it must be scored by the ordinary routine.


class Findings(NamedTuple):
    """``rows`` is the best design met below the start. No design that will do is below ``least``, to the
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
    tree, counts = new_tree(sequences, len(labels), n - len(kept)), _counts(request, n, sequences)
    for row in kept:
        s = np.searchsorted(sequences.codes, _code(min(orbit(row, generators)), request.t))
        own = slice(*sequences.starts[s : s + 2])
        tree.fixed[0, sequences.places[own]] += sequences.values[own]
    best, status, interrupted = None, -1, False
    try:
        while status != DONE and (nodes := int(tree.state[NODES])) < budget:
            checkpoint()
            progress(nodes)
            limit, until = variance * (1 - TOLERANCE), min(nodes + _STRIDE, budget)
            status = explore(sequences, labels, powers, counts, tree, n, limit, until)
            if status == FOUND:
                chosen = sequences.rows[tree.chosen[: tree.state[DEPTH] + 1]].tolist()
                rows = np.array(
                    [*kept, *(row for first in chosen for row in orbit(tuple(first), generators))]
                )
                found = request.score(rows).mean_variance or math.inf
                tree.state[NODES] += _SCORING
                if found < limit and len(np.unique(rows)) == request.t and will_do(rows):
                    best, variance = rows, found
    except KeyboardInterrupt:
        interrupted = True
    least = variance if status == DONE else min(variance, float(tree.bound[0]))
    return Findings(best, least, int(tree.state[NODES]) - 1, status == DONE, interrupted)


def _code(row: Row, t: int) -> int:
    return int(np.array(row) @ t ** np.arange(len(row))[::-1])


def _counts(request: Request, n: int, sequences: Sequences) -> Counts:
    """Only the most that each count may be prunes. The rest of each rule is left to the verifier."""
    t, k, rules = request.t, request.k, request.rules
    even = "periods" in rules.uniform or request.symmetry or request.balanced
    room = np.full((k + 1, t), -(-n // t) if "periods" in rules.uniform or request.symmetry else n)
    room[k] = rules.replication or n * k
    if even:
        room[0] = -(-n // t)
    times = np.zeros(len(sequences.rows) + 1, dtype=np.int64)
    if rules.group:  # A row stands for a whole orbit, whose counts are left to the verifier.
        return Counts(False, room, n, times)
    for row in request.kept:
        room[np.arange(k), row] -= 1
        room[k] -= np.bincount(row, minlength=t)
        times[np.searchsorted(sequences.codes, _code(row, t))] += 1
    times[-1] = np.count_nonzero(times)
    return Counts(
        bool(even or rules.replication or rules.max_sequences), room, rules.max_sequences or n, times
    )

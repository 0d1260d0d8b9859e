"""Which of two equally efficient designs a planner would rather run.

This is the one order of preference, for the constructions, the search and the catalogue alike:

1. with no carry-over assumed, the lower variance of direct effects if there is additive carry-over after all;
2. a transitive G_d;
3. fewer different sequences;
4. a larger G_d.
"""

import math
from functools import lru_cache

import numpy as np

from ..design import Integers, Row, distinct_of, distinct_rows, from_array
from ..groups.group import orbit
from ..groups.symmetry import symmetry_of
from ..optimality.assumptions import Assumptions
from ..optimality.efficiency import score_matrix
from ..optimality.information import information_of
from ..optimality.models import get_model
from ..treatments.labels import numbered_labels

_ADDITIVE = get_model("additive", "direct")


def with_carry_over(assumptions: Assumptions) -> Assumptions:
    return assumptions.under(_ADDITIVE)


def is_preferred(rows: Integers, rival: Integers, assumptions: Assumptions) -> bool:
    """Whether the first design comes strictly before its rival."""
    if assumptions.model.name == "none":
        own, other = (_carry_over_variance(each, assumptions) for each in (rows, rival))
        if not math.isclose(own, other, rel_tol=1e-9):
            return own < other
    ours, theirs = (tuple(sorted(map(tuple, each.tolist()))) for each in (rows, rival))
    return ours != theirs and _plainness(ours, assumptions.t) > _plainness(theirs, assumptions.t)


def _carry_over_variance(rows: Integers, assumptions: Assumptions) -> float:
    additive = with_carry_over(assumptions)
    matrix = information_of(*distinct_rows(rows), additive).on_target(additive)
    return score_matrix(matrix, len(rows), additive, None).mean_variance or math.inf


@lru_cache(maxsize=8)  # A search sets its leader against one rival after another.
def _plainness(rows: tuple[Row, ...], t: int) -> tuple[bool, int, int]:
    symmetry = symmetry_of(from_array(np.array(rows), numbered_labels(t)))
    transitive = len(orbit((0,), symmetry.generators)) == t
    return transitive, -len(distinct_of(symmetry.design)[0]), symmetry.order

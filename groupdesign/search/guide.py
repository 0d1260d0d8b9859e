"""What the bound tells the search: which sequences are worth trying, and the height of any sequence."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..design import Floats, Integers
from ..optimality.allowed import Allowed, list_sequences, parts_of
from ..optimality.assumptions import Assumptions
from ..optimality.bounds import bound_for
from ..optimality.maximin import solve
from ..optimality.models import feature_count
from .constraints import Heights

_SAMPLE, _MOST_PATTERNS = 20_000, 60


class Guide(NamedTuple):
    """Allowed sequences, each standing for its relabellings, and the shares in which a walk
    starts on them.
    """

    patterns: Integers
    proportions: Floats
    heights: Heights


@lru_cache(maxsize=16)
def guide_for(assumptions: Assumptions, allowed: Allowed, each_sequence: Allowed) -> Guide:
    """``allowed`` is what the bound knows of the limits on ``each_sequence``."""
    t, k, bound = assumptions.t, assumptions.k, bound_for(assumptions, allowed)
    heights = heights_from(bound.response, assumptions)
    patterns, shares = bound.sequences.astype(np.int64), bound.proportions
    if not bound.reachable:
        saddle = solve(t, k, assumptions.model, assumptions.subject_variance)
        patterns, shares = np.array(saddle.patterns), np.array(saddle.proportions)
    if each_sequence or not bound.reachable:
        kept = each_sequence.permits(patterns, t)
        sample = list_sequences(k, each_sequence, parts_of(assumptions, each_sequence), _SAMPLE).sequences
        sample = np.random.default_rng(0).permutation(sample.astype(np.int64))
        features = assumptions.features(sample)
        tall = sum(
            heights.singles[a, features[:, a]]
            + heights.pairs[features[:, a, None], features[:, :a]] @ heights.weight[a, :a]
            for a in range(features.shape[1])
        )
        others = sample[np.argsort(-np.round(tall, 9), kind="stable")[:_MOST_PATTERNS]]
        patterns = np.concatenate([patterns[kept], others])
        shares = np.append(shares[kept], np.full(len(others), 1e-6))
    return Guide(patterns, shares / (shares.sum() or 1), heights)


def heights_from(response: Floats | None, assumptions: Assumptions) -> Heights:
    """With no response, every height is 1 and no move is judged by it."""
    k, count = assumptions.k, feature_count(assumptions.t)
    periods, weight = assumptions.feature_periods, assumptions.weight
    products = np.zeros((count + k,) * 2) if response is None else response @ response.T
    singles = np.outer(weight.diagonal()[periods], products.diagonal()[:count])
    singles += 2 * weight[periods] @ products[count:, :count]
    singles[0] += 1 if response is None else (weight * products[count:, count:]).sum()
    return Heights(
        products[:count, :count].copy(),
        singles,
        np.ascontiguousarray(2 * weight[np.ix_(periods, periods)]),
        np.append(assumptions.back[0], assumptions.back[1, periods[k:]]),
    )

"""What the bound tells the search: which sequences are worth trying, and the sensitivity of any sequence."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..design import Floats, Integers
from ..kernels.interface import Sensitivity
from ..optimality.allowed import Allowed, exchangeable_classes, list_sequences
from ..optimality.assumptions import Assumptions
from ..optimality.bounds import bound_for
from ..optimality.maximin import solve
from ..optimality.models import feature_count

_SAMPLE, _MOST_PATTERNS = 20_000, 60


class Guide(NamedTuple):
    """Allowed sequences, each standing for its relabellings, and the shares in which a walk
    starts on them.
    """

    patterns: Integers
    proportions: Floats
    sensitivity: Sensitivity

    @property
    def has_runs(self) -> bool:
        """Whether good sequences repeat treatments, as those for total effects do, more than once."""
        repeats = (self.patterns[:, 1:] == self.patterns[:, :-1]).sum(axis=1)
        return bool(repeats @ self.proportions > min(1.01, 0.4 * (self.patterns.shape[1] - 1)))


@lru_cache(maxsize=16)
def guide_for(assumptions: Assumptions, allowed: Allowed, each_sequence: Allowed) -> Guide:
    """``allowed`` is what the bound knows of the limits on ``each_sequence``."""
    t, k, bound = assumptions.t, assumptions.k, bound_for(assumptions, allowed)
    sensitivity = sensitivity_from(bound.response, assumptions)
    patterns, shares = bound.sequences.astype(np.int64), bound.proportions
    if not bound.reachable:
        saddle = solve(t, k, assumptions.model, assumptions.subject_variance)
        patterns, shares = np.array(saddle.patterns), np.array(saddle.proportions)
    if each_sequence or not bound.reachable:
        kept = each_sequence.permits(patterns, t)
        sample = list_sequences(
            k, each_sequence, exchangeable_classes(assumptions, each_sequence), _SAMPLE
        ).sequences
        sample = np.random.default_rng(0).permutation(sample.astype(np.int64))
        values = _values_of(sensitivity, assumptions.features(sample))
        others = sample[np.argsort(-np.round(values, 9), kind="stable")[:_MOST_PATTERNS]]
        patterns = np.concatenate([patterns[kept], others])
        shares = np.append(shares[kept], np.full(len(others), 1e-6))
    return Guide(np.ascontiguousarray(patterns, np.int32), shares / (shares.sum() or 1), sensitivity)


def sensitivity_from(response: Floats | None, assumptions: Assumptions) -> Sensitivity:
    """With no response, every sequence has a sensitivity of 1, and no move is judged by it."""
    k, count = assumptions.k, feature_count(assumptions.t)
    periods, precision = assumptions.feature_periods, assumptions.precision
    products = np.zeros((count + k,) * 2) if response is None else response @ response.T
    linear = np.outer(precision.diagonal()[periods], products.diagonal()[:count])
    linear += 2 * precision[periods] @ products[count:, :count]
    linear[0] += 1 if response is None else (precision * products[count:, count:]).sum()
    return Sensitivity(
        source=np.append(assumptions.back[0], assumptions.back[1, periods[k:]]).astype(np.int32),
        linear=linear,
        pair_weight=np.ascontiguousarray(2 * precision[np.ix_(periods, periods)]),
        products=products[:count, :count].copy(),
    )


def _values_of(sensitivity: Sensitivity, features: Integers) -> Floats:
    linear, weight, products = (sensitivity.arrays[name] for name in ("linear", "pair_weight", "products"))
    values = np.zeros(len(features))
    for a, own in enumerate(features.T):
        values += linear[a, own] + products[own[:, None], features[:, :a]] @ weight[a, :a]
    return values

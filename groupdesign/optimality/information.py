"""The information matrix C of an exact or approximate design (Bailey and Druilhet 2014, section 3).

With X the regressors of a sequence, the information on all parameters is M = Σ X'W X. Every assumption
about errors, subjects and dropout is in W, and C is the generalised Schur complement on the target.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common import libraries
from ..common.errors import GroupDesignError
from ..design import Floats, Integers, array_of, distinct_of, distinct_rows
from ..settings.calls import InformationCall
from ..settings.designs import called_design
from ..settings.resolving import public
from .assumptions import Assumptions, assumptions_of
from .models import Model, feature_count, model_entries

# A pivot or eigenvalue below this, relative to the observations behind it, is rounding error.
RANK_TOLERANCE = 1e-10
_CHUNK, _ALL = 2_000_000, slice(None)
# Up to these sizes numpy alone is as quick as scipy, which takes a quarter of a second to load.
_DENSE_TREATMENTS, _SMALL_MATRIX = 10, 60


@public(InformationCall)
def information_matrix(call: InformationCall) -> Floats:
    """The information matrix for contrasts of the effect, with all else eliminated.

    Parameters
    ----------
    design
        A ``Design``, a row of treatments for each subject, or a table.
    weights
        Makes the design approximate: row i then counts as ``weights[i]`` subjects.

    Returns
    -------
    numpy.ndarray
        C, which is t by t, for an error variance of 1.

    Examples
    --------
    >>> information_matrix(["AB", "BA"], model="none").round(6).tolist()
    [[1.0, -1.0], [-1.0, 1.0]]
    """
    design = called_design(call.design, call, None)
    assumptions = assumptions_of(design, call)
    if call.weights is None:
        return information_of(*distinct_of(design), assumptions).on_target(assumptions)
    try:
        shares = np.array(call.weights, dtype=float)
    except (TypeError, ValueError):
        shares = np.array([])
    if shares.shape != (design.subjects,) or not 0 < shares.sum() < np.inf or shares.min() < 0:
        raise GroupDesignError(
            f"weights must be {design.subjects} finite numbers, one a row, none negative and not all zero"
        )
    return information_of(array_of(design)[shares > 0], shares[shares > 0], assumptions).on_target(
        assumptions
    )


class Information:
    """Σ X'W X on the features that occur and on the periods. One pass over the sequences serves
    every model.
    """

    def __init__(self, assumptions: Assumptions, groups: Sequence[tuple[Integers, Any, Floats]]) -> None:
        """Each group is some sequences, how many subjects have each, and the W that they share."""
        t, k = assumptions.t, assumptions.k
        self.t, self._periods = t, assumptions.feature_periods
        found = [assumptions.features(sequences) for sequences, _, _ in groups]
        occurs = np.zeros(feature_count(t), dtype=bool)
        for features in found:
            occurs[features] = True
        self.features, position = np.flatnonzero(occurs), (np.cumsum(occurs) - 1).astype(np.int32)
        size = len(self.features)
        self.matrix, self.counts = np.zeros((size, size)), np.zeros(size)
        self.by_period, self.among_periods = np.zeros((k, size)), np.zeros((k, k))
        for features, (_, subjects, precision) in zip(found, groups, strict=True):
            self._add(position[features], subjects, precision)
        self.matrix += self.matrix.T

    def _add(self, features: Integers, subjects: Any, precision: Floats) -> None:
        size, periods = len(self.features), self._periods
        totals = np.array([np.bincount(column, subjects, size) for column in features.T])
        self.counts += np.abs(precision.diagonal())[periods] @ totals
        self.by_period += precision[:, periods] @ totals
        self.among_periods += precision * subjects.sum()
        a, b = np.nonzero(np.tri(len(periods), dtype=bool).T)
        halves, flat = precision[periods[a], periods[b]] / (1 + (a == b)), self.matrix.ravel()
        step = _CHUNK // len(a)
        for start in range(0, len(features), step):
            part = features[start : start + step]
            places = (part[:, a] * size + part[:, b]).ravel()
            amounts = (subjects[start : start + step, None] * halves).ravel()
            if len(places) > len(flat):  # Summing each part apart also keeps the rounding error small.
                flat += np.bincount(places, amounts, len(flat))
            else:
                np.add.at(flat, places, amounts)

    def on_target(self, assumptions: Assumptions) -> Floats:
        """C, for the model and the period effects that are assumed."""
        columns = regressors(assumptions.model, self.t)[self.features]
        scale = np.sqrt((columns * columns).T @ self.counts)
        keep = scale > 0
        keep[: self.t] = True
        sizes = np.sqrt(np.abs(self.among_periods.diagonal()) @ period_columns(assumptions))
        scale = np.concatenate([scale[keep], sizes + (sizes == 0)])
        return _schur_complement(self.whole(assumptions, keep), scale, self.t)

    def whole(self, assumptions: Assumptions, keep: NDArray[np.bool_] | slice = _ALL) -> Floats:
        """M itself: for those of the model's columns that are kept, and then for the periods."""
        columns = regressors(assumptions.model, self.t)[self.features][:, keep].T
        periods = period_columns(assumptions)
        shared = columns @ (self.by_period.T @ periods)
        own, joint = len(shared), np.empty((sum(shared.shape),) * 2)
        joint[:own, :own] = columns @ (columns @ self.matrix).T
        joint[own:, own:] = periods.T @ self.among_periods @ periods
        joint[:own, own:], joint[own:, :own] = shared, shared.T
        return joint


def period_columns(assumptions: Assumptions) -> Floats:
    """An effect for each period, or just a constant."""
    return np.eye(assumptions.k) if assumptions.period_effects else np.ones((assumptions.k, 1))


def information_of(sequences: Integers, subjects: Any, assumptions: Assumptions) -> Information:
    """The expected information from subjects who are planned to have these sequences."""
    return Information(assumptions, [(sequences, subjects, assumptions.precision)])


def residual_freedom(rows: Integers, assumptions: Assumptions) -> int:
    """The degrees of freedom for error within subjects, if nobody drops out."""
    fixed = replace(assumptions, subject_variance=None, correlation=None, dropout=())
    rank = np.linalg.matrix_rank(
        information_of(*distinct_rows(rows), fixed).whole(fixed), 1e-8, hermitian=True
    )
    return len(rows) * (fixed.k - len(fixed.periods.lengths)) - int(rank)


def leaves_freedom(rows: Integers, assumptions: Assumptions) -> bool:
    """Whether any are left. With more observations than parameters, that needs no matrix."""
    observations = len(rows) * (assumptions.k - len(assumptions.periods.lengths))
    cells = len(np.unique(assumptions.features(rows)))
    parameters = min(regressors(assumptions.model, assumptions.t).shape[1], cells) + assumptions.k
    return observations > parameters or residual_freedom(rows, assumptions) > 0


def observed_information(rows: Integers, assumptions: Assumptions) -> Information:
    """The information in the observations that exist. A period that was missed holds -1."""
    patterns, which = np.unique(np.packbits(rows >= 0, axis=1), axis=0, return_inverse=True)
    parts = np.split(rows[np.argsort(which.ravel())], np.cumsum(np.bincount(which.ravel()))[:-1])
    groups = [
        (part, np.ones(len(part)), assumptions.precision_of(np.flatnonzero(np.unpackbits(seen)).tolist()))
        for seen, part in zip(patterns, parts, strict=True)
    ]
    return Information(assumptions, groups)


@lru_cache(maxsize=64)
def regressors(model: Model, t: int) -> Any:
    """A row for each feature: the target's t columns, the nuisance columns, and the target's mean level.

    That level is no contrast, so it counts as nuisance even where it can be estimated.
    """
    feature, parameter, coefficient = model_entries(model, t)
    own, width = parameter < t, max(int(parameter.max(initial=0)) + 1, t) + 1
    places = (np.append(feature, feature[own]), np.append(parameter, np.full(own.sum(), width - 1)))
    values, shape = np.append(coefficient, coefficient[own]), (feature_count(t), width)
    if t > _DENSE_TREATMENTS:
        from scipy import sparse

        return sparse.csr_array((values, places), shape=shape)
    columns = np.zeros(shape)
    np.add.at(columns, places, values)
    return columns


def load_for_scoring(assumptions: Assumptions) -> None:
    """Load as much of scipy as a design under these assumptions needs, before threads start to score any."""
    if regressors(assumptions.model, assumptions.t).shape[1] + assumptions.k - assumptions.t > _SMALL_MATRIX:
        libraries.load("scipy.linalg")


def _schur_complement(joint: Floats, scale: Floats, t: int) -> Floats:
    """Eliminate all but the first t parameters, and set rounding error to zero."""
    nuisance = joint[t:, t:]
    nuisance /= scale[t:, None]
    nuisance /= scale[t:]
    explained = _whitened(nuisance, joint[t:, :t] / scale[t:, None])
    values, vectors = np.linalg.eigh(joint[:t, :t] - explained.T @ explained)
    values[values <= RANK_TOLERANCE * scale[:t].max() ** 2] = 0
    cleaned = (vectors * values) @ vectors.T
    return np.asarray((cleaned + cleaned.T) / 2)


def _whitened(nuisance: Floats, shared: Floats) -> Floats:
    """E with E'E = S'N⁻S, and a row for each dimension of N."""
    # LAPACK takes the first pivot whatever the tolerance, so that one is tested here.
    if nuisance.diagonal().max() <= RANK_TOLERANCE:
        return shared[:0]
    if len(nuisance) <= _SMALL_MATRIX:
        values, vectors = np.linalg.eigh(nuisance)
        kept = values > RANK_TOLERANCE
        return np.asarray((vectors[:, kept] / np.sqrt(values[kept])).T @ shared)
    from scipy import linalg

    factor, order, rank, _ = linalg.lapack.dpstrf(nuisance, tol=RANK_TOLERANCE, lower=True)
    lower = factor[:rank, :rank]
    return np.asarray(
        linalg.solve_triangular(lower, shared[order[:rank] - 1], lower=True, check_finite=False)
    )

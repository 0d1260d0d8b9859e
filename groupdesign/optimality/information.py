"""The information matrix C of an exact or approximate design (Bailey and Druilhet 2014, section 3)."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import linalg, sparse

from ..design import Design, Floats, Integers, array_of, as_design, distinct_of
from ..errors import GroupDesignError
from .models import Model, cells_of, get_model, term_entries

# A pivot or eigenvalue below this, relative to the observations behind it, is rounding error.
RANK_TOLERANCE = 1e-10
_CHUNK = 50_000


def information_matrix(
    design: Design | Iterable[Iterable[object]],
    model: str = "full",
    effect: str = "total",
    period_effects: bool = True,
    *,
    weights: Sequence[float] | None = None,
) -> Floats:
    """The t by t information matrix for the effect, with subject effects and nuisance terms removed.

    ``weights`` makes the design approximate: row i then counts as ``weights[i]`` subjects.

    >>> information_matrix(["AB", "BA"], model="none").round(6).tolist()
    [[1.0, -1.0], [-1.0, 1.0]]
    """
    design, pair = as_design(design), get_model(model, effect)
    if weights is None:
        return CellInformation(*distinct_of(design), design.treatments).on_target(pair, period_effects)
    try:
        shares = np.array(weights, dtype=float)
    except (TypeError, ValueError):
        shares = np.array([])
    if shares.shape != (design.subjects,) or not 0 < shares.sum() < np.inf or shares.min() < 0:
        raise GroupDesignError(
            f"weights must be {design.subjects} finite numbers, one a row, none negative and not all zero"
        )
    rows = array_of(design)[shares > 0]
    return CellInformation(rows, shares[shares > 0], design.treatments).on_target(pair, period_effects)


class CellInformation:
    """The paper's C[ξ] on the cells that occur. One pass over the sequences serves every model."""

    def __init__(self, sequences: Integers, weights: Integers | Floats, t: int) -> None:
        k = sequences.shape[1]
        self.t, self.subjects = t, float(weights.sum())
        cells = cells_of(sequences, t)
        by_period = np.array([np.bincount(cells[:, j], weights, t * (t + 1)) for j in range(k)])
        self.cells = np.flatnonzero(by_period.any(axis=0))
        self.counts = by_period[:, self.cells].sum(axis=0)
        position = np.zeros(t * (t + 1), dtype=np.int32)
        position[self.cells] = np.arange(len(self.cells))
        self.matrix, self.periods = _remove_subjects(position[cells], weights, by_period[:, self.cells])

    def on_target(self, model: Model, period_effects: bool) -> Floats:
        """The generalised Schur complement on the model's target."""
        columns = _columns(model, self.t)[self.cells]
        scale = np.sqrt((columns * columns).T @ self.counts)
        keep = (scale > 0) | (np.arange(len(scale)) < self.t)
        columns, scale = columns[:, keep].T, scale[keep]
        joint = columns @ (columns @ self.matrix).T
        if period_effects:
            confounded = columns @ self.periods.T
            joint -= confounded @ (confounded.T / self.subjects)
        return _schur_complement(joint, scale, self.t)


@lru_cache(maxsize=64)
def _columns(model: Model, t: int) -> Any:
    """The target's columns and then the nuisance columns, over all cells; dense while that is quicker."""
    size, parts = t * (t + 1), []
    for term in (model.target, *model.nuisance):
        cell, parameter, coefficient = term_entries(term, t)
        shape = (size, size if term.by_cell else t)
        parts.append(sparse.csr_array((coefficient.astype(float), (cell, parameter)), shape=shape))
    columns = sparse.hstack(parts, format="csr")
    return columns.toarray() if t <= 10 else columns


def _remove_subjects(
    cells: Integers, weights: Integers | Floats, by_period: Integers | Floats
) -> tuple[Floats, Floats]:
    """Σ w X'Q X and Q Σ w X, with Q = I - J/k. This is the one place where Q_k enters."""
    k, size = by_period.shape
    matrix = np.zeros((size, size))
    for start in range(0, len(cells), _CHUNK):
        part = cells[start : start + _CHUNK]
        places = (part.ravel(), np.arange(0, part.size + 1, k))
        totals = sparse.csr_array((np.ones(part.size), *places), shape=(len(part), size))
        if len(part) * size <= 10_000:
            totals = totals.toarray()
        product = totals.T @ (totals * weights[start : start + _CHUNK, None])
        matrix -= product.toarray() if sparse.issparse(product) else product
    matrix /= k
    matrix[np.diag_indices(size)] += by_period.sum(axis=0)
    return matrix, by_period - by_period.mean(axis=0)


def _schur_complement(joint: Floats, scale: Floats, t: int) -> Floats:
    """Eliminate all but the first t parameters, and set what is only rounding error to zero."""
    result = joint[:t, :t].copy()
    nuisance = joint[t:, t:]
    nuisance /= scale[t:, None]
    nuisance /= scale[t:]
    # LAPACK takes the first pivot whatever the tolerance, so that one is tested here.
    if nuisance.size and nuisance.diagonal().max() > RANK_TOLERANCE:
        factor, order, rank, _ = linalg.lapack.dpstrf(nuisance, tol=RANK_TOLERANCE, lower=True)
        basis = t + order[:rank] - 1
        shared = joint[basis, :t] / scale[basis, None]
        explained = linalg.solve_triangular(factor[:rank, :rank], shared, lower=True, check_finite=False)
        result -= explained.T @ explained
    values, vectors = np.linalg.eigh(result)
    values[values < RANK_TOLERANCE * scale[:t].max() ** 2] = 0
    cleaned = (vectors * values) @ vectors.T
    return np.asarray((cleaned + cleaned.T) / 2)

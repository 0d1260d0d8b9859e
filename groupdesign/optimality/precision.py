"""Each contrast's variance and degrees of freedom, for a whole trial or for who stayed in it.

The degrees of freedom are Satterthwaite's, 2v² / g'I⁻¹g: g is the slope of the variance v in the covariance
parameters, and I their expected REML information. With only σ² to estimate, they are the residual ones.

With V_0 the covariance and V_a its slopes, let B_ab = Σ X'W V_a W V_b W X, so that B_00 = M. Then
g_a = l'M⁻B_0a M⁻l, and 2 I_ab = Σ tr(W V_a W V_b) - 2 tr(M⁻B_ab) + tr(M⁻B_0a M⁻B_0b).
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from ..design import Floats, Integers
from .assumptions import Assumptions
from .information import RANK_TOLERANCE, Information, period_columns, regressors


class Precision(NamedTuple):
    """The first axis runs over trials. A variance is infinite where the contrast is lost.

    ``slopes`` is g / v for each contrast. 2I is what the responses would give, ``gross``, less what is
    ``spent`` on the fixed effects.
    """

    variances: Floats
    slopes: Floats
    gross: Floats
    spent: Floats

    def times(self, copies: float) -> "Precision":
        return self._replace(variances=self.variances / copies, gross=self.gross * copies)

    @property
    def df(self) -> Floats:
        """0 where the variance cannot be estimated."""
        values, vectors = np.linalg.eigh(self.gross - self.spent)
        along, kept = (self.slopes @ vectors) ** 2, (values > 1e-9 * self.gross[:, :1, 0])[:, None]
        spread = (along * kept / np.where(kept, values[:, None], 1)).sum(axis=2)
        known = np.isfinite(self.variances) & ((along * ~kept).sum(axis=2) < 1e-8) & (spread > 0)
        return np.asarray(known / np.where(known, spread, 1)).round(7)


def expected_precision(sequences: Integers, subjects: Any, assumptions: Assumptions) -> Precision:
    """One trial, with the information that is expected after dropout."""
    stays = np.flatnonzero(assumptions.leaving)
    forms, gross = (np.tensordot(assumptions.leaving[stays], x, 1) for x in _forms(assumptions, stays))
    keep, scale = _columns(sequences, subjects, assumptions)
    each = [Information(assumptions, [(sequences, subjects, w)]) for w in forms]
    moments = [information.whole(assumptions, keep)[None] / np.outer(scale, scale) for information in each]
    return _precision(moments, subjects.sum() * gross[None], _contrasts(assumptions, scale))


class Trials:
    """The precision of trials in which ``counts[trial, sequence, j]`` subjects leave after period j + 1."""

    def __init__(self, sequences: Integers, subjects: Any, assumptions: Assumptions) -> None:
        k = assumptions.k
        keep, scale = _columns(sequences, subjects, assumptions)
        features = assumptions.features(sequences)
        own = regressors(assumptions.model, assumptions.t)[features.ravel()][:, keep]
        own = (own if isinstance(own, np.ndarray) else own.toarray()).reshape(*features.shape, -1)
        periods = period_columns(assumptions)
        parts = [np.eye(k)[:, assumptions.feature_periods] @ own, np.tile(periods, (len(own), 1, 1))]
        self.x = np.concatenate(parts, axis=2) / scale
        self.forms, self.gross = _forms(assumptions, np.arange(k))
        self.contrasts = _contrasts(assumptions, scale)

    def precision(self, counts: Integers, with_df: bool = True) -> Precision:
        step, parts = max(1, 1_000_000 // (self.x.size + self.x.shape[2] ** 2)), []
        flat, wanted = self.x.reshape(-1, self.x.shape[2]), slice(None if with_df else 1)
        for some in np.split(counts.astype(float), range(step, len(counts), step)):
            moments = [
                flat.T @ (np.tensordot(some, form, 1) @ self.x).reshape(len(some), *flat.shape)
                for form in self.forms.swapaxes(0, 1)[wanted]
            ]
            gross = np.tensordot(some.sum(axis=1), self.gross[:, wanted, wanted], 1)
            parts.append(_precision(moments, gross, self.contrasts))
        return Precision(*map(np.concatenate, zip(*parts, strict=True)))


def work_per_trial(sequences: Integers, assumptions: Assumptions) -> float:
    """Arithmetic operations, roughly."""
    width = regressors(assumptions.model, assumptions.t).shape[1] + assumptions.k
    return float(sequences.size * width**2 + width**3)


def _forms(assumptions: Assumptions, lasts: Integers) -> tuple[Floats, Floats]:
    """For a subject with each of these last periods: W V_a W V_b W for a <= b, and tr(W V_a W V_b)."""
    forms, traces = [], []
    for last in lasts:
        w = assumptions.precision_of(range(last + 1))
        steps = [w @ v for v in assumptions.covariances]
        products = [a @ b @ w for a, b in combinations_with_replacement(steps, 2)]
        forms.append([w, *((x + x.T) / 2 for x in products[1:])])
        traces.append([[np.trace(a @ b) for b in steps] for a in steps])
    return np.array(forms), np.array(traces)


def _columns(sequences: Integers, subjects: Any, assumptions: Assumptions) -> tuple[Any, Floats]:
    """Which of the model's columns occur, and the root of the observations behind each and each period."""
    columns = regressors(assumptions.model, assumptions.t)
    features = assumptions.features(sequences)
    counts = sum(np.bincount(column, subjects, columns.shape[0]) for column in features.T)
    sizes = (columns * columns).T @ counts
    keep = (sizes > 0) | (np.arange(len(sizes)) < assumptions.t)
    sizes = np.append(sizes[keep], subjects.sum() * period_columns(assumptions).sum(axis=0))
    return keep, np.sqrt(np.where(sizes > 0, sizes, 1) * assumptions.precision.diagonal().max())


def _contrasts(assumptions: Assumptions, scale: Floats) -> Floats:
    return np.asarray(np.pad(assumptions.coefficients, ((0, 0), (0, len(scale) - assumptions.t))) / scale).T


def _precision(moments: Sequence[Floats], gross: Floats, contrasts: Floats) -> Precision:
    half, rank = _inverse_roots(moments[0])
    whitened, size = half @ contrasts, gross.shape[1]
    variances = (whitened**2).sum(axis=1)
    missed = ((moments[0] @ (half.swapaxes(1, 2) @ whitened) - contrasts) ** 2).sum(axis=1)
    slopes, spent = np.ones((*variances.shape, size)), np.tile(rank[:, None, None], (1, size, size))
    if size > 1:
        pairs = combinations_with_replacement(range(size), 2)
        b = {pair: half @ each @ half.swapaxes(1, 2) for pair, each in zip(pairs, moments, strict=True)}
        for (i, j), each in b.items():
            spent[:, i, j] = 2 * np.trace(each, axis1=1, axis2=2) - (b[0, i] * b[0, j]).sum(axis=(1, 2))
            spent[:, j, i] = spent[:, i, j]
        for i in range(1, size):
            slopes[:, :, i] = (whitened * (b[0, i] @ whitened)).sum(axis=1) / np.maximum(variances, 1e-300)
    lost = missed > 1e-10 * (contrasts**2).sum(axis=0)
    return Precision(np.where(lost, np.inf, variances), slopes, gross, spent)


def _inverse_roots(matrices: Floats) -> tuple[Floats, Floats]:
    """For each M, an H for which H'H is a generalised inverse, and the rank."""
    from scipy import linalg

    half, ranks = np.zeros(matrices.shape), np.zeros(len(matrices))
    lower = np.tri(matrices.shape[1])
    # LAPACK takes the first pivot whatever the tolerance, so that one is tested here.
    for i in np.flatnonzero(matrices.diagonal(axis1=1, axis2=2).max(axis=1) > RANK_TOLERANCE):
        factor, order, rank, _ = linalg.lapack.dpstrf(matrices[i], tol=RANK_TOLERANCE, lower=True)
        half[i][:rank, order[:rank] - 1] = (
            linalg.lapack.dtrtri(factor[:rank, :rank], lower=True)[0] * lower[:rank, :rank]
        )
        ranks[i] = rank
    return half, ranks

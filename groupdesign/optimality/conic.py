"""The bound under any assumptions, over a list of sequences.

Let A = L² hold the contrasts. For any G with tr(L G) = 1, no design of n sequences has a mean variance
below 1 / (n max h), where a sequence's sensitivity is h = tr(G'X'W X G). G may be taken invariant under the
relabellings that preserve the problem, which leaves an unknown for each orbit of its entries. A cone
programme finds the best G for a few sequences, the highest of all the others join them, and so on.
That is column generation, and its bound is the equivalence theorem's (Kiefer 1974).
The multipliers are a mixture, whose own variance bounds the best from the other side.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..common.stopping import checkpoint
from ..design import Floats, Integers, Row
from .allowed import ExchangeableClasses
from .assumptions import Assumptions
from .information import period_columns
from .models import feature_count, model_entries

MAX_GAP = 1e-6
MOST_UNKNOWNS = 2500
_SETTLED = 2e-8
_NOTHING = 1e-8  # A sensitivity below this, where W and A have size 1, shows that no design can estimate.
_RANK = 1e-13
_ROUNDS = 60
_CHUNK = 500_000


class OutOfReachError(Exception):
    """No bound is certified, for the reason given."""


class Solution(NamedTuple):
    """Both sides of the certificate from the cone programme.

    ``sensitivity`` bounds the information from above, and the mixture comes within ``gap`` of it.

    ``response`` is X G, with a row for each feature and then each period, scaled to a greatest sensitivity of
    1.
    """

    sensitivity: float
    gap: float
    sequences: Integers
    proportions: Floats
    response: Floats


class Programme:
    """The cone programme for one set of assumptions."""

    def __init__(self, assumptions: Assumptions, classes: ExchangeableClasses) -> None:
        from scipy import sparse

        t, k, self.features_of = assumptions.t, assumptions.k, assumptions.features
        self.t, self.k, self.periods = t, k, assumptions.feature_periods
        values, vectors = np.linalg.eigh(assumptions.precision)
        kept, sizes = values > 1e-13 * values[-1], (values.mean(), np.trace(assumptions.criterion_matrix))
        self.root, self.scale = (vectors[:, kept] * np.sqrt(values[kept] / sizes[0])).T, sizes[0] / sizes[1]
        self.size = sizes[0]
        values, vectors = np.linalg.eigh(assumptions.criterion_matrix / sizes[1])
        kept = values > 1e-12
        # G's columns need only span the contrasts. Without symmetry that saves unknowns; with it, the
        # columns must stand for treatments.
        alone = len(classes.members) == t and len(classes.permutations) == 1
        goal = (
            vectors[:, kept] * np.sqrt(values[kept]) @ (np.eye(kept.sum()) if alone else vectors[:, kept].T)
        )
        self.width, whole = goal.shape[1], _regressors(assumptions)
        used = np.flatnonzero((abs(whole).sum(axis=0) > 0) | (np.arange(whole.shape[1]) < t))
        keys = (
            np.arange(len(used) * self.width)
            if alone
            else _orbits(assumptions, classes, used, whole.shape[1])
        )
        unknown = np.unique(keys, return_inverse=True)[1].ravel()
        self.unknowns = int(unknown.max()) + 1
        if self.unknowns > MOST_UNKNOWNS:
            raise OutOfReachError(
                f"it has {self.unknowns:,} unknowns under these assumptions, and the limit is "
                f"{MOST_UNKNOWNS:,}"
            )
        spread = sparse.csr_array((np.ones(len(unknown)), (np.arange(len(unknown)), unknown)))
        # Row f * width + w gives entry w of the response to feature f.
        self.responses = sparse.kron(whole[:, used], sparse.eye_array(self.width), format="csr") @ spread
        self.goal = np.bincount(unknown[: t * self.width], goal.ravel(), self.unknowns)

    def solve(self, lists: Sequence[Integers]) -> Solution:
        """A sequence is a row of each of the ``lists``, one after another. There are several only for
        sessions.

        Its sensitivity is then a sum over them, so the highest is found by varying one session at a time.
        """
        varied = np.vstack([_varied(lists, i) for i in range(len(lists))])
        starts, features = np.cumsum([0, *map(len, lists)]), self.features_of(varied)
        present = np.flatnonzero(np.bincount(features.ravel()))
        features, batch = np.searchsorted(present, features).astype(np.int32), max(24, self.unknowns)
        orders = [np.random.default_rng(i).permutation(len(rows)) for i, rows in enumerate(lists)]
        size = min(3 * batch, max(map(len, orders)))
        pool, cones = np.column_stack([np.resize(order, size) for order in orders]), dict[Row, Any]()
        for _ in range(_ROUNDS):
            checkpoint()
            wholes = map(
                tuple, np.hstack([rows[picks] for rows, picks in zip(lists, pool.T, strict=True)]).tolist()
            )
            cones = {
                row: cones.get(row) or self._cone(self.features_of(np.array([row]))[0]) for row in wholes
            }
            x, shares = self._saddle(forms := list(cones.values()))
            response = (self.responses @ x).reshape(-1, self.width)
            each = self._sensitivities(features, response[present], response[-self.k :])
            common = (len(lists) - 1) * each[0]
            upper = float(np.maximum.reduceat(each, starts[:-1]).sum() - common)
            sensitivities = each[pool + starts[:-1]].sum(axis=1) - common
            if upper < _NOTHING:
                return Solution(0.0, 0.0, varied[:0], np.zeros(0), response)
            if upper <= (level := float(sensitivities.max())) * (1 + _SETTLED):
                break
            highest = _highest(np.split(each / upper, starts[1:-1]), orders, batch)
            rising = each[highest + starts[:-1]].sum(axis=1) - common > level
            pool = np.vstack(
                [pool[sensitivities >= 0.8 * level] if len(pool) > 4 * batch else pool, highest[rising]]
            )
        shares = self._polished(forms, shares, upper * (1 - MAX_GAP / 10))
        chosen, gap = np.array(list(cones)), 1 - self._attained(forms, shares) / upper
        if not -1e-9 < gap <= MAX_GAP:
            raise OutOfReachError(
                f"its two sides stayed {abs(gap):.0e} apart, and must agree to {MAX_GAP:.0e}"
            )
        few = self._thinned(forms, shares, x)
        if (wider := 1 - self._attained(forms, few) / upper) <= max(gap, MAX_GAP / 10):
            shares, gap = few, wider
        support = sorted(np.flatnonzero(shares > 1e-7), key=lambda i: chosen[i].tolist())
        return Solution(
            upper * self.scale,
            max(gap, 0.0),
            chosen[support].astype(np.int64),
            shares[support] / shares[support].sum(),
            response / np.sqrt(upper * self.size),
        )

    def sensitivity_alone(self, sequence: Integers) -> float:
        """One over the mean variance, for one subject, of this sequence's orbit alone."""
        cone = self._cone(self.features_of(sequence[None])[0])
        return float(self._attained([cone], np.ones(1)) * self.scale)

    def _cone(self, features: Integers) -> tuple[Integers, Floats]:
        """The unknowns that a sequence touches, and R with h = |R x|² in those."""
        rows = np.append(features, feature_count(self.t) + np.arange(self.k))
        block = self.responses[(rows[:, None] * self.width + np.arange(self.width)).ravel()]
        touched, places = np.unique(block.indices, return_inverse=True)
        dense = np.zeros((block.shape[0], len(touched)))
        dense[np.repeat(np.arange(len(dense)), np.diff(block.indptr)), places] = block.data
        mixing = np.hstack([self.root[:, self.periods], self.root])
        dense = (mixing @ dense.reshape(len(rows), -1)).reshape(-1, len(touched))
        return touched, np.asarray(np.linalg.qr(dense, "r")) if len(dense) > len(touched) else dense

    def _saddle(self, cones: list[tuple[Integers, Floats]]) -> tuple[Floats, Floats]:
        """Minimise z with |R x| <= z for each sequence, and tr(L G) = 1."""
        import clarabel
        from scipy import linalg, sparse

        even = np.full(len(cones), 1 / len(cones))
        values, vectors = np.linalg.eigh(self._form(cones, even))
        idle = vectors[:, values <= _RANK * values[-1]]
        unseen = idle @ (idle.T @ self.goal)
        if unseen @ unseen > 1e-12 * (self.goal @ self.goal):
            return unseen / (self.goal @ unseen), even
        # The solver would drift along the directions that change no sensitivity, and lose its digits there.
        # So one unknown for each is held at zero.
        free = np.ones(self.unknowns, dtype=bool)
        if idle.size:
            free[linalg.qr(idle.T, mode="r", pivoting=True)[1][: idle.shape[1]]] = False
        size, start, column = int(free.sum()), 1, np.cumsum(free) - 1
        classes = [(np.zeros(size, dtype=int), np.arange(size), self.goal[free])]
        tops = []
        for touched, matrix in cones:
            i, j = np.nonzero((np.abs(matrix) > 1e-14) & free[touched])
            classes.append(
                (
                    np.append(start, start + 1 + i),
                    np.append(size, column[touched[j]]),
                    -np.append(1, matrix[i, j]),
                )
            )
            tops.append(start)
            start += 1 + len(matrix)
        rows, columns, values = map(np.concatenate, zip(*classes, strict=True))
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
        found = clarabel.DefaultSolver(
            sparse.csc_matrix((size + 1, size + 1)),
            np.eye(1, size + 1, size)[0],
            sparse.csc_matrix((values, (rows, columns)), shape=(start, size + 1)),
            np.eye(1, start)[0],
            [clarabel.ZeroConeT(1), *(clarabel.SecondOrderConeT(1 + len(matrix)) for _, matrix in cones)],
            settings,
        ).solve()
        x, shares = np.zeros(self.unknowns), np.maximum(np.array(found.z)[tops], 0)
        x[free] = found.x[:size]
        x -= idle @ (idle.T @ x)
        if not (np.isfinite(x).all() and self.goal @ x > 0.5 and shares.sum() > 0):
            raise OutOfReachError("the solver did not converge under these assumptions")
        return x / (self.goal @ x), shares / shares.sum()

    def _sensitivities(self, features: Integers, by_feature: Floats, by_period: Floats) -> Floats:
        table = np.vstack([by_feature, by_period])
        values, vectors = np.linalg.eigh(table.T @ table)
        table = table @ vectors[:, values >= 1e-15 * values[-1]]
        offset, mixing = self.root @ table[-self.k :], self.root[:, self.periods]
        step, sensitivities = max(1, _CHUNK // (features.shape[1] * table.shape[1])), []
        for start in range(0, len(features), step):
            part = table[features[start : start + step].T]
            mixed = (mixing @ part.reshape(len(part), -1)).reshape(len(mixing), *part.shape[1:]) + offset[
                :, None
            ]
            sensitivities.append(np.einsum("jsw,jsw->s", mixed, mixed))
        return np.concatenate(sensitivities)

    def _form(self, cones: list[tuple[Integers, Floats]], shares: Floats) -> Floats:
        """A mixture's mean sensitivity is x'F x."""
        form = np.zeros((self.unknowns, self.unknowns))
        for (touched, matrix), share in zip(cones, shares, strict=True):
            form[np.ix_(touched, touched)] += share * (matrix.T @ matrix)
        return form

    def _attained(self, cones: list[tuple[Integers, Floats]], shares: Floats) -> float:
        """One over the mixture's own mean variance, by plain linear algebra."""
        values, vectors = np.linalg.eigh(self._form(cones, shares))
        along, kept = vectors.T @ self.goal, values > _RANK * values[-1]
        if (along[~kept] ** 2).sum() > 1e-12 * (along**2).sum():
            return 0.0
        return float(1 / (along[kept] ** 2 / values[kept]).sum())

    def _polished(self, cones: list[tuple[Integers, Floats]], shares: Floats, aim: float) -> Floats:
        """Newton's steps on the mixture, since rounding can stall the solver's multipliers short
        of ``aim``.
        """
        from scipy import optimize

        for _ in range(5):
            if not 0 < self._attained(cones, shares) < aim:
                break
            values, vectors = np.linalg.eigh(self._form(cones, shares))
            kept = values > _RANK * values[-1]
            half = vectors[:, kept] / np.sqrt(values[kept])
            y = half.T @ self.goal
            slopes = half.T @ self._slopes(cones, half @ y)
            # To second order, the variance of a mixture w is |slopes w - 1.5 y|², plus a constant.
            away = np.vstack([(slopes - 1.5 * y[:, None]) / np.linalg.norm(y), np.ones(len(cones))])
            try:
                end = optimize.nnls(away, np.eye(len(away))[-1])[0]
            except RuntimeError:
                break
            steps = (shares + step * (end / end.sum() - shares) for step in (0, 0.5, 0.9, 1))
            shares = max(steps, key=lambda mixture: self._attained(cones, mixture))
        return shares

    def _slopes(self, cones: list[tuple[Integers, Floats]], x: Floats) -> Floats:
        """A column for each sequence: half the gradient of its sensitivity at x."""
        slopes = np.zeros((self.unknowns, len(cones)))
        for place, (touched, matrix) in enumerate(cones):
            slopes[touched, place] = matrix.T @ (matrix @ x[touched])
        return slopes

    def _thinned(self, cones: list[tuple[Integers, Floats]], shares: Floats, x: Floats) -> Floats:
        """A mixture of few sequences with the same gradient at x. The solver's own uses all that tie."""
        from scipy import optimize

        active = np.flatnonzero(shares > 1e-5 * shares.max())
        slopes = np.vstack([self._slopes([cones[i] for i in active], x), np.ones(len(active))])
        few = np.zeros(len(shares))
        directions, sizes, _ = np.linalg.svd(slopes, full_matrices=False)
        slopes = directions[:, sizes > 1e-5 * sizes[0]].T @ slopes
        try:
            few[active] = optimize.nnls(slopes, slopes @ shares[active])[0]
        except RuntimeError:
            return shares
        return np.asarray(few / few.sum())


def _varied(lists: Sequence[Integers], i: int) -> Integers:
    """Each row of list i, between the first rows of the others."""
    return np.hstack([rows if j == i else rows[[0] * len(lists[i])] for j, rows in enumerate(lists)])


def _highest(sensitivities: Sequence[Floats], orders: Sequence[Integers], count: int) -> Integers:
    """Picks for high sequences: the best of each list, with one list at a time going down its own ranks.

    Rows of one sensitivity are mostly the same to this G, so one of each is enough.
    """
    ranks = [
        order[np.unique(-each[order].round(10), return_index=True)[1]][:count]
        for each, order in zip(sensitivities, orders, strict=True)
    ]
    return np.vstack([_varied([rank[:, None] for rank in ranks], i) for i in range(len(ranks))])


def _regressors(assumptions: Assumptions) -> Any:
    """A row for each feature and then each period. The last columns are the periods, or the constant."""
    from scipy import sparse

    t = assumptions.t
    feature, parameter, coefficient = model_entries(assumptions.model, t)
    width = sum(t * (t + 1) if term.by_cell else t for term in assumptions.model.terms)
    own = sparse.csr_array((coefficient, (feature, parameter)), shape=(feature_count(t), width))
    return sparse.block_diag([own, period_columns(assumptions)], format="csr")


def _orbits(assumptions: Assumptions, classes: ExchangeableClasses, used: Integers, count: int) -> Integers:
    """A number for the orbit of each entry of G. An entry belongs to up to three treatments; t is none."""
    t, owners = assumptions.t, []
    for index, term in enumerate(assumptions.model.terms):
        cells = np.arange(t * (t + 1) if term.by_cell else t)
        owners += [(index, cell // t if term.by_cell else t, cell % t) for cell in cells.tolist()]
    owners += [(len(assumptions.model.terms) + j, t, t) for j in range(count - len(owners))]
    term, v, u = np.repeat(np.array(owners)[used], t, axis=0).T
    w = np.tile(np.arange(t), len(used))
    shape, least = 8 * term + 4 * (v == u) + 2 * (v == w) + (u == w), None
    for permutation in classes.permutations:
        part = np.append(classes.class_of[permutation], t)
        keys = ((shape * (t + 1) + part[v]) * (t + 1) + part[u]) * (t + 1) + part[w]
        least = keys if least is None else np.minimum(least, keys)
    return np.asarray(least)

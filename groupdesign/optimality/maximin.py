"""The universally optimal approximate design (Bailey and Druilhet 2014, section 4.2).

This is Kushner's (1997) method. Any γ gives the upper bound max h(γ) and any mixture the lower bound min Σ π
h. By column generation, the solver finds the saddle point of a few classes, asks for the best class of all at
that γ, and repeats until none is better. The gap between the two bounds is the certificate.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from ..common.errors import GroupDesignError
from ..design import Floats, Integers
from .best_class import best_class
from .classes import Pattern, family, minimum, pattern_of, quadratics
from .models import Model

MAX_GAP = 1e-9
_SETTLED = 2e-11


@dataclass(frozen=True)
class Saddle:
    """h*, the mixture that attains it, and the point x* where no class exceeds it by more than ``gap``."""

    h_star: float
    gap: float
    patterns: tuple[Pattern, ...]
    proportions: tuple[float, ...]
    x: Floats
    gamma: Floats


@lru_cache(maxsize=512)
def solve(t: int, k: int, model: Model, subject_variance: float | None = None) -> Saddle:
    """The maximin over every class, with fixed subjects or with random ones of this variance."""
    directions, absorbed = family(model, t), share_absorbed(k, subject_variance)
    # Equal runs of different treatments are good first guesses under every model.
    pool = sorted({pattern_of(j * runs // k % t for j in range(k)) for runs in range(1, k + 1)})
    x = np.zeros(directions.shape[1] - 1)
    for _ in range(200):
        pool.sort(key=lambda pattern: (max(pattern), np.count_nonzero(np.diff(pattern)), pattern))
        forms = quadratics(pool, t, model, absorbed)
        x, support, shares = _saddle_of(forms, x)
        gamma = directions @ np.append(1.0, x)
        largest, challenger = best_class(gamma.tolist(), t, k, absorbed=absorbed)
        lower = float(minimum(np.tensordot(shares, forms[support], 1)))
        gap = max(float(largest) / (t * k) - lower, 0.0)
        if gap <= _SETTLED or challenger in pool:
            break
        pool.append(challenger)
    if gap > MAX_GAP:
        raise GroupDesignError(f"the optimum for t={t}, k={k} could not be certified: its gap is {gap:.1e}")
    patterns, proportions = zip(
        *sorted(zip([pool[i] for i in support], shares.tolist(), strict=True)), strict=True
    )
    return Saddle(lower, gap, patterns, proportions, x, gamma)


def share_absorbed(k: int, subject_variance: float | None) -> float:
    """The share of a subject's mean that the subject's own effect takes."""
    return 1 if subject_variance is None else 1 - 1 / (1 + k * subject_variance)


def _values(forms: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Each h at x, and its gradient."""
    point = np.append(1.0, x)
    half = forms @ point
    return half @ point, 2 * half[:, 1:]


def _gap(forms: Floats, x: Floats, support: list[int], shares: Floats) -> float:
    return float(_values(forms, x)[0].max() - minimum(np.tensordot(shares, forms[support], 1)))


def _saddle_of(forms: Floats, start: Floats) -> tuple[Floats, list[int], Floats]:
    """The saddle point of these classes, on the first of the smallest supports that certify it."""
    size = len(start)
    if size == 0:
        return start, [int(np.argmax(forms[:, 0, 0]))], np.ones(1)
    unit = forms / max(1.0, float(forms[:, 0, 0].max()))
    rough, weights = _interior_point(unit, start)
    sensitivities, slopes = _values(unit, rough)
    active = np.flatnonzero(sensitivities > sensitivities.max() - 1e-4)
    if (
        len(active) > 6
    ):  # Ties: keep the simplest classes, and enough others for the same gradient and sensitivity.
        depths = 1e4 * (sensitivities.max() - sensitivities[active])
        needed = _caratheodory(np.vstack([slopes[active].T, depths, np.ones(len(active))]), weights[active])
        active = np.union1d(active[:4], [*active[needed], sensitivities.argmax()])
    best = (np.inf, rough, [int(sensitivities.argmax())], np.ones(1))
    # By Carathéodory's theorem, one class more than there are coordinates is enough.
    for count in range(1, size + 2):
        for support in map(list, combinations(active.tolist(), count)):
            x, shares = _newton(forms[support], rough)
            if shares.any():
                # A class with no share can still be needed to pin x down.
                support, shares = np.array(support)[shares > 0].tolist(), shares[shares > 0]
                gap = _gap(forms, x, support, shares)
                if gap <= _SETTLED / 2:
                    return x, support, shares
                if gap < best[0]:
                    best = (gap, x, support, shares)
    # Where classes differ by less than rounding, no small support may be as good as the rough mixture.
    support = np.flatnonzero(weights > 1e-7).tolist()
    shares = weights[support] / weights[support].sum()
    return best[1:] if best[0] <= _gap(forms, rough, support, shares) else (rough, support, shares)


def _interior_point(forms: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Minimise the largest h by Mehrotra's primal-dual method; give the point and the multipliers."""
    count, size = len(forms), len(x)
    level = _values(forms, x)[0].max() + 1
    shares, slack = np.full(count, 1 / count), level - _values(forms, x)[0]
    for _ in range(100):
        sensitivities, slopes = _values(forms, x)
        rows = np.column_stack([slopes, -np.ones(count)])
        gradient, excess = shares @ rows + np.eye(size + 1)[-1], sensitivities - level + slack
        gap = shares @ slack
        if max(gap, np.abs(gradient).max(), np.abs(excess).max()) < 1e-11 or gap < 1e-14:
            break
        normal = rows.T * (shares / slack) @ rows + 1e-11 * np.eye(size + 1)
        normal[:size, :size] += 2 * np.tensordot(shares, forms[:, 1:, 1:], 1)
        values, vectors = np.linalg.eigh(normal)
        inverse, aim = vectors / np.maximum(values, 1e-16 * values[-1]) @ vectors.T, -shares * slack
        for corrected in (False, True):
            step = -inverse @ (gradient + (aim + shares * excess) / slack @ rows)
            slack_step = -excess - rows @ step
            share_step = (aim - shares * slack_step) / slack
            length = 1 / max(1, -1.02 * min((slack_step / slack).min(), (share_step / shares).min()))
            if not corrected:
                left = (shares + length * share_step) @ (slack + length * slack_step) / gap
                aim = aim + max(left**3, 0.01) * gap / count - length * share_step * slack_step
        x, level = x + length * step[:size], level + length * step[-1]
        shares, slack = shares + length * share_step, slack + length * slack_step
    return x, shares


def _caratheodory(columns: Floats, weights: Floats) -> Integers:
    """A few of the columns with a positive combination equal to this one of them all."""
    kept = np.arange(len(weights))
    while len(kept) > len(columns):
        idle = np.linalg.svd(columns[:, kept])[2][-1]
        out = int(np.argmax(idle / weights))
        weights = np.delete(np.maximum(weights - idle * weights[out] / idle[out], 1e-300), out)
        kept = np.delete(kept, out)
    return kept


def _newton(forms: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Solve the paper's step 3 together with equal h: Σ π ∇h = 0, Σ π = 1 and h = constant."""
    size, count = len(x), len(forms)
    sensitivities, slopes = _values(forms, x)
    shares = np.linalg.lstsq(np.vstack([slopes.T, np.ones(count)]), np.eye(size + 1)[-1])[0]
    level = sensitivities.mean()
    jacobian = np.zeros((size + count + 1,) * 2)
    jacobian[size:-1, -1] = jacobian[-1, size:-1] = -1
    for _ in range(8):
        sensitivities, slopes = _values(forms, x)
        jacobian[:size, :size] = 2 * np.tensordot(shares, forms[:, 1:, 1:], 1)
        jacobian[size:-1, :size], jacobian[:size, size:-1] = slopes, slopes.T
        residual = np.concatenate([shares @ slopes, sensitivities - level, [1 - shares.sum()]])
        step = np.linalg.lstsq(jacobian, -residual, rcond=1e-12)[0]
        if np.abs(step).max() > 1e3:
            return x, np.zeros(count)
        x, shares, level = x + step[:size], shares + step[size:-1], level + step[-1]
        if np.abs(step).max() < 1e-13:
            break
    kept = np.where(shares > 1e-11, shares, 0)
    return x, kept / kept.sum() if shares.min() > -1e-11 and kept.any() else np.zeros(count)

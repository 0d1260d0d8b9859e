"""The universally optimal approximate design (Bailey and Druilhet 2014, section 4.2).

Any γ gives the upper bound max h(γ) and any mixture the lower bound min Σ π h. The solver finds the
saddle point of a few classes, asks for the best class of all at that γ, and repeats until none is
better. The gap between the two bounds is the certificate.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy import optimize

from ..design import Floats
from ..errors import GroupDesignError
from ..limits import MAX_OPTIMUM_TREATMENTS, MAX_PERIODS, whole_number
from .best_class import best_class
from .classes import Pattern, family, minimum, parse_pattern, pattern_of, quadratics, snap
from .exact import prove
from .models import Model, get_model
from .optimum import Optimum, Share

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


def optimum(
    treatments: int,
    periods: int,
    model: str = "full",
    effect: str = "total",
    *,
    sequence: object = None,
) -> Optimum:
    """The optimal proportions of the classes of sequences, and the trace h* that they give per subject.

    ``sequence`` also asks for the efficiency of the symmetric design of that sequence alone.

    >>> best = optimum(treatments=3, periods=3).to_dict()
    >>> best["h_star_exact"], [(row["sequence"], row["proportion_exact"]) for row in best["mixture"]]
    ('16/39', [([1, 1, 2], '5/13'), ([1, 2, 2], '8/13')])
    """
    t = whole_number("treatments", treatments, 2, MAX_OPTIMUM_TREATMENTS)
    k = whole_number("periods", periods, 2, MAX_PERIODS)
    pair = get_model(model, effect)
    asked = None if sequence is None else parse_pattern(sequence, t, k)
    saddle = solve(t, k, pair)

    def efficiency(pattern: Pattern) -> float | None:
        trace = float(minimum(quadratics([pattern], t, pair))[0])
        return snap(trace / saddle.h_star) if saddle.h_star else None

    proof = prove(saddle.patterns, saddle.proportions, saddle.x, t, pair)
    exact = proof[1] if proof else [None] * len(saddle.patterns)
    mixture = tuple(
        Share(pattern, share if fraction is None else float(fraction), fraction, efficiency(pattern))
        for pattern, share, fraction in zip(saddle.patterns, saddle.proportions, exact, strict=True)
    )
    return Optimum(
        t,
        k,
        pair,
        float(proof[0]) if proof else saddle.h_star,
        proof[0] if proof else None,
        0.0 if proof else saddle.gap,
        mixture if saddle.h_star else (),
        None if asked is None else (asked, efficiency(asked)),
    )


@lru_cache(maxsize=512)
def solve(t: int, k: int, model: Model) -> Saddle:
    """The maximin over every class."""
    directions = family(model, t)
    # Equal runs of different treatments are good first guesses under every model.
    pool = sorted({pattern_of(j * runs // k % t for j in range(k)) for runs in range(1, k + 1)})
    x = np.zeros(directions.shape[1] - 1)
    for _ in range(200):
        pool.sort(key=lambda pattern: (max(pattern), np.count_nonzero(np.diff(pattern)), pattern))
        forms = quadratics(pool, t, model)
        x, support, shares = _saddle_of(forms, x)
        gamma = directions @ np.append(1.0, x)
        largest, challenger = best_class(gamma.tolist(), t, k)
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


def _values(forms: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Each h at x, and its gradient."""
    point = np.append(1.0, x)
    half = forms @ point
    return half @ point, 2 * half[:, 1:]


def _saddle_of(forms: Floats, start: Floats) -> tuple[Floats, list[int], Floats]:
    """The saddle point of these classes, on the first of the smallest supports that certify it."""
    size = len(start)
    if size == 0:
        return start, [int(np.argmax(forms[:, 0, 0]))], np.ones(1)
    unit = forms / max(1.0, float(forms[:, 0, 0].max()))
    rough = optimize.minimize(
        lambda y: y[-1],
        np.append(start, _values(unit, start)[0].max()),
        jac=lambda y: np.eye(size + 1)[-1],
        constraints={
            "type": "ineq",
            "fun": lambda y: y[-1] - _values(unit, y[:-1])[0],
            "jac": lambda y: np.column_stack([-_values(unit, y[:-1])[1], np.ones(len(unit))]),
        },
        method="SLSQP",
        options={"ftol": 1e-15, "maxiter": 200},
    ).x[:-1]
    heights, slopes = _values(unit, rough)
    active = np.flatnonzero(heights > heights.max() - 1e-6)
    if len(active) > 6:  # Ties: keep the simplest classes, and enough others to cancel their gradients.
        level = np.vstack([slopes[active].T, np.ones(len(active)), 1e3 * (heights[active] - heights.max())])
        needed = optimize.nnls(level, np.eye(size + 2)[size])[0] > 0
        active = np.union1d(active[:4], [*active[needed], heights.argmax()])
    best = (np.inf, rough, [int(heights.argmax())], np.ones(1))
    # By Carathéodory's theorem, one class more than there are coordinates is enough.
    for count in range(1, size + 2):
        for support in map(list, combinations(active.tolist(), count)):
            x, shares = _newton(forms[support], rough)
            if shares.min() > 1e-12:
                gap = _values(forms, x)[0].max() - minimum(np.tensordot(shares, forms[support], 1))
                if gap <= _SETTLED / 2:
                    return x, support, shares
                if gap < best[0]:
                    best = (gap, x, support, shares)
    return best[1:]


def _newton(forms: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Solve the paper's step 3 together with equal h: Σ π ∇h = 0, Σ π = 1 and h = constant."""
    size, count = len(x), len(forms)
    heights, slopes = _values(forms, x)
    shares = np.linalg.lstsq(np.vstack([slopes.T, np.ones(count)]), np.eye(size + 1)[-1])[0]
    level = heights.mean()
    jacobian = np.zeros((size + count + 1,) * 2)
    jacobian[size:-1, -1] = jacobian[-1, size:-1] = -1
    for _ in range(8):
        heights, slopes = _values(forms, x)
        jacobian[:size, :size] = 2 * np.tensordot(shares, forms[:, 1:, 1:], 1)
        jacobian[size:-1, :size], jacobian[:size, size:-1] = slopes, slopes.T
        residual = np.concatenate([shares @ slopes, heights - level, [1 - shares.sum()]])
        step = np.linalg.lstsq(jacobian, -residual, rcond=1e-12)[0]
        if np.abs(step).max() > 1e3:
            return x, np.zeros(count)
        x, shares, level = x + step[:size], shares + step[size:-1], level + step[-1]
        if np.abs(step).max() < 1e-13:
            break
    return x, shares / shares.sum() if shares.min() > 0 else np.zeros(count)

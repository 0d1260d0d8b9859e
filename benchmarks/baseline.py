"""The baseline for the search: a plain one-cell hill climb, with a fresh pseudo-inverse at each step."""

import itertools
import time

import numpy as np


def efficiency(rows, t, h_star):
    """A-efficiency for total effects under the full model, with period effects."""
    n, k = rows.shape
    cells = rows + t * np.column_stack([np.full(n, t), rows[:, :-1]])
    x = np.eye(t * (t + 1))[cells]
    x = (x - x.mean(axis=0) - x.mean(axis=1, keepdims=True) + x.mean(axis=(0, 1))).reshape(n * k, -1)
    matrix = x.T @ x
    inverse = np.linalg.pinv(matrix, rcond=1e-10, hermitian=True)
    contrasts = np.zeros((t, len(matrix)))
    contrasts[:, np.arange(t) * (t + 1)] = np.eye(t) - 1 / t
    # An inestimable design scores below zero, by how far it is from estimable, so the climb can leave it.
    missing = np.abs(contrasts @ inverse @ matrix - contrasts).sum()
    return (
        -missing
        if missing > 1e-6
        else (t - 1) ** 2 / (n * h_star * np.trace(contrasts @ inverse @ contrasts.T))
    )


def climb(t, k, n, h_star, target, limit):
    """Climb from random starts. Gives the seconds taken to reach the target, or None, and the best met."""
    rng, start, best = np.random.default_rng(0), time.perf_counter(), 0.0
    while True:
        rows = rng.integers(t, size=(n, k))
        current, improved = efficiency(rows, t, h_star), True
        while improved:
            improved = False
            for i, j, step in itertools.product(range(n), range(k), range(1, t)):
                trial = rows.copy()
                trial[i, j] = (trial[i, j] + step) % t
                if (value := efficiency(trial, t, h_star)) > current + 1e-12:
                    rows, current, improved, best = trial, value, True, max(best, value)
                seconds = time.perf_counter() - start
                if best >= target or seconds > limit:
                    return (seconds if best >= target else None), best

"""``python -m benchmarks.power``: approximate power beside simulated trials, analysed as a real one would be.

Subjects leave at random, and the correlation and the subject variance are estimated by REML over a grid.
"""

from itertools import product

import numpy as np
from scipy import stats

import groupdesign as gd
from benchmarks.common import Table, finish
from tests.twins import regression

PATTERNS, TRIALS = 100, 100
ASSUMED = [
    {"dropout": 0.1},
    {"dropout": 0.25},
    {"correlation": 0.5},
    {"subject_variance": 1.0},
    {"correlation": 0.4, "subject_variance": 1.5, "dropout": 0.1},
]


def rejected(rows, options, difference, rng):
    """The share of trials on these rows, some of them cut short, in which the t-test rejects."""
    x, covariance, contrast = regression(rows, 4, options)
    who, when = np.array([(i, j) for i, row in enumerate(rows) for j in range(len(row))]).T
    df = len(x) - np.linalg.matrix_rank(np.hstack([x, np.eye(len(rows))[who]]))
    responses = (x @ np.linalg.pinv(contrast) * difference) + np.linalg.cholesky(covariance) @ rng.normal(
        size=(len(x), TRIALS)
    )
    basis, sizes, turn = np.linalg.svd(x, full_matrices=False)
    rank = np.count_nonzero(sizes > 1e-9)
    if df < 1 or np.abs(contrast - contrast @ turn[:rank].T @ turn[:rank]).max() > 1e-7:
        return 0.0
    x, contrast = basis[:, :rank], contrast[0] @ turn[:rank].T / sizes[:rank]
    best, ratios = np.full(TRIALS, np.inf), np.zeros(TRIALS)
    rhos = np.linspace(-0.6, 0.9, 11) if "correlation" in options else [0.0]
    for rho, theta in product(rhos, [0, *np.geomspace(0.1, 12, 8)] if "subject_variance" in options else [0]):
        root = np.linalg.cholesky((who[:, None] == who) * (rho ** np.abs(when[:, None] - when) + theta))
        white = np.linalg.solve(root, np.hstack([x, responses]))
        q, r = np.linalg.qr(white[:, :rank])
        weights, fitted = np.linalg.solve(r.T, contrast), q.T @ white[:, rank:]
        error = ((white[:, rank:] ** 2).sum(axis=0) - (fitted**2).sum(axis=0)) / (len(x) - rank)
        deviance = (len(x) - rank) * np.log(error) + 2 * np.log(
            np.abs([*root.diagonal(), *r.diagonal()])
        ).sum()
        ratios = np.where(deviance < best, weights @ fitted / np.sqrt(error * (weights @ weights)), ratios)
        best = np.minimum(best, deviance)
    return np.mean(np.abs(ratios) > stats.t.ppf(0.975, df))


if __name__ == "__main__":
    table, rng = (
        Table("Assumed", "Subjects", "Stated", "Second figure", "Simulated", "Error"),
        np.random.default_rng(0),
    )
    for assumed, n in product(ASSUMED, (8, 24)):
        options = {"model": "additive", "effect": "direct", "contrasts": [[-1, 1, 0, 0]], **assumed}
        design = gd.generate(4, 4, n, model="additive", effect="direct")
        difference = 3 * gd.power(design, sd=1, difference=1, **options).to_dict()["contrasts"][0]["se"]
        result = gd.power(design, sd=1, difference=difference, **options).to_dict()
        stated, second = result["power"], result["power_under_simulated_dropout"]
        stays = np.cumprod(rng.random((PATTERNS, n, 3)) >= assumed.get("dropout", 0), axis=2).sum(axis=2) + 1
        found = np.mean(
            [
                rejected(
                    [row[:stay] for row, stay in zip(design.to_array().tolist(), each, strict=True)],
                    options,
                    difference,
                    rng,
                )
                for each in stays
            ]
        )
        words = ", ".join(f"{name.replace('_', ' ')} {value:g}" for name, value in assumed.items())
        table.row(
            True,
            words,
            n,
            f"{stated:.3f}",
            f"{second:.3f}" if second else "",
            f"{found:.3f}",
            f"{stated - found:+.3f}",
        )
    finish()

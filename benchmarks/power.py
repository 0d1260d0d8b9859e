"""``python -m benchmarks.power``: approximate power beside simulated trials, analysed as a real one would be.

Subjects leave at random, and the correlation and the subject variance are estimated by REML over a grid.
Each trial is tested on its own Satterthwaite degrees of freedom, at those estimates.
"""

import tempfile
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from scipy import stats

import groupdesign as gd
from benchmarks.common import Table, command, finish
from tests.twins import regression

PATTERNS, TRIALS = 400, 50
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
    responses = (x @ np.linalg.pinv(contrast) * difference) + np.linalg.cholesky(covariance) @ rng.normal(
        size=(len(x), TRIALS)
    )
    basis, sizes, turn = np.linalg.svd(x, full_matrices=False)
    rank = np.count_nonzero(sizes > 1e-9)
    if len(x) <= rank or np.abs(contrast - contrast @ turn[:rank].T @ turn[:rank]).max() > 1e-7:
        return 0.0
    x, contrast = basis[:, :rank], contrast[0] @ turn[:rank].T / sizes[:rank]
    best, ratios, fits = np.full(TRIALS, np.inf), np.zeros(TRIALS), np.zeros((TRIALS, 2))
    same, lags = who[:, None] == who, np.abs(when[:, None] - when)
    rhos = np.linspace(-0.6, 0.9, 11) if "correlation" in options else [0.0]
    for rho, theta in product(rhos, [0, *np.geomspace(0.1, 12, 8)] if "subject_variance" in options else [0]):
        root = np.linalg.cholesky(same * (rho**lags + theta))
        white = np.linalg.solve(root, np.hstack([x, responses]))
        q, r = np.linalg.qr(white[:, :rank])
        weights, fitted = np.linalg.solve(r.T, contrast), q.T @ white[:, rank:]
        error = ((white[:, rank:] ** 2).sum(axis=0) - (fitted**2).sum(axis=0)) / (len(x) - rank)
        deviance = (len(x) - rank) * np.log(error) + 2 * np.log(
            np.abs([*root.diagonal(), *r.diagonal()])
        ).sum()
        ratios = np.where(deviance < best, weights @ fitted / np.sqrt(error * (weights @ weights)), ratios)
        fits[deviance < best] = rho, theta
        best = np.minimum(best, deviance)
    df = {fit: satterthwaite(x, contrast, same, lags, *fit, options) for fit in set(map(tuple, fits))}
    return np.mean(np.abs(ratios) > stats.t.ppf(0.975, [df[tuple(fit)] for fit in fits]))


def satterthwaite(x, contrast, same, lags, rho, theta, options):
    slopes = [same * (rho**lags + theta)]
    slopes += [same] if "subject_variance" in options else []
    slopes += [same * lags * rho ** np.maximum(lags - 1, 0)] if "correlation" in options else []
    w = np.linalg.inv(slopes[0])
    a = np.linalg.solve(x.T @ w @ x, x.T @ w)
    steps, weights = [(w - w @ x @ a) @ each for each in slopes], contrast @ a
    information = np.array([[(i * j.T).sum() / 2 for i in steps] for j in steps])
    gradient = np.array([weights @ each @ weights for each in slopes])
    return 2 * gradient[0] ** 2 / (gradient @ np.linalg.pinv(information) @ gradient)


def errors():
    table, rng = Table("Assumed", "Subjects", "Stated", "Simulated", "Error"), np.random.default_rng(0)
    for assumed, n in product(ASSUMED, (8, 12, 24)):
        options = {"model": "additive", "effect": "direct", "contrasts": [[-1, 1, 0, 0]], **assumed}
        design = gd.generate(4, 4, n, model="additive", effect="direct")
        difference = 3 * gd.power(design, sd=1, difference=1, **options).contrasts[0].se
        stated, rows = (
            gd.power(design, sd=1, difference=difference, **options).power,
            design.to_array().tolist(),
        )
        stays = np.cumprod(rng.random((PATTERNS, n, 3)) >= assumed.get("dropout", 0), axis=2).sum(axis=2) + 1
        trials = ([row[:stay] for row, stay in zip(rows, each, strict=True)] for each in stays)
        found = np.mean([rejected(seen, options, difference, rng) for seen in trials])
        words = ", ".join(f"{name.replace('_', ' ')} {value:g}" for name, value in assumed.items())
        figures = (f"{stated:.3f}", f"{found:.3f}", f"{stated - found:+.3f}")
        table.row(n < 12 or abs(stated - found) <= 0.03, words, n, *figures)


def times(folder):
    table = Table("With dropout of 0.15, whole command", "`power --target`", "`generate --power`")
    for t, k, model in [
        (2, 2, "none"),
        (4, 4, "additive"),
        (6, 6, "additive"),
        (4, 6, "full"),
        (6, 6, "full"),
    ]:
        trial = ["--model", model, "--effect", "total" if model == "full" else "direct", "--dropout", 0.15]
        trial += ["--sd", 1, "--difference", 2 if model == "full" else 1]
        command("generate", "-t", t, "-k", k, "-n", 2 * t, *trial[:6], "-o", folder / "d.csv")
        sized = command("power", folder / "d.csv", "--target", 0.8, *trial)
        made = command("generate", "-t", t, "-k", k, "--power", 0.8, *trial)
        met = sized.seconds < 3 and made.seconds < 15 and not (sized.status or made.status)
        table.row(met, f"t = {t}, k = {k}, {model}", f"{sized.seconds:.1f} s", f"{made.seconds:.1f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gd.GroupDesignWarning)
    with tempfile.TemporaryDirectory() as name:
        times(Path(name))
    errors()
    finish()

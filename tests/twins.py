"""Generalised least squares and the rules, written from their definitions with no code of the package."""

from collections import Counter
from itertools import combinations, pairwise

import numpy as np

NEW_MODELS = [
    {"model": model, "effect": effect, **more}
    for model, effects, more in [
        ("additive", ["carry-over"], {}),
        ("self-mixed", ["carry-over"], {}),
        ("no-self", ["direct", "total", "carry-over"], {}),
        ("decay", ["direct", "total", "carry-over"], {}),
        ("proportional", ["direct", "total"], {"proportion": -0.4}),
        ("placebo", ["direct", "total"], {"placebos": ["1", "2"]}),
        ("second-order", ["direct", "total", "carry-over"], {}),
    ]
    for effect in effects
]


def mean_row(t, options, u, v=None, w=None):
    """The mean after v, and before that w, in the parameters τ, λ and χ or μ; or in the full
    model's cells.
    """
    model, row = options.get("model", "full"), np.zeros(t * (t + 1) + t)
    if model == "full":
        row[(t if v is None else v) * t + u] = 1
        return row
    row[u] = 1
    if v is not None:
        carried = {
            "additive": (t + v, 1),
            "second-order": (t + v, 1),
            "self-mixed": (2 * t + v if u == v else t + v, 1),
            "no-self": (t + v, u != v),
            "decay": (t + v, -int(u == v)),
            "proportional": (v, options.get("proportion", 0)),
            "placebo": (t + v, str(v + 1) not in options.get("placebos", ())),
            "none": (0, 0),
        }[model]
        row[carried[0]] += carried[1]
    if w is not None and model == "second-order":
        row[2 * t + w] = 1
    return row


def contrast_rows(t, options):
    effect, eye = options.get("effect", "total"), np.eye(t)
    effects = {
        "total": [mean_row(t, options, u, u, u) for u in range(t)],
        "direct": [mean_row(t, options, u) for u in range(t)],
        "carry-over": np.eye(t, t * (t + 2), t),
    }[effect]
    if control := int(options.get("control", 0)):
        return np.array([eye[u] - eye[control - 1] for u in range(t) if u != control - 1]) @ effects
    return (
        np.array(options.get("contrasts") or [eye[u] - eye[v] for v, u in combinations(range(t), 2)])
        @ effects
    )


def regression(rows, t, options):
    """X, the covariance of the responses, and the contrasts. A row may be short, or hold -1 for a gap."""
    k, n, lines, places = max(map(len, rows)), len(rows), [], []
    fixed = options.get("subject_variance") is None
    session = [s for s, size in enumerate(options.get("sessions", [k])) for _ in range(size)]
    n *= session[-1] + 1  # Each of a subject's sessions has a level of its own.
    for i, row in enumerate(rows):
        for j, u in enumerate(row):
            start, unit = session.index(session[j]), i + len(rows) * session[j]
            before = [row[j - back] if j - back >= start and row[j - back] >= 0 else None for back in (1, 2)]
            if options.get("circular"):
                before = [row[(j - back) % k] for back in (1, 2)]
            if u >= 0:
                period = np.eye(k)[j if options.get("period_effects", True) else 0]
                lines.append(
                    np.concatenate([mean_row(t, options, u, *before), period, np.eye(n)[unit] * fixed])
                )
                places.append((unit, j))
    who, when = np.array(places).T
    errors = options.get("correlation", 0.0) ** np.abs(when[:, None] - when)
    covariance = (who[:, None] == who) * (errors + (options.get("subject_variance") or 0))
    return np.array(lines), covariance, np.pad(contrast_rows(t, options), ((0, 0), (0, k + n)))


def estimators(rows, t, options):
    """The weights that each contrast's estimate gives the responses, NaN if it has none; and
    their covariance.
    """
    x, covariance, contrasts = regression(rows, t, options)
    whitener = np.linalg.inv(np.linalg.cholesky(covariance))
    weights = contrasts @ np.linalg.pinv(whitener @ x, rcond=1e-10) @ whitener
    weights[np.abs(weights @ x - contrasts).max(axis=1) > 1e-7] = np.nan
    return weights, covariance


def gls_variances(rows, t, options):
    weights, covariance = estimators(rows, t, options)
    return np.einsum("ci,ij,cj->c", weights, covariance, weights)


def keeps(rows, t, rules):
    """Whether a design keeps the rules. Its treatments are 0 to t-1, and theirs are named 1 to t."""
    named = [[str(u + 1) for u in row] for row in rows]
    names, order = [str(u + 1) for u in range(t)], rules.get("order", [])
    lines = {"periods": list(zip(*named, strict=True)), "subjects": named}
    totals = [sum(row.count(name) for row in named) for name in names]
    for row in named:
        doses = [order.index(name) for name in row if name in order]
        if (
            max(Counter(row).values()) > rules.get("max_times", len(row))
            or Counter(rules.get("everyone_gets", [])) - Counter(row)
            or set(pairwise(row + row[:1] if rules.get("circular") else row))
            & set(map(tuple, rules.get("forbid", [])))
            or doses != sorted(doses)
        ):
            return False
    return (
        all(
            np.ptp([line.count(name) for name in names]) < 2
            for way in rules.get("uniform", [])
            for line in lines[way]
        )
        and totals == rules.get("replication", totals)
        and len(set(map(tuple, named))) <= rules.get("max_sequences", len(rows))
        and not Counter(rules.get("keep", [])) - Counter(map("".join, named))
    )

"""Reference data, and plain twins that share no code with what they check."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import groupdesign as gd
from groupdesign.common.errors import message_of
from groupdesign.optimality.assumptions import assumptions_for
from groupdesign.optimality.rules import rules_for
from groupdesign.periods import Periods
from groupdesign.settings.declaring import settings_in
from groupdesign.settings.table import AssumptionSettings, RuleSettings

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
PAIRS = [
    ("full", "total"),
    ("self-mixed", "total"),
    ("self-mixed", "direct"),
    ("additive", "total"),
    ("additive", "direct"),
    ("none", "direct"),
]


def records(name):
    return [json.loads(line) for line in (DATA / name).read_text(encoding="utf-8").splitlines()]


def targets():
    with (DATA / "targets.csv").open() as stream:
        return [{key: float(x) if x else None for key, x in row.items()} for row in csv.DictReader(stream)]


def size_of(row):
    return int(row["treatments"]), int(row["periods"]), int(row["subjects"])


def run(*arguments, stdin=None, **keywords):
    """The command, as a user starts it."""
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1", **keywords.pop("env", {})}
    command = [sys.executable, "-m", "groupdesign", *map(str, arguments)]
    return subprocess.run(
        command, input=stdin, capture_output=True, encoding="utf-8", env=environment, **keywords
    )


CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


@contextmanager
def serving(*arguments, **keywords):
    """The address of a page that is being served."""
    command = [
        sys.executable,
        "-m",
        "groupdesign",
        "serve",
        "--no-browser",
        "--port",
        "0",
        *map(str, arguments),
    ]
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **keywords.pop("env", {})}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment, **keywords) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.kill()


def random_rows(rng, t, k, n, sticky=0.4):
    """A design that uses every treatment, with runs as likely as ``sticky`` says."""
    while True:
        rows = rng.integers(t, size=(n, k))
        for j in range(1, k):
            rows[:, j] = np.where(rng.random(n) < sticky, rows[:, j - 1], rows[:, j])
        if len(np.unique(rows)) == t:
            return rows


def model_matrix(rows, t, model, effect, period_effects=True):
    """The textbook model matrix, and the t linear functions of its parameters that are the effects."""
    n, k = np.shape(rows)
    size = {"full": t * (t + 1), "self-mixed": 3 * t, "additive": 2 * t, "none": t}[model]
    x = np.zeros((n * k, size + n + k * period_effects))
    for i, row in enumerate(rows):
        for j, u in enumerate(row):
            line, v = x[i * k + j], row[j - 1] if j else t
            line[v * t + u if model == "full" else u] = 1
            if j and model in ("self-mixed", "additive"):
                line[2 * t + u if model == "self-mixed" and u == v else t + v] = 1
            line[size + i] = 1
            if period_effects:
                line[size + n + j] = 1
    effects = np.zeros((t, x.shape[1]))
    for u in range(t):
        effects[u, u * t + u if model == "full" else u] = 1
        if effect == "total" and model in ("self-mixed", "additive"):
            effects[u, size - t + u] = 1
    return x, effects


def dense_variances(rows, t, model, effect, period_effects=True):
    """The least-squares variance of each difference, or NaN where it is not estimable."""
    x, effects = model_matrix(rows, t, model, effect, period_effects)
    inverse = np.linalg.pinv(x, rcond=1e-10)
    differences = effects[:, None] - effects[None]
    weights = differences @ inverse
    return np.where(np.abs(weights @ x - differences).max(axis=2) < 1e-8, (weights**2).sum(axis=2), np.nan)


def dense_criteria(rows, t, model, effect):
    """The mean, geometric mean and largest of the canonical variances; infinity if one is not estimable."""
    variances = dense_variances(rows, t, model, effect)
    if np.isnan(variances).any():
        return dict.fromkeys("ADE", np.inf)
    centre = np.eye(t) - 1 / t
    values = np.linalg.eigvalsh(-centre @ variances @ centre / 2)[1:]
    return {"A": values.mean(), "D": np.exp(np.log(values).mean()), "E": values.max()}


def disagreements(record):
    """Where our report on a reference design differs from the figures stored with it."""
    report = gd.verify(record["design"]).to_dict()
    found = [key for key, value in record["group"].items() if report["group"][key] != value]
    found += [key for key, value in record["balance"].items() if report["balance"][key]["holds"] != value]
    for row in report["models"]:
        key = f"{row['model']}/{row['effect']}"
        ours, theirs = row["mean_pair_variance"], record["mean_pair_variance"][key]
        if (ours is None) != (theirs is None) or abs((ours or 0) - (theirs or 0)) > 1e-7:
            found.append(key)
    return found


def rebuilt(construction):
    """The sorted rows that a recipe stands for, following docs/formats.md."""
    rows = []
    for base in construction["base"]:
        orbit, grown = set(), {tuple(base["sequence"])}
        while grown != orbit:
            orbit = grown
            grown = orbit | {
                tuple(g[u - 1] for u in row) for row in orbit for g in construction["generators"]
            }
        rows += [*orbit] * base["copies"]
    return sorted(rows)


def random_invariant_rows(rng, t, k):
    """Orbits, some of them repeated, of random sequences under one or two random permutations."""
    generators = [(rng.permutation(t) + 1).tolist() for _ in range(rng.integers(1, 3))]
    base = [
        {"sequence": (row + 1).tolist(), "copies": rng.integers(1, 3)} for row in random_rows(rng, t, k, t)
    ]
    return np.array(rebuilt({"generators": generators, "base": base})) - 1


def told(function, *arguments, **keywords):
    """What a call gives, or None if it is refused, and all that it says in warnings or its error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result, error = function(*arguments, **keywords), []
        except gd.GroupDesignError as refusal:
            result, error = None, [message_of(refusal)]
    return result, " ".join([*(str(warning.message) for warning in caught), *error])


@contextmanager
def refused(pattern, kind=gd.GroupDesignError):
    """The call must be refused with this message, as the command would word it."""
    with pytest.raises(kind) as caught:
        yield
    assert re.search(pattern, message_of(caught.value))


def assume(labels, k, model="full", effect="total", **options):
    """The package's own value for these keywords, for tests of its inner parts. Rules are passed over."""
    known = {key: value for key, value in options.items() if key in settings_in(AssumptionSettings)}
    return assumptions_for(labels, k, AssumptionSettings(model=model, effect=effect, **known))


def ruled(labels, k, **options):
    known = {key: value for key, value in options.items() if key in settings_in(RuleSettings)}
    periods = Periods(k, tuple(options.get("sessions", ())), options.get("circular", False))
    return rules_for(labels, periods, RuleSettings(**known))

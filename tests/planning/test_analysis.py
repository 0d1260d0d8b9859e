"""The R scripts, run on simulated trials."""

import csv
import shutil
import subprocess

import numpy as np
import pytest

import groupdesign as gd
from tests.support import PAIRS, random_rows, told
from tests.twins import NEW_MODELS, estimators, regression

pytestmark = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
MODELS = [{"model": model, "effect": effect} for model, effect in PAIRS] + NEW_MODELS
MODELS += [{"model": "second-order", "effect": "direct", "sessions": [2, 3]}]
MODELS += [{"model": model, "effect": "total", "circular": True} for model in ("full", "second-order")]
# One process runs the script on many files, since R takes longer to start than to fit.
DRIVER = """for (name in Sys.glob("data*.csv")) {
  commandArgs <- function(...) c(name, paste0("out-", name)); source("analysis.R") }"""


def write(path, lines, **dialect):
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        csv.writer(stream, **dialect).writerows([["subject", "period", "treatment", "response"], *lines])


def analysed(folder, rows, responses, options):
    """Estimate, standard error, degrees of freedom, interval and p, for each trial and contrast."""
    (folder / "analysis.R").write_text(told(gd.analysis_script, rows + 1, **options)[0])
    for trial, y in enumerate(responses):
        lines = [
            (i, j + 1, u + 1, y[i * len(row) + j]) for i, row in enumerate(rows) for j, u in enumerate(row)
        ]
        write(folder / f"data{trial:03}.csv", lines[::-1])
    done = subprocess.run(["Rscript", "-e", DRIVER], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    files = sorted(folder.glob("out-*.csv"))
    return np.array([np.genfromtxt(path, delimiter=",", skip_header=1, ndmin=2)[:, 1:] for path in files])


@pytest.mark.parametrize("options", MODELS, ids=lambda options: f"{options['model']}-{options['effect']}")
def test_each_model_gives_the_least_squares_estimates_and_the_planned_precision(options, tmp_path):
    rng = np.random.default_rng(22)
    rows, options = random_rows(rng, 3, 5, 12), options | {"period_effects": options["effect"] != "total"}
    (x, _, contrasts), (weights, _) = regression(rows, 3, options), estimators(rows, 3, options)
    truth, noise = rng.normal(size=x.shape[1]) * 5, rng.normal(size=len(x))
    noise -= x @ np.linalg.lstsq(x, noise)[0]
    planned = gd.power(rows + 1, sd=2, difference=1, **options)
    # Errors that no effect explains, and whose estimated SD is just 2, leave only the truth to be found.
    exact, random = x @ truth + 2 * noise * np.sqrt(planned.df / (noise @ noise)), rng.normal(size=len(x))
    found = analysed(tmp_path, rows, [exact, random], options)
    assert found[:, :, 0] == pytest.approx(np.array([contrasts @ truth, weights @ random]))
    assert found[0, :, 1:3] == pytest.approx(np.array([(each.se, each.df) for each in planned.contrasts]))


@pytest.mark.parametrize(
    "more",
    [
        {"subject_variance": 1},
        {"subject_variance": 1, "sessions": [2, 2]},
        {"correlation": 0.5},
        {"subject_variance": 1, "correlation": 0.4},
    ],
    ids=str,
)
def test_mixed_models_are_unbiased_with_about_the_planned_precision(more, tmp_path):
    rng, options, trials = np.random.default_rng(1), {"model": "additive", "effect": "direct", **more}, 40
    rows = random_rows(rng, 3, 4, 30)
    x, covariance, contrasts = regression(rows, 3, options)
    truth = rng.normal(size=x.shape[1]) * 3
    responses = x @ truth + rng.normal(size=(trials, len(x))) @ np.linalg.cholesky(covariance).T
    found = analysed(tmp_path, rows, responses, options)
    se, df = np.transpose(
        [(each.se, each.df) for each in told(gd.power, rows + 1, sd=1, difference=1, **options)[0].contrasts]
    )
    assert (np.abs(found[:, :, 0].mean(axis=0) - contrasts @ truth) < 3.5 * se / np.sqrt(trials)).all()
    assert found[:, :, 1].mean(axis=0) == pytest.approx(se, rel=0.06)
    assert np.median(found[:, :, 2], axis=0) == pytest.approx(df, rel=0.08)


def test_a_missing_response_keeps_its_carry_over_and_a_lost_contrast_is_marked(tmp_path):
    rng, options = np.random.default_rng(2), {"model": "full", "control": "1"}
    rows = random_rows(rng, 3, 5, 14)
    x, _, contrasts = regression(rows, 3, options)
    truth = rng.normal(size=x.shape[1])
    y = (x @ truth + 1e-7 * rng.normal(size=len(x))).astype(object)
    y[(x[:, 8] == 1) | (np.arange(len(x)) % 11 == 1)] = ""  # Every 3 after a 3, and a few others.
    found = analysed(tmp_path, rows, [y], options)[0]
    assert found[0, 0] == pytest.approx((contrasts @ truth)[0], abs=1e-5)
    assert np.isnan(found[1]).all()


def test_bioequivalence_has_the_90_percent_interval_of_the_ratio(tmp_path):
    rows, y = np.array([[0, 1], [1, 0]] * 3), np.array([10, 11, 9, 8.5, 12, 12.5, 7, 7.7, 10, 9, 11, 10])
    found = analysed(tmp_path, rows, [y], {"model": "none", "cv": 0.2})[0, 0]
    halves = np.diff(np.log(y).reshape(6, 2)).ravel() / 2
    estimate, se = (
        halves[::2].mean() - halves[1::2].mean(),
        np.sqrt((halves[::2].var(ddof=1) + halves[1::2].var(ddof=1)) / 3),
    )
    assert found[6:] == pytest.approx(np.exp(estimate + se * 2.131847 * np.array([0, -1, 1])))


LABELS = ['a"); quit(status = 7) #', "NA", "007", "é\\n=", "=1+1"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: lines, ""),
        (lambda lines: [*lines, lines[3]], "subject 0, period 4: this row is doubled"),
        (lambda lines: [(9, 1, "7", 1), *lines], "subject 9, period 1: the treatment '7' is unknown"),
        (lambda lines: [(9, 1, "NA", "high"), *lines], "the response 'high' is not a number"),
    ],
)
def test_labels_stay_text_and_faulty_data_are_refused(tmp_path, change, message):
    rows = [LABELS[i:] + LABELS[:i] for i in range(5)]
    (tmp_path / "a.R").write_text(gd.analysis_script(rows, "none", control="NA"), "ascii")
    lines = [
        (i, j + 1, u.replace("007", "'007"), f"{i * j % 7},5")
        for i, row in enumerate(rows)
        for j, u in enumerate(row)
    ]
    write(tmp_path / "d.csv", change(lines), delimiter=";")
    done = subprocess.run(["Rscript", "a.R", "d.csv", "r.csv"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == bool(message), done.stderr
    assert message in done.stderr, done.stderr
    if not message:
        names = [row[0] for row in csv.reader((tmp_path / "r.csv").read_text("utf-8").splitlines())]
        assert names[1:] == ["007 - NA", "'=1+1 - NA", f"{LABELS[0]} - NA", f"{LABELS[3]} - NA"]


def test_the_script_reports_the_factorial_effects(tmp_path):
    design = gd.generate(periods=4, subjects=4, factors={"p": ["a", "b"], "f": ["c", "d"]}, model="none")
    means = {"a_c": 0, "a_d": 1, "b_c": 4, "b_d": 11}
    lines = [(i, j + 1, u, means[u] + i) for i, row in enumerate(design) for j, u in enumerate(row)]
    write(tmp_path / "data.csv", lines)
    (tmp_path / "analysis.R").write_text(gd.analysis_script(design, model="none"))
    subprocess.run(["Rscript", "analysis.R", "data.csv", "out.csv"], cwd=tmp_path, check=True)
    with (tmp_path / "out.csv").open() as stream:
        found = {row["contrast"]: float(row["estimate"]) for row in csv.DictReader(stream)}
    assert found == pytest.approx(
        {
            "main effect of p (b - a)": 7,
            "main effect of f (d - c)": 4,
            "interaction of p (b - a) and f (d - c)": 3,
        }
    )


def rscript(folder, *files):
    return subprocess.run(["Rscript", "analysis.R", *files], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("long", [False, True], ids=["wide", "long"])
@pytest.mark.parametrize(
    "blind", [{}, {"codes": "key.csv"}, {"codes": "key.csv", "unique_codes": True}], ids=str
)
def test_the_sites_own_list_feeds_the_analysis(long, blind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options, means = {"model": "additive", "effect": "direct"}, {"007": 0, "low": 3, "high": 10}
    design = gd.generate(3, 3, 6, labels=list(means), **options)
    (tmp_path / "analysis.R").write_text(gd.analysis_script(design, **options))
    listed = told(gd.randomise, design, subjects=12, strata=["north", "south"], **blind)[0]
    told(gd.write_design, listed, "list.csv", long=long)
    truth = told(gd.read_design, "list.csv", key=blind.get("codes"))[0].to_list()
    y = [
        [means[u] + i + (j and means[row[j - 1]] / 2) for j, u in enumerate(row)]
        for i, row in enumerate(truth)
    ]
    added = [["response"], *np.reshape(y, (-1, 1))] if long else [[f"response_{j}" for j in (1, 2, 3)], *y]
    lines = (tmp_path / "list.csv").read_text().splitlines()
    (tmp_path / "data.csv").write_text(
        "".join(f"{line},{','.join(map(str, more))}\n" for line, more in zip(lines, added, strict=True))
    )
    if blind:
        assert "name its key" in rscript(tmp_path, "data.csv", "results.csv").stderr
    done = rscript(tmp_path, "data.csv", "results.csv", *["key.csv"] * bool(blind))
    assert done.returncode == 0, done.stderr
    with open("results.csv") as stream:
        assert [float(row["estimate"]) for row in csv.DictReader(stream)] == pytest.approx([3, 10, 7])


@pytest.mark.parametrize(
    ("mark", "responses", "files", "message"),
    [
        ("\t", "1,234 987 1,100 950", "out.csv", "may mark decimals or thousands"),
        (";", "1.234 987 1.100 950", "out.csv", "may mark decimals or thousands"),
        (";", "1.234 98,7 11 95", "out.csv", "have points too"),
        (",", "1,234 987 1,100 950", "out.csv", "may mark decimals or thousands"),
        (",", "1 2 3 4", "data.csv", "would be lost"),
        (",", "1 2 3 4", "./analysis.R", "would be lost"),
    ],
)
def test_the_script_guesses_no_mark_and_loses_no_file(mark, responses, files, message, tmp_path):
    (tmp_path / "analysis.R").write_text(gd.analysis_script(["AB", "BA"], "none", period_effects=False))
    write(tmp_path / "data.csv", zip("1122", "1212", "ABBA", responses.split(), strict=True), delimiter=mark)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = rscript(tmp_path, "data.csv", files)
    assert done.returncode == 1, done.stderr
    assert message in done.stderr, done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("long", [False, True])
def test_a_circular_list_feeds_the_script_and_its_lead_in_has_no_response(long, tmp_path):
    options = {"model": "additive", "effect": "direct", "circular": True}
    design = gd.Design(random_rows(np.random.default_rng(3), 3, 4, 9) + 1)
    made = told(gd.randomise, design, 5, codes=tmp_path / "key.csv", unique_codes=True, **options)[0]
    (tmp_path / "analysis.R").write_text(gd.analysis_script(made, **options))
    table, y = made.to_frame(long), np.random.default_rng(4).normal(size=(9, 4))
    if long:
        table["response"] = np.column_stack([np.full(9, 999), y]).ravel()
    else:
        table[[f"response_{j}" for j in range(5)]] = np.column_stack([np.full(9, 999), y])
    table.to_csv(tmp_path / "data.csv", index=False)
    subprocess.run(["Rscript", "analysis.R", "data.csv", "out.csv", "key.csv"], cwd=tmp_path, check=True)
    found = np.genfromtxt(tmp_path / "out.csv", delimiter=",", skip_header=1)[:, 1]
    assert found == pytest.approx(estimators(made.to_array(), 3, options)[0] @ y.ravel())

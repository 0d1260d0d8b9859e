import re
from itertools import product

import numpy as np
import pytest
from scipy import stats

import groupdesign as gd
from groupdesign.planning.hypotheses import hypothesis_for
from groupdesign.settings.table import HypothesisSettings
from tests.support import random_rows, records, refused, run, told
from tests.twins import estimators, gls_variances, regression


@pytest.mark.parametrize("case", records("power.jsonl"))
def test_the_reference_figures(case):
    rows = [word for word, count in zip(case["sequences"], case["counts"], strict=True) for _ in range(count)]
    found = gd.power(rows, **case["options"]).to_dict()
    if "needed" in case:
        assert found["needed"] == pytest.approx(
            case["needed"] | {"copies": case["needed"]["subjects"] // len(rows)}, abs=1e-7
        )
    else:
        assert found["df"] == case["df"]
        assert found["needed"] is None
        assert found["contrasts"][0]["se"] == pytest.approx(case["se"], abs=1e-7)
        assert found["power"] == pytest.approx(case["power"], abs=1e-7)


@pytest.mark.parametrize("test", [{}, {"margin": -0.4}, {"limits": [-1.5, 2.5]}], ids=str)
@pytest.mark.parametrize("assumed", [{"model": "full"}, {"model": "additive", "effect": "direct"}], ids=str)
def test_simulated_trials_reject_as_often_as_we_say(test, assumed):
    rng, options = np.random.default_rng(14), assumed | {"contrasts": [[-1, 1, 0]]}
    rows = random_rows(rng, 3, 4, 9)
    (x, covariance, contrast), (weights, _) = regression(rows, 3, options), estimators(rows, 3, options)
    root, noise = np.linalg.cholesky(covariance), rng.normal(size=(100_000, len(x)))
    estimates = (x @ np.linalg.pinv(contrast) @ [0.8] + noise @ root.T) @ weights[0]
    white = np.linalg.solve(root, x)
    df = len(x) - np.linalg.matrix_rank(white)
    residuals = noise - noise @ white @ np.linalg.pinv(white)
    se = np.sqrt((residuals**2).sum(axis=1) / df * (weights[0] @ covariance @ weights[0]))
    reach = se * stats.t.ppf(0.95 if "limits" in test else 0.975, df)
    low, high = test.get("limits", [test.get("margin"), np.inf])
    rejected = (estimates - reach > low) & (estimates + reach < high) if test else np.abs(estimates) > reach
    found = gd.power(rows + 1, sd=1, difference=0.8, **test, **options)
    assert found.df == df
    assert found.power == pytest.approx(rejected.mean(), abs=0.005)


def test_far_tails_give_numbers_that_agree_with_scipy_where_it_has_any():
    for df in (1, 2, 7, 300, 10**6):
        for shift in (1e-9, 0.5, 4, 40, 1e4):
            for alpha in (1e-8, 0.05):
                found = hypothesis_for(
                    HypothesisSettings(sd=1, difference=shift - 1, margin=-1, alpha=alpha)
                ).power([1], [df], 1)[0]
                theirs = stats.nct.sf(stats.t.isf(alpha, df), df, shift)
                assert 0 <= found <= 1
                assert np.isnan(theirs) or found == pytest.approx(theirs, abs=1e-7)


@pytest.mark.parametrize(
    ("options", "pattern"),
    [
        ({"difference": 1}, "--sd"),
        ({"sd": -1, "difference": 1}, "--sd must be a number above 0; got -1"),
        ({"sd": 1}, "--difference"),
        ({"total_sd": 1, "difference": 1}, "--total-sd and --icc"),
        ({"sd": 1, "sd_of_difference": 1, "difference": 1}, "give one of them"),
        ({"sd": 8, "difference": 10, "margin": 5, "target": 0.8}, "add --better higher"),
        ({"cv": 0.3, "ratio": 1, "limits": [1.25, 0.8]}, "--limits.*the lower first"),
        ({"cv": 0.3, "difference": 1}, "--ratio and not --difference"),
        ({"cv": 0.3, "ratio": 1.3, "target": 0.8}, "no number of subjects.*1.3 is not within the limits"),
        ({"sd": 1, "difference": 1e-9, "target": 0.8}, "more than 1,000,000 subjects"),
        ({"sd": 1, "difference": 1, "target": 80}, "--target.*below 1; got 80"),
        ({"sd": 1, "difference": 1}, "no residual degrees of freedom"),
        ({"sd": 1, "difference": 1, "model": "full"}, "cannot estimate T - R.*--model none"),
    ],
)
def test_bad_calls(options, pattern):
    with refused(pattern):
        gd.power(["TR", "RT"], **{"model": "none"} | options)


def test_the_command_says_what_its_power_is(tmp_path):
    flags = [
        "--model",
        "none",
        "--cv",
        0.3,
        "--ratio",
        0.95,
        "--target",
        0.8,
        "--html",
        tmp_path / "power.html",
    ]
    exact, rough = (
        " ".join(run("power", "-", *flags, *more, stdin="TR|RT").stdout.split())
        for more in ([], ["--dropout", 0.1])
    )
    assert "40 subjects, with 81.6%" in exact
    assert "approximate" not in exact
    assert re.search(r"% power.*the mean over who leaves and when \(every case\)", rough)
    assert "<polyline" in (tmp_path / "power.html").read_text("utf-8")


def test_few_cases_of_dropout_are_listed_each_with_its_own_degrees_of_freedom():
    rows, options, chances = [[0, 1, 1], [1, 0, 0]] * 3, {"model": "additive", "effect": "direct"}, []
    for stays in product((2, 3), repeat=6):
        seen = [row[:stay] for row, stay in zip(rows, stays, strict=True)]
        df = sum(stays) - np.linalg.matrix_rank(regression(seen, 2, options)[0])
        shift, critical = 2 / gls_variances(seen, 2, options)[0] ** 0.5, stats.t.ppf(0.975, df)
        chances.append(np.nan_to_num(stats.ncf.sf(critical**2, 1, df, shift**2)))
    found = gd.power(np.array(rows) + 1, sd=1, difference=2, dropout=[0, 0.5], **options)
    assert found.power == found.power_under_simulated_dropout == pytest.approx(np.mean(chances), abs=1e-7)


@pytest.mark.parametrize("case", records("true-power.jsonl"), ids=lambda case: case["kind"])
def test_the_true_power(case):
    found, _ = told(gd.power, case["design"], **case["options"])
    if "detectable" in case:
        assert found.detectable == pytest.approx(case["detectable"], abs=1e-6)
    else:
        assert [each.power for each in found.contrasts] == pytest.approx(case["powers"], abs=case["within"])
    if "df" in case:
        assert [each.df for each in found.contrasts] == pytest.approx(case["df"], abs=1e-4)


@pytest.mark.parametrize("more", [{}, {"subject_variance": 1.5}])
def test_degrees_of_freedom_with_a_correlation_are_satterthwaites(more):
    rows = random_rows(np.random.default_rng(3), 3, 4, 9)
    options = {"model": "additive", "effect": "direct", "correlation": 0.4, **more}
    x, v, contrasts = regression(rows, 3, options)
    steps = [name for name in ("correlation", "subject_variance") if name in options]
    slopes = [v, *((regression(rows, 3, options | {s: options[s] + 1e-7})[1] - v) / 1e-7 for s in steps)]
    w = np.linalg.inv(v)
    a = np.linalg.pinv(x.T @ w @ x, rcond=1e-10) @ x.T @ w
    p, weights = w - w @ x @ a, contrasts @ a
    information = np.array([[np.trace(p @ i @ p @ j) / 2 for i in slopes] for j in slopes])
    gradients = np.einsum("ci,aij,cj->ca", weights, np.array(slopes), weights)
    expected = [2 * g[0] ** 2 / (g @ np.linalg.solve(information, g)) for g in gradients]
    found, said = told(gd.power, rows + 1, sd=1, difference=1, **options)
    assert [each.df for each in found.contrasts] == pytest.approx(expected, rel=1e-5)
    assert "true level may differ" in said


def test_sizes_are_chosen_by_the_true_power():
    trial = {"model": "additive", "effect": "direct", "dropout": 0.25, "sd": 1, "difference": 2}
    design = gd.generate(4, 4, power=0.8, effort=0.1, **trial)
    assert design.subjects > 12
    assert gd.power(design, **trial).power >= 0.8
    square = ["1243", "2314", "3421", "4132"]
    copies = gd.power(square, target=0.8, **trial).needed.copies
    assert gd.power(square * (copies - 1), **trial).power < 0.8 <= gd.power(square * copies, **trial).power


def test_the_detectable_difference_has_the_targets_power_under_dropout():
    trial = {"model": "none", "dropout": 0.2, "sd": 3}
    rows = ["ABC", "BCA", "CAB", "ACB", "BAC", "CBA"] * 3
    least = gd.power(rows, target=0.8, **trial).detectable
    assert 0.8 <= gd.power(rows, difference=least, **trial).power < 0.85


def test_what_the_sd_means_is_said_in_the_users_units():
    trial = {"model": "none", "difference": 5, "target": 0.8}
    found, said = told(gd.power, ["AB", "BA"], sd=10, correlation=0.7, subject_variance=2, **trial)
    assert re.search("7.746.*--total-sd with --icc.*--sd-of-difference", said)
    assert "variance 200" in " ".join(repr(found).split())
    assert gd.power(["AB", "BA"], sd=10, **trial).needed.subjects == 66


def test_a_sum_is_told_from_a_difference_of_means():
    rows, trial = (
        [["A", "B", "AB", "CON"][j:] + ["A", "B", "AB", "CON"][:j] for j in range(4)],
        {"sd": 1, "difference": 1},
    )
    assert "4 times the subjects" in told(gd.power, rows, "none", contrasts=["A + AB - CON - B"], **trial)[1]
    assert not told(gd.power, rows, "none", contrasts=["0.5*A + 0.5*AB - CON"], **trial)[1]

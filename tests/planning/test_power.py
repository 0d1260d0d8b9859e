from itertools import product

import numpy as np
import pytest
from scipy import stats

import groupdesign as gd
from groupdesign.planning.hypotheses import hypothesis_for
from tests.support import random_rows, records, refused, run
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
        assert (found["df"], found["needed"]) == (case["df"], None)
        assert (found["contrasts"][0]["se"], found["power"]) == pytest.approx(
            (case["se"], case["power"]), abs=1e-7
        )


@pytest.mark.parametrize("test", [{}, {"margin": -0.4}, {"limits": [-1.5, 2.5]}], ids=str)
@pytest.mark.parametrize(
    "assumed", [{"model": "full"}, {"model": "additive", "effect": "direct", "correlation": 0.5}], ids=str
)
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
    found = gd.power(rows + 1, sd=1, difference=0.8, **test, **options).to_dict()
    assert (found["df"], found["power"]) == (df, pytest.approx(rejected.mean(), abs=0.005))


def test_far_tails_give_numbers_that_agree_with_scipy_where_it_has_any():
    for df in (1, 2, 7, 300, 10**6):
        for shift in (1e-9, 0.5, 4, 40, 1e4):
            for alpha in (1e-8, 0.05):
                found = hypothesis_for(sd=1, difference=shift - 1, margin=-1, alpha=alpha).power(1, df, 1)
                theirs = stats.nct.sf(stats.t.isf(alpha, df), df, shift)
                assert 0 <= found <= 1
                assert np.isnan(theirs) or found == pytest.approx(theirs, abs=1e-7)


@pytest.mark.parametrize(
    ("options", "pattern"),
    [
        ({"difference": 1}, "--sd"),
        ({"sd": -1, "difference": 1}, "--sd must be a number above 0; got -1"),
        ({"sd": 1}, "--difference"),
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


def test_the_command_says_when_it_is_approximate(tmp_path):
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
    assert ("40 subjects, with 81.6%" in exact, "approximate" in exact) == (True, False)
    assert "from the observations that are expected. The power is approximate" in rough
    assert "<polyline" in (tmp_path / "power.html").read_text("utf-8")


def test_the_power_under_simulated_dropout_is_the_mean_over_every_outcome():
    rows, options = [[0, 1, 1], [1, 0, 0]] * 3, {"model": "additive", "effect": "direct"}
    found = gd.power(np.array(rows) + 1, sd=1, difference=2, dropout=[0, 0.5], **options).to_dict()
    outcomes = [
        [row[:stay] for row, stay in zip(rows, stays, strict=True)] for stays in product((2, 3), repeat=6)
    ]
    shifts, critical = (
        np.array([2 / gls_variances(each, 2, options)[0] ** 0.5 for each in outcomes]),
        stats.t.ppf(0.975, found["df"]),
    )
    expected = np.nan_to_num(stats.nct.sf(critical, found["df"], shifts)).mean()
    assert found["power"] > found["power_under_simulated_dropout"] == pytest.approx(expected, abs=0.015)

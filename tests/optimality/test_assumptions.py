from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import groupdesign as gd
from groupdesign.optimality.allowed import Allowed, exchangeable_classes, list_sequences
from groupdesign.optimality.bounds import bound_for, listing_for
from groupdesign.optimality.conic import Programme
from groupdesign.treatments.labels import numbered_labels
from tests.support import PAIRS, assume, random_rows, records, refused, ruled
from tests.twins import NEW_MODELS, estimators, gls_variances, keeps, regression

MODELS = [{"model": model, "effect": effect} for model, effect in PAIRS] + NEW_MODELS
WILLIAMS = ["ABDC", "BCAD", "CDBA", "DACB"]


def variances(design, **options):
    return [row["variance"] for row in gd.verify(design, **options).to_dict()["contrasts"]]


def drawn(rng, t):
    """Assumptions, each present half of the time."""
    options = {
        "correlation": float(rng.uniform(-0.8, 0.9)),
        "subject_variance": float(rng.choice([0, 0.3, 5])),
        "period_effects": False,
        **[{"control": "2"}, {"contrasts": [[2, -1, -1, 0][:t], [0, 1, -1, 0][:t]]}][rng.integers(2)],
    }
    return {name: value for name, value in options.items() if rng.random() < 0.5}


@pytest.mark.parametrize("case", records("variances.jsonl"))
def test_the_reference_variances(case):
    expected = [value and pytest.approx(value, rel=1e-6) for value in case["variances"]]
    assert variances(case["design"], **case["options"]) == expected


@pytest.mark.parametrize("case", records("problems.jsonl"), ids=lambda case: str(case["options"]))
def test_the_reference_bounds(case):
    best = gd.optimum(case["treatments"], case["periods"], **case["options"]).to_dict()
    assert best["variance_bound"] / case["subjects"] == pytest.approx(case["variance_bound"], rel=1e-6)
    assert sum(row["proportion"] for row in best["mixture"]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("t", "k", "model", "effect", "options"),
    [
        (3, 3, "second-order", "direct", {"dropout": 0.1, "control": "1"}),
        (5, 5, "second-order", "total", {"max_times": 2, "everyone_gets": ["1"], "period_effects": False}),
        (6, 4, "second-order", "total", {"subject_variance": 1000, "order": ["1", "2"]}),
        (6, 5, "self-mixed", "direct", {"correlation": 0.9, "everyone_gets": ["1"], "order": ["1", "2"]}),
    ],
)
def test_a_bound_is_certified_where_the_solver_alone_drifts_or_stalls(t, k, model, effect, options):
    best = gd.optimum(t, k, model=model, effect=effect, **options).to_dict()
    assert best["variance_bound"] > 0 and best["gap"] <= 1e-6


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_variances_equal_dense_least_squares_and_no_efficiency_exceeds_1(model):
    rng = np.random.default_rng(len(str(model)))
    for t, k in [(3, 3), (4, 4), (3, 2)]:
        rows, options = random_rows(rng, t, k, 14), model | drawn(rng, t)
        report = gd.verify(rows + 1, **options).to_dict()
        found = [np.nan if row["variance"] is None else row["variance"] for row in report["contrasts"]]
        assert found == pytest.approx(gls_variances(rows, t, options), rel=1e-7, nan_ok=True)
        for row in [report, *report["models"], *report.get("sensitivity", [])]:
            assert all(value is None or 0 <= value <= 1 for value in (row["efficiency"] or {}).values())
        if report["estimable"]:
            assert report["efficiency"]["A"] == pytest.approx(
                report["variance_bound"] / np.mean(found), rel=1e-6
            )


def test_simulated_trials_have_our_variances():
    rng = np.random.default_rng(12)
    rows = random_rows(rng, 3, 4, 12)
    options = {
        "model": "second-order",
        "effect": "direct",
        "correlation": 0.6,
        "subject_variance": 1.5,
        "control": "1",
    }
    errors = rng.normal(size=(40_000, 12, 4))
    for j in range(1, 4):
        errors[..., j] = 0.6 * errors[..., j - 1] + 0.8 * errors[..., j]
    x = regression(rows, 3, options)[0]
    responses = x @ rng.normal(size=x.shape[1]) + (
        errors + 1.5**0.5 * rng.normal(size=(40_000, 12, 1))
    ).reshape(40_000, -1)
    estimates = responses @ estimators(rows, 3, options)[0].T
    assert estimates.var(axis=0) == pytest.approx(variances(rows + 1, **options), rel=0.025)


def test_dropout_is_the_information_of_a_trial_with_just_the_expected_losses():
    rows, options = random_rows(np.random.default_rng(3), 3, 3, 8), {"model": "additive", "correlation": 0.3}
    cut = [row[:stay] for row in rows.tolist() for stay in (1, 1, 2, 3)]
    assert variances(rows + 1, dropout=0.5, **options) == pytest.approx(4 * gls_variances(cut, 3, options))


@pytest.mark.parametrize(("model", "effect"), PAIRS)
def test_idle_assumptions_give_the_released_figures(model, effect):
    rows = random_rows(np.random.default_rng(4), 4, 5, 20)
    usual = gd.verify(rows, model, effect).to_dict()
    for idle in ({"correlation": 0}, {"correlation": 1e-9}, {"subject_variance": 1e9}, {"dropout": 0}):
        report = gd.verify(rows, model, effect, **idle).to_dict()
        assert report["efficiency"] == pytest.approx(usual["efficiency"], abs=1e-6)
        assert gd.information_matrix(rows, model, effect, **idle) == pytest.approx(
            gd.information_matrix(rows, model, effect), abs=1e-6
        )


@pytest.mark.parametrize(
    "model", [each for each in MODELS if each["model"] not in ("placebo", "second-order")], ids=str
)
def test_the_dynamic_programme_and_the_cone_programme_agree(model):
    for t, k, theta in [(2, 4, None), (3, 5, 0.7), (6, 4, None), (4, 2, 2.0)]:
        assumptions = assume(numbered_labels(t), k, subject_variance=theta, **model)
        sensitivity = (
            Programme(assumptions, exchangeable_classes(assumptions))
            .solve([listing_for(assumptions, Allowed()).sequences])
            .sensitivity
        )
        assert sensitivity == pytest.approx(1 / bound_for(assumptions).variance, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(
    "rules",
    [
        {"max_times": 2},
        {"forbid": [["1", "2"], ["2", "1"], ["3", "4"], ["4", "3"]]},
        {"order": ["1", "2"]},
        {"everyone_gets": ["4", "4"]},
    ],
)
def test_symmetry_changes_neither_the_sequences_nor_the_bound(rules):
    assumptions = assume(numbered_labels(4), 4, "additive", "direct", correlation=0.4)
    allowed = ruled(assumptions.labels, 4, **rules).allowed
    alone = replace(
        exchangeable_classes(assumptions, allowed), class_of=np.arange(4), marks=np.arange(16).reshape(4, 4)
    )
    every = list_sequences(4, allowed, alone, 1000).sequences
    assert every.tolist() == [list(row) for row in product(range(4), repeat=4) if keeps([row], 4, rules)]
    assert Programme(assumptions, alone).solve([every]).sensitivity == pytest.approx(
        1 / bound_for(assumptions, allowed).variance, rel=1e-6
    )


def test_beyond_reach_there_are_variances_and_a_reason():
    rows = random_rows(np.random.default_rng(5), 6, 14, 12)
    report = gd.verify(rows, "additive", correlation=0.5)
    facts = report.to_dict()
    assert facts["efficiency"] is None
    assert facts["variance_bound"] is None
    assert facts["mean_contrast_variance"] == pytest.approx(
        gls_variances(rows, 6, {"model": "additive", "correlation": 0.5}).mean()
    )
    assert "1,000,000 orbits" in facts["why_no_efficiency"]
    assert "no bound is certified" in " ".join(repr(report).split())


def test_one_contrast_may_be_lost_alone():
    found = variances(["AABB", "BBAA", "AAAC", "BBBC"], contrasts=["A - B", "C - A"])
    assert found[0] > 0
    assert found[1] is None


@pytest.mark.parametrize(
    ("labels", "text", "coefficients"),
    [
        (["high-dose", "low-dose", "none"], "high-dose - low-dose", [1, -1, 0]),
        (["1", "2", "3"], "3 - 1", [-1, 0, 1]),
        (["1", "2", "3"], "2*3 - 1 - 2", [-1, -1, 2]),
        (["10 mg", "20 mg", "A+B"], "A+B - 0.5*10 mg - 1/2 20 mg", [-0.5, -0.5, 1]),
        (["A", "A-B", "B"], "[A-B] - B", [0, 1, -1]),
    ],
)
def test_any_label_works_in_a_contrast(labels, text, coefficients):
    design = gd.Design([labels, labels[::-1], labels[1:] + labels[:1]], labels)
    assert variances(design, model="none", contrasts=[text]) == variances(
        design, model="none", contrasts=[coefficients]
    )


@pytest.mark.parametrize(
    ("options", "pattern"),
    [
        ({"correlation": 1}, "--correlation.*below 1; got 1"),
        ({"control": "E"}, "--control.*A, B, C or D; got 'E'"),
        ({"contrasts": [[1, 1, -1, 0]]}, "--contrast.*sum to zero.*whose sum is 1"),
        ({"contrasts": ["1,-1"]}, "--contrast must have 4 coefficients.*got 2"),
        ({"contrasts": ["A - E"]}, "--contrast must add and subtract.*'A - E'"),
        ({"dropout": [0.1, 0.2]}, "--dropout.* or 3.*got 2"),
        ({"dropout": 1}, "--dropout.*below 1; got 1"),
        ({"proportion": 0.5}, "--proportion belongs to --model proportional.*0.5"),
        ({"model": "placebo"}, "needs --placebos"),
        ({"model": "none", "effect": "carry-over"}, "--effect.*none.*'carry-over'"),
        ({"subject_variance": -1}, "--subject-variance.*0 or more; got -1"),
        ({"forbid": ["A"]}, "--forbid.*got 'A'"),
        ({"order": ["A", "A"]}, "--order.*each once"),
        ({"replication": [1, 2]}, "--replication must have 4 counts"),
    ],
)
def test_a_bad_call_names_the_flag_the_rule_and_the_value(options, pattern):
    with refused(pattern):
        gd.verify(WILLIAMS, **options)


def test_none_for_a_model_is_the_model_none_with_a_warning():
    with pytest.warns(gd.GroupDesignWarning, match="model=None"):
        assert gd.verify(WILLIAMS, None).to_dict()["model"] == "none"

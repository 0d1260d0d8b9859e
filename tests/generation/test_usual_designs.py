"""The design that a planner would run: ties, sessions, the standard design, and what is said beside it."""

import json
from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest

import groupdesign as gd
from groupdesign.reports.verification import report_on
from tests.support import records, refused, run, size_of, told
from tests.twins import gls_variances

DIRECT = {"model": "additive", "effect": "direct"}


def mean_variance(design, options):
    return gls_variances(design.to_array(), design.treatments, options).mean()


def words(design):
    return Counter(map("".join, design))


@pytest.mark.parametrize("stored", [True, False], ids=["catalogue", "search"])
@pytest.mark.parametrize("case", records("ties.jsonl"), ids=lambda case: str(size_of(case)))
def test_ties_are_broken_with_no_efficiency_given_up(case, stored):
    design = gd.generate(*size_of(case), use_catalogue=stored, effort=1 if stored else 0.4, **case["options"])
    assert mean_variance(design, case["options"]) < case["variance"] * (1 + 1e-7)
    if "most_sequences" in case:
        assert len(words(design)) <= case["most_sequences"]
    else:
        assert mean_variance(design, DIRECT) < case["carry_over_variance"] * (1.005 if stored else 1.02)


@pytest.mark.parametrize("case", records("beaten.jsonl"), ids=lambda case: str(size_of(case)))
def test_the_catalogue_has_the_best_designs_known(case):
    assert mean_variance(gd.generate(*size_of(case), **case["options"]), DIRECT) < case["variance"] * 1.0003


@pytest.mark.parametrize("n", [5, 8, 12])
def test_many_sessions_give_each_subject_varied_orders(n):
    design = gd.generate(4, subjects=n, sessions=[4] * 10, effort=0.1, **DIRECT)
    orders = design.to_array().reshape(n, 10, 4)
    assert (0.999 if n % 4 == 0 else 0.93) < gd.verify(design, **DIRECT).efficiency.A
    assert min(len(set(map(tuple, subject))) for subject in orders) >= min(n, 4)
    assert np.ptp((orders[..., None] == np.arange(4)).sum(axis=1)) <= 3


def test_equal_sessions_get_other_squares_where_that_costs_nothing():
    orders = gd.generate(4, subjects=4, sessions=[4] * 6, effort=0.1, **DIRECT).to_array().reshape(4, 6, 4)
    assert [len(set(map(tuple, subject))) for subject in orders] == [6] * 4


@pytest.mark.parametrize("assumed", [DIRECT, {"model": "full"}, DIRECT | {"control": "1", "dropout": 0.1}])
def test_dealing_sessions_changes_no_variance(assumed, monkeypatch):
    options = assumed | {"sessions": [3, 3, 3, 2]}
    dealt = gd.generate(3, subjects=7, effort=0.1, **options)
    monkeypatch.setattr("groupdesign.generation.preferring.dealt", lambda request, found: found)
    undealt = gd.generate(3, subjects=7, effort=0.1, **options)
    assert dealt != undealt
    assert np.allclose(gd.information_matrix(dealt, **options), gd.information_matrix(undealt, **options))


def test_dealing_sessions_keeps_the_rules():
    options = DIRECT | {"sessions": [2, 2, 2], "max_times": 2, "forbid": ["1>2"]}
    report = gd.verify(gd.generate(3, subjects=9, effort=0.1, **options), **options)
    assert all(check.holds for check in report.rules.values())


@pytest.mark.parametrize(
    ("k", "n", "counts", "name"),
    [
        (2, 5, {"TR": 3, "RT": 2}, "the AB/BA design"),
        (3, 4, {"TRT": 2, "RTR": 2}, "the full replicate design"),
        (4, 14, {"TRTR": 7, "RTRT": 7}, "the full replicate design"),
    ],
)
def test_the_standard_designs_for_two_treatments(k, n, counts, name):
    design = gd.generate(2, k, n, labels=["T", "R"], method="standard", model="none")
    assert words(design) == counts
    assert repr(gd.verify(design, "none")).splitlines()[1] == f"This is {name}."


def test_the_standard_designs_for_more():
    assert "Williams design" in gd.verify(gd.generate(5, method="standard", **DIRECT)).kinds
    assert "extra-period" in gd.verify(gd.generate(4, 5, 8, method="standard", **DIRECT)).kinds
    assert set(words(gd.generate(5, 5, 13, method="standard", **DIRECT)).values()) == {1, 2}
    assert gd.generate(3, 3, method="standard", power=0.8, sd=1, difference=1, **DIRECT).subjects % 6 == 0
    blocks = gd.generate(7, 3, 21, method="standard", **DIRECT)
    assert set(Counter(pair for row in blocks for pair in combinations(sorted(row), 2)).values()) == {3}
    assert set(Counter(pair for row in blocks for pair in pairwise(row)).values()) == {1}
    searched = gd.generate(7, 3, 10, method="standard", model="none", effort=0.05).to_array()
    assert all(len(set(row)) == 3 for row in searched) and all(np.ptp(np.bincount(j)) < 2 for j in searched.T)
    with refused("no standard design for 3 treatments in 6 periods"):
        gd.generate(3, 6, method="standard")


@pytest.mark.parametrize(
    ("call", "said", "cure"),
    [
        (
            {"treatments": 3, "periods": 3, "subjects": 24},
            "6 of the 24 subjects get only some",
            {"uniform": "subjects"},
        ),
        ({"treatments": 2, "periods": 2, "subjects": 9}, "get one treatment only", {"model": "none"}),
        ({"treatments": 2, "periods": 2, "subjects": 9}, "in period 1", {"uniform": "periods"}),
    ],
)
def test_what_is_unusual_is_said_with_its_cure(call, said, cure):
    report = gd.verify(gd.generate(**call, **DIRECT), **DIRECT)
    (sentence,) = [each for each in report.unusual if said in each]
    assert sentence.endswith("--{} {}.".format(*next(iter(cure.items()))))
    assert sentence in " ".join(repr(report).split())
    cured = DIRECT | cure
    assert not any(said in each for each in gd.verify(gd.generate(**call, **cured), **cured).unusual)


@pytest.mark.parametrize(
    ("size", "limit", "cure"),
    [
        ((4, 4, 12), {"max_sequences": 3}, {"uniform": "periods"}),
        ((2, 4, 6), {"forbid": ["1>2", "2>1"], "subject_variance": 1}, {"max_times": 3}),
        ((3, 3, 3), {"symmetry": "doubly-transitive", "subject_variance": 1}, {"max_times": 2}),
    ],
)
def test_no_cure_is_advised_that_the_other_settings_rule_out(size, limit, cure):
    ((name, value),) = cure.items()
    report = report_on(gd.generate(*size, effort=0.1, **DIRECT, **limit))
    (sentence,) = [each for each in report.unusual if f"--{name.replace('_', '-')} {value}" in each]
    assert "No design of this size can keep both" in sentence
    with pytest.raises(gd.NoDesignError, match="impossible"):
        gd.generate(*size, **DIRECT, **limit, **cure)


def test_two_periods_are_set_beside_ab_ba_with_no_carry_over():
    design = gd.generate(2, 2, power=0.8, sd=1, difference=1, effort=0.1, **DIRECT)
    assert "the AB/BA design would have the power with 18 subjects" in gd.verify(design, **DIRECT).unusual[-1]


def test_nothing_is_said_of_what_the_model_calls_for():
    assert [gd.verify(gd.generate(*size)).unusual for size in ((4, 6, 12), (3, 3, 12), (5, 5, 15))] == [
        ()
    ] * 3
    assert "cannot estimate" not in run("generate", "-t", 4, "-k", 4, "-n", 4, "--model", "none").stdout


@pytest.mark.parametrize(
    "size", [(3, 3, 24), (4, 4, 20), (2, 4, 14), (5, 3, 20), (4, 6, 16), (5, 5, 30)], ids=str
)
def test_what_stands_beside_a_design_is_what_its_options_give(size):
    report = gd.verify(gd.generate(*size, **DIRECT), **DIRECT)
    for other in report.beside:
        design = gd.generate(*size, effort=0.1, **DIRECT, **other.options)
        assert len(words(design)) <= other.sequences
        assert other.efficiency - 1e-8 < gd.verify(design, **DIRECT).efficiency.A
        assert other.kind == "standard" or other.efficiency > 0.99 * report.efficiency.A


@pytest.mark.parametrize(
    "call",
    [
        {"treatments": 3, "periods": 4, "model": "additive", "effect": "total"},
        {"treatments": 5, "periods": 6, "model": "none"},
        {"treatments": 5, "periods": 3, **DIRECT},
        {"treatments": 5, "subjects": 20, **DIRECT},
    ],
)
def test_what_stands_beside_a_design_of_open_size_is_what_its_options_give(call):
    report = report_on(gd.generate(**call, effort=0.1))
    assert report.beside
    for other in report.beside:
        given = report_on(gd.generate(**call | dict(other.options), effort=0.1))
        assert given.subjects == other.subjects
        assert given.periods == report.periods
        assert other.efficiency - 1e-8 < given.efficiency.A


def test_the_standard_design_stands_beside_a_better_one():
    (other,) = gd.verify(gd.generate(3, 3, 24, **DIRECT), **DIRECT).to_dict()["beside"]
    expected = {"kind": "standard", "subjects": 24, "sequences": 6, "options": {"method": "standard"}}
    assert other == expected | {"efficiency": pytest.approx(0.9931, abs=5e-5)}


def test_labels_that_the_user_fixed_are_kept_without_a_warning():
    assert told(gd.randomise, ["ABC", "BCA", "CAB"], 1, control="A")[1] == ""
    done = run("randomise", "-", "--control", "A", stdin="ABC|BCA|CAB")
    assert "The labels were kept, since --control" in done.stderr and "Warning" not in done.stderr


@pytest.mark.parametrize("method", ["affine", "cyclic"])
def test_a_named_construction_still_shows_its_larger_sizes(method):
    done = run("generate", "-t", 5, "-k", 4, "--method", method, "--sequence", "1122", "--json")
    report = json.loads(done.stdout)
    assert [size["subjects"] for size in report["larger_sizes"]] == [40, 60, 80]


@pytest.mark.parametrize("n", [9, 27])
def test_the_standard_design_is_one_balanced_square_where_there_is_one(n):
    report = report_on(gd.generate(9, 9, n, method="standard", **DIRECT))
    assert report.balance.carry_over_balanced.holds
    assert report.unusual == ()


def test_half_of_a_williams_pair_is_called_unbalanced():
    (remark,) = report_on(gd.generate(5, 5, 5, method="standard", **DIRECT)).unusual
    assert "carry-over is not balanced" in remark
    assert remark.endswith("use --subjects 10.")

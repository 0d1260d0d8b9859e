"""Circular designs, against the reference values and the plain twins."""

import io
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import groupdesign as gd
from tests.support import DATA, random_rows, records, refused, run, told
from tests.twins import NEW_MODELS, gls_variances, keeps

CASES = records("circular.jsonl")
DIRECT = {"model": "additive", "effect": "direct", "circular": True}
NEIGHBOURS = ["ABCDE", "ACEBD", "ADBEC", "AEDCB"]


def variances(design, options):
    return [each.variance for each in gd.verify(design, **options).contrasts]


@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_the_reference_variances_bounds_and_efficiencies(case):
    options, report = case["options"], gd.verify(case["design"], **case["options"])
    assert variances(case["design"], options) == pytest.approx(case["variances"], abs=1e-7)
    assert report.variance_bound == pytest.approx(case["variance_bound"], abs=1e-5)
    design = gd.generate(case["treatments"], case["periods"], case["subjects"], **options)
    assert case["reachable_A"] - 0.0003 < gd.verify(design, **options).efficiency.A
    assert keeps(design.to_array(), case["treatments"], options)


@pytest.mark.parametrize("model", [{}, {"model": "none"}, *NEW_MODELS], ids=str)
def test_every_model_agrees_with_least_squares(model):
    rows = random_rows(np.random.default_rng(5), 3, 5, 14)
    for more in ({}, {"correlation": 0.4, "subject_variance": 2.0}):
        options = model | more | {"circular": True}
        assert variances(rows + 1, options) == pytest.approx(gls_variances(rows, 3, options))


@pytest.mark.parametrize("more", [{}, {"forbid": [["3", "1"]]}, {"effect": "total"}], ids=str)
def test_a_proof_agrees_with_listing_every_design(more):
    options = DIRECT | more | {"period_effects": False}
    rows = [row for row in product(range(3), repeat=3) if keeps([row], 3, options)]
    least = np.nanmin(
        [gls_variances(each, 3, options).mean() for each in combinations_with_replacement(rows, 3)]
    )
    report = gd.verify(gd.generate(3, 3, 3, prove=True, effort=0.1, **options), **options)
    assert report.proof.proved
    assert report.mean_contrast_variance == pytest.approx(least)


@pytest.mark.parametrize("t", [3, 5, 7, 17])
def test_a_prime_gets_one_orbit_under_the_multipliers(t):
    options = DIRECT | {"period_effects": False}
    design = told(gd.generate, t, t, t - 1, **options)[0]
    assert sorted(design.to_array().tolist()) == [[a * j % t for j in range(t)] for a in range(1, t)]
    assert len(design.construction["base"]) == 1
    assert "a circular neighbour-balanced design" in " ".join(str(gd.verify(design, **options)).split())


def test_the_step_from_last_to_first_counts():
    report = gd.verify(NEIGHBOURS, forbid="E>A", period_effects=False, **DIRECT)
    assert np.array_equal(report.transitions, 1 - np.eye(5))
    assert "gets A straight after E, in period 1" in report.rules["forbid"].witness
    assert not gd.verify(NEIGHBOURS).balance.carry_over_balanced.holds
    total = gd.verify(NEIGHBOURS, **DIRECT | {"effect": "total", "period_effects": False})
    assert pytest.approx(0.882, abs=5e-4) == total.efficiency.A  # Bailey and Druilhet (2004).


@pytest.mark.parametrize(
    "more", [{"balanced": True}, {"symmetry": "transitive"}, {"group": "(1 2)"}, {"dropout": 0.1}], ids=str
)
def test_it_goes_with_other_settings(more):
    report = gd.verify(gd.generate(3, 4, 12, effort=0.1, **DIRECT, **more), model="additive", effect="direct")
    assert report.assumptions.circular
    assert report.efficiency.A > 0.9


def test_sessions_are_refused():
    assert "--sessions" in run("generate", "-t", "4", "--sessions", "2,2", "--circular").stderr
    with refused("circular"):
        gd.verify(gd.develop(["1243"], group="C4", circular=True), sessions=[2, 2])


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx", "json", "md", "tex"])
@pytest.mark.parametrize("codes", [None, False, True])
def test_designs_and_lists_read_back(ending, long, codes, tmp_path):
    made, key = gd.develop(["1243", "1324"], group="C4", **DIRECT), {}
    if codes is not None:
        key = {"key": tmp_path / "key.csv"} if codes else {}
        made = gd.randomise(made, 10**14, **({"codes": key["key"], "unique_codes": True} if codes else {}))
    gd.write_design(made, path := tmp_path / f"file.{ending}", long=long and ending != "json")
    back = gd.read_design(path, **key)
    assert back == made
    assert gd.verify(back).assumptions.circular
    if codes:
        assert len(set(made.codes.ravel().tolist())) == 8 * 5


@pytest.mark.parametrize(
    ("text", "subjects", "phrase"),
    [
        ("subject,lead_in,period_1,period_2\n1,B,A,B\n2,B,B,A", None, "the lead-in of subject 2 is B"),
        ("subject,period,treatment,carry_over\n1,0,A,none\n1,1,A,A\n1,2,B,A", None, "lead-in of subject 1"),
        ("Cow,Lead-in,P1,P2\n1,B,A,B\n2,A,B,A", 2, "read as circular"),
        ("Cow,Lead-in,P1,P2\n1,A,A,B\n2,B,B,A", 2, "not circular"),
        ("cow,period,diet\n1,0,B\n1,1,A\n1,2,B\n2,0,A\n2,1,B\n2,2,A", 2, "--skip 0 --circular"),
    ],
)
def test_a_lead_in_that_may_be_wrong_is_never_silent(text, subjects, phrase):
    design, said = told(gd.read_design, io.StringIO(text))
    assert (design and design.subjects) == subjects, said
    assert phrase in said, said


@pytest.mark.parametrize(
    ("text", "differs"),
    [
        ("subject,lead_in,period_1,period_2,period_3\n1,C,A,B,\n2,A,B,C,\n", True),
        ("subject,lead_in,period_1,period_2,period_3\n1,B,A,B,\n2,C,B,C,\n", False),
        ("Subject,Sequence,Lead-in,P1,P2,P3\n1,ABC,C,A,B,C\n2,BCA,B,B,C,\n3,CAB,B,C,A,B\n", True),
        ("Subject,Sequence,Lead-in,P1,P2,P3\n1,ABC,C,A,B,C\n2,BCA,A,B,C,\n3,CAB,B,C,A,B\n", False),
        ("Subject,Lead-in,P1,P2,P3\n1,B,A,B,Washout\n2,A,B,A,Washout\n", False),
        ("subject,lead_in,period_1,period_2,period_3\n1,C,A,B,C\n2,B,B,,A\n3,B,C,A,B\n", True),
    ],
    ids=["empty, wrong", "empty, right", "planned, wrong", "planned, right", "closing washout", "dropout"],
)
def test_a_lead_in_is_held_against_the_last_period_as_it_is_read(text, differs):
    design, said = told(gd.read_design, io.StringIO(text))
    circular = design is not None and gd.verify(design).assumptions.circular
    assert ("differs from its last period" in said) == differs, said
    assert bool(circular) != differs, said


def test_each_sessions_lead_in_is_held_against_its_own_last_period():
    text = "Judge,Day,Lead-in,P1,P2\n1,1,B,A,B\n1,2,A,B,A\n2,1,A,B,A\n2,2,{},A,B\n"
    _, said = told(gd.read_design, io.StringIO(text.format("A")), session_column="Day")
    assert "the lead-in of subject 2/2 is A, and differs from its last period, which has B" in said
    design, _ = told(gd.read_design, io.StringIO(text.format("B")), session_column="Day")
    with refused("both --circular and in --sessions"):
        gd.verify(design)


def test_a_catalogue_keeps_the_assumption(tmp_path):
    flags = [
        "-t",
        "3",
        "-k",
        "4",
        "--max-subjects",
        "3",
        "--model",
        "additive",
        "--circular",
        "--effort",
        "0.1",
    ]
    assert run("catalogue", "build", str(tmp_path), *flags).returncode == 0
    design = gd.generate(3, 4, 3, model="additive", circular=True, catalogue=tmp_path)
    assert design.construction["settings"]["catalogue"] == "t3-k4-n3"
    shown = run("catalogue", "show", "t3-k4-n3", "--catalogue", str(tmp_path), "-o", str(tmp_path / "d.csv"))
    assert shown.returncode == 0
    assert (tmp_path / "d.csv").read_text("utf-8-sig")[:15] == "subject,lead_in"


@pytest.mark.parametrize("name", ["design.csv", "design.json", "list.csv", "long.csv", "coded.csv"])
def test_the_pinned_files_open(name):
    key = {"key": DATA / "circular" / "key.csv"} if name == "coded.csv" else {}
    report = gd.verify(gd.read_design(DATA / "circular" / name, **key), model="additive")
    assert report.subjects == 4
    assert report.periods == 5
    assert report.assumptions.circular
    assert "circular neighbour-balanced" in report.kinds

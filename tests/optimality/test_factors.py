"""Factorial treatments, through every command."""

import io
from itertools import permutations

import numpy as np
import pytest

import groupdesign as gd
from tests.support import random_rows, refused, run, told
from tests.twins import gls_variances

FEED = {"protein": ["low", "high"], "fat": ["low", "high"]}
DIRECT = {"model": "additive", "effect": "direct"}
# For 2 x 3, by hand: one main effect, three main effects, and three interactions.
WIDER = {"drug": ["no", "yes"], "diet": ["b", "a", "c"]}
BY_HAND = [
    np.array([-1, -1, -1, 1, 1, 1]) / 3,
    *np.array([[-1, 1, 0, -1, 1, 0], [-1, 0, 1, -1, 0, 1], [0, -1, 1, 0, -1, 1]]) / 2,
    *np.array([[1, -1, 0, -1, 1, 0], [1, 0, -1, -1, 0, 1], [0, 1, -1, 0, -1, 1]]) / 2,
]


@pytest.mark.parametrize("main_effects", [False, True])
def test_the_effects_are_scaled_as_differences_of_means(main_effects):
    rows = random_rows(np.random.default_rng(25), 6, 4, 18, sticky=0)
    labels = np.array(["no_b", "no_a", "no_c", "yes_b", "yes_a", "yes_c"])
    report = gd.verify(labels[rows], factors=WIDER, main_effects=main_effects, **DIRECT)
    expected = gls_variances(rows, 6, DIRECT | {"contrasts": BY_HAND[: 4 if main_effects else 7]})
    assert [each.variance for each in report.contrasts] == pytest.approx(expected)
    assert report.contrasts[1].name == "main effect of diet (a - b)"
    assert gd.verify(labels[rows], **report.assumptions.to_dict()).contrasts == report.contrasts


def test_the_search_uses_only_the_group_that_the_report_names():
    design = gd.generate(periods=3, subjects=12, factors=WIDER, method="search", effort=0.2, **DIRECT)
    effects = {tuple(sign * each) for each in BY_HAND for sign in (1, -1)}
    keeping = [g for g in permutations(range(6)) if {tuple(each[list(g)]) for each in BY_HAND} <= effects]
    assert gd.verify(design, **DIRECT).factor_group.order == len(keeping) == 12
    assert {tuple(u - 1 for u in g) for g in design.construction["generators"]} <= set(keeping)


def test_a_list_shuffles_only_the_levels_of_each_factor():
    design = gd.generate(periods=4, subjects=4, factors=FEED, **DIRECT)
    seen = {tuple(gd.randomise(design, seed=seed).became.values()) for seed in range(40)}
    assert len(seen) == 4
    assert all(a[:3] == b[:3] and c[:3] == d[:3] for a, b, c, d in seen)


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("ending", ["csv", "xlsx", "json", "md"])
@pytest.mark.parametrize("factors", [FEED, {"drug": ["0 mg", "1,5 mg"], "period": ["1", "2"]}])
def test_our_files_remember_their_factors(factors, ending, long, tmp_path):
    design = gd.generate(subjects=4, sessions=[2, 2], factors=factors, model="none", effort=0.1)
    listed = gd.randomise(design, seed=1, strata={"site": ["a", "b"]})
    told(gd.write_design, listed, path := tmp_path / f"list.{ending}", long=long and ending != "json")
    read = gd.read_design(path)
    assert read == listed
    assert read.labels == design.labels
    report = gd.verify(read, model="none").to_dict()
    assert report["factors"] == report["assumptions"]["factors"] == factors
    assert list(report["subject_columns"]) == ["site"]


def test_a_long_table_has_a_column_for_each_factor_unless_it_is_blind(tmp_path):
    design = gd.generate(periods=4, subjects=4, factors=FEED, **DIRECT)
    table = design.to_frame(long=True)
    assert list(table["protein"] + "_" + table["fat"]) == list(table["treatment"])
    for unique in (False, True):
        blind = gd.randomise(design, codes=tmp_path / f"{unique}.csv", unique_codes=unique)
        for name in ("list.csv", "list.json", "list.html"):
            gd.write_design(blind, path := tmp_path / f"{unique}{name}", long=name == "list.csv")
            assert "protein" not in path.read_text() + str(blind)


def test_flags_and_a_saved_plan_give_the_same_design(tmp_path):
    flags = "--factor protein=low,high --factor fat=low,high --main-effects -k 3 -n 4 --model none --json"
    first = run("generate", *flags.split(), "--save-plan", tmp_path / "feed.toml")
    assert gd.generate(plan=tmp_path / "feed.toml") == gd.read_design(io.StringIO(first.stdout))
    assert "main effect of fat (high - low)" in first.stdout and "interaction of" not in first.stdout


@pytest.mark.parametrize(
    "options, message",
    [
        ({"factors": {"fat": ["low"]}}, "two or more different levels; got 'fat'"),
        ({"factors": {"fat": ["low", "low"]}}, "different levels"),
        ({"factors": ["low", "high"]}, "a name with its levels"),
        ({"factors": {"a": ["x", "x_y"], "b": ["y_z", "z"]}}, "the label x_y_z"),
        ({"factors": FEED, "treatments": 5}, "gives 4 treatments"),
        ({"factors": FEED, "labels": list("ABCD")}, "leave out --labels"),
        ({"treatments": 4, "main_effects": True}, "needs --factor"),
    ],
)
def test_factors_that_cannot_be(options, message):
    with refused(message):
        gd.generate(periods=4, subjects=4, **options)


def test_other_labels_are_never_guessed_to_be_combinations():
    with refused("give it those labels"):
        gd.verify(["ABCD", "BADC"], factors=FEED)
    assert "are taken to be" in told(gd.verify, ["1234", "2143"], factors=FEED, model="none")[1]

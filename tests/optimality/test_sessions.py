"""Designs in several sessions, through every command."""

from itertools import combinations, product

import numpy as np
import pytest

import groupdesign as gd
from tests.support import PAIRS, random_rows, records, refused, told
from tests.twins import NEW_MODELS, gls_variances, regression

MODELS = [{"model": model, "effect": effect} for model, effect in PAIRS] + NEW_MODELS
DIRECT = {"model": "additive", "effect": "direct"}


def variances(rows, **options):
    found = told(gd.verify, rows, **options)[0].contrasts
    return np.array([each.variance for each in found], dtype=float)


@pytest.mark.parametrize("case", records("session-variances.jsonl"))
def test_the_reference_variances(case):
    assert variances(case["design"], **case["options"]) == pytest.approx(case["variances"], abs=1e-6)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_any_model_equals_least_squares(model):
    rng = np.random.default_rng(25)
    for more in [{"sessions": [3, 4]}, {"sessions": [3, 1, 3], "subject_variance": 2, "correlation": 0.4}]:
        rows = random_rows(rng, 3, 7, 14)
        expected = gls_variances(rows, 3, model | more)
        assert variances(rows + 1, **model, **more) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("more", [{}, {"control": "1", "correlation": 0.3}], ids=str)
def test_the_bound_is_that_of_the_best_mixture_of_all_sequences(more):
    options = DIRECT | {"sessions": [2, 3], "subject_variance": 1.0} | more
    cases = [regression([row], 3, options) for row in product(range(3), repeat=5)]
    used = np.abs(np.vstack([x for x, _, _ in cases])).sum(axis=0) > 0
    each = np.array([x[:, used].T @ np.linalg.solve(v, x[:, used]) for x, v, _ in cases])
    contrasts, weights = cases[0][2][:, used], np.full(len(each), 1 / len(each))
    for _ in range(3000):  # The multiplicative algorithm.
        g = np.linalg.pinv(np.tensordot(weights, each, 1), rcond=1e-10) @ contrasts.T
        gains = np.einsum("ac,sab,bc->s", g, each, g, optimize=True)
        weights *= np.sqrt(gains) / (weights @ np.sqrt(gains))
    reached = np.trace(contrasts @ g) / len(contrasts)
    assert reached * (1 - 1e-3) < gd.optimum(3, **options).variance_bound <= reached * (1 + 1e-9)


@pytest.mark.parametrize("case", records("sessions.jsonl")[:2])
def test_the_search_reaches_the_reference(case):
    design = gd.generate(case["treatments"], subjects=case["subjects"], **case["options"])
    found = gls_variances(design.to_array(), case["treatments"], case["options"]).mean()
    assert found <= case["reachable_variance"] * 1.0003
    assert all(len(set(row)) == len(row) for row in design)


def test_the_search_finds_the_affine_plane_and_names_it_resolvable():
    design = gd.generate(9, subjects=4, sessions=[3] * 3, max_times=1, model="none", period_effects=False)
    lines = [sorted(row[j : j + 3]) for row in design for j in (0, 3, 6)]
    assert len({pair for line in lines for pair in combinations(line, 2)}) == 36
    assert any("resolvable" in kind for kind in gd.verify(design, model="none").kinds)


def test_the_cycles_of_one_patient_each_have_both_treatments():
    (row,) = gd.generate(2, subjects=1, sessions=[2, 2, 2], model="none", period_effects=False)
    assert all(row[j] != row[j + 1] for j in (0, 2, 4))


def test_nothing_counts_across_a_break():
    report = gd.verify(["ABBA", "BAAB"], sessions=[2, 2], forbid=["B>B"], **DIRECT)
    assert report.transitions == ((0, 2), (2, 0))
    assert report.balance.carry_over_balanced.holds and report.rules["forbid"].holds


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx", "json", "md"])
def test_our_files_and_lists_remember_their_sessions(ending, long, tmp_path):
    design = gd.generate(3, subjects=6, sessions=[2, 3], effort=0.1, **DIRECT)
    for each in (design, gd.randomise(design, seed=10**14, codes=tmp_path / "key.csv")):
        gd.write_design(each, path := tmp_path / f"{each is design}.{ending}", long=long and ending != "json")
        read = gd.read_design(path)
        assert read == each
        assert read.sessions == (2, 3)
        assert gd.verify(read, **DIRECT).assumptions.sessions == (2, 3)


def test_a_long_table_has_sessions_and_no_carry_over_into_one():
    table = gd.generate(2, subjects=2, sessions=[2, 2], model="none").to_frame(long=True)
    assert list(table["session"][:4]) == [1, 1, 2, 2]
    assert list(table["carry_over"][:4] == "none") == [True, False, True, False]


@pytest.mark.parametrize(
    "text",
    [
        "judge,session,rank,product\n1,1,1,A\n1,1,2,B\n1,2,1,C\n1,2,2,A\n2,1,1,B\n2,1,2,C\n2,2,1,A\n2,2,2,B\n",
        "judge,session,P1,P2\n1,1,A,B\n2,1,B,C\n1,2,C,A\n2,2,A,B\n",
    ],
)
def test_a_file_with_sessions_is_refused_with_the_flag_that_reads_it_whole(text, tmp_path):
    (path := tmp_path / "panel.csv").write_text(text)
    with refused("--session-column session"):
        gd.read_design(path)
    design = gd.read_design(path, session_column="session")
    assert design == gd.Design(["ABCA", "BCAB"])
    assert design.sessions == (2, 2)


@pytest.mark.parametrize(
    "options, message",
    [({"periods": 5, "sessions": [2, 2]}, "--sessions .*5.* 4"), ({"sessions": [3, 1]}, "one period")],
)
def test_sessions_that_cannot_be(options, message):
    with refused(message):
        gd.generate(3, subjects=6, **options)


@pytest.mark.parametrize("long", [False, True])
def test_the_sessions_outlast_a_change_in_the_order_of_columns(long):
    table = gd.generate(3, subjects=6, sessions=[2, 3], effort=0.1, **DIRECT).to_frame(long=long)
    assert gd.read_design(table[[table.columns[-1], *table.columns[:-1]]]).sessions == (2, 3)

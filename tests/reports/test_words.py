"""Each fact is said once, and nothing that is said misleads."""

import shlex
from itertools import combinations

import numpy as np
import pytest

import groupdesign as gd
from groupdesign.checks.kinds import why_no_balanced_blocks
from groupdesign.reports.document import report_document
from groupdesign.reports.report import facts_of
from groupdesign.reports.verification import report_on
from tests.support import run

DIRECT = {"model": "additive", "effect": "direct"}
DOSES = {"labels": ["placebo", "low", "mid", "high"], "order": ["low", "mid", "high"], **DIRECT}


def said(result):
    """A report's words, or those that the command prints of a new design."""
    if isinstance(result, gd.Design):
        result = report_document(facts_of(report_on(result)), brief=True).text()
    return " ".join(str(result).split())


def test_a_model_that_was_not_asked_for_fails_once():
    assert said(gd.verify(["ABC", "BCA", "CAB"])).count("full") == 1
    assert "Not estimable" in said(gd.verify(["ABC", "BCA", "CAB"], model="full"))


def test_nothing_repeats_the_best_possible():
    text = said(gd.verify(["AB", "BA"], model="none", prove=True))
    assert text.count("the best possible") == 1
    assert "proved best" not in text
    assert "trace" not in text
    assert "1 different sequence" not in said(gd.verify(["AAB", "AAB"]))


def test_a_proof_takes_the_place_of_a_bound_that_knows_no_rule():
    text = said(gd.generate(3, 3, 6, model="additive", uniform="subjects", prove=True))
    assert "proved best" in text
    assert "above a bound" not in text


def test_a_report_says_what_the_design_was_made_for():
    design = gd.generate(4, 4, 4, **DIRECT)
    assert gd.verify(design).model == "full"
    assert "made for direct effects under the additive model" in said(gd.verify(design))
    assert "made for" not in said(gd.verify(design, **DIRECT))


def test_a_skipped_dose_is_remarked_on_and_the_advice_prevents_it():
    def skipping(design):
        pairs = [("low", "mid"), ("mid", "high")]
        return sum(any(high in row and low not in row for low, high in pairs) for row in design)

    design = gd.generate(periods=4, subjects=8, effort=0.2, **DOSES)
    assert f"{skipping(design)} of the 8 subjects get a dose and not the one below" in said(design)
    assert "--everyone-gets low,mid" in said(design)
    kept = gd.generate(periods=4, subjects=8, effort=0.2, everyone_gets=["low", "mid"], **DOSES)
    assert skipping(kept) == 0
    assert "one below" not in said(kept)


def test_a_treatment_twice_in_a_session_is_remarked_on():
    design = gd.generate(3, subjects=6, sessions=[3, 3, 3], effort=0.3, **DIRECT)
    twice = sum(any(len(set(row[j : j + 3])) < 3 for j in (0, 3, 6)) for row in design)
    assert f"{twice} of the 6 subjects get one treatment twice in a session" in said(design)


@pytest.mark.parametrize("seed", range(2))
def test_nobody_meets_a_treatment_twice_in_one_position(seed):
    rows = gd.generate(4, subjects=4, sessions=[4] * 4, seed=seed, effort=0.3, **DIRECT).to_array()
    assert (np.sort(rows.reshape(4, 4, 4), axis=1) == np.arange(4)[:, None]).all()


def test_with_no_carry_over_or_a_lead_in_the_balance_is_always_stated():
    assert "Carry-over is not balanced" in said(gd.generate(3, 3, 3, model="none"))
    assert "Carry-over is balanced" in said(gd.generate(7, 3, 42, model="none"))
    assert "Neighbours are not balanced" in said(gd.develop("123", group="C3", circular=True, **DIRECT))


def test_blocks_are_called_impossible_only_where_they_are():
    for t, size, blocks in [(7, 3, 7), (9, 3, 12), (6, 3, 10), (4, 2, len(list(combinations(range(4), 2))))]:
        assert why_no_balanced_blocks(t, size, blocks) is None
    assert "Fisher" in why_no_balanced_blocks(16, 6, 8)
    assert "105 pairs" in why_no_balanced_blocks(15, 5, 12)
    assert "No balanced incomplete block design" in said(gd.generate(5, 3, 6, model="none"))


@pytest.mark.parametrize("labels", [["T", "R"], ["R", "T"], ["Test", "Reference"]])
def test_a_test_is_compared_with_its_reference(labels):
    (contrast,) = gd.verify(gd.generate(labels=labels, periods=2, subjects=2, model="none")).contrasts
    assert contrast.name == " - ".join(sorted(labels, reverse=True))


def test_the_brief_help_fits_a_screen_and_its_examples_work(tmp_path):
    text = run("generate", "-h").stdout
    assert len(text.splitlines()) <= 24
    examples = [line for line in text.replace("\\\n", "").splitlines() if line.startswith("  groupdesign")]
    assert len(examples) == 3
    for example in examples:
        assert run(*shlex.split(example)[1:], cwd=tmp_path).returncode == 0
    assert "--max-sequences" in run("generate", "--help").stdout

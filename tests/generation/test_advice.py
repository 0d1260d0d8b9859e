"""Advice is tried before it is given."""

import re

import pytest

import groupdesign as gd
from groupdesign.reports.verification import report_on
from tests.support import refused, told

CHANGES = {
    "--model none": {"model": "none"},
    "--model additive": {"model": "additive"},
    "--no-period-effects": {"period_effects": False},
}


@pytest.mark.parametrize(
    ("call", "first"),
    [
        ({"labels": ["T", "R"], "periods": 2, "cv": 0.25, "ratio": 0.95, "power": 0.8}, "--model none"),
        ({"treatments": 3, "periods": 2, "circular": True}, "--model none"),
        ({"treatments": 2, "periods": 6, "subjects": 1, "model": "none"}, "--no-period-effects"),
        ({"treatments": 4, "periods": 2, "subjects": 12}, "--model none"),
    ],
)
def test_every_remedy_works_and_the_least_comes_first(call, first):
    design, said = told(gd.generate, **call, effort=0.05)
    assert design is None
    offered = sorted((flag for flag in CHANGES if flag in said), key=said.index)
    assert offered[0] == first
    changes = [CHANGES[flag] for flag in offered]
    changes += [{"periods": int(k)} for k in re.findall(r"at least (\d+) periods", said)]
    for change in changes:
        assert told(gd.generate, **call | change, effort=0.05)[0] is not None, change


def test_a_rule_that_works_at_no_size_is_not_advised():
    call = {"model": "additive", "effect": "carry-over", "circular": True, "forbid": ["1>2"]}
    remarks = report_on(gd.generate(3, 3, 3, **call, effort=0.1)).unusual
    assert remarks
    assert not any("use --uniform subjects" in each for each in remarks)
    with refused("impossible", gd.NoDesignError):
        gd.generate(3, 3, 30, **call, uniform="subjects")


def test_a_size_that_only_constant_sequences_fit_is_impossible():
    with refused("impossible, because .* never changes treatment", gd.NoDesignError):
        gd.generate(8, 4, 16, group="S8", effort=0.01)

import json

import pytest

import groupdesign as gd
from tests.support import run

BREAKS_FIRST = "a2 a1 b1 b2\nb1 b2 a1 a2\na1 b1 a2 b2"


@pytest.mark.parametrize("chains", [["a1,a2", "b1,b2"], ["b1,b2", "a1,a2"]])
def test_every_chain_of_order_is_checked(chains):
    done = run("verify", "-", "--order", chains[0], "--order", chains[1], stdin=BREAKS_FIRST)
    assert done.returncode == 1
    assert "subject 1 gets a1 in period 2, after a2" in done.stderr


def test_chains_hold_each_by_itself():
    design = gd.generate(4, 4, 6, model="none", order=[[1, 2], [3, 4]], max_times=1, effort=0.05)
    assert all(row.index("1") < row.index("2") and row.index("3") < row.index("4") for row in design)
    assert any(row.index("3") < row.index("2") for row in design)


def test_lists_of_labels_add_up():
    flags = "--model placebo --placebos A --placebos B --everyone-gets A,A --everyone-gets A,B --json"
    report = json.loads(run("verify", "-", *flags.split(), stdin="AABC|CBAA|ACCB").stdout)
    assert report["assumptions"]["placebos"] == ["A", "B"]
    assert report["rules"]["everyone_gets"]["witness"].endswith("A in 1 period, and the least allowed is 2")


@pytest.mark.parametrize(
    ("call", "warning"),
    [
        ("verify - --model none --model additive", "--model was given as none and additive; the last"),
        ("generate -t 3 -t 4 -k 4 -n 4", "--treatments was given as 3 and 4; the last, 4, is used"),
        ("randomise - --seed 1 --seed 2", "--seed was given"),
        ("catalogue list -t 3 --max-subjects 4 --max-subjects 6", "--max-subjects was given"),
        ("verify - --model none --model none", ""),
    ],
)
def test_any_other_flag_keeps_its_last_value_and_warns(call, warning):
    done = run(*call.split(), stdin="ABB|BAA")
    assert done.returncode == 0
    assert warning in done.stderr if warning else not done.stderr


def test_ranges_add_up():
    entries = json.loads(run("catalogue", "list", "-t3", "-t5", "-k4", "--json").stdout)
    assert {entry["treatments"] for entry in entries} == {3, 5}

"""Groups as people and GAP write them. The orders and orbits expected are the textbooks'."""

import textwrap

import pytest
from sympy.combinatorics import Permutation

import groupdesign as gd
from groupdesign.groups.notation import group_for, labels_in
from groupdesign.groups.structure import sympy_group
from tests.support import records, refused

WRAPPED = """Group([ (1,2,9)(3,4,5)(6,7,8), (1,2)(4,5)(7,8), (1,4,7)(2,5,8)(3,6,9), (3,6)
  (4,7)(5,8) ])"""


def read(value):
    group = group_for(value, labels_in(value))
    return sympy_group(group.generators, group.t)


@pytest.mark.parametrize(
    ("value", "degree", "order"),
    [
        (WRAPPED, 9, 36),
        (WRAPPED + ";", 9, 36),
        (WRAPPED.replace("\n", "\r\n") + ";;", 9, 36),
        (WRAPPED[8:-3], 9, 36),
        ("Group([ (1,2)\n  (3,4) ])", 4, 2),
        ("Group([ (1,1\\\n0) ])", 2, 2),
        ("(1 2)\n(3 4)", 4, 4),
        ("Z5", 5, 5),
        ("C_{5}", 5, 5),
        ("V4", 4, 4),
        ("Sym(4)", 4, 24),
        ("Alt(5)", 5, 60),
        ("<(1,2,3)>", 3, 3),
        ("(C3 x C3) : Q8", 9, 72),
        ([Permutation(0, 1, 2, 3), Permutation(0, 2)], 4, 8),
    ],
)
def test_a_group_is_read_as_it_was_meant(value, degree, order):
    assert read(value).degree == degree
    assert read(value).order() == order


def test_a_line_may_be_broken_between_any_two_cycles():
    for case in records("groups.jsonl"):
        report = gd.verify(case["design"])
        printed = f"Group([ {', '.join(report.group.generators)} ]);".replace(")(", ") (")
        for width in (20, 45):
            group = group_for(textwrap.fill(printed, width, break_long_words=False), report.labels)
            assert sympy_group(group.generators, group.t).order() == report.group.order


@pytest.mark.parametrize("q", [2, 3, 4, 5, 8, 9, 16, 25, 27, 32, 49, 61, 64])
def test_the_affine_group_of_each_field_is_sharply_doubly_transitive(q):
    group = read(f"AGL(1,{q})")
    assert group.order() == q * (q - 1)
    assert len(group.orbit((0, 1), action="tuples")) == q * (q - 1)


@pytest.mark.parametrize(
    ("base", "group", "cause"),
    [
        ("123", "(1 2 3 ... 7)", "write out all of its points"),
        ("123", "(1,2,…,7)", "write out all of its points"),
        ("123", "(1..7)", "write out all of its points"),
        ("123", "(1234)", r"as in \(1 2 3 4\)"),
        ("123", "(12)(34)", r"as in \(1 2\)"),
        ("123", "C4 x C2", "paste its generators"),
        ("123", "(C3 x C3) : C4", "paste its generators"),
        ("123", "Q8", "paste its generators"),
        ("123", "AGL(1,6)", "6 is no prime power"),
        ("013", "C7", "has a treatment 0, and --group acts on 1 to 7"),
        ("0 1 3", "C13", "has a treatment 0"),
    ],
)
def test_a_refusal_names_its_cause(base, group, cause):
    with refused(cause):
        gd.develop(base, group)


def test_treatments_may_be_numbered_from_zero_by_their_labels():
    assert gd.develop("013", "C7", labels=list("0123456")).to_list()[0] == ["0", "1", "3"]

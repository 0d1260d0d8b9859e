"""What a report says of G_d, against GAP's answers and groups whose names are known."""

import math

import pytest
from sympy.combinatorics import Permutation, PermutationGroup

import groupdesign as gd
from groupdesign.groups.notation import group_for, labels_in
from groupdesign.groups.structure import structure_of
from tests.support import records, refused

# GAP orders the factors of these in no fixed way, or the group is outside the families that we name.
UNNAMED = {"S5 x S3", "S3 x S6", "QD16", "(C3 x C3 x C3) : (C2 x A4)"}


@pytest.mark.parametrize("case", records("groups.jsonl"), ids=lambda case: case["structure"])
def test_gap_agrees(case):
    found = gd.verify(case["design"]).to_dict()["group"]
    for key in ("order", "transitivity", "pair_orbits", "base"):
        assert found[key] == case[key]
    # C3 x S3 is named only where its factors move different treatments.
    unsure = case["structure"] in UNNAMED or (case["structure"], case["transitivity"]) == ("C3 x S3", 1)
    assert found["structure"] == (None if unsure else case["structure"])


@pytest.mark.parametrize(
    ("text", "degree", "order", "structure"),
    [
        ("C12", 12, 12, "C12"),
        ("d10", 5, 10, "D10"),
        ("D24", 12, 24, "D24"),
        ("A4", 4, 12, "A4"),
        ("A_7", 7, 2520, "A7"),
        ("S9", 9, math.factorial(9), "S9"),
        ("C7 : C3", 7, 21, "C7 : C3"),
        ("C13:C4", 13, 52, "C13 : C4"),
        ("AGL(1,8)", 8, 56, "(C2 x C2 x C2) : C7"),
        ("PSL(2,5)", 6, 60, "A5"),
        ("PGL(2,5)", 6, 120, "S5"),
        ("PSL(2,11)", 12, 660, "PSL(2,11)"),
        ("PGL(2,9)", 10, 720, "PGL(2,9)"),
        ("M10", 10, 720, "M10"),
        ("PSigmaL(2,9)", 10, 720, "S6"),
        ("AΓL(1,16)", 16, 960, "AGammaL(1,16)"),
        ("M11", 11, 7920, "M11"),
        ("M24", 24, 244823040, "M24"),
        ("(1 2 3 4)(5 6 7 8),(1 5 3 7)(2 8 4 6)", 8, 8, "Q8"),
        ("(1,2,3,4); (5,6); (7,8,9)", 9, 24, "C12 x C2"),
        ("Group([ (1,2,3), (2,3)(4,5,6,7) ])", 7, 12, "C3 : C4"),
        ("(1 2 3)(4 5 6), (1 2)(4 5), (7 8)", 8, 12, "D12"),
    ],
)
def test_names_and_cycles_give_their_groups(text, degree, order, structure):
    group = group_for(text, labels_in(text))
    assert group.t == degree
    assert PermutationGroup([Permutation(list(g)) for g in group.generators]).order() == order
    assert structure_of(group.generators, degree, order) == structure


@pytest.mark.parametrize(
    ("name", "base", "m"), [("M11", "1 2 3 4", 4), ("PGL(2,7)", "1 2 3 4", 3), ("A6", "1 2 3 4 5", 4)]
)
def test_transitivity(name, base, m):
    design = gd.develop([base + " 5" * (name == "M11")], group=name)
    assert gd.verify(design).group.transitivity == m


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(1 2 9)", "the point '9', which is none of the treatments"),
        ("(1 2 1)", "'1' twice in one cycle"),
        ("(1 2)(2 3)", "'2' in two cycles"),
        ("(1 2 3", r"unbalanced '\('"),
        ("(1 2))", r"unbalanced '\)'"),
        ("PSL(2,5", "unbalanced bracket"),
        ("1 2 3", "cycles in brackets"),
        ("Y4", "unknown name 'Y4'"),
        ("C5", "C5, which acts on 5 treatments, and there are 4"),
        ("D7", "named by its order"),
        ("C7:C4", "4 does not divide 6"),
        ("S999", "at most 64"),
        (PermutationGroup(Permutation(0, 1)), "acts on 2 treatments"),
    ],
)
def test_a_faulty_group_is_named(text, message):
    with refused(message):
        gd.generate(4, 4, 4, group=text)

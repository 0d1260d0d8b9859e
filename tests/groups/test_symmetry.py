import math
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from sympy.combinatorics import AlternatingGroup, SymmetricGroup

import groupdesign as gd
from groupdesign.groups.symmetry import describe_group
from tests.support import random_invariant_rows


def keeps(images, rows):
    return Counter(map(tuple, np.array(images)[rows].tolist())) == Counter(map(tuple, rows.tolist()))


def test_the_group_equals_brute_force_and_subgroup_search():
    rng, orders = np.random.default_rng(5), set()
    for trial in range(60):
        t = int(rng.integers(2, 6))
        rows = random_invariant_rows(rng, t, int(rng.integers(2, 5)))
        rows = np.vstack([rows, rows[:1]]) if trial % 3 == 0 else rows
        kept = {images for images in permutations(range(t)) if keeps(images, rows)}
        group, facts = gd.symmetry_group(rows), describe_group(gd.Design(rows))
        assert {tuple(g.array_form) for g in group.generate()} == kept
        searched = SymmetricGroup(t).subgroup_search(lambda g, rows=rows: keeps(g.array_form, rows))
        assert set(group.generate()) == set(searched.generate())
        assert facts["order"] == len(kept)
        assert facts["transitive"] == (len({images[0] for images in kept}) == t)
        assert facts["doubly_transitive"] == (len({images[:2] for images in kept}) == t * (t - 1))
        orders.add(len(kept))
    assert {1, 2, 6, 120} <= orders


def test_multiplicities_count():
    assert gd.symmetry_group(["AB", "BA"]).order() == 2
    assert gd.symmetry_group(["AB", "AB", "BA"]).order() == 1


@pytest.mark.parametrize("late", [False, True])
def test_a_large_design_whose_early_periods_are_more_symmetric(late):
    rows = np.indices((5,) * 6).reshape(6, -1).T
    last = (rows[:, -1] + 1) % 5 if late else rows[:, -1]
    assert gd.symmetry_group(np.column_stack([rows, last])).order() == (5 if late else 120)


@pytest.mark.parametrize(
    ("rows", "name", "order"),
    [
        (["ABB", "AAB"], "trivial", 1),
        (["AB", "BC", "CD", "DA"], "cyclic", 4),
        (["ABCD", "BADC", "CDAB", "DCBA"], None, 4),
        ([g.array_form for g in AlternatingGroup(5).generate()], "A_5", 60),
        ([[(a * x + b) % 7 for x in (0, 1, 3)] for a in range(1, 7) for b in range(7)], "AGL(1,7)", 42),
        ([[u, u, v, v] for u, v in permutations(range(30), 2)], "S_30", math.factorial(30)),
    ],
)
def test_names(rows, name, order):
    facts = describe_group(gd.Design(rows))
    assert facts["name"] == name
    assert facts["order"] == order


def test_generators_and_orbits_are_in_the_users_labels():
    facts = describe_group(gd.Design([["placebo", "low"], ["placebo", "high"]]))
    assert facts["generators"] == ["(high low)"]
    assert facts["orbits"] == [["high", "low"], ["placebo"]]

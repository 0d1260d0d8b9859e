import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, permutations

import pytest
from sympy.combinatorics import Permutation, PermutationGroup

import groupdesign as gd
from groupdesign.groups.families import _multipliers
from groupdesign.groups.fields import field, is_field, prime_power
from groupdesign.groups.orbit_types import orbit_types_of
from groupdesign.groups.tables import latin_square, tabled_groups
from tests.support import ROOT, rebuilt
from tools.tables.groups import group_lines
from tools.tables.squares import find_square

# The orders of the doubly transitive groups, other than A_t and S_t for t > 7, from their classification.
# fmt: off
ORDERS = {
    2: [2], 3: [6], 4: [12, 24], 5: [20, 60, 120], 6: [60, 120, 360, 720], 7: [42, 168, 2520, 5040],
    8: [56, 168, 168, 336, 1344], 9: [72, 72, 144, 216, 432, 504, 1512], 10: [360, 720, 720, 720, 1440],
    11: [110, 660, 7920], 12: [660, 1320, 7920, 95040], 13: [156, 5616], 14: [1092, 2184], 15: [2520, 20160],
    17: [272, 4080, 8160, 16320], 21: [20160, 40320, 60480, 120960], 22: [443520, 887040],
    23: [506, 10200960], 24: [6072, 12144, 244823040], 31: [930, 372000, 9999360],
}
# fmt: on


def group_of(rows):
    return PermutationGroup([Permutation(list(row)) for row in rows])


@pytest.mark.parametrize("t", range(2, 33))
def test_sympy_confirms_each_listed_group(t):
    entries = tabled_groups(t)
    assert entries
    lines = (ROOT / "groupdesign" / "groups" / "groups.jsonl").read_text().splitlines()
    orders = [line["order"] for line in map(json.loads, lines) if line["degree"] == t]
    if t in ORDERS:
        assert sorted(orders) == ORDERS[t]
    for entry, order in zip(entries, orders, strict=True):
        group = group_of(entry.abelian + entry.others)
        assert group.order() == order
        assert len(group.orbit((0, 1), "tuples")) == t * (t - 1)
        assert group_of(entry.abelian).is_abelian
        for fixed, length in orbit_types_of(entry, 3, 1000).types:
            assert len(group.orbit(fixed, "tuples") if len(fixed) > 1 else group.orbit(fixed[0])) == length


@pytest.mark.parametrize("t", [9, 15, 21, 25, 27])
def test_every_odd_composite_order_has_a_balanced_latin_square(t):
    rows = (
        gd.generate(t, t, t, model="additive", effect="direct", use_catalogue=False, effort=0.001)
        .to_array()
        .tolist()
    )
    assert all(sorted(line) == list(range(t)) for line in (*rows, *zip(*rows, strict=True)))
    assert Counter(pair for row in rows for pair in pairwise(row)) == Counter(permutations(range(t), 2))


def test_the_finders_give_the_first_lines_of_their_tables():
    assert [tuple(row) for row in find_square(9)["base"]] == [row for row, _ in latin_square(9).base]
    assert [line["order"] for line, _ in zip(group_lines(), range(4), strict=False)] == [2, 6, 24, 12]


@pytest.mark.parametrize(
    ("t", "k", "n", "floor"), [(10, 6, 360, 0.9897), (7, 3, 42, 0.5), (13, 6, 156, 0.9), (15, 4, 210, 0.9)]
)
def test_a_doubly_transitive_search_uses_them(t, k, n, floor):
    design = gd.generate(t, k, n, method="search", symmetry="doubly-transitive", effort=0.1)
    report = gd.verify(design).to_dict()
    assert report["group"]["doubly_transitive"]
    assert report["efficiency"]["A"] >= floor
    assert len(rebuilt(design.construction)) == n


def test_fields_built_at_once_in_threads_keep_the_laws():
    orders = [25, 27, 9, 5, 3, 8] * 3
    with ThreadPoolExecutor(6) as pool:
        tables = list(pool.map(field.__wrapped__, orders))
    assert all((each.times == field(q).times).all() for q, each in zip(orders, tables, strict=True))
    assert not is_field(field(9)._replace(times=field(9).times[:, [0, 1, 3, 2, 4, 5, 6, 7, 8]]))
    assert not is_field(field(9)._replace(plus=(field(9).plus[0, :, None] + range(9)) % 9))


@pytest.mark.parametrize("q", [4, 8, 9, 16, 25, 27, 32])
def test_the_searchs_multipliers_are_galoiss(q):
    p, e = prime_power(q)
    assert _multipliers((p,) * e) == list(map(tuple, field(q).times[2:].tolist()))

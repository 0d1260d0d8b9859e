from collections import Counter
from itertools import combinations, groupby, pairwise, permutations, product

import numpy as np
import pytest

import groupdesign as gd
from groupdesign.checks.balance import WITNESSES
from tests.support import random_invariant_rows


def plain_balance(rows, t):
    """The six definitions, by counting."""

    def even(items, kinds):
        counts = Counter(items)
        return len({counts[kind] for kind in kinds}) == 1

    periods = list(zip(*rows, strict=True))
    merged = [period for period, _ in groupby(periods)]
    same, unequal = [(u, u) for u in range(t)], list(permutations(range(t), 2))
    steps = [pair for row in rows for pair in pairwise(row)]
    adjacent = [list(zip(a, b, strict=True)) for a, b in pairwise(periods)]
    apart = [list(zip(a, b, strict=True)) for a, b in combinations(merged, 2)]
    return {
        "uniform_on_periods": all(even(period, range(t)) for period in periods),
        "uniform_on_subjects": all(even(row, range(t)) for row in rows),
        "carry_over_balanced": not set(steps) & set(same) and even(steps, unequal),
        "strongly_carry_over_balanced": even(steps, product(range(t), repeat=2)),
        "strongly_balanced_on_periods": even(periods[0], range(t))
        and all(even(pairs, same) and even(pairs, unequal) for pairs in adjacent),
        "orthogonal_array": bool(apart) and all(not set(p) & set(same) and even(p, unequal) for p in apart),
    }


def test_each_property_equals_its_definition():
    rng, seen = np.random.default_rng(6), set()
    for _ in range(1500):
        t = int(rng.integers(2, 4))
        rows = random_invariant_rows(rng, t, int(rng.integers(2, 5))).tolist()
        found = {name: witness(gd.Design(rows)) is None for name, witness in WITNESSES.items()}
        assert found == plain_balance(rows, t), rows
        seen |= set(found.items())
    assert len(seen) == 12


@pytest.mark.parametrize(
    ("rows", "name", "witness"),
    [
        (
            ["ABCD", "BCDA", "CDAB", "DABC"],
            "carry_over_balanced",
            "B follows A 3 times but C never follows A",
        ),
        (
            ["1234", "2341", "3412", "4123"],
            "carry_over_balanced",
            "2 follows 1 on 3 occasions but 3 never follows 1",
        ),
        (["ABDC", "BCAD", "CDAB", "DACB"], "uniform_on_periods", "period 3 has A twice but never B"),
        (["ABBA", "BBBA"], "uniform_on_subjects", "subject 2 gets B 3 times but A once"),
        (["AB", "BA"], "strongly_carry_over_balanced", "B follows A once but A never follows itself"),
        (
            ["AB", "BB"],
            "strongly_balanced_on_periods",
            "in period 2, B follows itself once but A never follows itself",
        ),
        (["ABA", "BAB"], "orthogonal_array", "periods 1 and 3 show A then A once"),
    ],
)
def test_witnesses(rows, name, witness):
    assert WITNESSES[name](gd.Design(rows)) == witness

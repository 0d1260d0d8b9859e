from collections import Counter
from itertools import permutations

import pytest

import groupdesign as gd
from tests.support import rebuilt, records

PRIME_POWERS = [2, 3, 4, 5, 7, 8, 9, 11, 13, 16, 17, 19, 23, 25, 27, 29, 31, 32]


def checked(*size, **options):
    """The report on a generated design, once its recipe has been seen to rebuild it."""
    report = gd.verify(gd.generate(*size, **options), options.get("model", "full")).to_dict()
    assert rebuilt(report["construction"]) == sorted(tuple(map(int, row)) for row in report["design"])
    return report


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("optimal-t4-k3", {"method": "symmetric", "min_efficiency": 1}),
        ("optimal-t3-k5", {"method": "symmetric", "min_efficiency": 1}),
        ("cyclic-t5-k7", {"method": "cyclic", "sequence": "1122333"}),
    ],
)
def test_the_designs_printed_in_the_paper(name, options):
    (printed,) = (record for record in records("paper-designs.jsonl") if record["name"] == name)
    report = checked(printed["treatments"], printed["periods"], **options)
    assert sorted(list(map(int, row)) for row in report["design"]) == sorted(printed["design"])


def test_a_symmetric_design_is_every_relabelling():
    rows = checked(4, 5, 48, method="symmetric", sequence="AABCC")["design"]
    assert Counter(map("".join, rows)) == {a + a + b + c + c: 2 for a, b, c in permutations("1234", 3)}


@pytest.mark.parametrize("t", range(3, 13))
def test_cyclic_arrays_are_orthogonal(t):
    report = checked(t, 6, t * (t - 1), method="cyclic", sequence="112233")
    assert report["balance"]["orthogonal_array"]["holds"]
    assert report["balance"]["strongly_balanced_on_periods"]["holds"]
    assert report["group"]["doubly_transitive"] == (t in (3, 4, 5, 7, 11))


@pytest.mark.parametrize("t", PRIME_POWERS)
def test_affine_designs_are_doubly_transitive(t):
    letters = min(t, 5)
    sequence = [1, *range(1, letters + 1)]
    report = checked(t, letters + 1, t * (t - 1), method="affine", sequence=sequence, model="none")
    assert report["group"]["doubly_transitive"]
    assert report["balance"]["orthogonal_array"]["holds"]


def test_an_affine_sequence_may_use_every_treatment():
    report = checked(16, 16, 240, method="affine", sequence=range(16), model="additive")
    assert report["balance"]["uniform_on_subjects"]["holds"]


def test_the_best_base_tuple_is_chosen_and_another_can_be_named():
    def efficiency(**options):
        return checked(9, 6, 72, method="affine", sequence="112233", **options)["efficiency"]["A"]

    named = [efficiency(base=[1, 2, third]) for third in range(3, 10)]
    assert efficiency() == pytest.approx(max(named)) == pytest.approx(0.9771, abs=5e-5)
    assert min(named) == pytest.approx(0.950, abs=5e-4)


@pytest.mark.parametrize("t", range(2, 10))
def test_williams_squares_are_column_complete(t):
    report = checked(t, t, t * (1 + t % 2), method="williams", model="none")
    wanted = ("uniform_on_periods", "uniform_on_subjects", "carry_over_balanced")
    assert all(report["balance"][name]["holds"] for name in wanted)


@pytest.mark.parametrize("method", ["symmetric", "cyclic", "affine"])
def test_with_no_sequence_the_best_is_taken(method):
    chosen = checked(5, 7, 20, method=method)["efficiency"]["A"]
    sequences = ["1112222", "1111222"] + ["1122333", "1112233", "1222333"] * (method != "symmetric")
    assert chosen == pytest.approx(
        max(checked(5, 7, 20, method=method, sequence=s)["efficiency"]["A"] for s in sequences)
    )

"""Section 5 of the paper. Where it is wrong, the right value stands beside the printed one."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

import groupdesign as gd
from docs.recompute import conjecture, figures, printed
from docs.recompute.comparing import AGREES, CUT, LAST_DIGIT, WRONG
from docs.recompute.page import page
from tests.support import ROOT, dense_criteria

# (t, k): the printed h*, the right one, and the right mixture.
CORRECTED = {
    (4, 5): ("148/95", 1.5578969, {"11222": 0.8935, "11122": 0.1045, "11233": 0.0020}),
    (5, 5): ("388/245", 1.5837585, {"11222": 0.9514, "11122": 0.0352, "11233": 0.0133}),
    (3, 7): ("2.60", 2.6057347, {"1111222": 0.2159, "1112222": 0.3313, "1122333": 0.4527}),
    (4, 7): ("2.70", 2.700890, {"1111222": 0.1470, "1112233": 0.0038, "1122333": 0.8492}),
}


def differences(rows):
    return {
        (t, name): pair.verdict
        for t, row in rows.items()
        for name, pair in row.items()
        if pair.verdict != AGREES
    }


def dense_trace(mixture, t, model, effect):
    """Of the whole approximate design, with no use of classes or γ."""
    rows, weights = [], []
    for name, share in mixture.items():
        orbit = [[names[int(u) - 1] for u in name] for names in permutations(range(t), int(max(name)))]
        rows, weights = rows + orbit, weights + [float(share) / len(orbit)] * len(orbit)
    return np.trace(gd.information_matrix(rows, model, effect, weights=weights))


@pytest.mark.parametrize("k", printed.TABLES)
def test_the_optimal_proportions(k):
    differing = {t for t, _ in differences(figures.proportions(k))}
    assert differing == {t for t, periods in CORRECTED if periods == k} | ({30} if k == 7 else set())


@pytest.mark.parametrize(("t", "k"), CORRECTED)
def test_where_the_printed_mixture_is_not_optimal(t, k):
    theirs, right, mixture = CORRECTED[t, k]
    assert figures.proportions(k)[t]["h*"].printed == theirs
    assert figures.optimum(t, k) == (pytest.approx(right, abs=1e-6), pytest.approx(mixture, abs=1e-4))
    mixtures = figures.printed_mixture(t, k), figures.rounded_optimum(t, k, 4)
    exact = [figures.rational_trace(each, t) for each in mixtures]
    assert exact[0] < exact[1]
    assert exact[0] == Fraction(theirs) or f"{float(exact[0]):.2f}" == theirs
    assert [dense_trace(each, t, "full", "total") for each in mixtures] == pytest.approx(exact, abs=1e-10)


def test_h_star_goes_on_rising_for_seven_periods():
    pair = figures.proportions(7)[30]["h*"]
    assert pair.printed == "2.82"
    assert pair.ours == pytest.approx(2.9166, abs=5e-5)


@pytest.mark.parametrize("k", printed.TABLES)
def test_single_sequences(k):
    slips = {(3, "11233"): CUT, (10, "11233"): CUT, (10, "11122"): LAST_DIGIT}
    assert differences(figures.single_sequences(k)) == (slips if k == 5 else {})


def test_the_cyclic_designs():
    assert differences(figures.cyclic("112233")) == {}
    seven = figures.cyclic("1122333")
    assert differences(seven) == {(10, "E"): WRONG}
    assert seven[10]["E"].printed == "0.954"
    assert seven[10]["E"].ours == pytest.approx(0.9526, abs=5e-5)
    rows = gd.generate(10, 7, 90, method="cyclic", sequence="1122333").to_array()
    largest = dense_criteria(rows, 10, "full", "total")["E"]
    assert 9 / (90 * figures.optimum(10, 7)[0] * largest) == pytest.approx(0.9526, abs=5e-5)


def test_the_designs_over_fields():
    found = figures.affine()
    assert {pair.verdict for pair, _ in found.values()} == {AGREES}
    assert [found[9, name][1] for name in ("112233", "1122333")] == pytest.approx([0.9771, 0.9798], abs=5e-5)


def test_the_bounds_under_the_self_and_mixed_model():
    for k, floor in printed.SELF_MIXED_FLOORS.items():
        assert figures.least_under_self_mixed(k) >= float(floor) - 1e-9


@pytest.mark.parametrize(
    ("pair", "right", "wrong"),
    [
        (("self-mixed", "direct"), [0.394, 0.333, 0.295, 0.341, 0.367], {5: "0.25", 6: "0.33", 7: "0.36"}),
        (("additive", "total"), [1.149, 1.309, 1.239, 1.282, 1.376], {6: "1.33"}),
        (("additive", "direct"), [0.821, 0.675, 0.521, 0.593, 0.617], {7: "0.61"}),
    ],
)
def test_the_comparison_with_neighbour_balanced_designs(pair, right, wrong):
    found = figures.against_neighbour_balance(*pair)
    assert [each.ours for each in found.values()] == pytest.approx(right, abs=6e-4)
    assert {k: each.printed for k, each in found.items() if each.verdict != AGREES} == wrong
    for k, each in found.items():
        ours, theirs = (
            dense_trace(mixture, k, *pair) for mixture in (figures.optimum(k, k)[1], {"1234567"[:k]: 1})
        )
        assert ours / theirs == pytest.approx(each.ours)


def test_the_page_is_current():
    """The page's own command goes through every t up to 10,000; here a sample does."""
    assert page() == (ROOT / "docs" / "paper.md").read_text("utf-8")


@pytest.mark.parametrize(("word", "least"), [("1122", 2), ("1122333", 7)])
def test_one_class_is_optimal_for_every_t_from_some_point_on(word, least):
    assert conjecture.rivals(word, least) == []
    for t in (least, least + 1, 11, 30, 10_000):
        best = gd.optimum(t, len(word))
        assert best.h_star == pytest.approx(
            float(conjecture.at(conjecture.solution(word).h_star, t)), abs=1e-9
        )


@pytest.mark.parametrize(("word", "t"), [("1122", 2), ("1122", 3), ("1122", 5), ("1122333", 7)])
def test_the_closed_form_is_that_of_the_dense_twin(word, t):
    rows = np.array([[names[int(u) - 1] for u in word] for names in permutations(range(t), len(set(word)))])
    variance = dense_criteria(rows, t, "full", "total")["A"]
    assert (t - 1) / (len(rows) * variance) == pytest.approx(
        float(conjecture.at(conjecture.solution(word).h_star, t))
    )


def test_the_argument_fails_for_seven_periods_and_six_treatments():
    assert conjecture.rivals("1122333", 6) == ["1112233"]
    assert gd.optimum(6, 7).h_star > conjecture.at(conjecture.solution("1122333").h_star, 6) + 1e-9


def test_the_written_formula_for_1122_is_the_derived_one():
    t, (a, b, c) = 5, (2, 3, 7)
    written = (1 - 1 / t) * (a**2 + 2) + b**2 + c**2 - (b + c) ** 2 / t
    written -= ((a + c + 1) ** 2 + (b + 1) ** 2 - (a + b + c + 2) ** 2 / t) / 4
    assert conjecture.scaled_h("1122", a, 1, b, c)(t) == pytest.approx(4 * t * written)

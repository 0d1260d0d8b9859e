from itertools import permutations

import numpy as np
import pytest

import groupdesign as gd
from groupdesign.optimality.best_class import best_class
from groupdesign.optimality.classes import all_patterns
from tests.support import PAIRS, records


def test_every_reference_optimum():
    for line in records("optima.jsonl"):
        best = gd.optimum(line["treatments"], line["periods"], line["model"], line["effect"]).to_dict()
        assert best["h_star"] == pytest.approx(line["h_star"], abs=1e-6), line
        assert 0 <= best["gap"] <= 1e-9


def plain_h(sequence, gamma, t):
    """h(γ) from the vectors z_j, centred over the treatments."""
    first, repeat, change, previous = gamma
    z = np.zeros((len(sequence), t))
    for j, u in enumerate(sequence):
        z[j, u] = first if j == 0 else repeat if u == sequence[j - 1] else change
        if j and u != sequence[j - 1]:
            z[j, sequence[j - 1]] = previous
    z -= z.mean(axis=1, keepdims=True)
    return (z**2).sum() - (z.sum(axis=0) ** 2).sum() / len(sequence)


@pytest.mark.parametrize(("t", "k"), [(2, 2), (2, 9), (3, 3), (3, 7), (4, 6), (6, 6), (20, 5)])
def test_the_dynamic_programme_equals_brute_force(t, k):
    rng, patterns = np.random.default_rng(t * k), list(all_patterns(t, k))
    for trial in range(12):
        gamma = (rng.normal(size=4) if trial % 2 else rng.integers(-3, 4, size=4)).tolist()
        value, pattern = best_class(gamma, t, k)
        largest = max(plain_h(each, gamma, t) for each in patterns)
        assert value / (t * k) == pytest.approx(largest, abs=1e-9)
        assert plain_h(pattern, gamma, t) == pytest.approx(largest, abs=1e-9)


def test_the_classes_are_counted_by_bell_numbers():
    assert [len(set(all_patterns(k, k))) for k in range(1, 8)] == [1, 2, 5, 15, 52, 203, 877]


@pytest.mark.parametrize(("model", "effect"), PAIRS)
@pytest.mark.parametrize(("t", "k"), [(2, 5), (3, 7), (4, 5), (4, 10)])
def test_the_mixture_attains_h_star(t, k, model, effect):
    best, rows, weights = gd.optimum(t, k, model, effect).to_dict(), [], []
    for share in best["mixture"]:
        orbit = [[names[u - 1] for u in share["sequence"]] for names in permutations(range(t))]
        rows, weights = rows + orbit, weights + [share["proportion"] / len(orbit)] * len(orbit)
    matrix = gd.information_matrix(rows, model, effect, weights=weights)
    np.testing.assert_allclose(matrix, best["h_star"] / (t - 1) * (np.eye(t) - 1 / t), atol=1e-9)


@pytest.mark.parametrize(
    ("t", "k", "options"),
    [
        *((50, 50, {"model": model, "effect": effect}) for model, effect in PAIRS),
        (7345, 19, {"model": "additive", "effect": "direct", "subject_variance": 0.01}),
        (9, 57, {"model": "decay", "effect": "carry-over", "subject_variance": 1}),
    ],
)
def test_long_sequences_are_certified(t, k, options):
    best = gd.optimum(t, k, **options).to_dict()
    assert best["gap"] <= 1e-9
    assert sum(share["proportion"] for share in best["mixture"]) == pytest.approx(1)


def test_a_fraction_is_given_only_when_proved():
    assert gd.optimum(3, 5).to_dict()["h_star_exact"] == "68/45"
    near_miss = gd.optimum(4, 5).to_dict()  # The paper's 148/95 is only 2e-6 short.
    assert near_miss["h_star_exact"] is None
    assert [share["proportion_exact"] for share in near_miss["mixture"]] == [None] * 3


def test_two_periods_cannot_estimate_total_effects():
    best = gd.optimum(3, 2)
    assert best.to_dict()["h_star"] == 0
    assert best.to_dict()["mixture"] == []
    assert "at least 3 periods" in " ".join(repr(best).split())

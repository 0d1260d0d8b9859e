import numpy as np
import pytest

import groupdesign as gd
from tests.support import PAIRS, dense_variances, model_matrix, random_rows


@pytest.mark.parametrize("period_effects", [True, False])
@pytest.mark.parametrize(("model", "effect"), PAIRS)
def test_variances_and_estimability_equal_a_dense_fit(model, effect, period_effects):
    rng, estimable = np.random.default_rng(1), set()
    for _ in range(40):
        t, k = rng.integers(2, 6, size=2)
        rows = random_rows(rng, t, k, rng.integers(3, 14), sticky=rng.choice([0.2, 0.5, 0.9]))
        report = gd.verify(rows, model, effect, period_effects).to_dict()
        expected = dense_variances(rows, t, model, effect, period_effects)
        np.testing.assert_allclose(
            np.array(report["pair_variances"], dtype=float), expected, rtol=1e-8, atol=1e-10
        )
        assert report["estimable"] == (not np.isnan(expected).any())
        estimable.add(report["estimable"])
    assert estimable == {True, False}


@pytest.mark.parametrize(("model", "effect"), PAIRS)
def test_simulated_trials_have_the_variances_that_we_report(model, effect):
    """Ordinary least squares on trials with real subject, period, treatment and carry-over effects."""
    rng, trials, t = np.random.default_rng(2), 40_000, 4
    rows = random_rows(rng, t, 5, 14, sticky=0.5)
    x, effects = model_matrix(rows, t, model, effect)
    truth = rng.normal(scale=5, size=x.shape[1])
    responses = (x @ truth)[:, None] + rng.normal(size=(len(x), trials))
    errors = effects @ (np.linalg.lstsq(x, responses, rcond=1e-10)[0] - truth[:, None])
    reported = gd.verify(rows, model, effect).to_dict()["pair_variances"]
    # A mean of squares has a relative standard error of sqrt(2 / trials); allow four of them.
    squares = ((errors[:, None] - errors[None]) ** 2).mean(axis=2)
    np.testing.assert_allclose(squares, reported, rtol=4 * (2 / trials) ** 0.5)


def test_efficiencies_are_the_means_of_the_canonical_ones():
    rows = random_rows(np.random.default_rng(3), 4, 3, 30, sticky=0.5)
    centre = np.eye(4) - 1 / 4
    variances = np.linalg.eigvalsh(-centre @ dense_variances(rows, 4, "full", "total") @ centre / 2)[1:]
    mu = 1 / variances / (30 * (4 / 9) / 3)
    expected = {"A": 3 / (1 / mu).sum(), "D": mu.prod() ** (1 / 3), "E": mu.min(), "trace": mu.mean()}
    assert gd.verify(rows).to_dict()["efficiency"] == pytest.approx(expected)


@pytest.mark.parametrize(("model", "effect"), PAIRS)
def test_weights_count_as_subjects_at_any_scale(model, effect):
    rng = np.random.default_rng(4)
    rows, copies = random_rows(rng, 3, 4, 12), rng.integers(1, 4, size=12)
    exact = gd.information_matrix(np.repeat(rows, copies, axis=0), model, effect)
    for scale in (1e-9, 1, 1e9):
        weighted = gd.information_matrix(rows, model, effect, weights=copies * scale)
        np.testing.assert_allclose(weighted / scale, exact, atol=1e-9)


def test_one_subject_among_many_still_counts():
    rows = np.array([[0, 1], [1, 0]] * 100_000 + [[0, 2]])
    assert gd.verify(rows, "none").to_dict()["pair_variances"][0][2] == pytest.approx(2, rel=1e-4)


def test_the_full_model_has_no_direct_effect():
    with pytest.raises(gd.GroupDesignError, match="no direct effect"):
        gd.information_matrix(["ABB", "BAA"], "full", "direct")

"""The compiled kernel against its plain twin: the whole design, fitted densely."""

import numpy as np
import pytest

from groupdesign.groups.families import groups_for
from groupdesign.optimality.maximin import solve
from groupdesign.search.annealer import annealer_for
from groupdesign.search.candidates import candidate_structures
from groupdesign.search.request import Request
from groupdesign.search.structures import structures_for
from groupdesign.treatments.labels import numbered_labels
from tests.support import PAIRS, assume, dense_criteria
from tests.twins import NEW_MODELS, gls_variances


def plain_twin(rows, request):
    t, model = request.t, request.model
    variance = dense_criteria(rows, t, model.name, model.effect)[request.criterion]
    return (t - 1) / (len(rows) * solve(t, request.k, model).h_star * variance)


@pytest.mark.parametrize("criterion", "ADE")
@pytest.mark.parametrize("pair", PAIRS)
def test_the_kernel_equals_its_twin_at_the_start_and_after_a_walk(pair, criterion):
    rng, singular, ways = np.random.default_rng(9), set(), set()
    for t, k, n in [(4, 4, 12), (5, 3, 10), (6, 5, 18), (7, 4, 21)]:
        request = Request(assume(numbered_labels(t), k, *pair), criterion=criterion)
        for structure in (
            structure for group in groups_for(t) for structure in structures_for(group, k, n, exact=True)[:1]
        ):
            annealer = annealer_for(request, structure)
            start = annealer.random_start(rng)
            stuck = start._replace(base=np.repeat(start.base[:, :1], k, axis=1))
            for base, steps in [(start, 0), (stuck, 0), (start, 2000), (stuck, 2000)]:
                best, claimed = annealer.run(base, steps, rng, np.zeros(1, dtype=np.int32))
                expected = plain_twin(structure.expand(best), request)
                # The ridge leaves a singular design a trace of efficiency, and nudges the others.
                assert claimed == pytest.approx(expected, abs=2e-5 if expected else 1e-4), structure
                singular.add(not expected)
            ways.add(annealer.blocks.lanes)
    assert singular == {True, False}
    assert ways == {1, 4}


def test_both_ways_of_trying_a_move_are_among_those_cases():
    request = Request(assume(numbered_labels(7), 4))
    structures = [
        structure for group in groups_for(7) for structure in structures_for(group, 4, 21, exact=True)[:1]
    ]
    assert {annealer_for(request, structure).costs.by_update for structure in structures} == {True, False}


@pytest.mark.parametrize("model", [{}, {"model": "none"}, *NEW_MODELS], ids=str)
def test_the_kernel_equals_least_squares_under_any_assumptions(model):
    rng = np.random.default_rng(len(str(model)))
    for t, k, n, more in [
        (5, 4, 20, {"correlation": 0.6}),
        (4, 7, 12, {"sessions": [3, 4]}),
        (5, 5, 15, {"circular": True}),
        (6, 4, 20, {"control": "1", "subject_variance": 0.5, "period_effects": False}),
        (
            4,
            5,
            12,
            {"contrasts": [[1, 1, -1, -1], [1, -1, 1, -1]], "correlation": -0.4, "subject_variance": 2.0},
        ),
    ]:
        request = Request(assume(numbered_labels(t), k, **model, **more))
        for structure in candidate_structures(request, n)[:5]:
            annealer = annealer_for(request, structure)
            best, claimed = annealer.run(annealer.random_start(rng), 3000, rng, np.zeros(1, dtype=np.int32))
            variance = np.nan_to_num(
                gls_variances(structure.expand(best), t, model | more).mean(), nan=np.inf
            )
            assert claimed == pytest.approx(
                request.bound.variance / structure.subjects / variance, abs=2e-4
            ), structure

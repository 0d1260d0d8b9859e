"""Claims that nothing will do, set against a list of every design at tiny sizes."""

from collections import Counter
from itertools import combinations_with_replacement, permutations, product

import numpy as np
import pytest

import groupdesign as gd
from tests.support import told
from tests.twins import gls_variances, keeps

MODELS = [
    {"model": "additive", "effect": "carry-over"},
    {"model": "additive", "effect": "direct"},
    {"model": "none", "effect": "direct"},
    {"model": "decay", "effect": "total"},
    {"model": "full", "effect": "total"},
]
FURTHER = [
    {},
    {"subject_variance": 0.5},
    {"period_effects": False},
    {"sessions": [1, 1], "subject_variance": 1},
]
RULES = [{}, {"max_times": 1}, {"uniform": ["periods"]}, {"max_sequences": 2}, {"everyone_gets": ["1"]}]
SHAPES = [{}, {"symmetry": "transitive"}, {"symmetry": "doubly-transitive"}, {"balanced": True}]


def has_shape(rows, t, shape, sessions):
    if shape.get("balanced"):
        counts = [Counter(row[j] for row in rows) for j in (0, 1)][: 2 if sessions else 1]
        steps = Counter(rows)
        kinds = [] if sessions else [[(u, u) for u in range(t)], list(permutations(range(t), 2))]
        even = all(len({each[u] for u in range(t)}) == 1 for each in counts)
        return even and all(len({steps[step] for step in kind}) == 1 for kind in kinds)
    group = [g for g in permutations(range(t)) if sorted((g[u], g[v]) for u, v in rows) == list(rows)]
    size = {"transitive": 1, "doubly-transitive": 2}.get(shape.get("symmetry"), 0)
    return len({g[:size] for g in group}) == len(list(permutations(range(t), size)))


@pytest.mark.parametrize("seed", range(4))
def test_what_is_called_impossible_is(seed):
    rng, claims = np.random.default_rng(seed), 0
    for _ in range(60):
        t, n = int(rng.integers(2, 4)), int(rng.integers(1, 5))
        model, further, rules, shape = (
            each[rng.integers(len(each))] for each in (MODELS, FURTHER, RULES, SHAPES)
        )
        said = told(gd.generate, t, 2, n, effort=0.01, **model, **further, **rules, **shape)[1]
        if "impossible" not in said and "no design with" not in said:
            continue
        claims += 1
        for rows in combinations_with_replacement(product(range(t), repeat=2), n):
            fits = len(np.unique(rows)) == t and keeps(rows, t, rules)
            if fits and has_shape(rows, t, shape, "sessions" in further):
                assert np.isnan(gls_variances(rows, t, model | further)).any(), (said, rows)
    assert claims > 20


def test_nobody_need_change_treatment():
    carried = gd.generate(3, 2, 3, model="additive", effect="carry-over", symmetry="doubly-transitive")
    assert carried == gd.Design(["11", "22", "33"])
    assert gd.generate(4, 2, 4, model="none", subject_variance=0.05, balanced=True).subjects == 4
    assert gd.generate(4, 3, subject_variance=0.1, symmetry="doubly-transitive", prove=True).subjects == 4


def test_a_proof_says_when_its_rivals_must_use_every_treatment():
    for contrast, said in ([1, -1, 0], True), ([1, 1, -2], False):
        report = gd.verify(["12", "21", "13", "32"], "none", contrasts=[contrast], prove=True)
        assert ("that uses every treatment" in " ".join(repr(report).split())) == said


@pytest.mark.parametrize("scale", [1e-6, 1e4, 4e5])
def test_a_contrasts_scale_does_not_decide_whether_it_is_found(scale):
    options = {"model": "none", "contrasts": [[scale, -scale, 0], [0, 1, -1]]}
    assert not np.isnan(gls_variances(gd.generate(3, 3, 4, **options).to_array(), 3, options)).any()


def test_nothing_is_praised_of_a_design_that_estimates_nothing():
    report = gd.verify(["ABC", "BCA", "CAB", "ACB", "BAC", "CBA"])
    assert "period effects cost" not in " ".join(repr(report).split())
    assert not report.completely_symmetric

import io
from itertools import product

import numpy as np
import pytest

import groupdesign as gd
from tests.support import told
from tests.twins import gls_variances

SQUARE = [[0, 1, 3, 2], [1, 2, 0, 3], [2, 3, 1, 0], [3, 0, 2, 1]]


@pytest.mark.parametrize("more", [{}, {"correlation": 0.5, "subject_variance": 1.0}])
def test_the_risk_is_that_of_listing_every_outcome(more):
    options = {"model": "additive", "effect": "direct", **more}
    outcomes = [
        [row[:stay] for row, stay in zip(SQUARE, stays, strict=True)] for stays in product((3, 4), repeat=4)
    ]
    means = np.sort([np.nan_to_num(gls_variances(rows, 4, options).mean(), nan=np.inf) for rows in outcomes])
    risk = gd.verify(np.array(SQUARE) + 1, dropout=[0, 0, 0.5], **options).to_dict()["dropout_risk"]
    assert risk["inestimable"] == pytest.approx(np.isinf(means).mean(), abs=1e-12)
    assert (risk["median_variance"] or np.inf) == pytest.approx(means[8])
    assert (risk["variance_95"] or np.inf) == pytest.approx(means[-1])
    assert bool(risk["inestimable"]) != bool(more)


@pytest.mark.parametrize("plans", [False, True])
def test_a_file_with_gaps_is_also_scored_on_what_was_observed(plans):
    seen = ["123", "231", "312", "132", "213", "3.1", "32.", ".21"]
    lines = [f"{i},{word.replace('.', '2') if plans else ''},{','.join(word)}" for i, word in enumerate(seen)]
    design, _ = told(gd.read_design, io.StringIO("\n".join(["id,sequence,p1,p2,p3", *lines])))
    options = {"model": "additive", "correlation": 0.4}
    report = gd.verify(design, **options)
    rows = [[".123".index(symbol) - 1 for symbol in word] for word in seen]
    expected = {
        "subjects": 8,
        "observations": 21,
        "mean_contrast_variance": gls_variances(rows, 3, options).mean(),
    }
    assert report.to_dict()["observed"] == pytest.approx(expected)
    assert design.subjects == (8 if plans else 5)
    assert "across a gap" in " ".join(repr(report).split())

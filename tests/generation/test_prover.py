"""A false proof is worse than none, so proofs are set beside listing every design."""

import json
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import groupdesign as gd
from groupdesign.catalogue.entries import make_entry
from groupdesign.constructions.cyclic import cyclic
from groupdesign.proving.enumeration import rule_out
from groupdesign.proving.margins import rule_out_by_margins
from groupdesign.search.request import Request
from groupdesign.treatments.labels import numbered_labels
from tests.support import PAIRS, assume, records, refused, ruled, run, told
from tests.twins import NEW_MODELS, contrast_rows, gls_variances, keeps, regression

ADDITIVE = {"model": "additive", "effect": "direct"}


def request_for(t, k, options):
    return Request(assume(numbered_labels(t), k, **options), ruled(numbered_labels(t), k, **options))


def every_variance(t, k, n, options):
    """Each design that keeps the rules, and its mean variance by generalised least squares."""
    each = {name: value for name, value in options.items() if name not in ("uniform", "replication", "keep")}
    rows, matrices = [row for row in product(range(t), repeat=k) if keeps([row], t, each)], []
    for row in rows:
        x, v, _ = regression([row], t, options)
        w, own = np.linalg.inv(v), x[:, -1:]
        w -= w @ own @ np.linalg.pinv(own.T @ w @ own) @ own.T @ w
        matrices.append(x[:, :-1].T @ w @ x[:, :-1])
    used = np.abs(np.array(matrices)).sum(axis=(0, 1)) > 1e-12
    contrasts = np.pad(contrast_rows(t, options), ((0, 0), (0, k)))
    designs = [
        picks
        for picks in combinations_with_replacement(range(len(rows)), n)
        if len({u for i in picks for u in rows[i]}) == t and keeps([rows[i] for i in picks], t, options)
    ]
    used |= contrasts.any(axis=0)
    values, vectors = np.linalg.eigh(np.array(matrices)[:, used][:, :, used][designs].sum(axis=1))
    along, kept = ((contrasts[:, used] @ vectors) ** 2).mean(axis=1), values > 1e-9
    means = (along / np.where(kept, values, np.inf)).sum(axis=1)
    return [[rows[i] for i in picks] for picks in designs], np.where(
        (along * ~kept).sum(axis=1) > 1e-9, np.inf, means
    )


CASES = [((2, 4, 3), {"model": model, "effect": effect}) for model, effect in PAIRS]
CASES += [
    ((3, 3, 3), {"model": model, "effect": effect})
    for model, effect in PAIRS
    if effect == "direct" or model == "full"
]
CASES += [
    ((2, 4, 3), options | ({"placebos": ["1"]} if "placebos" in options else {})) for options in NEW_MODELS
]
CASES += [
    ((3, 3, 3), ADDITIVE | more)
    for more in [
        {"correlation": 0.6},
        {"subject_variance": 0.5},
        {"control": "1"},
        {"contrasts": [[1, -1, 0]]},
        {"period_effects": False},
        {"max_times": 1},
        {"everyone_gets": ["1", "1"]},
        {"forbid": [("1", "2")]},
        {"order": ["1", "2"], "model": "none"},
        {"correlation": -0.4, "model": "none"},
    ]
]
CASES += [
    ((3, 2, 5), {"model": "none", "effect": "direct"} | more)
    for more in [{}, {"uniform": ["periods"]}, {"replication": [6, 2, 2]}, {"max_sequences": 3}]
]
CASES += [((2, 4, 5), ADDITIVE | more) for more in [{"uniform": ["subjects"]}, {"max_sequences": 2}]]


@pytest.mark.parametrize(("size", "options"), CASES, ids=str)
def test_a_proof_equals_listing_every_design(size, options):
    (t, k, n), (designs, variances) = size, every_variance(*size, options)
    best, finite = variances.min(), np.flatnonzero(np.isfinite(variances))
    good, poor = (np.array(designs[finite[pick(variances[finite])]]) + 1 for pick in (np.argmin, np.argmax))
    proof = gd.verify(good, prove=True, **options).proof
    assert proof.proved
    assert proof.better is None
    assert proof.least_variance == pytest.approx(best)
    proof = gd.verify(poor, prove=True, **options).proof
    assert proof.proved == (variances[finite].max() < best * (1 + 1e-6))
    assert proof.least_variance == pytest.approx(best)
    assert proof.proved or keeps(np.array(proof.better, dtype=int) - 1, t, options)
    for with_group in (True, False):
        found = rule_out(
            request_for(t, k, options),
            n,
            1e3 * best,
            10**6,
            lambda rows: keeps(rows, t, options),
            with_group=with_group,
        )
        assert found.complete
        assert found.least == pytest.approx(best)


def test_enrolled_subjects_stay_in_a_proof():
    options = ADDITIVE | {"keep": ["111", "123"]}
    report = gd.verify(gd.generate(3, 3, 4, prove=True, effort=0.01, **options), **ADDITIVE)
    rows = [[0, 0, 0], [0, 1, 2]]
    pairs = combinations_with_replacement(product(range(3), repeat=3), 2)
    best = np.nanmin([gls_variances([*rows, *pair], 3, ADDITIVE).mean() for pair in pairs])
    assert report.proof.proved
    assert report.mean_contrast_variance == pytest.approx(best)
    assert "under --keep" in " ".join(repr(report).split())


@pytest.mark.parametrize(
    "size", [(2, 6, 5), (3, 2, 7), (3, 4, 4), (3, 4, 5), (4, 2, 6), (4, 3, 5), (4, 4, 3)]
)
def test_the_margins_never_rule_out_a_design_that_exists(size):
    request, n = request_for(*size[:2], {"model": "none"}), size[2]
    best = rule_out(request, n, 10.0, 10**6, lambda rows: True)
    assert best.complete
    for factor in (1 + 1e-5, 1.01, 1.1):
        found = rule_out_by_margins(request, n, best.least * factor, 10**5, lambda nodes: None)
        assert found.complete is False
        assert found.least <= best.least
    assert rule_out_by_margins(request, n, best.least, 10**5, lambda nodes: None).complete


@pytest.mark.parametrize(
    "case",
    [c for c in records("proved.jsonl") if c["nodes"] < 3000][::6],
    ids=lambda case: str(list(case.values())[:4]),
)
def test_the_reference_sizes(case):
    size = case["treatments"], case["periods"], case["subjects"]
    report = gd.verify(gd.generate(*size, prove=True, effort=0.1, **case["options"]), **case["options"])
    assert report.proof.proved
    assert report.proof.better is None
    assert report.mean_contrast_variance == pytest.approx(case["least_variance"], rel=1e-6)


def test_too_few_nodes_settle_nothing_and_give_a_true_bound():
    report = gd.verify(gd.generate(4, 6, 10), prove=True, effort=0.001)
    assert report.proof.proved is False
    assert report.proof.nodes <= 330
    assert report.variance_bound <= report.proof.least_variance < 0.2876918464
    assert "not settled" in repr(report)


def test_ctrl_c_gives_what_is_known():
    def progress(subjects, done, best):
        if done > 0.002:
            raise KeyboardInterrupt

    report, said = told(gd.verify, gd.generate(4, 6, 10), prove=True, progress=progress)
    assert report.proof.proved is False
    assert 0 < report.proof.nodes < 2000
    assert "interrupted" in said


def test_no_smaller_size_reaches_the_aim():
    report = gd.verify(gd.generate(2, 3, prove=True, min_efficiency=0.99))
    sizes = [
        n
        for n in range(2, 5)
        if report.variance_bound * report.subjects / n >= 0.99 * every_variance(2, 3, n, {})[1].min()
    ]
    assert report.subjects == sizes[0]
    assert report.proof.smallest


def test_what_cannot_be_proved_is_refused():
    with refused("must list the allowed sequences"):
        gd.generate(9, 9, 20, prove=True)
    with refused("for the A criterion"):
        gd.generate(3, 3, 6, prove=True, criterion="D")
    with refused("this one breaks --max-times"):
        gd.verify(["AAB", "BBA"], prove=True, max_times=1)


def test_a_catalogues_proofs_are_stored_and_checked_again(tmp_path):
    gd.build_catalogue(tmp_path, 3, 5, max_subjects=6, every_size=True, effort=0.02, prove=True)
    listed = json.loads(run("catalogue", "list", "--catalogue", tmp_path, "--json").stdout)
    assert all(entry["proved"] for entry in listed if entry["id"][-1].isdigit())
    assert gd.verify(gd.generate(3, 5, 5, catalogue=tmp_path)).proof.proved
    assert run("catalogue", "check", "--catalogue", tmp_path, "--prove").returncode == 0
    path = tmp_path / "t03-k05.jsonl"
    worse = make_entry(request_for(3, 5, {}), cyclic(3, (0, 0, 1, 0, 1)))
    path.write_text(json.dumps(worse | {"proved": True}) + "\n")
    done = run("catalogue", "check", "--catalogue", tmp_path, "--prove")
    assert done.returncode == 1
    assert "marked as proved, but a design" in done.stdout

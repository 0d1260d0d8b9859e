import json

import numpy as np
import pytest

import groupdesign as gd
from tests.support import PAIRS, disagreements, random_invariant_rows, random_rows, records

WILLIAMS = ["ABDC", "BCAD", "CDBA", "DACB"]


def prose(report):
    return " ".join(repr(report).split())


@pytest.mark.parametrize("record", records("paper-designs.jsonl"), ids=lambda record: record["name"])
def test_the_papers_designs(record):
    assert disagreements(record) == []
    assert gd.verify(record["design"]).to_dict()["efficiency"] == pytest.approx(
        record["efficiency"], abs=1e-6
    )


def test_the_theorems_hold_numerically():
    rng, met = np.random.default_rng(7), set()
    for _ in range(40):
        rows = random_invariant_rows(rng, int(rng.integers(3, 6)), int(rng.integers(3, 6)))
        group = gd.verify(rows).to_dict()["group"]
        for pair in PAIRS:
            with_periods, without = (gd.information_matrix(rows, *pair, flag) for flag in (True, False))
            free = np.allclose(with_periods, without, atol=1e-8)
            t = len(without)
            symmetric = np.allclose(
                with_periods, np.trace(with_periods) / (t - 1) * (np.eye(t) - 1 / t), atol=1e-8
            )
            report = gd.verify(rows, *pair).to_dict()
            assert report["period_effects_cost_information"] != free
            assert report["completely_symmetric"] == (symmetric and with_periods.any())
            assert free or not group["transitive"]
            assert symmetric or not group["doubly_transitive"]
            assert (
                report["balance"]["strongly_balanced_on_periods"]["holds"] or not group["doubly_transitive"]
            )
            assert max(report["efficiency"].values()) <= 1
            met.add((group["transitive"], group["doubly_transitive"], free, symmetric))
    assert {(True, True, True, True), (True, False, True, False), (False, False, False, False)} <= met


def test_strong_balance_alone_does_not_give_complete_symmetry():
    report = gd.verify(gd.generate(6, 6, 30, method="cyclic", sequence="112233")).to_dict()
    assert report["balance"]["strongly_balanced_on_periods"]["holds"]
    assert not report["completely_symmetric"]


def test_a_williams_square_still_gets_a_useful_report():
    report = gd.verify(WILLIAMS)
    facts = report.to_dict()
    assert facts["estimable"] is False
    assert facts["mean_pair_variance"] is None
    assert facts["efficiency"]["A"] == 0
    assert facts["transitions"] == (1 - np.eye(4)).tolist()
    assert facts["models"][-1]["mean_pair_variance"] == pytest.approx(2 / 4)
    assert "follows itself, and no treatment does" in prose(gd.verify(WILLIAMS, "full"))
    assert "universally optimal" in prose(gd.verify(WILLIAMS, "none"))


def test_two_periods_have_no_efficiency():
    report = gd.verify(["AB", "BA"], "full")
    assert report.to_dict()["efficiency"] is None
    assert "at least 3 periods" in prose(report)


def test_the_differences_that_can_be_estimated_are_named():
    report = gd.verify(["AABB", "BBAA", "AAAC", "BBBC"], "full")
    assert "never happens to C. Only the differences between A and B can be estimated" in prose(report)


def test_none_has_one_effect_under_either_name():
    total, direct = (gd.verify(WILLIAMS, "none", effect).to_dict() for effect in ("total", "direct"))
    assert total | {"effect": "direct"} == direct


@pytest.mark.parametrize(
    ("t", "k", "label"), [(2, 2, "x"), (5, 6, "a long name for dose "), (12, 64, "T"), (40, 5, "")]
)
def test_reports_fit_80_columns_and_are_plain_json(t, k, label):
    rows = random_rows(np.random.default_rng(8), t, k, 6 * t)
    reports = [gd.verify([[f"{label}{u}" for u in row] for row in rows], "additive")]
    if t < 32:
        labels = [f"{label}{u}" for u in range(t)]
        reports.append(
            gd.verify(gd.generate(t, k, t * (t - 1), method="cyclic", model="none", labels=labels))
        )
    for report in reports:
        assert max(map(len, repr(report).splitlines())) < 80
        assert json.loads(json.dumps(report.to_dict(), allow_nan=False)) == report.to_dict()


def test_one_treatment_is_no_cross_over():
    with pytest.raises(gd.GroupDesignError, match="at least 2 treatments"):
        gd.verify(["AA", "AA"])

import json
import shlex

import numpy as np
import pytest

import groupdesign as gd
from groupdesign.catalogue.store import open_catalogue
from groupdesign.reports import best_known
from tests.support import rebuilt, run

POOR = ["1122", "2233", "3311", "1123", "2231", "3312"]
DIRECT = {"model": "additive", "effect": "direct"}


def said(report):
    return " ".join(str(report).split())


def test_a_better_entry_is_named_with_its_gain():
    report = gd.verify(POOR)
    assert report.to_dict()["better_known"] == {"id": "t3-k4-n6", "efficiency": 1.0}
    gain = 100 * (1 - report.efficiency.A)
    assert (
        f"t3-k4-n6 is better for total effects under the full model: its mean variance is {gain:.1f}%"
        in said(report)
    )


@pytest.mark.parametrize("options", [DIRECT, {"model": "none"}, {"correlation": 0.4}, {"control": "2"}])
def test_the_entry_is_scored_under_the_calls_assumptions(options):
    report = gd.verify(POOR, **options)
    line = next(line for line in report._repr_html_().splitlines() if "run: groupdesign" in line)
    words = shlex.split(line.split("run: groupdesign")[1].split("<")[0])
    shown = gd.verify(json.loads(run(*words, "--json").stdout)["design"], **options)
    assert pytest.approx(report.better_known.efficiency) == shown.efficiency.A
    assert shown.mean_contrast_variance < report.mean_contrast_variance


def test_an_entry_that_breaks_a_rule_is_not_offered():
    assert gd.verify(POOR, forbid="2>1").better_known is None


def test_nothing_is_said_of_an_equal_design_or_a_size_that_is_not_stocked():
    for rows in (gd.generate(4, 5, 12).to_list(), POOR * 30):
        report = gd.verify(rows)
        assert report.better_known is None
        assert "catalogue" not in said(report)


def test_a_design_that_beats_the_catalogue_is_told_so(monkeypatch, tmp_path):
    shipped = open_catalogue()
    (tmp_path / "catalogue.json").write_bytes((shipped.folder / "catalogue.json").read_bytes())
    worse = open_catalogue(tmp_path)
    worse.save(6, 6, [shipped.find("t6-k6-n30-cyclic") | {"id": "t6-k6-n30"}])
    monkeypatch.setattr(best_known, "shipped_catalogues", lambda: [worse])
    report = gd.verify(np.array(rebuilt(shipped.find("t6-k6-n30")["construction"])))
    assert report.better_known is None
    assert "It beats the catalogue's best, t6-k6-n30" in said(report)

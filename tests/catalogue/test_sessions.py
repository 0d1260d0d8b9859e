"""Sessions and lead-ins stay with a design, wherever it goes."""

import csv

import pytest

import groupdesign as gd
from groupdesign.catalogue.store import open_catalogue
from groupdesign.design import periods_of
from groupdesign.reports.comparison import compare_named
from groupdesign.reports.exporting import export_catalogues
from groupdesign.settings.calls import CompareCall
from groupdesign.settings.resolving import resolve
from tests.support import told

DIRECT = {"model": "additive", "effect": "direct"}


@pytest.fixture(scope="module")
def in_sessions(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sessions")
    gd.build_catalogue(folder, 3, sessions=[2, 2], max_subjects=6, effort=0.05, **DIRECT)
    return open_catalogue(folder)


def test_an_entry_is_compared_in_its_sessions(in_sessions):
    call = resolve(CompareCall, {"designs": [], **DIRECT})
    (row,) = compare_named([("entry", "t3-k4-n6")], call, in_sessions.folder).designs
    assert pytest.approx(in_sessions.find("t3-k4-n6")["efficiency"]["A"]) == row.efficiency.A


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "md", "tex"])
def test_an_export_keeps_the_sessions(in_sessions, ending, tmp_path):
    export_catalogues([(in_sessions, [in_sessions.find("t3-k4-n6")])], path := tmp_path / f"one.{ending}")
    assert gd.read_design(path).sessions == (2, 2)


def test_an_unused_catalogue_is_named_whether_or_not_the_periods_are_given(in_sessions):
    for periods in (None, 3):
        said = told(gd.generate, 3, periods, 6, catalogue=in_sessions.folder, effort=0.02)[1]
        assert "is not used" in said


def test_a_long_list_keeps_its_lead_in_whatever_the_order_of_its_columns(tmp_path):
    schedule = gd.randomise(gd.develop(["1234"], "C4", circular=True), 1)
    gd.write_design(schedule, path := tmp_path / "list.csv", long=True)
    rows = [row[::-1] for row in csv.reader(path.read_text().splitlines())]
    path.write_text("\n".join(map(",".join, rows)))
    assert gd.read_design(path) == schedule
    assert periods_of(gd.read_design(path)).circular

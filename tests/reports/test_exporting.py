import csv
import json

import openpyxl
import pytest

import groupdesign as gd
from groupdesign.catalogue.store import open_catalogue
from groupdesign.reports.exporting import export_catalogues
from tests.support import rebuilt

CATALOGUE = open_catalogue()
ENTRIES = CATALOGUE.select([4], [3, 6], max_subjects=12)
DESIGNS = {entry["id"]: [list(map(str, row)) for row in rebuilt(entry["construction"])] for entry in ENTRIES}


def test_json_is_the_list_with_the_designs(tmp_path):
    export_catalogues([(CATALOGUE, ENTRIES)], tmp_path / "all.json", False)
    written = json.loads((tmp_path / "all.json").read_text())
    assert {entry["id"]: entry["design"] for entry in written} == DESIGNS
    assert set(written[0]) == {
        "id",
        "treatments",
        "periods",
        "subjects",
        "efficiency",
        "group",
        "construction",
        "proved",
        "design",
    }


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_tables_hold_every_design(tmp_path, ending, long):
    path = tmp_path / f"all.{ending}"
    export_catalogues([(CATALOGUE, ENTRIES)], path, long)
    table = (
        csv.reader(path.read_text().splitlines())
        if ending == "csv"
        else openpyxl.load_workbook(path)["Designs"].values
    )
    header, found = next(table), {}
    for row in (dict(zip(header, cells, strict=True)) for cells in table):
        labels = [row["treatment"]] if long else [row[f"period_{j + 1}"] for j in range(int(row["periods"]))]
        found.setdefault(row["id"], {}).setdefault(row["subject"], []).extend(labels)
    assert {name: list(subjects.values()) for name, subjects in found.items()} == DESIGNS


@pytest.mark.parametrize("ending", ["md", "tex"])
def test_documents_have_a_table_for_each_design(tmp_path, ending):
    export_catalogues([(CATALOGUE, ENTRIES)], tmp_path / f"all.{ending}", False)
    text = (tmp_path / f"all.{ending}").read_text().replace("&", "|")
    assert all(name in text and " | ".join(rows[-1]) in text for name, rows in DESIGNS.items())


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("ending", ["csv", "json", "xlsx", "md"])
def test_several_designs_are_never_read_as_one(tmp_path, ending, long):
    path, long = tmp_path / f"all.{ending}", long and ending != "json"
    export_catalogues([(CATALOGUE, ENTRIES)], path, long)
    with pytest.raises(gd.GroupDesignError, match="catalogue of"):
        gd.read_design(path)
    path.unlink()
    export_catalogues([(CATALOGUE, ENTRIES[-1:])], path, long)
    assert gd.read_design(path).to_list() == DESIGNS[ENTRIES[-1]["id"]]

import datetime
import zipfile

import openpyxl
import pytest

import groupdesign as gd

TABLE = [["Subject", "Period 1", "Period 2", "Period 3"], [101, 1, 2, 2.0], [102, 2, 1, 1]]
ROWS = [["1", "2", "2"], ["2", "1", "1"]]


def saved(tmp_path, change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    book.save(tmp_path / "plan.xlsx")
    return tmp_path / "plan.xlsx"


def test_the_sheet_with_the_design_is_found(tmp_path):
    notes = [["Notes"], ["Ask the pharmacy about the washout"]]
    shifted = [[], [None, "Cheese trial"], [], *([None, *row] for row in TABLE)]
    assert gd.read_design(saved(tmp_path, Notes=notes, Empty=[], Plan=shifted)).to_list() == ROWS


def test_two_designs_need_a_choice(tmp_path):
    path = saved(tmp_path, Old=TABLE, New=[["A", "B"], ["B", "A"]])
    with pytest.raises(gd.GroupDesignError, match="'Old' and 'New' each hold a design"):
        gd.read_design(path)
    assert gd.read_design(path, sheet="old").to_list() == gd.read_design(path, sheet=1).to_list() == ROWS
    with pytest.raises(gd.GroupDesignError, match="no sheet 'Plan'"):
        gd.read_design(path, sheet="Plan")


def test_a_merged_run_fills_its_periods(tmp_path):
    assert (
        gd.read_design(saved(tmp_path, lambda sheet: sheet.merge_cells("C2:D2"), Plan=TABLE)).to_list()
        == ROWS
    )


def test_dates_order_the_periods(tmp_path):
    days = [datetime.date(2024, 12, 30), datetime.date(2025, 1, 6), datetime.date(2025, 2, 3)]
    rows = [[i, days[j], ROWS[i][j]] for i in (0, 1) for j in (2, 0, 1)]
    assert gd.read_design(saved(tmp_path, Plan=[["cow", "period", "diet"], *rows])).to_list() == ROWS


def test_text_pasted_into_one_column(tmp_path):
    assert (
        gd.read_design(saved(tmp_path, Plan=[[",".join(map(str, row))] for row in TABLE])).to_list() == ROWS
    )


def test_a_contradiction_names_its_rows(tmp_path):
    rows = [[], ["subject", "period", "treatment"], [1, 1, "A"], [1, 1, "B"]]
    with pytest.raises(gd.GroupDesignError, match="rows 3 and 4"):
        gd.read_design(saved(tmp_path, Plan=rows))


def test_a_stray_cell_far_away_is_refused(tmp_path):
    with pytest.raises(gd.GroupDesignError, match="far from its table"):
        gd.read_design(saved(tmp_path, lambda sheet: sheet.cell(1_000_000, 16_000, "x"), Plan=TABLE))


def test_the_limit_is_on_the_unpacked_size(tmp_path):
    path = saved(tmp_path, Plan=TABLE)
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("x", "w") as part,
    ):
        for _ in range(200):
            part.write(bytes(1_000_000))
    with pytest.raises(gd.GroupDesignError, match="unpacked, is larger than the limit of 200 MB"):
        gd.read_design(path)

"""Data frames, and the files of other programs, each made by a library that writes them."""

import io
import sys

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyreadstat
import pytest
import rdata
import xlwt

import groupdesign as gd
from tests.support import told

ROWS = [["drug", "placebo", "placebo"], ["placebo", "drug", "drug"], ["drug", "drug", "placebo"]]
WIDE = {"subject": [11, 12, 13], **{f"P{j + 1}": [row[j] for row in ROWS] for j in range(3)}}
LONG = {
    "id": np.repeat([11, 12, 13], 3).tolist(),
    "period": [1, 2, 3] * 3,
    "trt": [u for row in ROWS for u in row],
    "y": np.linspace(1, 2, 9).tolist(),
}


@pytest.mark.parametrize("columns", [WIDE, LONG], ids=["wide", "long"])
def test_tables_go_through_the_reader(columns):
    frame = pd.DataFrame(columns)
    listed = frame.to_dict("records")
    for table in (
        frame,
        frame.set_index(frame.columns[0]),
        frame.astype("category"),
        pl.DataFrame(columns),
        listed,
        iter(listed),
    ):
        report = gd.verify(table).to_dict()
        assert report["design"] == ROWS
        assert report["subject_names"] == ["11", "12", "13"]
    assert gd.Design(frame, labels=["placebo", "drug"]).labels == ("placebo", "drug")


def test_frames_with_no_headings_or_unknown_ones_are_plain_rows():
    for table in (pd.DataFrame(ROWS), pl.DataFrame(ROWS, orient="row")):
        assert gd.Design(table).to_list() == ROWS
    design, said = told(gd.Design, pd.DataFrame(ROWS, columns=["x", "u", "z"]))
    assert design.to_list() == ROWS
    assert "--period-column x,u,z" in said


def test_a_missing_value_in_a_frame_is_a_gap():
    design, said = told(gd.Design, pd.DataFrame(WIDE | {"P3": ["placebo", "drug", None]}).convert_dtypes())
    assert design.to_list() == ROWS[:2]
    assert "left out subject 13" in said


@pytest.mark.parametrize("long", [False, np.True_])
def test_to_frame_reads_back(long):
    design = gd.Design([["NA", "007", "a"], ["a", "A", "NA"]])
    frame = design.to_frame(long=long)
    assert list(frame.columns[:2]) == ["subject", "period" if long else "period_1"]
    assert len(frame) == (6 if long else 2)
    assert gd.Design(frame) == design


@pytest.mark.parametrize("kind", ["sav", "dta", "xport"])
def test_sas_stata_and_spss_with_their_value_labels(tmp_path, kind):
    frame, labelled = pd.DataFrame(LONG), {}
    if kind != "xport":
        frame["trt"] = frame["trt"].map({"drug": 1, "placebo": 2})
        labelled = {
            "variable_value_labels": {
                "trt": {1: "drug", 2: "placebo"},
                "period": {1: "start", 2: "middle", 3: "end"},
            }
        }
    getattr(pyreadstat, f"write_{kind}")(frame, str(tmp_path / "data"), **labelled)
    assert gd.read_design(tmp_path / "data").to_list() == ROWS
    with pytest.raises(gd.GroupDesignError):
        gd.read_design(io.BytesIO((tmp_path / "data").read_bytes()[:300]))


def test_r_frames_factors_and_matrices(tmp_path):
    frame = pd.DataFrame(LONG).astype({"trt": object}).astype({"trt": "category"})
    for compression in ("gzip", "xz", "bzip2", None):
        rdata.write_rds(tmp_path / "one.rds", frame, compression=compression)
        assert gd.read_design(tmp_path / "one.rds").to_list() == ROWS
    rdata.write_rda(tmp_path / "two.rda", {"trial": frame, "square": np.array([[1, 2], [2, 1], [1, 1]])})
    with pytest.raises(gd.GroupDesignError, match="'trial' and 'square' each hold a design"):
        gd.read_design(tmp_path / "two.rda")
    assert gd.read_design(tmp_path / "two.rda", sheet="square").to_list() == [
        ["1", "2"],
        ["2", "1"],
        ["1", "1"],
    ]


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (bytes(12) + bytes.fromhex("c2ea8160b31411cf"), "SAS"),
        (b"$FL2@(#)", "SPSS"),
        (b"<stata_dta>", "Stata"),
        (b"RDX3\nX\n", "R"),
    ],
)
def test_without_the_extra_the_file_is_recognised(monkeypatch, start, name):
    for module in ("pyreadstat", "rdata"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(
        gd.GroupDesignError, match=rf"this is {name} data.*pip install pandas pyreadstat rdata"
    ):
        gd.read_design(io.BytesIO(start + bytes(300)))


def test_xls_and_ods(tmp_path):
    pd.DataFrame(WIDE).to_excel(tmp_path / "plan.ods", index=False, engine="odf")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Plan")
    for j, (name, cells) in enumerate(LONG.items()):
        for i, cell in enumerate([name, *cells]):
            sheet.write(i, j, cell)
    book.save(tmp_path / "plan.xls")
    assert [gd.read_design(tmp_path / name).to_list() for name in ("plan.ods", "plan.xls")] == [ROWS, ROWS]


def test_a_sheet_of_30_columns_by_102000_rows_is_not_too_large(tmp_path):
    book = openpyxl.Workbook()
    for row in [["subject", "P1", "P2"], [1, "A", "B"]]:
        book.active.append(row)
    for j, cell in enumerate([2, "B", "A"], 1):
        book.active.cell(102_000, j, cell)
    book.active["AD1"] = "notes"
    book.save(tmp_path / "plan.xlsx")
    assert gd.read_design(tmp_path / "plan.xlsx").subjects == 2


def test_a_cell_that_is_too_long_is_named():
    with pytest.raises(gd.GroupDesignError, match="longer than 131,072 characters"):
        gd.read_design(io.StringIO(f"subject,P1,P2,notes\n1,A,B,{'x' * 140_000}\n2,B,A,\n"))


SQUARE = [["A", "B", "C"], ["B", "C", "A"], ["C", "A", "B"]]
PIVOTED = pd.DataFrame(
    [(i + 1, j + 1, u) for i, row in enumerate([*SQUARE, SQUARE[0][::-1]]) for j, u in enumerate(row)],
    columns=["subject", "period", "treatment"],
).pivot(index="period", columns="subject", values="treatment")


@pytest.mark.parametrize(
    ("frame", "rows"),
    [
        (pd.DataFrame([[0, 1, 2], [1, 2, 0], [2, 0, 1]]), ["012", "120", "201"]),
        (pd.DataFrame([[1, 2, 3], [2, 3, 1], [3, 1, 2]], columns=[1, 2, 3]), ["123", "231", "312"]),
        (pd.DataFrame(SQUARE, columns=["A", "B", "C"]), SQUARE),
        (pl.DataFrame(SQUARE, schema=["A", "B", "C"], orient="row"), SQUARE),
        (pd.DataFrame([list("aAAa"), list("AaaA")]), ["aAAa", "AaaA"]),
        (PIVOTED, [*SQUARE, "CBA"]),
        (PIVOTED.T, [*SQUARE, "CBA"]),
        (PIVOTED.rename_axis(index=None), [*SQUARE, "CBA"]),
    ],
)
def test_every_function_reads_a_frame_in_one_way(frame, rows):
    found = [
        told(gd.read_design, frame)[0].to_list(),
        told(gd.Design, frame)[0].to_list(),
        told(gd.verify, frame)[0].to_dict()["design"],
    ]
    assert found == [list(map(list, rows))] * 3

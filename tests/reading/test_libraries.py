"""What the libraries hand over is not taken on trust."""

import subprocess
from shutil import which

import numpy as np
import pandas as pd
import pytest

import groupdesign as gd
from tests.support import DATA, told

FILES = DATA / "libraries"
CYCLIC = ["ABC", "BCA", "CAB"]


def read(name, **keywords):
    return told(gd.read_design, FILES / name, **keywords)


@pytest.mark.parametrize("name", ["levels.rds", "scaled_column.rds", "with_table.RData"])
def test_a_plain_table_is_read_in_silence_whatever_stands_beside_it(name):
    design, said = read(name)
    assert design.to_list() == list(map(list, CYCLIC))
    assert not said


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("cp1252.rds", ["Thé", "Thè", "C"]),
        ("labelled.rds", ["Placebo", "Low", "High"]),
        ("single_precision.dta", ["0.1", "0.2", "0.3"]),
        ("shared_label.sav", ["Placebo", "Active (code 2)", "Active (code 3)"]),
    ],
)
def test_labels_are_those_that_the_owner_sees(name, first):
    assert read(name)[0].to_list()[0] == first


def test_single_precision_in_a_data_frame():
    frame = pd.DataFrame({"period 1": [0.1, 0.2], "period 2": [0.2, 0.1]}, dtype=np.float32)
    assert gd.read_design(frame).labels == ("0.1", "0.2")


def test_columns_whose_names_repeat_are_not_dropped():
    assert "period 1 twice" in read("repeated_names.rds")[1]
    assert read("repeated_names.rds", period_column="1,2,3,4")[0].to_list() == [list("ABAB"), list("BABA")]


def test_cells_with_no_value_are_named():
    assert "A5, B5, C5, A6, B6, C6, A7, B7 and C7" in read("formulas.xlsx")[1]


def test_each_member_of_a_transport_file_is_a_table():
    assert read("two_members.xpt", sheet=1)[0].to_list() == [["A", "B"], ["B", "A"]]


@pytest.mark.skipif(not which("Rscript"), reason="needs R")
def test_a_reference_level_changes_neither_numbered_periods_nor_the_labels_order(tmp_path):
    script = """d <- data.frame(subject = gl(2, 2), period = relevel(factor(c("P1", "P2")), "P2"))
    d$drug <- factor(c("A", "B", "B", "A"), c("B", "A")); d$extra <- list(1, 2:3, "x", NULL)
    saveRDS(d, "d.rds")"""
    subprocess.run(["Rscript", "-e", script.replace("\n", ";")], cwd=tmp_path, check=True)
    assert gd.read_design(tmp_path / "d.rds") == gd.Design(["AB", "BA"])

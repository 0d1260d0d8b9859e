import pickle

import numpy as np
import pytest

import groupdesign as gd


def test_any_nested_sequence_or_array_gives_the_same_design():
    rows = [[1, 10, 10], [2, 1, 1]]
    design = gd.Design(rows)
    assert design.labels == ("1", "2", "10")
    assert design.to_array().tolist() == [[0, 2, 2], [1, 0, 0]]
    assert design == gd.Design(np.array(rows, dtype=float)) == gd.Design(tuple(map(tuple, rows)))
    assert design == pickle.loads(pickle.dumps(design))
    assert design != gd.Design(rows[::-1])


def test_a_design_cannot_be_changed():
    design = gd.Design(["AB", "BA"])
    design.to_array()[0, 0] = 1
    design.to_list()[0][0] = "B"
    assert design.to_list() == [["A", "B"], ["B", "A"]]
    with pytest.raises(AttributeError):
        design.labels = ("X", "Y")


@pytest.mark.parametrize(
    ("rows", "phrase"),
    [
        ([], "at least one subject"),
        ("plan.csv", "read_design"),
        ([1, 2], "row 1"),
        (["AB", "A"], "row 2 has 1 periods"),
        ([["A", None]], "missing"),
        ([[1.0, float("nan")]], "missing"),
        ([["A", " "]], "printable"),
        ([[0, 1] * 33], "64"),
        ([[u, u] for u in range(65)], "64"),
    ],
)
def test_bad_rows_are_named(rows, phrase):
    with pytest.raises(gd.GroupDesignError, match=phrase):
        gd.Design(rows)


def test_the_public_names():
    fixed = {"Design", "GroupDesignError", "generate", "read_design", "write_design", "symmetry_group"}
    fixed |= {"information_matrix", "optimum", "verify"}
    assert set(gd.__all__) == fixed | {
        "GroupDesignWarning",
        "NoDesignError",
        "build_catalogue",
        "randomise",
        "power",
        "compare",
        "develop",
        "AllocationList",
        "Comparison",
        "Optimum",
        "Power",
        "Report",
        "UnclearTableError",
        "analysis_script",
    }
    assert all(callable(getattr(gd, name)) for name in gd.__all__)
    assert issubclass(gd.NoDesignError, gd.GroupDesignError)
    assert issubclass(gd.GroupDesignError, ValueError)

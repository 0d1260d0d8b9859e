"""The grid that a terminal shows, and what becomes of it when it is pasted back."""

import io
import re

import pytest

import groupdesign as gd
from groupdesign.writing.plain_text import grid_lines
from tests.support import refused, told

DOSES = ["placebo tablet", "low dose daily", "medium dose daily", "high dose daily"]
CALLS = [
    {"treatments": 4, "sessions": [2, 2]},
    {"treatments": 4, "sessions": [4] * 10},
    {"treatments": 4, "periods": 4, "circular": True},
    {"treatments": 4, "periods": 24, "subjects": 12},
    {"labels": DOSES, "periods": 7},
    {"labels": DOSES, "periods": 4, "circular": True},
    {"labels": DOSES, "sessions": [4, 2, 3]},
]


def pasted(lines):
    return told(gd.read_design, io.StringIO("\n".join(lines)))[0]


@pytest.mark.parametrize("call", CALLS, ids=str)
def test_a_grid_fits_the_terminal_and_reads_back(call):
    design = gd.generate(model="none", effort=0.01, **{"subjects": 4, **call})
    lines = grid_lines(design)
    assert max(map(len, lines)) < 80
    ways = [lines, lines[1:], list(filter(None, lines)), [part for line in lines for part in (line, "")]]
    if "labels" not in call:
        ways.append([re.sub(" +", " ", line) for line in lines])
    for read in map(pasted, ways):
        assert list(read) == list(design)
        assert repr(read).splitlines()[0] == repr(design).splitlines()[0]  # It names sessions and a lead-in.


def test_a_grid_that_has_lost_a_cell_is_refused():
    with refused("the cells of subject 2 do not match"):
        gd.read_design(io.StringIO("Subject  1  2  |  3\n1  A  B  |  A\n2  B  A\n"))


def test_bars_between_all_the_cells_are_no_sessions():
    read = pasted(["Subject | 1 | 2", "1 | A | B", "2 | B | A", "3 | A | A"])
    assert list(read) == [["A", "B"], ["B", "A"], ["A", "A"]]
    assert read.sessions == (2,)


def test_a_heading_too_long_for_a_periods_number_is_refused():
    with refused("1,000 printable characters"):
        gd.read_design(io.StringIO(f"Subject  1  {'9' * 5000}\n1  A  B\n2  B  A\n"))

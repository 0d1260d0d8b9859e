import io
from collections import Counter

import pytest

import groupdesign as gd
from tests.support import DATA

ROWS = ["ABB", "BCC", "CAA", "AAB", "AAB"]


def test_efficiency_is_unchanged():
    design = gd.generate(5, 6, 10)
    before, after = (gd.verify(plan).to_dict() for plan in (design, gd.randomise(design, 7)))
    assert after["design"] != before["design"]
    assert after["efficiency"] == pytest.approx(before["efficiency"])
    assert after["randomisation"] == {"seed": 7, "version": gd.__version__, "relabelled": True}


def test_without_relabelling_only_the_subjects_move():
    assert sorted(map("".join, gd.randomise(ROWS, 3, relabel=False))) == sorted(ROWS)


def test_every_outcome_is_equally_likely():
    """Two subjects and three treatments have 12 outcomes; 31.3 is chi-squared's 0.999 point on 11."""
    counts = Counter(str(gd.randomise(["ABB", "AAC"], seed).to_list()) for seed in range(2400))
    assert len(counts) == 12
    assert sum((count - 200) ** 2 / 200 for count in counts.values()) < 31.3


def test_a_drawn_seed_is_recorded_and_gives_the_list_again():
    drawn = gd.randomise(ROWS * 10)
    assert gd.randomise(ROWS * 10, gd.verify(drawn).to_dict()["randomisation"]["seed"]) == drawn


def test_a_seed_gives_the_list_that_it_gave_in_format_1():
    design = gd.read_design(DATA / "format-1" / "design.json")
    assert gd.randomise(design, 7) == gd.read_design(DATA / "format-1" / "list.csv")


def test_subjects_keep_their_names():
    design = gd.read_design(io.StringIO("id,p1,p2\n101,A,B\n007,B,A\n"))
    assert gd.verify(gd.randomise(design, 1)).to_dict()["subject_names"] == ["101", "007"]

import csv
import io
import re
import zipfile
from collections import Counter

import numpy as np
import pytest

import groupdesign as gd
from tests.support import DATA, refused, run, told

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
    counts = Counter(str(gd.randomise(["ABB", "AAC"], seed, relabel=True).to_list()) for seed in range(2400))
    assert len(counts) == 12
    assert sum((count - 200) ** 2 / 200 for count in counts.values()) < 31.3


def test_a_drawn_seed_is_recorded_and_gives_the_list_again():
    drawn = gd.randomise(ROWS * 10, relabel=True)
    assert gd.randomise(ROWS * 10, gd.verify(drawn).to_dict()["randomisation"]["seed"], relabel=True) == drawn


def test_a_seed_gives_the_list_that_it_gave_in_format_1():
    design = gd.read_design(DATA / "format-1" / "design.json")
    assert gd.randomise(design, 7) == gd.read_design(DATA / "format-1" / "list.csv")


def test_subjects_keep_their_names():
    design = gd.read_design(io.StringIO("id,p1,p2\n101,A,B\n007,B,A\n"))
    assert gd.verify(gd.randomise(design, 1)).to_dict()["subject_names"] == ["101", "007"]


@pytest.mark.parametrize("seed", [4, 5, 6])
def test_the_replicated_treatment_stays_the_replicated_one(seed):
    rows = ["RRT", "RTR", "TRR"]
    with pytest.warns(gd.GroupDesignWarning, match="labels were kept.*--relabel"):
        assert sorted(map("".join, gd.randomise(rows, seed))) == rows
    assert sorted(map("".join, gd.randomise(rows, seed, relabel=np.True_))) == ["RTT", "TRT", "TTR"]


def test_just_a_quarter_more_is_still_relabelled():
    rows = ["AAB", "ABB", "ABA"]
    assert (
        gd.randomise(rows, 4) == gd.randomise(rows, 4, relabel=True) != gd.randomise(rows, 4, relabel=False)
    )


@pytest.mark.parametrize(
    "roles", [{"control": "A"}, {"contrasts": ["A - B"]}, {"placebos": ["A"]}, {"order": ["A", "B"]}], ids=str
)
def test_roles_keep_the_labels(roles):
    rows = ["AB", "BC", "CA"]
    with pytest.warns(gd.GroupDesignWarning, match="labels were kept"):
        assert all(sorted(map("".join, gd.randomise(rows, seed, **roles))) == rows for seed in range(6))


def test_the_command_prints_the_mapping():
    done = run("randomise", "-", "--seed", 4, "--relabel", stdin="TRR|RTR|RRT")
    assert "R became T and T became R" in done.stderr
    assert "--no-relabel" in done.stderr


def test_every_block_of_every_stratum_is_in_proportion_and_every_place_is_fair():
    places = Counter()
    for seed in range(1500):
        schedule = gd.randomise(
            ["AB", "AB", "BA"] * 2, seed, relabel=False, subjects=12, block_size=6, strata=["n", "s"]
        )
        rows = list(map("".join, schedule))
        assert [rows[start : start + 6].count("BA") for start in range(0, 24, 6)] == [2] * 4
        places.update(i for i, row in enumerate(rows) if row == "BA")
    # 49.7 is chi-squared's 0.999 point on 23 degrees of freedom, which is more than these have.
    assert sum((places[i] - 500) ** 2 / (1500 * 2 / 9) for i in range(24)) < 49.7


@pytest.mark.parametrize(
    ("options", "pattern"),
    [
        ({"subjects": 24, "block_size": 4}, "--block-size.*multiple of 3, such as 3, 6 or 9; got 4"),
        ({"subjects": 10}, "--subjects.*such as 6, 9, 12 or 15; got 10"),
        ({"block_size": 6}, "--subjects makes it longer"),
        ({"strata": ["n", "n"]}, "--strata must be different"),
    ],
)
def test_sizes_that_cannot_be_balanced_get_those_that_can(options, pattern):
    with refused(pattern):
        gd.randomise(["AB", "BC", "CA"], 1, **options)


def test_the_settings_in_a_list_make_it_again(tmp_path):
    gd.write_design(
        gd.randomise(["AB", "BA"], subjects=8, block_size=4, strata=["a, b", "c"]), tmp_path / "list.csv"
    )
    with (tmp_path / "list.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert [(row["stratum"], row["block"]) for row in rows[::4]] == [
        ("a, b", "1"),
        ("a, b", "2"),
        ("c", "1"),
        ("c", "2"),
    ]
    seed, size, block = (int(rows[0][name]) for name in ("seed", "list_size", "block_size"))
    again = gd.randomise(["AB", "BA"], seed, subjects=size, block_size=block, strata=rows[0]["all_strata"])
    assert again == gd.read_design(tmp_path / "list.csv")


@pytest.mark.parametrize("ending", ["csv", "tsv", "json", "xlsx", "md", "tex", "html"])
def test_a_blinded_list_gives_away_neither_labels_nor_seed(tmp_path, ending):
    design, _ = told(gd.read_design, io.StringIO("p1,p2,p3\nbrie,edam,edam\nedam,Brie,edam\nedam,edam,brie"))
    schedule, _ = told(gd.randomise, design, 987654, subjects=6, codes=tmp_path / "key.csv")
    gd.write_design(schedule, path := tmp_path / f"list.{ending}", long=ending not in ("json", "html"))
    parts = (
        [zipfile.ZipFile(path).read(name) for name in zipfile.ZipFile(path).namelist()]
        if ending == "xlsx"
        else [path.read_bytes()]
    )
    assert not re.search(
        rb"(?i)brie|edam|987654", b"".join(parts) + str(gd.verify(schedule).to_dict()).encode()
    )
    with (tmp_path / "key.csv").open() as stream:
        key = {row["code"]: row for row in csv.DictReader(stream)}
    assert [(len(code), key[code]["seed"]) for code in schedule.labels] == [(3, "987654")] * 2
    assert [[key[code]["treatment"] for code in row] for row in schedule] == told(
        gd.randomise, design, 987654, subjects=6
    )[0].to_list()


def test_the_command_prints_no_secret_of_a_blinded_list(tmp_path):
    done = run(
        "randomise", "-", "--seed", 987654, "--codes", tmp_path / "key.xlsx", stdin="brie edam\nedam brie"
    )
    assert (done.returncode, re.search("brie|edam|987654", done.stdout + done.stderr)) == (0, None)


RISING = [[1, 2, 3, 4], [2, 1, 3, 4], [2, 3, 1, 4], [2, 3, 4, 1]]
DOSES = [[["placebo", "low", "mid", "high"][u - 1] for u in row] for row in RISING]


def test_a_dose_escalation_keeps_its_labels():
    schedule, said = told(gd.randomise, DOSES, 1, subjects=8)
    assert sorted(schedule) == sorted(DOSES * 2)
    assert re.search("labels were kept, since (low|mid) always comes before.*--relabel", said)
    assert sum(row[0] == "high" for row in gd.randomise(DOSES, 1, subjects=8, relabel=True)) == 6


def test_numbers_are_still_shuffled_with_a_warning_that_their_order_is_lost():
    schedule, said = told(gd.randomise, RISING, 1)
    assert (schedule, "lost that order" in said) == (gd.randomise(RISING, 1, relabel=True), True)


@pytest.mark.parametrize("rows", [["AB", "AB", "CD", "DC"], ["AB", "AB", "AB", "CD", "DC", "CD"]])
def test_an_order_among_too_few_subjects_is_no_escalation(rows):
    assert gd.randomise(rows, 1) == gd.randomise(rows, 1, relabel=True)


def test_with_codes_the_command_says_that_labels_moved_but_not_how(tmp_path):
    said = run("randomise", "-", "--codes", tmp_path / "key.csv", stdin="ABC|BCA|CAB").stderr
    assert ("shuffled" in said, "--no-relabel" in said, "became" in said) == (True, True, False)


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx", "list.json", "long.csv"])
def test_enrolled_subjects_keep_their_strata(tmp_path, name):
    first = gd.randomise(["AB", "BA"], 1, subjects=2, strata=["north", "south"])
    gd.write_design(first, tmp_path / name, long=name == "long.csv")
    grown, said = told(gd.generate, 2, 2, 6, model="none", keep=gd.read_design(tmp_path / name))
    for design in (grown, told(gd.randomise, grown, 2)[0]):
        assert design.to_frame()["stratum"].tolist() == ["north", "north", "south", "south", "", ""]
    assert "the new ones have none" in said

import csv
import html
import io
import re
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
    lists = [gd.randomise(rows, seed, **roles) for seed in range(6)]
    assert all(sorted(map("".join, each)) == rows and not each.relabelled for each in lists)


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
        ({"subjects": 24, "block_size": [6, 8]}, "--block-size.*multiple of 3.*got 8"),
        ({"strata": {"period_2": "a,b"}}, "cannot have a column named 'period_2'"),
        ({"strata": {name: range(1000) for name in ("site", "ward", "bed")}}, "at most 1,000,000"),
        ({"unique_codes": True}, "add --codes"),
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


RISING = [[1, 2, 3, 4], [2, 1, 3, 4], [2, 3, 1, 4], [2, 3, 4, 1]]
DOSES = [[["placebo", "low", "mid", "high"][u - 1] for u in row] for row in RISING]


def test_a_dose_escalation_keeps_its_labels():
    schedule, said = told(gd.randomise, DOSES, 1, subjects=8)
    assert sorted(schedule) == sorted(DOSES * 2)
    assert re.search("labels were kept, since (low|mid) always comes before.*--relabel", said)
    assert sum(row[0] == "high" for row in gd.randomise(DOSES, 1, subjects=8, relabel=True)) == 6


def test_numbers_are_still_shuffled_with_a_warning_that_their_order_is_lost():
    schedule, said = told(gd.randomise, RISING, 1)
    assert schedule == gd.randomise(RISING, 1, relabel=True)
    assert "lost that order" in said


@pytest.mark.parametrize("rows", [["AB", "AB", "CD", "DC"], ["AB", "AB", "AB", "CD", "DC", "CD"]])
def test_an_order_among_too_few_subjects_is_no_escalation(rows):
    assert gd.randomise(rows, 1) == gd.randomise(rows, 1, relabel=True)


def test_with_codes_the_command_says_that_labels_moved_but_not_how(tmp_path):
    said = run("randomise", "-", "--codes", tmp_path / "key.csv", stdin="ABC|BCA|CAB").stderr
    assert "shuffled" in said
    assert "--no-relabel" in said
    assert "became" not in said


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx", "list.json", "long.csv"])
def test_enrolled_subjects_keep_their_strata(tmp_path, name):
    first = gd.randomise(["AB", "BA"], 1, subjects=2, strata=["north", "south"])
    gd.write_design(first, tmp_path / name, long=name == "long.csv")
    grown, said = told(gd.generate, 2, 2, 6, model="none", keep=gd.read_design(tmp_path / name))
    for design in (grown, told(gd.randomise, grown, 2)[0]):
        assert design.to_frame()["stratum"].tolist() == ["north", "north", "south", "south", "", ""]
    assert "the new ones have none" in said


def test_varying_blocks_are_each_in_proportion_and_a_list_of_any_length_is_fair():
    places, sizes = Counter(), Counter()
    for seed in range(900):
        options = {"relabel": False, "subjects": 14, "block_size": [3, 6], "model": "none"}
        frame = told(gd.randomise, ["AB", "AB", "BA"], seed, **options)[0]
        rows, blocks = list(map("".join, frame)), gd.verify(frame).subject_columns.block
        for block in range(1, blocks[-1]):
            held = [row for row, number in zip(rows, blocks, strict=True) if number == block]
            assert held.count("AB") == 2 * held.count("BA")
        sizes[blocks.count(1)] += 1
        places.update(i for i, row in enumerate(rows) if row == "BA")
    # 36.1 and 10.8 are chi-squared's 0.999 points on 14 degrees of freedom and on 1.
    assert sum((places[i] - 300) ** 2 / 200 for i in range(14)) < 36.1
    assert sizes.keys() == {3, 6}
    assert (sizes[3] - 450) ** 2 / 225 < 10.8


def test_a_list_that_ends_in_part_of_a_block_keeps_the_rules_and_states_its_efficiency():
    options = {"model": "additive", "effect": "direct", "order": ["low", "mid", "high"]}
    schedule, said = told(gd.randomise, DOSES, 3, subjects=26, block_size=[4, 8], **options)
    report = gd.verify(schedule, **options)
    assert schedule.subjects == 26
    assert report.rules.order.holds
    assert f"has efficiency {report.efficiency.A:.4f} for direct effects" in said
    assert sorted(Counter(map(tuple, schedule)).values()) == [6, 6, 7, 7]


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx", "list.json", "long.csv"])
def test_crossed_strata_have_a_column_each_which_reads_back(tmp_path, name):
    flags = ["--strata", "site=north,south", "--strata", "sex=F,M", "-n", 2, "-o", name]
    run("randomise", "-", *flags, *["--long"] * (name == "long.csv"), stdin="AB|BA", cwd=tmp_path, check=True)
    read = gd.verify(gd.read_design(tmp_path / name))
    assert read.subject_columns == {"site": ("north",) * 4 + ("south",) * 4, "sex": tuple("FFMMFFMM")}
    assert all(read.design[i] != read.design[i + 1] for i in range(0, 8, 2))


def test_redcaps_table_and_its_legend_give_the_list_again(tmp_path):
    schedule = gd.randomise(["ABC", "BCA", "CAB"], 2, subjects=6, block_size=3, strata={"site": ["n", "s"]})
    gd.write_design(schedule, tmp_path / "x.csv", redcap=True)
    table, legend = (
        list(csv.reader((tmp_path / n).read_text().splitlines())) for n in ("x.csv", "x-legend.csv")
    )
    assert table[0] == ["redcap_randomization_number", "redcap_randomization_group", "site"]
    meaning = {(row[0], row[1]): row[2] for row in legend}
    assert [meaning[table[0][1], row[1]].split(" > ") for row in table[1:]] == schedule.to_list()
    assert [meaning["site", row[2]] for row in table[1:]] == ["n"] * 6 + ["s"] * 6
    assert legend[1][legend[0].index("seed")] == "2"


def test_the_page_has_the_list_and_a_sheet_for_each_period(tmp_path):
    schedule = gd.randomise([["<b>", "x"], ["x", "<b>"]], 1, subjects=4)
    gd.write_design(schedule, tmp_path / "list.html")
    tables = re.findall(
        r"<thead>(.*?)</thead>(.*?)</table>", (tmp_path / "list.html").read_text("utf-8"), re.S
    )
    cells = [list(map(html.unescape, re.findall(r"<td[^>]*>([^<]+)</td>", body))) for _, body in tables]
    assert cells == [[cell for row in schedule for cell in row], *map(list, zip(*schedule, strict=True))]
    assert ["Period 2" in head for head, _ in tables] == [True, False, True]

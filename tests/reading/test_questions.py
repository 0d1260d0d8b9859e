"""The reader takes no guess without evidence: the samples, and others of each kind."""

import io
import json
import random
import subprocess
from shutil import which

import pytest

import groupdesign as gd
from tests.reading.test_misreadings import SQUARE, long, numbers, read, wide
from tests.reading.test_structure import offered
from tests.support import DATA, run

CASES = [json.loads(line) for line in (DATA / "questions" / "expected.jsonl").read_text("utf-8").splitlines()]
LAYOUTS = "a row for each subject"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_samples(case):
    done = run("verify", str(DATA / "questions" / case["file"]), "--json")
    if done.stdout.startswith("{") and "design" in json.loads(done.stdout):
        assert json.loads(done.stdout)["design"] == case["design"]
    else:
        assert case.get("says", case.get("or_says")) in done.stderr
        assert "fill" not in done.stderr


def test_two_factors_are_offered_together_and_first():
    case = next(case for case in CASES if case["file"] == "two_factors.csv")
    assert offered(lambda: DATA / "questions" / case["file"])[0] == case["design"]


def test_a_random_outcome_is_hardly_ever_taken_for_the_treatment():
    source, taken = random.Random(3), 0
    for _ in range(60):
        k, levels = source.randint(2, 5), source.choice(["01", "123", ["mild", "none", "bad"]])
        rows = [source.choices(levels, k=k) for _ in range(source.choice([12, 20, 60]))]
        taken += read(long("patient,visit,itch,glucose", "{i},{j},{u},{y}", rows))[0] is not None
    assert taken <= 2


TRIALS = "\n".join(
    ["Subject,Block,Trial,Condition"]
    + [f"{i},{j // 2 + 1},{j + 1},{row[j // 2]}" for i, row in enumerate(SQUARE) for j in range(6)]
)
READ = {
    "a planned column": (long("cow,period,zz,milk", "{i},{j},{u},{y}"), SQUARE, "--treatment-column"),
    "headings that are no series": (wide("id,red,tall,wet", "{i},{0},{1},{2}"), SQUARE, "red,tall,wet"),
    "names to come": (wide("Patient,Period 1,Period 2,Period 3", ",{0},{1},{2}"), SQUARE, "is empty"),
    "names to come under numbers": (wide("Subject,1,2,3", ",{0},{1},{2}"), SQUARE, "--rows"),
    "a list of subjects": ("Cow;Order\n4, 9 and 11;AB\n5, 7;BA", ["AB"] * 3 + ["BA"] * 2, "5 in all"),
    "ranges of subjects": ("Subjects,Sequence\n1-3,AB\n4-5,BA", ["AB"] * 3 + ["BA"] * 2, "5 in all"),
    "names": ("Volunteers;P1;P2\nAnn, Bo;A;B\nCy, Di;B;A", ["AB", "AB", "BA", "BA"], "4 in all"),
    "a surname first": ("Subject;P1;P2\nLee, Ann;A;B\nOrr, Bo;B;A", ["AB", "BA"], ""),
    "a site and a number": ("Subject,P1,P2\n01-002,A,B\n01-003,B,A", ["AB", "BA"], ""),
    "an unknown list": ("Order;Who\nAB;S1, S4\nBA;S2, S3", ["AB", "AB", "BA", "BA"], "4 in all"),
    "the milk of cows": ("id,P1,P2,P3\n1,cow,soy,cow\n2,soy,cow,soy", ["cow/soy/cow", "soy/cow/soy"], ""),
    "volunteers": ("sequence,volunteers\nAB,3\nBA,2", ["AB"] * 3 + ["BA"] * 2, ""),
    "unknown counts": ("P1,P2,heads\nA,B,6\nB,A,6", ["AB", "BA"], "head it n"),
    "trials numbered on": (TRIALS, SQUARE, ""),
    "blocks of a randomisation": (long("subject,block,week,drug", "{i},1,{j},{u}"), SQUARE, ""),
    "a second factor": (
        long(
            "cow,period,diet,zz",
            "{i},{j},{a},{b}",
            ["0132", "1203", "2310", "3021"],
            a=lambda i, j, u: "AB"[int(u) // 2],
            b=lambda i, j, u: "xy"[int(u) % 2],
        ),
        ["AABB", "ABAB", "BBAA", "BABA"],
        "diet,zz",
    ),
}


@pytest.mark.parametrize(("text", "rows", "phrase"), READ.values(), ids=READ)
def test_others_that_are_read(text, rows, phrase):
    found, said = read(text)
    assert found == rows, said
    assert phrase in said, said
    assert bool(said) == bool(phrase), said


@pytest.mark.parametrize("header", ["worker,block,technique", "crew,slot,tool"])
def test_small_numbers_that_make_a_long_table_get_a_question(header):
    text = long(header, "{i},{j},{u}", numbers())
    assert list(map(list, numbers())) in offered(lambda: io.StringIO(text))


@pytest.mark.parametrize(
    "text",
    [
        "band,share\n10-24,0.31\n25-39,0.44\n40-64,0.25",
        "span\n10-24\n25-39\n40-64",
        "1,0:20\n2,20:40\n3,40:60",
        "Subject,P1,P2\n1,A,B\n2,B,A\netc.",
        "Subject,P1,P2\n1,A,B\n2,B,A\n...,...,...",
        "ABC\nBCA\nCAB\nand so on",
        "Cow,P1,P2,,Cow,P1,P2\n1,A,B,,3,B,A\n2,B,A,,4,A,B",
        "A,B,C,,A,C,B\nB,C,A,,B,A,C\nC,A,B,,C,B,A",
        "patient,first\n1,sham\n2,verum\n3,verum\n4,sham",
        "town,q1,q2,q3\nLeeds,1,,2\nYork,2,,1",
    ],
)
def test_the_rest_get_one_refusal(text):
    found, said = read(text)
    assert found is None, said
    assert LAYOUTS in said, said
    assert "fill" not in said, said


def test_a_word_is_not_spelled_out_as_a_sequence():
    assert "single words" in read("id,first\n1,sham\n2,verum\n3,sham", sequence_column="first")[1]


@pytest.mark.skipif(not which("Rscript"), reason="needs R")
def test_grouped_data_of_nlme(tmp_path):
    script = """d <- data.frame(subject = gl(2, 2), period = 1:2, drug = c("A", "B", "B", "A"), y = 1:4)
    saveRDS(nlme::groupedData(y ~ period | subject, d), "d.rds")"""
    subprocess.run(["Rscript", "-e", script.replace("\n", ";")], cwd=tmp_path, check=True)
    assert gd.read_design(tmp_path / "d.rds").to_list() == [["A", "B"], ["B", "A"]]


def test_one_slip_does_not_hand_the_design_to_another_column():
    text = (DATA / "questions" / "trial_log.csv").read_text()
    assert read(text.replace("wand", "Wand", 1))[0][0] == "wand/glove/gaze"
    assert "has both" in read(text.replace("wand", "wnad", 1))[1]

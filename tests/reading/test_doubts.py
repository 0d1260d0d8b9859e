"""Silence must be earned, and a guess that gives a design that nobody would plan becomes a question."""

import io
import json
import shlex

import pytest

import groupdesign as gd
from tests.reading.test_misreadings import SQUARE, long, read, wide
from tests.reading.test_structure import offered
from tests.support import DATA, run, told

CASES = [json.loads(line) for line in (DATA / "doubts" / "expected.jsonl").read_text("utf-8").splitlines()]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_samples(case):
    path = DATA / "doubts" / case["file"]
    design, said = told(gd.read_design, path)
    if design is not None:
        assert design.to_list() == case["design"]
        assert said
        return
    with pytest.raises(gd.UnclearTableError) as caught:
        gd.read_design(path)
    flags = [each.flags for each in caught.value.readings]
    wanted = case.get("says", case.get("or_says"))
    assert wanted in " ".join([said, *flags])
    if wanted != "a row for each subject":
        assert offered(lambda: path)[0] == case["design"]


@pytest.mark.parametrize(
    "text",
    [
        long("subject,period,treatment", "{i},{j},{u}"),
        long("id,week,drug,weight", "{i},{j},{u},{y}"),
        wide("id,P1,P2,P3", "{i},{0},{1},{2}"),
        wide("Period 1,Period 2,Period 3", "{0},{1},{2}"),
        wide("", "{0} {1} {2}"),
        wide("patient,sequence", "{i},{word}"),
    ],
)
def test_a_plain_layout_is_silent(text):
    assert read(text) == (SQUARE, "")


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (wide("P1,P2,P3", "{0},{1},{2}"), "--rows periods"),
        (wide("id,Trial 1,Trial 2,Trial 3", "{i},{0},{1},{2}"), '--period-column "Trial 1,Trial 2,Trial 3"'),
        (wide("id,pick1,pick2,pick3", "{i},{0},{1},{2}"), "--period-column pick1,pick2,pick3"),
        (wide("id,zz", "{i},{word}"), "--sequence-column zz"),
        ("Period 1,A,B,C,A,B,C\nPeriod 2,B,C,A,C,A,B\nPeriod 3,C,A,B,B,C,A", "--rows subjects"),
    ],
)
def test_any_other_reading_spells_out_the_first_subject_and_names_a_flag(text, flag):
    design = run("verify", "-", "--json", stdin=text)
    assert json.loads(design.stdout)["design"] == list(map(list, SQUARE))
    assert "gets A, B, C" in design.stderr
    assert flag in design.stderr
    settled = ["--rows", "subjects" if flag.endswith("periods") else "periods"]
    assert not run("verify", "-", *(settled if "--rows" in flag else shlex.split(flag)), stdin=text).stderr


UNPLANNED = {
    "cannot be compared": ["ABA", "BAB", "CDC", "DCD"],
    "a period has": ["XAB", "XBA", "XAB", "XBA"],
    "a subject has": ["ABA", "BAB", "ABB", "CDC"],
}


@pytest.mark.parametrize(("phrase", "rows"), UNPLANNED.items())
def test_an_unplanned_design_is_a_question_a_warning_or_neither(phrase, rows):
    guess = wide("id,pick1,pick2,pick3", "{i},{0},{1},{2}", rows)
    assert read(guess)[0] is None
    assert phrase in read(guess)[1]
    assert read(guess, period_column="pick1,pick2,pick3") == (rows, "")
    plain = read(guess.replace("pick", "period"))
    assert plain[0] == rows
    assert phrase in plain[1]
    assert read("|".join(rows)) == (rows, "")


def test_the_report_spells_out_the_first_subject_and_warns_before_its_verdict():
    design, _ = told(gd.read_design, io.StringIO(wide("id,pick1,pick2,pick3", "K{i},{0},{1},{2}")))
    assert design.read_as.endswith("subject K1 gets A, B, C")
    page = gd.verify(design)._repr_html_()
    assert page.index("Warning:") < page.index("This is")


def test_rows_that_spoil_a_well_headed_table_can_be_left_out():
    text = long("subject,stage,period,treatment", "{i},main,{j},{u}") + "1,warm,1,C\n1,warm,1,B\n2,warm,1,A\n"
    assert list(map(list, SQUARE)) in offered(lambda: io.StringIO(text))


def test_with_no_reading_to_offer_each_column_is_listed():
    said = read("subject,period,hue\n1,1,red\n2,1,red\n3,1,tan")[1]
    assert "[3] hue: red, tan" in said
    assert "--treatment-column" in said


def test_squares_in_turn_may_lose_a_subject():
    rows = [f"{i},{j + 1 + 3 * (i > 2)},{u}" for i, row in enumerate(SQUARE) for j, u in enumerate(row)]
    found, said = read("\n".join(["cow,period,diet", *rows[:-1]]))
    assert found == SQUARE[:-1]
    assert "share their period effects" in said


def test_a_row_of_measurements_is_never_offered_as_a_subject():
    text = (DATA / "structure" / "record_id.csv").read_text().replace("Nadolol", "Nadolol.", 1)
    assert offered(lambda: io.StringIO(text)) == []

"""Each kind of file that people have reads as the design that it holds, or names its fault."""

import io
import json
import random
import warnings

import pytest

import groupdesign as gd
from groupdesign.common.errors import message_of
from tests.support import DATA, records

ROWS = ["ABB", "BAA", "AAB", "BBA"]
SQUARE = ["1243", "2314", "3421", "4132"]
LONG = [(i + 1, j + 1, u) for i, row in enumerate(ROWS) for j, u in enumerate(row)]


def read(text, **options):
    """The rows, as words where the labels are single characters, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        design = gd.read_design(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)
    joint = "" if max(map(len, design.labels)) == 1 else "/"
    return [joint.join(row) for row in design], " ".join(str(warning.message) for warning in caught)


def long(header, line, rows=LONG):
    return "\n".join([header, *(line.format(*row, plan=ROWS[row[0] - 1]) for row in rows)]) + "\n"


def wide(header, line, rows=ROWS):
    return "\n".join([header, *(line.format(*row, i=i + 1, word=row) for i, row in enumerate(rows))]) + "\n"


@pytest.mark.parametrize(
    "case", [c for c in records("expected.jsonl") if "typed" in c["file"]], ids=lambda c: c["file"]
)
def test_samples(case):
    if "error" in case:
        with pytest.raises(gd.GroupDesignError) as caught:
            gd.read_design(DATA / case["file"])
        assert case["error"] in str(caught.value)
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        design = gd.read_design(DATA / case["file"])
    assert design.to_list() == case["design"]
    assert bool(caught) == case.get("warns", False)
    balance = gd.verify(design).to_dict()["balance"]
    assert {name: balance[name]["holds"] for name in case.get("holds", {})} == case.get("holds", {})


KINDS = [
    "ABB|BAA|AAB|BBA",
    "ABB, BAA, AAB, BBA\n",
    "ABB BAA AAB BBA",
    "ABB / BAA / AAB / BBA",
    "ABB; BAA;\nAAB; BBA;",
    "ABB | BAA\nAAB | BBA",
    "ABB/BAA\nAAB/BBA",
    "{ABB, BAA, AAB, BBA}",
    "Sequences: ABB, BAA, AAB, BBA",
    "A-B-B | B-A-A | A-A-B | B-B-A",
    "A B B; B A A; A A B; B B A",
    "A B B / B A A / A A B / B B A",
    "A B B | B A A | A A B | B B A",
    "A,B,B; B,A,A; A,A,B; B,B,A",
    '[1] "ABB" "BAA" "AAB" "BBA"',
    "[['A', 'B', 'B'], ['B', 'A', 'A'], ['A', 'A', 'B'], ['B', 'B', 'A']]",
    "[[A B B]\n [B A A]\n [A A B]\n [B B A]]",
    json.dumps(ROWS),
    "// saved by hand\n" + json.dumps({"format": 1.0, "design": ROWS}),
    "```\n\x1b[31mABB\x1b[0m\nBAA\nAAB\nBBA\n```",
    json.dumps([list(row) for row in ROWS], indent=1),
    json.dumps({"design": [list(row) for row in ROWS]}),
    json.dumps([{"subject": i, "period": j, "treatment": u} for i, j, u in LONG]),
    *(
        wide(header, line)
        for header, line in [
            ("", "{0},{1},{2}"),
            ("", "{i},{0},{1},{2}"),
            ("", "S0{i}\t{0}\t{1}\t{2}"),
            ("", "{i}. {word}"),
            ("", "{i}) {0} {1} {2}"),
            ("", "- {word}"),
            ("", "> {0} {1} {2}"),
            ("", "{i} {word}"),
            ("", "Subject {i}: {0} {1} {2}"),
            ("", "Sequence {i}: {word}"),
            ("", "Group {i}: {0}, {1}, {2}"),
            ("", "{0} -> {1} -> {2}"),
            ("", "{0} → {1} → {2}"),
            ("", "{0} - {1} - {2}"),
            ("", "{0}–{1}–{2}"),
            ("", "{0}/{1}/{2}"),
            ("", "({0}, {1}, {2})"),
            ("", "{word},"),
            ("My design", "{word}"),
            ("Here is the design that I plan to use, is it balanced?\n", "{0} {1} {2}"),
            ("Table 2. A design for 2 treatments", "{0} {1} {2}"),
            ("Trial 7,,\nExported by,Statistics,\n,,", "{0},{1},{2}"),
            ("# a comment, with commas, in it", "{0} {1} {2}"),
            ("1 2 3", "{0} {1} {2}"),
            ("subject,1,2,3", "{i},{0},{1},{2}"),
            (",0,1,2", "{i},{0},{1},{2}"),
            ("#,P1,P2,P3", "{i},{0},{1},{2}"),
            ("P10,P9,P8,id", "{2},{1},{0},{i}"),
            ("Cow;First;Second;Third", "c{i};{0};{1};{2}"),
            ("Patient no.,1st period,2nd period,3rd period", "10{i},{0},{1},{2}"),
            ("subject,age,Visit 1,Visit 2,Visit 3,notes", "{i},4{i},{0},{1},{2},seen"),
            ("subject,y1,y2,y3,trt1,trt2,trt3", "{i},1.{i},2.{i},3.{i},{0},{1},{2}"),
            ("subject,Period 1,Washout 1,Period 2,Washout 2,Period 3", "{i},{0},7 d,{1},7 d,{2}"),
            ("subject,sequence,P1,P2,P3", "{i},{word},{0},{1},{2}"),
            ("Subject,Period,,\n,1,2,3", "{i},{0},{1},{2}"),
            (",Period,,\nSubject,1,2,3", "{i},{0},{1},{2}"),
            ("         Period\nSequence 1 2 3\n--------------", "{i}        {0} {1} {2}"),
            ("Subject   Period 1   Period 2   Period 3", "{i}   {0}   {1}   {2}"),
            ("Sequence Period I Period II Period III", "{i} {0} {1} {2}"),
            ("  V1 V2 V3", "{i}  {0}  {1}  {2}"),
            ("> design\n     [,1] [,2] [,3]", '[{i},] "{0}"  "{1}"  "{2}"'),
            ("design\n#>      [,1] [,2] [,3]", "#> [{i},] {0} {1} {2}"),
            ("subject,sequence", "{i},{word}"),
            ("Subject\tTreatment order", "{i}\t{0}-{1}-{2}"),
            ("Subject,Treatment", '{i},"{0}, {1}, {2}"'),
            ("sequence", "{word}"),
            ("sep=;\nsubject;p1;p2;p3", "{i};{0};{1};{2}"),
            ("Plan\n\nSubject | P1 | P2 | P3\n:--|:-:|--|--:", "**{i}** | {0} | `{1}` | {2}"),
            ("+---+----+\n| id | P1 | P2 | P3 |\n+---+----+", "| {i} | {0} | {1} | {2} |"),
            (
                "\\begin{tabular}{lccc}\\hline\nSubject & 1 & 2 & 3 \\\\ \\hline",
                "{i} & ${0}$ & {1} & {2} \\\\",
            ),
        ]
    ),
    wide("subject,p1,p2,p3", "{i},{0},{1},{2}") + "\nNote: washout of one week\n",
    wide("", "{0} {1} {2}") + "Source: our protocol, version 2\n",
    "subject,p1,p2,p3\n1,A,B,B\n2,B,A,A\nsubject,p1,p2,p3\n3,A,A,B\n#5,A,A,A\n4,B,B,A\n",
    "S1,S2,S3,S4\nA,B,A,B\nB,A,A,B\nB,A,B,A",
    long("subject,period,treatment", "{0},{1},{2}", LONG[:1] + LONG[2:0:-1] + LONG[3:]),
    long("TRTP;y;APERIOD;USUBJID", "{2};1,5;{1};X-{0}"),
    long("Subject ID,Period No.,Treatment code", "{0}.0,{1}.0, {2} "),
    long("subject,period,treatment,hour", "{0},{1},{2},1\n{0},{1},{2},2"),
    long("subject,period,treatment,sequence", "{0},{1},{2},{plan}"),
    long("animal,date,period,diet", "{0},2024-01-0{1},Week {1},{2}"),
    long("subject,period,treatment", "{0},2024-0{1}-15,{2}"),
    long("  subject period trt", "{0}{1} {0} {1} {2}"),
    long("The subject and period of each treatment follow\nsubject period trt", "{0} {1} {2}"),
    long("subject,period,treatment\n(id),(no.),(name)", "{0},{1},{2}"),
    long("subject,period,treatment", "{0},{1},{2}") + "Exported on Monday,,\n",
    "subject,period,treatment\n" + "".join(f"{i if j == 1 else ''},{j},{u}\n" for i, j, u in LONG),
    "subject,period,treatment\n" + "".join(f"{i},{['IX', 'X', 'XI'][j - 1]},{u}\n" for i, j, u in LONG),
]


@pytest.mark.parametrize("text", KINDS)
def test_kinds_read_alike_with_no_warning(text):
    assert read(text) == (ROWS, "")


GUESSES = [
    "Period 1,A,B,A,B\nPeriod 2,B,A,A,B\nPeriod 3,B,A,B,A",
    "Period,1,2,3,4\n1,A,B,A,B\n2,B,A,A,B\n3,B,A,B,A",
    "Period,Cow 1,Cow 2,Cow 3,Cow 4\nIII,B,A,B,A\nI,A,B,A,B\nII,B,A,A,B",
    "Subject 1 2 3 4\nPeriod 1 A B A B\nPeriod 2 B A A B\nPeriod 3 B A B A",
    "        Sequence\nPeriod  1 2 3 4\n1       A B A B\n2       B A A B\n3       B A B A",
    "id,morning,noon,night\n1,A,B,B\n2,B,A,A\n3,A,A,B\n4,B,B,A",
    "spring,summer,autumn\nA,B,B\nB,A,A\nA,A,B\nB,B,A",
    "P1,P2,P3\nA,B,B\nB,A,A\nA,A,B\nB,B,A",
]


@pytest.mark.parametrize("text", GUESSES)
def test_guesses_read_alike_with_a_warning(text):
    rows, said = read(text)
    assert rows == ROWS
    assert "gets A, B, B; if " in said


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(SQUARE),
        " | ".join(SQUARE),
        "1 2 4 3; 2 3 1 4; 3 4 2 1; 4 1 3 2",
        "[1 2 4 3; 2 3 1 4; 3 4 2 1; 4 1 3 2]",
        "array([[1, 2, 4, 3],\n       [2, 3, 1, 4],\n       [3, 4, 2, 1],\n       [4, 1, 3, 2]])",
        wide("", "{0} {1} {2} {3}", SQUARE),
        wide("", "{0}.0,{1}.00,{2}.000000e+00,{3}", SQUARE),
        wide("", "10{i},{0},{1},{2},{3}", SQUARE),
        wide("Table 1", "{0} {1} {2} {3}", SQUARE),
        wide(",1,2,3,4", "{i},{0},{1},{2},{3}", SQUARE),
        wide("Subject 1 2 3 4", "{i} {0} {1} {2} {3}", SQUARE),
        wide("   0  1  2  3", "{i}  {0}  {1}  {2}  {3}", SQUARE),
        wide("", "Subject {i}: {word}", SQUARE),
        wide("subject,sequence", "{i},{word}", SQUARE),
        wide("     [,1] [,2]", "[{i},] {0} {1}", SQUARE) + wide("     [,3] [,4]", "[{i},] {2} {3}", SQUARE),
    ],
)
def test_numbered_treatments_are_not_taken_for_headings(text):
    assert read(text) == (SQUARE, "")


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("AB/BA", ["AB", "BA"]),
        ("abba|baab", ["abba", "baab"]),
        ("1 2 3\n2 3 1\n3 1 2", ["123", "231", "312"]),
        ("1 2 3\n2 3 1\n1 2 3\n3 1 2", ["123", "231", "123", "312"]),
        ("T1 T2\nT2 T1", ["T1/T2", "T2/T1"]),
        ("P1,P2,P3\nP2,P3,P1\nP3,P1,P2", ["P1/P2/P3", "P2/P3/P1", "P3/P1/P2"]),
        ("I II\nII I", ["I/II", "II/I"]),
        ("PBO ACT\nACT PBO", ["PBO/ACT", "ACT/PBO"]),
        ("drug,placebo\nplacebo,drug", ["drug/placebo", "placebo/drug"]),
        ("10 mg,20 mg\n20 mg,10 mg", ["10 mg/20 mg", "20 mg/10 mg"]),
        ("low dose   high dose\nhigh dose  low dose", ["low dose/high dose", "high dose/low dose"]),
        ("low-high-high\nhigh-low-low", ["low/high/high", "high/low/low"]),
        ("1-2-10\n10-1-2", ["1/2/10", "10/1/2"]),
        ("Ann A B\nBob B A", ["AB", "BA"]),
        ("period 1,period 2\n+,-\n-,+", ["+-", "-+"]),
        ("period 1,period 2\nNa,K\nK,Na", ["Na/K", "K/Na"]),
        ("period 1,period 2\n007,7\n7,007", ["007/7", "7/007"]),
        ("ABB x2\nBAA x1", ["ABB", "ABB", "BAA"]),
        ("2 x ABB\n1 x BAA", ["ABB", "ABB", "BAA"]),
        ("ABB (n=2)\nBAA (n=1)", ["ABB", "ABB", "BAA"]),
        ("ABB,2\nBAA,1", ["ABB", "ABB", "BAA"]),
        ("Sequence,Number of subjects\nABB,2\nBAA,1\nAAA,0\nTotal,3", ["ABB", "ABB", "BAA"]),
        ("Sequence,Subjects\nABB,1\nBAA,2", ["ABB", "BAA", "BAA"]),
        ("Group,P1,P2,P3,n\n1,A,B,B,2\n2,B,A,A,1", ["ABB", "ABB", "BAA"]),
        ("sequence,p1,p2\n1,A,B\n1,A,B\n2,B,A", ["AB", "AB", "BA"]),
    ],
)
def test_other_designs(text, rows):
    assert read(text) == (rows, "")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    text = "subject;p1;p2\r\n1;Käse;Crème\r\n2;Crème;Käse\r\n"
    assert read(text.encode(encoding)) == (["Käse/Crème", "Crème/Käse"], "")


def test_a_guessed_code_page_is_reported_and_can_be_named():
    data = "subject;p1;p2\n1;плацебо;доза\n2;доза;плацебо\n".encode("cp1251")
    assert "--encoding" in read(data)[1]
    assert read(data, encoding="cp1251") == (["плацебо/доза", "доза/плацебо"], "")


@pytest.mark.parametrize("gap", ["", "NA", ".", "n/a", "#N/A"])
def test_a_gap_is_never_closed_up(gap):
    rows, said = read(f"subject,p1,p2,p3\n1,A,B,B\n27,B,{gap},A\n3,B,A,A\n")
    assert rows == ["ABB", "BAA"]
    assert "subject 27" in said


@pytest.mark.parametrize(
    ("text", "rows", "phrase"),
    [
        (
            long("subject,period,trt,seq", "{0},{1},{2},{plan}", LONG[:4] + LONG[5:]),
            ROWS,
            "planned sequence for subject 2",
        ),
        (
            long("subject,period,trt,seq", "{0},{1},{2},{0}", LONG[:4] + LONG[5:]),
            ["ABB", "AAB", "BBA"],
            "left out subject 2",
        ),
        (
            long("subject,period,trt,seq", "{0},{1},{2},{plan}", [r for r in LONG if r[1] != 2]),
            ROWS,
            "planned",
        ),
        (
            long("subject,period,trt,seq", "{0},{1},{2},ABB"),
            ROWS,
            "contradicts the rows of subjects 2, 3 and 4",
        ),
        (
            "id,seq,p1,p2\n1,TR,Test,Ref\n2,RT,Ref,\n",
            ["Test/Ref", "Ref/Test"],
            "planned sequence for subject 2",
        ),
        ("id,seq,p1,p2\n1,AB,A,B\n2,AB,B,\n3,BA,B,A", ["AB", "BA"], "left out subject 2"),
        ("subject,seq,period,trt\n1,AB,1,A\n1,AB,2,B\n1,BA,1,B\n1,BA,2,A", ["AB", "BA"], "start again"),
        ("ABB\nB.A\nBAA", ["ABB", "BAA"], "subject 2"),
        ("A\nA B B\nB A A\nB B A", ["ABB", "BAA", "BBA"], "subject 1"),
        ("A B A B\nB A A B\nB A B A", ["ABAB", "BAAB", "BABA"], "--rows periods"),
        ("id,P1,P2,P4\n1,A,B,B\n2,B,A,A", ["ABB", "BAA"], "numbered 1, 2 and 4"),
        (long("", "{0},{1},{2}"), ROWS, "no header"),
        (long("subject,period,potion", "{0},{1},{2}"), ROWS, "--treatment-column"),
        ("subject,period,trt\n1,early,A\n1,late,B\n2,early,B\n2,late,A", ["AB", "BA"], "give no order"),
        (
            "subject,period,trt\n1,28/01/2024,A\n1,04/02/2024,B\n2,28/01/2024,B\n2,04/02/2024,A",
            ["AB", "BA"],
            "no order",
        ),
        (wide("", "{i} {0} {1} {2} {3}", SQUARE), ["11243", "22314", "33421", "44132"], "--subject-column 1"),
        ("a b\nB A\nA B", ["AB", "BA", "AB"], "--keep-case"),
    ],
)
def test_what_is_assumed_is_said(text, rows, phrase):
    found, said = read(text)
    assert found == rows
    assert phrase in said


@pytest.mark.parametrize(
    ("text", "options", "rows"),
    [
        ("A B A B\nB A A B\nB A B A", {"rows": "periods"}, ROWS),
        ("ABAB\nBAAB\nBABA", {"rows": "periods"}, ROWS),
        ("A B A\nB A B", {"rows": "subjects"}, ["ABA", "BAB"]),
        ("a A\nA a", {"keep_case": True}, ["aA", "Aa"]),
        (wide("", "{i} {0} {1} {2} {3}", SQUARE), {"subject_column": 1}, SQUARE),
        (
            long("who,when,what,y", "{0},{1},{2},5"),
            {"subject_column": "who", "period_column": "When", "treatment_column": 3},
            ROWS,
        ),
        (long("", "{2} {0} {1}"), {"subject_column": 2, "period_column": 3, "treatment_column": 1}, ROWS),
        (long("subject,period,treatment,given", "{0},{1},X,{2}"), {"treatment_column": "given"}, ROWS),
    ],
)
def test_options(text, options, rows):
    assert read(text, **options) == (rows, "")


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("subject,p1,p2\n1,A,B\n2,B,A\n1,B,A", "subject 1 has both A and B in period p1 (line 2 and line 4)"),
        ("subject,p1,p2\n1,A,B\n2,B,A,A", "line 3 has more cells"),
        ("subject,p1,p1,p2\n1,A,B,A\n2,B,A,A", "period 1 twice"),
        ("A B\nB A A\nA B\nB A", "line 2 has 3 periods but most subjects have 2"),
        ("subject,p1,p2,p3\n1,A,,B\n2,B,,A", "no subject has a treatment in period p2"),
        ("subject,period,treatment\n1,1,A\n1,,B\n1,2,B", "line 3 has a treatment but no period"),
        ("subject,period,treatment\n1,1,A\n1,2,B\n,1,B\n2,2,A", "line 4 has a period but no subject"),
        ('subject,period,treatment,note\n1,1,A,"x\ny"\n1,2,B,\n1,2,A,', "lines 4 and 5"),
        ('subject,p1,p2,note\n1,A,B,"oops\n2,B,A,', "line 2 is never closed"),
        ("sequence,n\nAB,2\nBA,two", "line 3 needs a whole number"),
        ("sequence,n\nAB,2\nBA,99999999999999999999", "1,000,000 subjects"),
        (long("subject,period,x,y", "{0},{1},{0},{0}"), "--treatment-column"),
        (long("who,when,what", "{0},{1},{2}"), "--period-column"),
        ("subject,period,treatment\n", "holds no design"),
        ("subject,p1,p2\n", "holds no design"),
        ("sequence,n\nsee below,2\nBA,2", "line 2 needs a sequence"),
        (b"\xef\xbb\xbfA B\nB \xff", "line 2 is not valid utf-8"),
        ("A B\nB\x00 A", "line 2 has the control character"),
        ("hello world", "holds no design"),
        ("The quick brown fox\njumps over lazy dogs\n", "holds no design"),
        ("A A\nA A", "at least 2 treatments"),
        ("A\nB", "2 periods"),
        ("AB" * 33 + "\n" + "BA" * 33, "limit is 64"),
        ("\n".join(f"T{i},T{i + 1}" for i in range(70)), "64 treatments"),
        ('{"format": 2, "design": [["A", "B"]]}', "upgrade"),
        ('{"design": [["A", "B"]', "not valid JSON"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not text"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_faults_are_named(text, phrase):
    with pytest.raises(gd.GroupDesignError) as caught:
        read(text)
    assert phrase in message_of(caught.value)


def test_an_edited_json_design_loses_its_construction(tmp_path):
    record = gd.verify(gd.generate(3, 4, 6)).to_dict()
    record["design"][0][0] = "3"
    with pytest.warns(gd.GroupDesignWarning, match="construction"):
        assert gd.read_design(io.StringIO(json.dumps(record))).construction is None


def mutated(data, source):
    pieces = [
        b",",
        b"\n",
        b'"',
        b"|",
        b" ",
        b"\t",
        b"'",
        b"#",
        b"NA",
        b"1",
        b"-",
        b"[",
        b"/",
        b"\xe9",
        b"\x00",
        b"P1",
    ]
    pieces += [
        b"subject",
        b"period",
        b"treatment",
        b"sequence",
        b"n",
        b"{",
        b";",
        "²".encode(),
        b"9" * 30,
        b",,,",
    ]
    for _ in range(source.randint(1, 5)):
        at, span = source.randint(0, len(data)), source.choice([0, 1, 1, 3, 20])
        data = (
            data[:at]
            + source.choice([*pieces, b"", b"", data[source.randint(0, at) : at]])
            + data[at + span :]
        )
    return data


def test_any_bytes_give_a_design_or_our_error(tmp_path):
    source, outcomes = random.Random(1), set()
    gd.write_design(gd.generate(3, 4, 6), tmp_path / "plan.xlsx")
    gd.write_design(gd.generate(3, 4, 6), tmp_path / "plan.json")
    seeds = [text.encode() for text in KINDS] + [
        path.read_bytes() for path in (*DATA.glob("typed/*"), *tmp_path.iterdir())
    ]
    options = [{}] * 6 + [
        {"rows": "periods"},
        {"subject_column": 1},
        {"period_column": 2},
        {"keep_case": True},
    ]
    for _ in range(2500):
        try:
            outcomes.add(bool(read(mutated(source.choice(seeds), source), **source.choice(options))[0]))
        except gd.GroupDesignError as error:
            outcomes.add(not str(error))
    assert outcomes == {True, False}


def test_a_stray_byte_does_not_turn_utf8_into_another_encoding():
    data = "P1,P2\nKäse,Müsli\nMüsli,Käse\n".encode() + b"Brot\xa0,Brot\n"
    with pytest.raises(gd.GroupDesignError, match="line 4 is not valid utf-8"):
        gd.read_design(io.BytesIO(data))


def test_full_width_letters_are_the_same_treatment():
    with pytest.warns(gd.GroupDesignWarning, match="A = Ａ"):
        design = gd.read_design(io.StringIO("period 1,period 2\nA,B\nB,Ａ\nA,B\n"))
    assert design.to_list() == [["A", "B"], ["B", "A"], ["A", "B"]]

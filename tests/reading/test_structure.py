"""A reading is taken only when the table bears it out. Otherwise each answer that is offered works."""

import datetime
import io
import json
import random
import shlex

import openpyxl
import pandas as pd
import pytest

import groupdesign as gd
from tests.reading.test_misreadings import PAIRS, SQUARE, long, read, wide
from tests.support import DATA, run, told

CASES = [json.loads(line) for line in (DATA / "structure" / "expected.jsonl").read_text("utf-8").splitlines()]


def offered(source):
    """The designs that a refusal's readings give, each of them as it was described."""
    with pytest.raises(gd.UnclearTableError) as caught:
        told(gd.read_design, source()) and gd.read_design(source())
    designs = [told(gd.read_design, source(), **each.keywords)[0] for each in caught.value.readings]
    for each, design in zip(caught.value.readings, designs, strict=True):
        assert design.subjects == each.subjects
        assert design.to_list()[0] == list(each.first_subject)
    return [design.to_list() for design in designs]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_samples(case):
    path = DATA / "structure" / case["file"]
    design, said = told(gd.read_design, path)
    if "error" in case:
        assert design is None
        assert case["says"] in said
    elif design is None:
        assert case["or_says"] in said
        assert case["design"] in offered(lambda: path)
    else:
        assert design.to_list() == case["design"] or case["or_says"] in said
        assert said or not case.get("warns")


def test_a_refusal_shows_the_table_and_flags_that_the_command_takes():
    text = long("wer,wann,was", "{i},{j},{u}", ["ABB", "BAA", "AAB", "BBA"])
    lines = run("verify", "-", stdin=text).stderr.splitlines()
    assert lines[2].split() == ["[1]", "[2]", "[3]"]
    at = lines.index("4 subjects, 3 periods, 2 treatments; the first gets A, B, B:")
    done = run("verify", "-", "--json", *shlex.split(lines[at + 1]), stdin=text)
    assert json.loads(done.stdout)["design"][1] == ["B", "A", "A"]


SAS = "data x;\n  infile datalines{};\n  input {};\ncards;\n{};\nproc glm; class a b c;\nrun;\n"
TWICE = [
    (i, j, u, hour) for i, row in enumerate(SQUARE, 1) for j, u in enumerate(row, 1) for hour in range(120)
]
OTHERS = {
    "measurements under a record's id": (
        "\n".join(
            ["key,kandidat,arm,visit,drug,t"]
            + [f"r{n},{i},{SQUARE[i - 1]},{j},{u},{hour}" for n, (i, j, u, hour) in enumerate(TWICE)]
        ),
        SQUARE,
    ),
    "a record's id headed id": (
        long("id,zz,period,drug", "{n},K{i},{j},{u}", n=lambda i, j, u: 9 * i + j),
        SQUARE,
    ),
    "an outcome beside sequences": (
        long(
            "id,order,visit,ae", "{i},{word},{j},{a}", a=lambda i, j, u: "xy"[i * j % 5 > 1], rows=SQUARE * 2
        ),
        SQUARE * 2,
    ),
    "SAS with commas": (SAS.format(" dsd", "id period trt :$8.", long("", "{i},{j},{u}")[1:]), SQUARE),
    "SAS with several rows a line": (
        SAS.format("", "id per trt $ @@", long("", "{i} {j} {u}").replace("\n", " ")),
        SQUARE,
    ),
    "numpy's header": (long("# by hand\n# subject period treatment", "{i} {j} {u}"), SQUARE),
    "a comment over a grid": ("# subject to change\nA B B\nB A A", ["ABB", "BAA"]),
    "the period first": (long("Periode;ziege;futter", "{j};{i};{u}"), SQUARE),
    "one short sequence": ("id;order\n1;T 1 > T 2\n2;T 2 > T 1\n3;T 1\n", ["T 1/T 2", "T 2/T 1"]),
    "subjects across": ("Judge,1,2\n,A,B\n,B,A\n,B,A\n", ["ABB", "BAA"]),
    "long counts": ("order,replicates\nAB,1\nBA,2\nAA,3\n", ["AB", "BA", "BA", "AA", "AA", "AA"]),
}


@pytest.mark.parametrize(("text", "rows"), OTHERS.values(), ids=OTHERS)
def test_others_of_each_kind(text, rows):
    assert read(text)[0] == rows


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (wide("id,W1D1,W1D2,W2D1,W2D2", "{i},{0},{1},{1},{0}", PAIRS), ["ABBA", "BAAB", "BAAB", "ABBA"]),
        (wide("", "{i} 1 2 3 {0} {1} {2}"), SQUARE),
        ("A,B,,A,apple\nB,A,,B,beet\nB,A\nA,B\n", PAIRS),
        (
            long("q,r,s,w1,w2", "{i},{j},{u},{a},{b}", a=lambda i, j, u: j % 2, b=lambda i, j, u: i % 2),
            SQUARE,
        ),
    ],
)
def test_others_that_get_a_question(text, rows):
    assert list(map(list, rows)) in offered(lambda: io.StringIO(text))


def test_named_columns_are_read_whatever_else_the_file_has():
    text = long("#who,when,what", "{i},{j},{u}")
    assert read(text, subject_column="#who", period_column="when", treatment_column="what") == (SQUARE, "")
    assert read("p,q\nA,B,,key,A\nB,A,,,B\nB,A\nA,B", period_column="p,q") == (PAIRS, "")


def test_a_formats_own_order_is_kept(tmp_path):
    frame = pd.DataFrame({"subject": [1, 1, 2, 2], "period": ["late", "soon"] * 2, "drug": list("lhhl")})
    for name, levels in (("period", ["soon", "late"]), ("drug", ["l", "h"])):
        frame[name] = pd.Categorical(frame[name], levels, ordered=True)
    assert gd.Design(frame).to_list() == [["h", "l"], ["l", "h"]]
    assert gd.Design(frame).labels == ("l", "h")
    book, hours = openpyxl.Workbook(), [datetime.timedelta(hours=h) for h in (240, 0.5)]
    for row in [["subject", "time", "drug"], *([i, hours[j], "AB"[i == j]] for i in (0, 1) for j in (0, 1))]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert gd.read_design(tmp_path / "t.xlsx").to_list() == [["A", "B"], ["B", "A"]]


@pytest.mark.parametrize(("letters", "page"), [("АБ", "cp1251"), ("αβ", "cp1253")])
def test_labels_of_accents_alone_are_doubted(letters, page):
    text = wide("id,P1,P2", "{i},{0},{1}", PAIRS).translate(str.maketrans("AB", letters)).encode(page)
    assert "--encoding" in read(text)[1]


def nonsense(source):
    return "".join(source.choices("bcfgjkqvwxz", k=5))


def messy(source, rows):
    """A long table with some headings of nonsense, repeated measurements and ticks, in any order."""
    pick, repeats = source.choice, source.choice([1, 1, 2, 30])
    lines = [(i, j, r) for i in range(len(rows)) for j in range(len(rows[0])) for r in range(repeats)]
    start, stem = pick([1, 101]), pick(["time_{}s", "q{}", "V{}"])
    columns = {
        pick(["subject", nonsense(source)]): lambda i, j, r: start + i,
        pick(["period", nonsense(source)]): lambda i, j, r: j + 1,
        pick(["treatment", nonsense(source)]): lambda i, j, r: rows[i][j],
    }
    extras = [
        {nonsense(source): lambda i, j, r: round(source.gauss(50, 9), 2)},
        {nonsense(source): lambda i, j, r: f"id{source.getrandbits(40):x}"},
        {nonsense(source): lambda i, j, r: r + 1},
        {nonsense(source): lambda i, j, r: "FM"[i % 2]},
        {"sequence": lambda i, j, r: "-".join(rows[i])},
        {stem.format(n): lambda i, j, r: source.randint(0, 1) for n in (1, 2, 3)},
    ]
    for extra in source.sample(extras, source.randint(0, 4)):
        columns |= extra
    lines.sort(key=pick([lambda line: line, lambda line: line[1::-1], lambda line: source.random()]))
    order = source.sample(list(columns), len(columns))
    return "\n".join(
        map(",".join, [order, *([str(columns[name](*line)) for name in order] for line in lines)])
    )


def messy_cases(seed, count):
    source = random.Random(seed)
    for _ in range(count):
        labels = source.choice(["ABCD", "123", ["low", "high", "placebo"], "TR"])
        k, n = source.randint(2, 4), source.choice([4, 6, 9, 15, 80])
        rows = [source.choices(labels, k=k) for _ in range(n - 2)]
        rows += [[labels[j % 2 - side] for j in range(k)] for side in (0, 1)]
        yield rows, messy(source, rows)


def test_a_messy_table_gives_its_design_or_a_question_and_never_another():
    answered = 0
    for rows, text in messy_cases(21, 150):
        design, said = told(gd.read_design, io.StringIO(text))
        if design is not None:
            assert sorted(design) == sorted(rows), (said, text[:400])
        answered += design is not None or sorted(rows) in map(sorted, offered(lambda: io.StringIO(text)))  # noqa: B023
    assert answered > 140


def test_a_table_with_no_design_never_reads_in_silence():
    source = random.Random(5)
    values = [
        lambda i: source.choice(["18-24", "25-39", "40-64"]),
        lambda i: round(source.gauss(170, 9), 1),
        lambda i: source.choice(["yes", "no"]),
        lambda i: source.choice(["yes", "no"]),
        lambda i: source.choice(["Leeds", "York", "New York"]),
        lambda i: f"2024-{source.randint(1, 12):02}",
        lambda i: i + 1,
    ]
    for _ in range(150):
        columns = {nonsense(source): make for make in source.sample(values, source.randint(3, 5))}
        rows = [[str(make(i)) for make in columns.values()] for i in range(source.choice([8, 20, 400]))]
        text = "\n".join(map(",".join, [columns, *rows]))
        assert told(gd.read_design, io.StringIO(text))[0] is None, text[:300]

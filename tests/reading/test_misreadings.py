"""Tables that invite a wrong reading: the samples, and two more of each kind in other words and shapes."""

import io
import random

import openpyxl
import pytest

import groupdesign as gd
from tests.support import DATA, records, told

SQUARE = ["ABC", "BCA", "CAB", "ACB", "BAC", "CBA"]
PAIRS = ["AB", "BA", "BA", "AB"]


def read(text, **options):
    design, said = told(
        gd.read_design, io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options
    )
    return design and [
        "/".join(row) if max(map(len, design.labels)) > 1 else "".join(row) for row in design
    ], said


def long(header, line, rows=SQUARE, **more):
    """Each of ``more`` is a function of the subject's number, the period's and the treatment."""
    cells = [(i + 1, j + 1, u) for i, row in enumerate(rows) for j, u in enumerate(row)]
    lines = [
        line.format(
            i=i,
            j=j,
            u=u,
            word=rows[i - 1],
            y=f"{40 + 7.3 * i + 1.9 * j:.1f}",
            **{name: f(i, j, u) for name, f in more.items()},
        )
        for i, j, u in cells
    ]
    return "\n".join([header, *lines]) + "\n"


def wide(header, line, rows=SQUARE):
    lines = [
        line.format(*row, i=i, word="".join(map(str, row)), y=f"{50 + 3.7 * i:.1f}", z=200 + 13 * i)
        for i, row in enumerate(rows, 1)
    ]
    return "\n".join([header, *lines]) + "\n"


def named(names, rows=SQUARE):
    return ["/".join(names["ABC".index(u)] for u in row) for row in rows]


def numbers(rows=SQUARE):
    return [row.translate(str.maketrans("ABC", "123")) for row in rows]


def ranks(rows=SQUARE):
    return [[row.index(u) + 1 if u in row else "" for u in "ABC"] for row in rows]


@pytest.mark.parametrize(
    "case", [c for c in records("expected.jsonl") if "misread" in c["file"]], ids=lambda c: c["file"]
)
def test_samples(case):
    design, said = told(gd.read_design, DATA / case["file"])
    assert (design and design.to_list()) == case.get("design")
    assert case.get("says", "") in said
    assert bool(said) == (case.get("warns", False) or "error" in case) or case["or_says"] in said


# (the text, its design or None for a refusal, what must be said or "" for nothing).
KINDS = {
    "responses as treatments": [
        (wide("Patient;Sequenz;Periode 1;Periode 2", "{i};{word};{y};{z}", PAIRS), PAIRS, ""),
        ("id,sequence,visit1,visit2\n1,AB,3,4\n2,BA,2,2\n3,BA,5,3\n4,AB,4,2\n", PAIRS, ""),
    ],
    "responses and a coded sequence": [
        (wide("cow,group,week 1,week 2", "{i},1,{y},{z}"), None, "measurements, not treatments"),
        ("id,seq,p1,p2\n1,1,3,4\n2,1,2,2\n3,2,5,3\n4,2,4,2\n", None, "measurements, not treatments"),
    ],
    "numbered responses and an order": [
        (wide("judge,order,score1,score2,score3", "{i},{word},{i},2,{i}"), SQUARE, ""),
        (wide("id\tcond1\tcond2\ttreatment order", "{i}\t{y}\t{z}\t{0} > {1}", PAIRS), PAIRS, ""),
    ],
    "planned and actual": [
        (
            long(
                "Patient,Visit,Planned drug,Drug received",
                "{i},{j},{p},{u}",
                p=lambda i, j, u: "A" if i == 2 else u,
            ),
            SQUARE,
            "actual",
        ),
        (wide("USUBJID,TRT01P,TRT01A,TRT02P,TRT02A", "S-{i},A,{0},B,{1}", PAIRS), PAIRS, "actual"),
    ],
    "a treatment in two columns": [
        (
            long(
                "animal;phase;Futter;Dosis",
                "{i};{j};{f};{d}",
                f=lambda i, j, u: "hay" if u == "A" else "soy",
                d=lambda i, j, u: "012"["ABC".index(u)],
            ),
            named(["hay 0", "soy 1", "soy 2"]),
            "dose",
        ),
        (
            "id,drug1,dose1,drug2,dose2\n1,X,5,X,10\n2,X,10,X,5\n3,X,5,X,10\n",
            named(["X 5", "X 10"], ["AB", "BA", "AB"]),
            "dose",
        ),
    ],
    "subjects numbered afresh": [
        (
            long(
                "Centre,Patient,Period,Drug",
                "{c},{p},{j},{u}",
                c=lambda i, j, u: "NS"[i > 4],
                p=lambda i, j, u: (i - 1) % 4,
            ),
            SQUARE,
            "",
        ),
        ("site,subject,P1,P2\nx,1,A,B\nx,2,B,A\ny,1,B,A\ny,2,A,B\n", PAIRS, ""),
    ],
    "a long table that looks wide": [
        (long("sujet,seance,produit", "{i},{j},{u}", numbers()), numbers(), ""),
        (
            long("a,b,c", "{i},{j},{u}", numbers()[:4]),
            None,
            "--subject-column a --period-column b --treatment-column c",
        ),
    ],
    "then": [
        (
            wide("id,Arm", '{i},"Diet {0}, followed by Diet {1}"', PAIRS),
            named(["Diet A", "Diet B"], PAIRS),
            "",
        ),
        ("low dose then placebo\nplacebo then low dose\n", ["low dose/placebo", "placebo/low dose"], ""),
    ],
    "washouts": [
        (wide("id,W1,W2,W3,W4", "{i},Screening,{0},wash-out,{1}", PAIRS), PAIRS, "wash-out"),
        (wide("subject,sequence", "{i},{0} > Washout (7 d) > {1}", PAIRS), PAIRS, "Washout"),
    ],
    "two numbered sets": [
        (
            wide("id,room1,room2,scent1,scent2", "{i},x,y,{0},{1}", PAIRS),
            None,
            "--period-column scent1,scent2",
        ),
        (
            wide("id,FirstTask,SecondTask,FirstTool,SecondTool", "{i},{0},{1},pen,key", PAIRS),
            None,
            "FirstTask,SecondTask",
        ),
    ],
    "cells that are positions": [
        (
            wide("taster,position_A,position_B,position_C", "{i},{0},{1},{2}", ranks()),
            SQUARE,
            "--position-column",
        ),
        (
            wide("panelist,A,B,C", "{i},{0},{1},{2}", ranks([*PAIRS, "CA"])),
            [*PAIRS, "CA"],
            "--position-column",
        ),
    ],
    "blinding codes": [
        (
            long("judge,position,sample", "{i},{j},{u} [{c}]", c=lambda i, j, u: 100 + 31 * i + 211 * j),
            SQUARE,
            "blinding codes",
        ),
        (wide("id,P1,P2", "{i},{z}-{0},9{z}-{1}", PAIRS), PAIRS, "blinding codes"),
    ],
    "arms with no subjects": [
        (long("ARMCD,TAETORD,ELEMENT,EPOCH", "{word},{j},{u},TREATMENT"), SQUARE, "ARMCD"),
        (long("Sequence,Period,Formulation", "{i},{j},{u}"), SQUARE, "no subjects"),
    ],
    "arm codes": [
        (wide("SUBJID,ACTARMCD,ARMCD,COUNTRY", "{i},{word},ABC,NLD"), SQUARE, "actual"),
        (wide("USUBJID,TRTSEQP,TRTSEQA,SAFFL", "S{i},{0}-{1},{0}-{1},Y", PAIRS), PAIRS, ""),
    ],
    "a slip of one key": [
        (
            "p1,p2\nbutter,oil\noil,butter\nbutetr,oil\n",
            ["butter/oil", "oil/butter", "butetr/oil"],
            "'butetr' occurs once",
        ),
        (
            long("subject,period,trt", "{i},{j},{x}", PAIRS, x=lambda i, j, u: u + "x" * (i + j == 2)),
            ["Ax/B", "B/A", "B/A", "A/B"],
            "one keystroke",
        ),
    ],
    "a first column like a numeral": [
        (wide("Study,Subject,Trt1,Trt2", "II,{i},{0},{1}", PAIRS), PAIRS, ""),
        (wide("cohort,id,Period I,Period II", "V,V-{i},{0},{1}", PAIRS), PAIRS, ""),
    ],
    "a session beside the position": [
        (long("Prüfer,Sitzung,Reihenfolge,Produkt", "{i},1,{j},{u}"), SQUARE, ""),
        (
            long("consumer,day,serving order,product,y", "{i},{d},{j},{u},{y}", d=lambda i, j, u: i % 2),
            SQUARE,
            "",
        ),
    ],
    "several sessions": [
        (
            long(
                "judge,rep,position,sample",
                "{p},{r},{j},{u}",
                p=lambda i, j, u: i % 3,
                r=lambda i, j, u: 1 + (i > 3),
            ),
            None,
            '--where "rep=1"',
        ),
        (wide("Assessor,Séance,P1,P2", "{i},1,{0},{1}\n{i},2,{0},{1}", PAIRS), None, "several sessions"),
    ],
    "a sequence and no periods": [
        (
            long("id,sequence,formulation,auc", "{i},{word},{x},{y}", x=lambda i, j, u: "ABC"[j - 1]),
            SQUARE,
            "counted each subject once",
        ),
        (
            long("participant,Order,cond", "{i},{w},{u}", PAIRS, w=lambda i, j, u: "-".join(PAIRS[i - 1])),
            PAIRS,
            "",
        ),
    ],
    "EX": [
        (long("USUBJID,EXSEQ,EXTRT,EPOCH", "{i},{j}1,{u},PERIOD {j}\n{i},{j}2,{u},PERIOD {j}"), SQUARE, ""),
        (long("DOMAIN,SUBJID,EXTRT,EXDOSE,VISITNUM", "EX,{i},{u},100,{j}0"), SQUARE, ""),
    ],
    "DM": [
        (
            wide("USUBJID,AGE,ARM", "{i},{z},{0} then {1}", PAIRS) + "9,50,Screen Failure\n",
            PAIRS,
            "left out subject 9",
        ),
        (wide("STUDYID,SUBJID,SEX,RACE,ARMCD", "X,{i},F,WHITE,{word}"), SQUARE, ""),
    ],
    "other languages": [
        (long("Voluntário;Sequência;Período;Tratamento;Cmax", "{i};{word};{j};{u};{y}"), SQUARE, ""),
        (long("proefpersoon,bezoek,behandeling,gewicht", "{i},{j},{u},{y}"), SQUARE, ""),
    ],
    "a summary below": [
        (wide("subject,P1,P2", "{i},{0},{1}", PAIRS) + "\nSequence,Count\nAB,2\nBA,2\n", PAIRS, ""),
        (wide("id sequence", "{i} {word}", PAIRS) + "Summary of randomisation\nAB BA\n2 2\n", PAIRS, ""),
    ],
    "LaTeX on one line": [
        (r"\begin{pmatrix} A & B \\ B & A \\ B & A \\ A & B \end{pmatrix}", PAIRS, ""),
        (
            r"\begin{tabular}{l|ll} Subject & 1 & 2 \\ \hline 1 & A & B \\[2pt] 2 & B & A \\ \end{tabular}",
            PAIRS[:2],
            "",
        ),
    ],
    "first and second": [
        (wide("pid,secondSnack,firstSnack,age", "{i},{1},{0},{z}", PAIRS), PAIRS, ""),
        (wide("Participant,Group,Third drink,First drink,Second drink", "{i},1,{2},{0},{1}"), SQUARE, ""),
    ],
    "banners": [
        ("Cow,P1,P2\nSquare I,,\n1,A,B\n2,B,A\nSquare II,,\n3,B,A\n4,A,B\n", PAIRS, ""),
        ("subject,P1,P2\nSite north,,\n1,A,B\n2,B,A\nSite south,,\n1,B,A\n2,A,B\n", PAIRS, "start again"),
    ],
    "quoted by a shell": [("'AB BA BA AB'\r\n", PAIRS, ""), ('"A B; B A; B A; A B" \r\n', PAIRS, "")],
    "a code page that could be another": [
        ("id,P1,P2\n1,čaj,káva\n2,káva,čaj\n".encode("cp1250"), ["čaj/káva", "káva/čaj"], "--encoding"),
        (
            "id,P1,P2\n1,erős,gyenge\n2,gyenge,erős\n".encode("cp1250"),
            ["erős/gyenge", "gyenge/erős"],
            "--encoding",
        ),
    ],
}


@pytest.mark.parametrize(
    ("text", "rows", "phrase"),
    [pytest.param(*case, id=kind) for kind, cases in KINDS.items() for case in cases],
)
def test_more_of_each_kind(text, rows, phrase):
    found, said = read(text)
    assert found == rows, said
    assert phrase in said, said
    assert bool(said) == bool(phrase), said


def test_merged_banners_in_any_words(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Plan"],
        ["id", "P1", "P2"],
        ["Mornings"],
        [1, "A", "B"],
        [2, "B", "A"],
        ["Evenings"],
        [3, "B", "A"],
        [4, "A", "B"],
    ]:
        book.active.append(row)
    for place in ("A1:C1", "A3:C3", "A6:C6"):
        book.active.merge_cells(place)
    book.save(tmp_path / "plan.xlsx")
    assert read((tmp_path / "plan.xlsx").read_bytes()) == (PAIRS, "")


SESSIONS = long(
    "judge,session,rank,product",
    "{p},{s},{j},{u}",
    PAIRS,
    p=lambda i, j, u: i % 2,
    s=lambda i, j, u: 1 + (i > 2),
)


@pytest.mark.parametrize(
    ("text", "options", "rows"),
    [
        (SESSIONS, {"where": "session=2"}, ["BA", "AB"]),
        (SESSIONS, {"where": {"Session": 1}}, ["AB", "BA"]),
        (SESSIONS, {"subject_column": "judge,session"}, PAIRS),
        (SESSIONS, {"period_column": ["session", "rank"]}, ["ABBA", "BAAB"]),
        (
            long('id,period,"drug,dose",drug,dose', "{i},{j},{u},x,{u}", PAIRS),
            {"treatment_column": "drug,dose"},
            PAIRS,
        ),
        (
            long("id,period,salt,fat", "{i},{j},x,{u}", PAIRS),
            {"treatment_column": "salt,fat"},
            named(["x A", "x B"], PAIRS),
        ),
        (wide("who,late,soon,other", "{i},{1},{0},A", PAIRS), {"period_column": "soon,late"}, PAIRS),
        (wide("id,P1,P2,plan", "{i},x,y,{word}", PAIRS), {"sequence_column": "plan"}, PAIRS),
        (wide("id,A,B,C", "{i},{0},{1},{2}", ranks()), {"position_column": "A,B,C"}, SQUARE),
        ("A,x,B\nx,B,A\nB,A,x\nA,B,x", {"skip": "x"}, PAIRS),
        (
            "Run-in,A,B\nRun-in,B,A\nRun-in,B,A",
            {"skip": "none", "rows": "subjects"},
            ["Run-in/A/B", "Run-in/B/A", "Run-in/B/A"],
        ),
        ("rest,walk\nwalk,rest", {}, ["rest/walk", "walk/rest"]),
    ],
)
def test_every_guess_can_be_overridden(text, options, rows):
    assert read(text, **options) == (rows, "")


def test_the_report_says_what_each_column_was_taken_for():
    said = gd.verify(
        gd.read_design(DATA / "misread" / "subjects-renumbered-in-square-or-site.csv")
    ).to_dict()["read_as"]
    assert "subject in 'square' and 'cow', period in 'period', treatment in 'diet'); not used: 'milk'" in said


def laid_out(source, rows):
    """A design as a table of a random shape, with random other columns."""
    k, pick, shape = len(rows[0]), source.choice, source.choice(["long", "long", "wide", "wide", "words"])
    subject = pick(["subject", "Patient ID", "cow", "USUBJID", "Panelist", "who", "Sujet"])
    lines = [(i, j) for i in range(len(rows)) for j in range(k if shape == "long" else 1)]
    by_subject = [source.randint(1, 3) for _ in rows]
    extras = {
        pick(["age", "bmi", "q1"]): lambda i, j: 20 + 7 * i,
        pick(["y", "milk", "Period mean", "dose"]): lambda i, j: round(source.gauss(50, 9), 2),
        pick(["sex", "Group", "flag"]): lambda i, j: "-FMM"[by_subject[i]],
        pick(["site", "block", "batch", "Condition"]): lambda i, j: by_subject[i],
        pick(["Study", "x"]): lambda i, j: "CP7",
        pick(["date", "Visit date", "when"]): lambda i, j: f"2024-{j + 1:02}-{i % 28 + 1:02}",
        pick(["score", "liking", "pain"]): lambda i, j: source.randint(1, 5),
        "sequence": lambda i, j: "-".join(rows[i]),
    }
    columns = {
        subject: lambda i, j: 101 + i,
        **dict(source.sample(list(extras.items()), source.randint(0, 4))),
    }
    if shape == "long":
        columns[pick(["period", "Visit", "APERIOD", "Session", "Periodo", "slot"])] = lambda i, j: j + 1
        columns[pick(["treatment", "Drug", "TRTA", "Produit", "diet", "potion"])] = lambda i, j: rows[i][j]
        lines.sort(key=pick([lambda line: line, lambda line: line[::-1]]))
    elif shape == "wide":
        name = pick(["P{}", "Period {}", "trt{}", "Visit_{}", "snack{}", "{}"])
        columns |= {name.format(p + 1): lambda i, j, p=p: rows[i][p] for p in range(k)}
    else:
        columns[pick(["Treatment order", "ARM", "plan"])] = lambda i, j: " > ".join(rows[i])
    order = source.sample(list(columns), len(columns))
    return "\n".join(
        map(pick(",;\t").join, [order, *([str(columns[name](*line)) for name in order] for line in lines)])
    )


def test_a_random_layout_gives_its_design_or_a_refusal_and_never_another():
    source, refused = random.Random(11), 0
    for _ in range(420):
        labels = source.choice(["ABCD", "1234", ["low", "high", "placebo"], ["T1", "T2", "R"], "TR"])
        k, n = source.randint(2, 4), source.choice([4, 6, 9, 15, 15, 350])
        rows = [source.choices(labels, k=k) for _ in range(n - 2)] + [
            [labels[j % 2 - side] for j in range(k)] for side in (0, 1)
        ]
        text = laid_out(source, rows)
        design, said = told(gd.read_design, io.StringIO(text))
        assert design is None or design.to_list() == rows, (said, text[:400])
        refused += design is None
    assert refused < 60

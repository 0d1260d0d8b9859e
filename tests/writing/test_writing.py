import csv
import io
import os
import random
import shutil
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest

import groupdesign as gd
from groupdesign.catalogue.checking import check_catalogue
from groupdesign.catalogue.store import open_catalogue
from groupdesign.design import marked, periods_of
from groupdesign.periods import Periods
from groupdesign.writing.cells import fragile
from tests.support import DATA

# fmt: off
AWKWARD = [
    "=1+1", "<b>", "50%_a", "007", "7", "7.0", "1e3", "-1", "+", "-", "@x", "1/2", "Mar-1", "TRUE", "NA", ".",
    "#N/A", "a", "A", "a,b", "a;b", "a|b", 'say "hi"', '"q"', "'t", "'", "it's", "'x'", " pad ", "two\nlines",
    "tab\t", "a  b", "**bold**", "`c`", "\\", "a\\|b", "&amp;", "&#65;", "_x000D_", "{x}~^$", "[1]", "---",
    "# no", "none", "missing", "subject", "period", "treatment", "sequence", "n", "P1", "P2", "period_1",
    "Total", "I", "II", "A-B", "ABB", "Käse", "e\u0301", "α", "药", "１", "a\xa0b", "🙂", "\ufeffx",
    "x\u2028y", "Ａ", "Treatments, exactly as in the design",
    "≤5", "≥5", "50 µg", "50 μg", "5°", "a--b", "→x", "x_1", "\\hline", "50 %", "A&B", "½", "<r>x</r>",
]
# fmt: on
ORIGINAL = [["=1+1", "=1+1", "007", "007"], ["=1+1", "=1+1", "Käse", "Käse"]]


@pytest.mark.filterwarnings("ignore:an apostrophe was put", "ignore:'50 .g' occurs")
@pytest.mark.parametrize(
    ("ending", "long"),
    [("json", False)] + [(e, long) for e in ("csv", "tsv", "xlsx", "md", "tex") for long in (False, True)],
)
def test_a_design_reads_back_whatever_its_labels(tmp_path, ending, long):
    source, path = random.Random(10), tmp_path / f"plan.{ending}"
    for trial in range(2 * len(AWKWARD)):
        labels = {AWKWARD[trial % len(AWKWARD)], *source.sample(AWKWARD, source.randint(2, 4))}
        labels, k = sorted(labels), source.randint(len(labels), 6)
        rows = [source.choices(labels, k=k) for _ in range(source.randint(0, 4))]
        design = gd.Design([*rows, (labels * k)[:k]] * source.choice([1, 1, 1, 12]))
        cut = source.randint(2, max(k - 2, 2))
        periods = source.choice([{}, {"circular": True}, {"sessions": (cut, k - cut)} if k > 3 else {}])
        design = marked(design, periods=Periods(k, **periods))
        design = gd.randomise(design, trial, relabel=True) if trial % 2 else design
        gd.write_design(design, path, long=long)
        again = gd.read_design(path)
        path.unlink()
        assert again.to_list() == design.to_list()
        assert again.labels == design.labels
        assert periods_of(again) == periods_of(design)


@pytest.mark.parametrize(
    ("cell", "label"),
    [(r"50 {\textmu}g", "50 µg"), (r"$\geq$5", "≥5"), (r"$\mathbf{T}_{1}$", "T1"), (r"{\bf B}", "B")],
)
def test_latex_is_decoded(cell, label):
    table = f"\\begin{{tabular}}{{ll}}\nA & {cell} \\\\\n{cell} & A \\\\\n\\end{{tabular}}"
    assert gd.read_design(io.StringIO(table)).to_list() == [["A", label], [label, "A"]]


def test_an_unknown_latex_macro_is_refused():
    with pytest.raises(gd.GroupDesignError, match=r"macro \\drugB"):
        gd.read_design(io.StringIO("A & x\\drugB \\\\\nx\\drugC & A \\\\\n"))


def test_a_label_that_was_edited_in_our_latex_is_read_as_it_prints(tmp_path):
    gd.write_design([["007", "B"], ["B", "007"]], path := tmp_path / "plan.tex")
    path.write_text(path.read_text().replace("{007}", "{low}"))
    assert gd.read_design(path).to_list() == [["low", "B"], ["B", "low"]]


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_the_order_of_the_labels_is_kept(tmp_path, ending):
    gd.write_design(gd.generate(3, 4, 6, labels=["placebo", "low", "high"]), tmp_path / f"plan.{ending}")
    assert gd.read_design(tmp_path / f"plan.{ending}").labels == ("placebo", "low", "high")


def test_the_long_form_is_ready_for_a_model(tmp_path):
    gd.write_design(["AB", "BA"], tmp_path / "plan.csv", long=True)
    lines = ["subject,period,treatment,carry_over", "1,1,A,none", "1,2,B,A", "2,1,B,none", "2,2,A,B"]
    assert (tmp_path / "plan.csv").read_text().splitlines() == lines


def test_spreadsheets_get_text(tmp_path):
    with pytest.warns(gd.GroupDesignWarning, match="'=1\\+1' and '007'.*--plain.*xlsx"):
        gd.write_design(ORIGINAL, tmp_path / "plan.csv")
    gd.write_design(ORIGINAL, tmp_path / "plan.xlsx")
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as stream:
        assert list(csv.reader(stream))[1] == ["1", "'=1+1", "'=1+1", "'007", "'007"]
    cells = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Design"][2][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(label, "s") for label in ORIGINAL[0]]
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx", "md", "tex", "html"])
def test_a_list_records_its_seed_and_version(tmp_path, ending):
    path = tmp_path / f"list.{ending}"
    gd.write_design(gd.randomise(["AB", "BA"], 987654), path)
    text = (
        str(list(openpyxl.load_workbook(path)["Design"].values))
        if ending == "xlsx"
        else path.read_text("utf-8")
    )
    assert "987654" in text
    assert gd.__version__ in text


def test_latex_and_markdown_escape_labels(tmp_path):
    for name in ("plan.tex", "plan.md"):
        gd.write_design([["<b>", "50%_a", r"\input{x}"]], tmp_path / name)
    assert (
        r"1 & \ensuremath{<}b\ensuremath{>} & 50\%\_a & {\textbackslash}input\{x\} \\"
        in (tmp_path / "plan.tex").read_text()
    )
    assert r"| 1 | &lt;b&gt; | 50%\_a | \\input{x} |" in (tmp_path / "plan.md").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no pdflatex")
@pytest.mark.parametrize("half", [0, 1])
def test_latex_compiles(tmp_path, half):
    labels = [label for label in AWKWARD if label.isascii() or label in ("Käse", "α")]
    labels = labels[half::2]
    gd.write_design([labels[i : i + 2] for i in range(len(labels) - 1)], tmp_path / "plan.tex")
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "plan.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout[-2000:]
    assert b"fontenc" in done.stdout


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(gd.GroupDesignError, match="no space left"):
        gd.write_design(["AB", "BA"], tmp_path / "plan.csv")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.csv", "old")]


@pytest.mark.parametrize("path", sorted(DATA.glob("format-1/design*")), ids=lambda path: path.name)
def test_designs_written_in_format_1_still_open(path):
    labels = ["=1+1", "007", "Käse"]
    assert gd.read_design(path).to_list() == [[u, u, v, v] for u in labels for v in labels if u != v]


def test_a_catalogue_written_in_format_1_still_opens():
    folder = DATA / "format-1" / "catalogue"
    count, problems = check_catalogue(open_catalogue(folder))
    assert count == len((folder / "t03-k06.jsonl").read_text().splitlines())
    assert problems == []
    assert gd.generate(3, 6, 9, catalogue=folder).construction["settings"]["catalogue"] == "t3-k6-n9"


def test_plain_writes_names_as_they_are_and_warns_only_of_formulas(tmp_path):
    design = gd.read_design(io.StringIO("id,p1,p2\n001,A,B\n002,B,A\n"))
    gd.write_design(design, tmp_path / "plan.csv", plain=True)
    assert (tmp_path / "plan.csv").read_text().splitlines()[1:] == ["001,A,B", "002,B,A"]
    (tmp_path / "plan.csv").unlink()
    with pytest.warns(gd.GroupDesignWarning, match="would run '=1\\+1' as a formula"):
        gd.write_design(ORIGINAL, tmp_path / "plan.csv", plain=True)
    assert "'" not in (tmp_path / "plan.csv").read_text("utf-8")


def test_only_what_a_spreadsheet_converts_is_marked():
    converted = ["Mar1", "MARCH1", "Sept2", "Dec-1", "1-Oct", "2e3", "3 pm", "1/2"]
    assert fragile([*converted, "Marker1", "Decaf1", "Octane95", "Mayo clinic", "Junk2", "1a", "2e"]) == set(
        converted
    )


@pytest.mark.parametrize("ending", ["csv", "tsv", "json", "xlsx", "md", "tex", "html"])
def test_a_list_is_never_replaced_without_a_copy(tmp_path, ending):
    path, rows, saved = tmp_path / f"list.{ending}", ["AB", "BA"] * 4, []
    for _ in range(2):  # The same list again replaces nothing.
        gd.write_design(gd.randomise(rows, 1), path)
    for later in (gd.randomise(rows, 2), gd.Design(rows)):
        saved.append(path.read_bytes())
        with pytest.warns(gd.GroupDesignWarning, match=f"kept as .*list.{len(saved)}.{ending}"):
            gd.write_design(later, path)
    gd.write_design(rows[:2], path)  # A design is no list.
    assert [other.read_bytes() for other in sorted(tmp_path.iterdir()) if other != path] == saved


def test_a_draft_is_closed_before_it_is_unlinked_as_windows_needs(tmp_path, monkeypatch):
    streams, opener, unlink = [], Path.open, Path.unlink

    def strict(path, *more):
        if not all(stream.closed for stream in streams):
            raise PermissionError(13, "The file is in use")
        unlink(path, *more)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "open", lambda *arguments: streams.append(opener(*arguments)) or streams[-1])
    monkeypatch.setattr(Path, "unlink", strict)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(gd.GroupDesignError, match="no space left"):
        gd.write_design(["AB", "BA"], tmp_path / "plan.csv")
    assert list(tmp_path.iterdir()) == []


def test_a_workbook_touches_no_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    gd.write_design(schedule := gd.randomise(["AB", "BA"], 1), tmp_path / "list.xlsx")
    assert gd.read_design(tmp_path / "list.xlsx") == schedule

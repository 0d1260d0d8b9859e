"""Tables as CSV, TSV, xlsx, Markdown and LaTeX. In each, a user's text stays text."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain, islice
from typing import Any

from ..errors import GroupDesignError
from ..files import check_size
from .cells import fragile, literal
from .sheets import ABOUT, LABELS, Cell, Sheet

_SHEET_ROWS = 1_048_576
_LATEX_ROWS = 40
_LATEX_START = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amssymb,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{2ex}
\begin{document}
"""


def _speller(sheet: Sheet, spell: Callable[[str, bool], str]) -> Callable[[Cell], str]:
    """Cells as text. ``spell`` is told whether a string must be marked as literal."""
    marked = fragile(sheet.labels)
    known = lru_cache(maxsize=1024)(lambda text: spell(text, text in marked or bool(fragile([text]))))
    return lambda cell: known(cell) if isinstance(cell, str) else "" if cell is None else str(cell)


def _delimited(delimiter: str, sheets: Sequence[Sheet]) -> bytes:
    (sheet,) = sheets
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    spell = _speller(sheet, lambda cell, marked: literal(cell) if marked else cell)
    constants = [value for _, value in sheet.constants]
    writer.writerow([*sheet.header, *(name for name, _ in sheet.constants)])
    writer.writerows([*map(spell, row), *constants] for row in sheet.rows)
    whole = text.getvalue()
    # Excel needs the mark to see UTF-8; other programs are better off without it.
    return whole.encode("utf-8" if whole.isascii() else "utf-8-sig")


def _workbook(sheets: Sequence[Sheet]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    tables = [(sheet, list(islice(sheet.rows, _SHEET_ROWS))) for sheet in sheets]
    for sheet, rows in tables:
        if len(rows) == _SHEET_ROWS:
            raise GroupDesignError(f"a worksheet holds at most {_SHEET_ROWS:,} rows; write a .csv file")
        check_size(30 * len(rows) * len(sheet.header), "the workbook, unpacked,")
    book, bold = Workbook(write_only=True), Font(bold=True)

    def cell(page: Any, value: Cell, heading: bool = False) -> Any:
        if not isinstance(value, str) and not (isinstance(value, int) and value >= 10**15):
            return value
        made = WriteOnlyCell(page, re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", _printable(str(value))))
        made.data_type = "s"
        if heading:
            made.font = bold
        elif fragile([str(value)]):  # So that it stays text when someone edits the cell.
            made.number_format = "@"
        return made

    for sheet, rows in tables:
        page = book.create_sheet(sheet.name)
        page.freeze_panes = "A2"
        header = [*sheet.header, *(name for name, _ in sheet.constants)]
        for j, name in enumerate(header):
            longest = max(len(str(row[j])) for row in chain([header], rows[:200]) if j < len(row))
            page.column_dimensions[get_column_letter(j + 1)].width = min(max(longest, len(name)) + 3, 60)
        page.append([cell(page, name, heading=True) for name in header])
        for row in rows:
            page.append([cell(page, value) for value in chain(row, (value for _, value in sheet.constants))])
    first, page = sheets[0], book.create_sheet(ABOUT)
    page.column_dimensions["A"].width = 100
    for line in [first.title, *first.notes, *([None, LABELS, *first.labels] if first.labels else [])]:
        page.append([cell(page, line, heading=line is LABELS or line is first.title)])
    data = io.BytesIO()
    book.save(data)
    check_size(sum(part.file_size for part in zipfile.ZipFile(data).infolist()), "the workbook, unpacked,")
    return data.getvalue()


def _printable(text: str) -> str:
    return re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def _markdown_text(text: str, marked: bool = False) -> str:
    """A literal starts with a numeric entity, which shows as the character itself."""
    named = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}

    def spell(place: int, letter: str) -> str:
        inner_space = letter == " " and 0 < place < len(text) - 1
        if (marked and not place) or (letter.isspace() and not inner_space):
            return f"&#{ord(letter)};"
        return named.get(letter) or ("\\" + letter if letter in "\\`*_[]|~$" else letter)

    return "".join(spell(place, letter) for place, letter in enumerate(_printable(text)))


def _markdown(sheets: Sequence[Sheet]) -> bytes:
    def lines(level: int, sheet: Sheet) -> Iterator[str]:
        spell = _speller(sheet, _markdown_text)
        yield f"{'#' * level} {_markdown_text(sheet.title)}\n"
        yield from (_markdown_text(note) + "\n" for note in sheet.notes)
        yield "| " + " | ".join(name.replace("_", " ") for name in sheet.header) + " |"
        yield "|" + "---|" * len(sheet.header)
        yield from ("| " + " | ".join(map(spell, row)) + " |" for row in sheet.rows)
        yield ""

    return "\n".join(line for i, sheet in enumerate(sheets) for line in lines(1 + (i > 0), sheet)).encode()


def _latex(sheets: Sequence[Sheet]) -> bytes:
    from pylatexenc.latexencode import UnicodeToLatexEncoder

    encoder = UnicodeToLatexEncoder(replacement_latex_protection="braces", unknown_char_warning=False)

    def escape(text: str, _: bool = False) -> str:
        coded = encoder.unicode_to_latex(" ".join(_printable(text).split()))
        # After a row's end, [ and * would be read as its options; in a pair, dashes and quotes would join.
        return re.sub(r"^[\[*]|-(?=-)|[!?](?=`)", r"{\g<0>}", coded.replace("|", r"\textbar{}"))

    parts = [_LATEX_START]
    for sheet in sheets:
        spell = _speller(sheet, escape)
        parts += [rf"\subsection*{{{escape(sheet.title)}}}", *(escape(note) + "\n" for note in sheet.notes)]
        header = " & ".join(escape(name.replace("_", " ")) for name in sheet.header)
        rows = iter(sheet.rows)
        while block := list(islice(rows, _LATEX_ROWS)):
            parts += [
                r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
                rf"\begin{{tabular}}{{{'l' * len(sheet.header)}}}",
                rf"\hline {header} \\ \hline",
                *(" & ".join(map(spell, row)) + r" \\" for row in block),
                "\\hline\n\\end{tabular}}\n",
            ]
    return "\n".join([*parts, "\\end{document}\n"]).encode()


WRITERS: dict[str, Callable[[Sequence[Sheet]], bytes]] = {
    "csv": partial(_delimited, ","),
    "tsv": partial(_delimited, "\t"),
    "xlsx": _workbook,
    "markdown": _markdown,
    "latex": _latex,
}

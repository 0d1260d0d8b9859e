"""Tables as CSV, TSV, Markdown and LaTeX. In each, a user's text stays text."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import islice

from ..common.errors import warn
from ..common.wording import listed
from .cells import Digits, fragile, is_formula, literal, printable
from .latex_cells import PREAMBLE, escaped, latex_for
from .sheets import Cell, Sheet
from .workbooks import workbook_bytes

_LATEX_ROWS = 40
_LATEX_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[margin=2cm]{geometry}
\usepackage{amssymb,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{2ex}"""


def _speller(sheet: Sheet, spell: Callable[[str, bool], str]) -> Callable[[Cell], str]:
    """Cells as text. ``spell`` is told whether a string must be marked as literal."""
    marked = fragile(sheet.labels)
    known = lru_cache(maxsize=1024)(lambda text: spell(text, text in marked or bool(fragile([text]))))

    return lambda cell: known(cell) if isinstance(cell, str) else "" if cell is None else str(cell)


def _delimited(delimiter: str, sheet: Sheet, plain: bool) -> bytes:
    text, noted = io.StringIO(), dict[str, None]()

    def protect(cell: str, marked: bool) -> str:
        if marked and (not plain or is_formula(cell)) and not isinstance(cell, Digits):
            noted[cell] = None
        return literal(cell) if marked and not plain else cell

    writer, spell = csv.writer(text, delimiter=delimiter, lineterminator="\n"), _speller(sheet, protect)
    constants = [
        protect(value, is_formula(value) or isinstance(value, Digits)) if isinstance(value, str) else value
        for _, value in sheet.constants
    ]
    writer.writerow([*sheet.header, *(name for name, _ in sheet.constants)])
    lines = zip(sheet.rows, sheet.beside_rows(constants), strict=False)
    writer.writerows(
        [spell(x) if isinstance(x, str) else x for x in row] + [*beside] for row, beside in lines
    )
    if noted:
        cells = listed(map(repr, noted), most=3)
        message = (
            f"a spreadsheet would run {cells} as a formula, so do not open this file in one"
            if plain
            else f"an apostrophe was put before {cells}, so that a spreadsheet keeps the text; R "
            "and SAS will read it as part of the name, so for them use --plain, or write an .xlsx file"
        )
        warn(message)
    whole = text.getvalue()
    # Excel needs the mark to see UTF-8; other programs are better off without it.
    return whole.encode("utf-8" if whole.isascii() else "utf-8-sig")


def _markdown_text(text: str, marked: bool = False) -> str:
    """A literal starts with a numeric entity, which shows as the character itself."""
    named = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}

    def spell(place: int, letter: str) -> str:
        inner_space = letter == " " and 0 < place < len(text) - 1
        if (marked and not place) or (letter.isspace() and not inner_space):
            return f"&#{ord(letter)};"
        return named.get(letter) or ("\\" + letter if letter in "\\`*_[]|~$" else letter)

    return "".join(spell(place, letter) for place, letter in enumerate(printable(text)))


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
    parts = [_LATEX_PREAMBLE, PREAMBLE, "\\begin{document}\n"]
    for sheet in sheets:
        spell = _speller(sheet, latex_for)
        parts += [rf"\subsection*{{{escaped(sheet.title)}}}", *(escaped(note) + "\n" for note in sheet.notes)]
        header = " & ".join(escaped(name.replace("_", " ")) for name in sheet.header)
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


def table_bytes(file_format: str, sheets: Sequence[Sheet], plain: bool = False) -> bytes:
    """``plain`` leaves the protective apostrophes out of CSV and TSV, which hold one table."""
    if file_format in ("csv", "tsv"):
        (sheet,) = sheets
        return _delimited("," if file_format == "csv" else "\t", sheet, plain)
    return {"xlsx": workbook_bytes, "markdown": _markdown, "latex": _latex}[file_format](sheets)

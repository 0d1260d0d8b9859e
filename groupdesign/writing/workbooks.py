"""Tables as an xlsx workbook, in which a user's text stays text."""

import io
import re
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from ..common import late
from ..common.errors import GroupDesignError
from ..common.files import cause_of, check_size
from .cells import fragile, printable
from .sheets import ABOUT, LABELS, Cell, Sheet

_SHEET_ROWS = 1_048_576


def workbook_bytes(sheets: Sequence[Sheet]) -> bytes:
    """openpyxl builds each sheet in a temporary file, so this too can meet a full disk."""
    book = late.openpyxl.Workbook(write_only=True)
    try:
        return _filled(book, sheets)
    except OSError as error:
        for page in book.worksheets:  # Left open, each would fail again, aloud, when it is collected.
            for part in (page._rows, page._writer):
                with suppress(Exception):
                    part.close()
        raise GroupDesignError(f"cannot write the workbook: {cause_of(error)}") from None


def _filled(book: Any, sheets: Sequence[Sheet]) -> bytes:
    tables = [(sheet, list(islice(sheet.rows, _SHEET_ROWS))) for sheet in sheets]
    for sheet, rows in tables:
        if len(rows) == _SHEET_ROWS:
            raise GroupDesignError(f"a worksheet holds at most {_SHEET_ROWS:,} rows; write a .csv file")
        check_size(30 * len(rows) * len(sheet.header), "the workbook, unpacked,")
    bold = late.openpyxl.styles.Font(bold=True)

    def cell(page: Any, value: Cell, heading: bool = False) -> Any:
        if not isinstance(value, str) and not (isinstance(value, int) and value >= 10**15):
            return value
        made = late.openpyxl.cell.WriteOnlyCell(
            page, re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(str(value)))
        )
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
            page.column_dimensions[late.openpyxl.utils.get_column_letter(j + 1)].width = min(
                max(longest, len(name)) + 3, 60
            )
        page.append([cell(page, name, heading=True) for name in header])
        for row, beside in zip(
            rows, sheet.beside_rows([value for _, value in sheet.constants]), strict=False
        ):
            page.append([cell(page, value) for value in chain(row, beside)])
    first, page = sheets[0], book.create_sheet(ABOUT)
    page.column_dimensions["A"].width = 100
    for line in [first.title, *first.notes, *([None, LABELS, *first.labels] if first.labels else [])]:
        page.append([cell(page, line, heading=line is LABELS or line is first.title)])
    data = io.BytesIO()
    book.save(data)
    check_size(sum(part.file_size for part in zipfile.ZipFile(data).infolist()), "the workbook, unpacked,")
    return data.getvalue()

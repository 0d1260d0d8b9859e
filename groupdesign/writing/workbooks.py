"""Tables as an xlsx workbook, in which a user's text stays text."""

import io
import zipfile
from collections.abc import Sequence
from itertools import chain, islice
from typing import Any

from ..common.errors import GroupDesignError
from ..common.files import check_size
from .cells import fragile, printable
from .sheets import ABOUT, LABELS, Cell, Sheet

_SHEET_ROWS = 1_048_576
_BYTES_A_CELL = 30


def workbook_bytes(sheets: Sequence[Sheet]) -> bytes:
    """The workbook is made in memory, so that no secret list is ever left in a temporary file."""
    tables = [(sheet, list(islice(sheet.rows, _SHEET_ROWS))) for sheet in sheets]
    for sheet, rows in tables:
        if len(rows) == _SHEET_ROWS:
            raise GroupDesignError(f"a worksheet holds at most {_SHEET_ROWS:,} rows; write a .csv file")
        check_size(_BYTES_A_CELL * len(rows) * len(sheet.header), "the workbook, unpacked,")
    book = _Book()
    for sheet, rows in tables:
        book.add_table(sheet, rows)
    book.add_about(sheets[0])
    data = book.closed()
    check_size(sum(part.file_size for part in zipfile.ZipFile(data).infolist()), "the workbook, unpacked,")
    return data.getvalue()


class _Book:
    """A workbook that is being filled."""

    def __init__(self) -> None:
        from xlsxwriter import Workbook

        self.data = io.BytesIO()
        self.book = Workbook(self.data, {"in_memory": True})
        self.bold, self.text = self.book.add_format({"bold": True}), self.book.add_format({"num_format": "@"})

    def add_table(self, sheet: Sheet, rows: Sequence[Sequence[Cell]]) -> None:
        page = self.book.add_worksheet(sheet.name)
        page.freeze_panes(1, 0)
        header = [*sheet.header, *(name for name, _ in sheet.constants)]
        for j, name in enumerate(header):
            longest = max(len(str(row[j])) for row in chain([header], rows[:200]) if j < len(row))
            page.set_column(j, j, min(longest + 3, 60))
            self._put(page, 0, j, name, heading=True)
        beside = sheet.beside_rows([value for _, value in sheet.constants])
        for i, row in enumerate(rows, 1):
            for j, value in enumerate(chain(row, next(beside))):
                self._put(page, i, j, value)

    def add_about(self, sheet: Sheet) -> None:
        page = self.book.add_worksheet(ABOUT)
        page.set_column(0, 0, 100)
        labels = [None, LABELS, *sheet.labels] if sheet.labels else []
        for i, line in enumerate([sheet.title, *sheet.notes, *labels]):
            self._put(page, i, 0, line, heading=line is LABELS or i == 0)

    def closed(self) -> io.BytesIO:
        self.book.close()
        return self.data

    def _put(self, page: Any, i: int, j: int, value: Cell, heading: bool = False) -> None:
        """A number too long for a spreadsheet is text. A fragile label stays text even when it is edited."""
        if value is None or value == "":
            return
        if not isinstance(value, str) and value < 10**15:
            page.write_number(i, j, value)
            return
        text, style = printable(str(value)), None
        if heading:
            style = self.bold
        elif fragile([text]):
            style = self.text
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup.
            page.write_rich_string(i, j, text[0], text[1], text[2:])
        else:
            page.write_string(i, j, text, style)

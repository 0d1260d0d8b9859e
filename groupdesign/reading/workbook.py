"""The sheets of a workbook, as tables."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from ..errors import GroupDesignError
from ..files import check_size
from ..wording import listed
from ..writing.cells import literal
from ..writing.sheets import ABOUT, LABELS
from .tables import MOST_CELLS, Table
from .text import text_table

_DAMAGED = "the file is not a workbook that can be read; it may be damaged, or locked with a password"


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(data: bytes, wanted: str | None) -> Iterator[tuple[str, Table, list[str]]]:
    """The sheet that is wanted, or else each visible one: its name, its table and any exact labels."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _check_archive(data)
    book = _guarded(CalamineWorkbook.from_filelike, io.BytesIO(data))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    labels: list[str] = []
    if ABOUT in names:
        column = [_text(row[0]) for row in _cells(book, ABOUT) if row]
        labels = (
            list(dict.fromkeys(filter(None, column[column.index(LABELS) + 1 :]))) if LABELS in column else []
        )
    chosen = [name for name in names if name not in hidden and not (labels and name == ABOUT)]
    if wanted is not None:
        chosen = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        chosen = chosen or [name for number, name in enumerate(names, 1) if str(number) == wanted]
        if not chosen:
            raise GroupDesignError(f"the workbook has no sheet {wanted!r}; it has {listed(map(repr, names))}")
    for name in chosen:
        yield name, _table(_cells(book, name), labels), labels


def _guarded(function: Any, *arguments: object) -> Any:
    try:
        return function(*arguments)
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # A panic in calamine is no Exception.
        raise GroupDesignError(_DAMAGED) from None


def _check_archive(data: bytes) -> None:
    """calamine fills the whole rectangle of a sheet, so one stray cell far away could exhaust the memory."""
    if not data.startswith(b"PK"):
        raise GroupDesignError("the file is an old or password-locked Office file; save it as xlsx or CSV")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), "the workbook, unpacked,")
            parts = [name for name in archive.namelist() if re.search(r"worksheets/[^/]+\.xml$", name)]
            if not parts:
                raise GroupDesignError(
                    "the file is an archive but not an xlsx workbook; save it as xlsx or CSV"
                )
            for name in parts:
                _check_extent(archive.read(name))
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        RuntimeError,
        OSError,
        ValueError,
    ) as error:
        raise error if isinstance(error, GroupDesignError) else GroupDesignError(_DAMAGED) from None


def _check_extent(sheet: bytes) -> None:
    far = set(re.findall(rb' r="([A-Z]{2,})[0-9]+"[^>/]*>', sheet))
    width = max((int(letters, 36) for letters in far), default=26)
    rows = re.findall(rb' r="[A-Z]+([0-9]{5,})"[^>/]*>', sheet) if far else []
    if 2 * width * max(map(int, rows), default=1000) > MOST_CELLS:
        raise GroupDesignError("a sheet has cells far from its table; clear them, or save the table as CSV")


def _cells(book: Any, name: str) -> list[list[Any]]:
    """A merged cell's value stands in each of its places."""
    sheet = _guarded(book.get_sheet_by_name, name)
    rows: list[list[Any]] = _guarded(sheet.to_python, False)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        for row in rows[top : bottom + 1]:
            if left < len(row):
                row[left : right + 1] = [rows[top][left]] * len(row[left : right + 1])
    return rows


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, bool):
        return str(value).upper()
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def _table(cells: list[list[Any]], labels: list[str]) -> Table:
    exact = {label: literal(label) for label in labels}
    # The header of our own workbook is left alone, even if a treatment is called "subject".
    for i, row in enumerate(cells):
        row[:] = [
            (exact.get(cell, cell) if i else cell) if type(cell) is str else _text(cell) for cell in row
        ]
    if cells and len(cells[0]) == 1:  # Text pasted into one column.
        table = text_table("\n".join(" ".join(row[0].splitlines()) for row in cells).encode())
        return Table(table.rows, table.length, "a workbook", "row", table.line)
    return Table(lambda: iter(cells), len(cells), "a workbook", "row")

"""The sheets of a workbook, as tables."""

import datetime
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from ...common.errors import GroupDesignError
from ...common.files import check_size
from ...common.wording import listed
from ...writing.cells import literal
from ...writing.sheets import ABOUT, LABELS
from .tables import MOST_CELLS, Table
from .text import text_table

_FAR = "a sheet has cells far from its table; clear them, or save the table as CSV"
_DAMAGED = "the file is not a workbook that can be read; it may be damaged, or locked with a password"


_MERGED = "this ods file has merged cells, whose later places read as empty; unmerge them, or save it as xlsx"


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(data: bytes, wanted: str | None) -> Iterator[tuple[str, Table, list[str]]]:
    """The sheet that is wanted, or else each visible one: its name, its table and any exact labels."""
    import python_calamine

    merged = _check_archive(data)
    book = _guarded(python_calamine.CalamineWorkbook.from_filelike, io.BytesIO(data))
    names = [
        sheet.name for sheet in book.sheets_metadata if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet
    ]
    hidden = {
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible != python_calamine.SheetVisibleEnum.Visible
    }
    labels: list[str] = []
    own = False
    if ABOUT in names:
        column = [cell_text(row[0]) for row in _cells(book, ABOUT) if row]
        own = LABELS in column or any(line.startswith("Allocation list:") for line in column[:1])
        labels = (
            list(dict.fromkeys(filter(None, column[column.index(LABELS) + 1 :]))) if LABELS in column else []
        )
    chosen = [name for name in names if name not in hidden and not (own and name == ABOUT)]
    if wanted is not None:
        chosen = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        chosen = chosen or [name for number, name in enumerate(names, 1) if str(number) == wanted]
        if not chosen:
            raise GroupDesignError(f"the workbook has no sheet {wanted!r}; it has {listed(map(repr, names))}")
    for name in chosen:
        table = _table(_cells(book, name), labels)
        yield name, replace(table, caution=_MERGED if merged else "", warning=_valueless(data, name)), labels


def _valueless(data: bytes, sheet: str) -> str:
    """A warning of an xlsx sheet's errors and uncomputed formulas, which calamine gives as empty cells."""
    with suppress(KeyError, StopIteration, ElementTree.ParseError, zipfile.BadZipFile):
        archive = zipfile.ZipFile(io.BytesIO(data))
        listing = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        keys = next(each.attrib for each in listing if each.get("name") == sheet)
        key = next(value for name, value in keys.items() if name.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == key)
        text = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        if not re.search(rb'<(?:\w+:)?f[ >/]|t="e"', text):
            return ""
        cells = ElementTree.fromstring(text).iterfind(".//{*}c")
        if places := [cell.get("r", "?") for cell in cells if _has_no_value(cell)]:
            return (
                f"read as empty {listed(places, most=12)}, where there is an error or a formula with no "
                "stored value; open the workbook in a spreadsheet, mend any errors, and save it again"
            )
    return ""


def _has_no_value(cell: ElementTree.Element) -> bool:
    """A formula whose result is the empty text has the type "str"."""
    value = cell.findtext("{*}v")
    is_uncomputed = value is None or (not value and cell.get("t") != "str")
    return cell.get("t") == "e" or (cell.find("{*}f") is not None and is_uncomputed)


def _guarded(function: Any, *arguments: object) -> Any:
    try:
        return function(*arguments)
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # A panic in calamine is no Exception.
        raise GroupDesignError(_DAMAGED) from None


def _check_archive(data: bytes) -> bool:
    """calamine fills the whole rectangle of a sheet, so one stray cell far away could exhaust the memory.

    The answer is whether there are merged cells that calamine will not report, as in ods.
    """
    if not data.startswith(b"PK"):
        return False  # An xls sheet has at most 256 columns by 65,536 rows.
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), "the workbook, unpacked,")
            parts = [name for name in archive.namelist() if re.search(r"worksheets/[^/]+\.xml$", name)]
            if "content.xml" in archive.namelist():
                _check_repeats(content := archive.read("content.xml"))
                return b"covered-table-cell" in content
            if not parts:
                raise GroupDesignError("the file is an archive but not a workbook; save it as xlsx or CSV")
            for name in parts:
                _check_extent(archive.read(name))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError) as error:
        raise error if isinstance(error, GroupDesignError) else GroupDesignError(_DAMAGED) from None
    return False


def _check_extent(sheet: bytes) -> None:
    far = set(re.findall(rb' r="([A-Z]{2,3})[0-9]+"[^>/]*>', sheet))
    width = 26
    if far:
        from xlsxwriter.utility import xl_cell_to_rowcol

        width = 1 + max(xl_cell_to_rowcol(f"{letters.decode()}1")[1] for letters in far)
    rows = re.findall(rb' r="[A-Z]+([0-9]{5,})"[^>/]*>', sheet) if far else []
    if width * max(map(int, rows), default=1000) > MOST_CELLS / 2:
        raise GroupDesignError(_FAR)


def _check_repeats(content: bytes) -> None:
    """An ods file counts repeated rows and cells. Those after the last value are only padding."""
    for sheet in content.split(b"<table:table ")[1:]:
        rows = sheet[: sheet.rfind(b"office:value-type")].split(b"<table:table-row")
        height = sum(
            int(found[1]) if (found := re.match(rb'[^>]*rows-repeated="([0-9]{1,18})"', row)) else 1
            for row in rows
        )
        filled = (row[: max(row.rfind(b"office:value-type"), 0)] for row in rows)
        width = max(
            sum(map(int, re.findall(rb'columns-repeated="([0-9]{1,18})"', row)))
            + row.count(b"<table:table-cell")
            for row in [*filled, rows[-1]]
        )
        if height * width > MOST_CELLS / 2:
            raise GroupDesignError(_FAR)


def _cells(book: Any, name: str) -> list[list[Any]]:
    """A merged cell's value stands in each of its places, unless it is a banner across the table."""
    sheet = _guarded(book.get_sheet_by_name, name)
    rows: list[list[Any]] = _guarded(sheet.to_python, False)
    merged = sheet.merged_cell_ranges or ()
    times = Counter(cell for row in rows for cell in row) if merged else Counter[Any]()
    for (top, left), (bottom, right) in merged:
        filled = [cell for row in rows[top : bottom + 1] for cell in row if cell != ""]
        if (
            len(filled) == 1
            and right > left
            and isinstance(filled[0], str)
            and times[filled[0]] == 1
            and right + 1 >= len(rows[top]) - 1
        ):
            rows[top][:] = [f"# {filled[0]}", *[""] * (len(rows[top]) - 1)]
            continue
        for row in rows[top : bottom + 1]:
            if left < len(row):
                row[left : right + 1] = [rows[top][left]] * len(row[left : right + 1])
    return rows


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 3600:.9g} h"
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def _table(cells: list[list[Any]], labels: list[str]) -> Table:
    exact = {label: literal(label) for label in labels}
    # The header of our own workbook is left alone, even if a treatment is called "subject".
    for i, row in enumerate(cells):
        row[:] = [
            (exact.get(cell, cell) if i else cell) if type(cell) is str else cell_text(cell) for cell in row
        ]
    if cells and len(cells[0]) == 1:  # Text pasted into one column.
        table = text_table("\n".join(" ".join(row[0].splitlines()) for row in cells).encode())
        return Table(table.rows, table.length, "a workbook", "row", table.line)
    return Table(lambda: iter(cells), len(cells), "a workbook", "row")

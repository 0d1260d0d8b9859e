"""A design's marks as JSON keys and as the columns of a table, and back again.

A lead-in needs no column of this kind, since it is one of the periods' own columns.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..common.limits import as_list, whole_number
from ..common.wording import listed
from ..design import Marks
from ..periods import Periods
from ..treatments.factors import Factors, as_cell, factors_from, fitting, from_cell

SESSIONS, FACTORS, BLINDED, KEEP_LABELS = "sessions", "factors", "blinded", "keep_labels"
YES = "yes"
# Another program's column may have such a name, but not such a cell.
_SESSIONS_CELL = r"[1-9][0-9]?(_[1-9][0-9]?)+"
_FACTORS_CELL = r"[^\s=&]+=[^\s=&]+(&[^\s=&]+=[^\s=&]+)+"


def marks_to_json(marks: Marks) -> dict[str, Any]:
    """A key for each mark that is set."""
    others = {
        FACTORS: {name: list(levels) for name, levels in marks.factors},
        KEEP_LABELS: marks.keep_labels,
        BLINDED: marks.coded,
    }
    return marks.periods.keywords | {name: value for name, value in others.items() if value}


def marks_from_json(record: Mapping[str, Any], k: int, labels: Sequence[str], notes: list[str]) -> Marks:
    return Marks(
        periods_from_json(record, k),
        keep_labels=bool(record.get(KEEP_LABELS)),
        coded=bool(record.get(BLINDED)),
        factors=fitting(factors_from(record.get(FACTORS)), labels, notes),
    )


def periods_from_json(record: Mapping[str, Any], k: int) -> Periods:
    lengths = (whole_number(f'each of "{SESSIONS}"', length, 1) for length in as_list(record.get(SESSIONS)))
    return Periods(k, tuple(lengths), record.get("circular") is True)


def marks_to_cells(marks: Marks) -> dict[str, str]:
    """A column for each mark that is set, with the cell that it has in every row."""
    cells = {
        SESSIONS: sessions_cell(marks.periods.sessions),
        FACTORS: as_cell(marks.factors) if marks.factors else "",
        BLINDED: YES if marks.coded else "",
        KEEP_LABELS: YES if marks.keep_labels else "",
    }
    return {name: cell for name, cell in cells.items() if cell}


def marks_from_cells(
    cells: Mapping[str, str], read: Periods, labels: Sequence[str], notes: list[str]
) -> Marks:
    """``read`` has the periods as the rest of the table shows them. Marks that do not fit it are noted."""
    factors, sessions = fitting(factors_in(cells), labels, notes), sessions_in(cells)
    if sessions and sum(sessions) != read.k:
        notes.append(
            f"the file's sessions of {listed(sessions)} periods do not fit what was read, and are not used"
        )
        sessions = ()
    return Marks(
        replace(read, sessions=sessions or read.sessions),
        keep_labels=cells.get(KEEP_LABELS) == YES,
        coded=cells.get(BLINDED) == YES,
        factors=factors,
    )


def sessions_cell(lengths: Sequence[int]) -> str:
    """With commas or signs between the lengths, a spreadsheet would see one number."""
    return "_".join(map(str, lengths))


def sessions_in(cells: Mapping[str, str]) -> tuple[int, ...]:
    cell = cells.get(SESSIONS, "")
    return tuple(map(int, cell.split("_"))) if re.fullmatch(_SESSIONS_CELL, cell) else ()


def factors_in(cells: Mapping[str, str]) -> Factors:
    cell = cells.get(FACTORS, "")
    return from_cell(cell) if re.fullmatch(_FACTORS_CELL, cell) else ()

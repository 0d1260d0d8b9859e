"""Finding the header of a long table, and loading only the columns that may matter."""

from dataclasses import replace

import numpy as np

from ...common.limits import MAX_SUBJECTS
from ..headings import heading_of, is_written_header
from ..sources.size_limits import check_long
from ..sources.tables import SAMPLE, Head, Table, is_comment, load
from .columns import Column
from .drafts import Options
from .frames import Frame
from .long_readings import ROLES
from .structure import rows_of_first

_HEADER_ROWS = 60


def long_header(table: Table, head: Head, options: Options) -> tuple[int, list[str]] | None:
    """Where the rows start, and the headings, if some row names two roles or all the user's columns."""
    rows = [(index, row) for index, row in head if not is_comment(row[0]) or row[0] == "#"]
    # Below the header of a wide table, even "subject" and "period" are only treatments.
    wide = next((i for i, (_, row) in enumerate(rows) if is_written_header(row)), _HEADER_ROWS)
    leading = rows[
        : min(wide + bool(options.columns), _HEADER_ROWS if table.headed is None else table.headed)
    ]

    def score(i: int) -> tuple[float, int]:
        headings = list(map(heading_of, leading[i][1]))
        roles = sum(
            max((0.5 + each.exact / 2 for each in headings if each.of(role) > 0), default=0) for role in ROLES
        )
        return roles + 4 * options.heads(leading[i][1]), -abs(_surplus(leading[i][1], rows[i + 1 :]))

    at = max(range(len(leading)), key=score, default=None)
    if at is None or score(at)[0] < 1.5 or (score(at)[0] < 4 and _surplus(rows[at][1], rows[at + 1 :]) < -1):
        return None
    (index, header), below = rows[at], [row for _, row in rows[at + 1 :]]
    return index + 1, ([""] if bool(below) and has_row_names(header, below) else []) + header


def _surplus(header: list[str], below: Head) -> int:
    """A sentence above the table may mention subjects and periods, but it is not as wide as the rows."""
    widths = sorted(len(row) for _, row in below[:20])
    return len(header) - widths[len(widths) // 2] if widths else 0


def has_row_names(header: list[str], below: list[list[str]]) -> bool:
    """R and pandas print row names, and give them no heading."""
    longer = sum(len(row) == len(header) + 1 for row in below)
    return 2 * longer > len(below) and len({row[0] for row in below}) == len(below)


def long_frame(
    table: Table,
    start: int,
    header: list[str] | None,
    places: list[int] | None = None,
    subject: int | None = None,
    coded: bool = False,
) -> Frame:
    """The rows from ``start``: every column, or those at ``places``. ``coded`` cells may all differ."""
    if subject is not None:
        check_long(table, subject)
    if places is None:
        body, names = load(table, start, None if header is None else range(len(header))), header
    else:
        body = load(table, start, places, None if coded else max(len(places) - 2, 1) * MAX_SUBJECTS + 10_000)
        names = header and [header[j] for j in places]
    frame = Frame(body, names, lambda *rows: table.where(*body.index[list(rows)]), True)
    return replace(frame, places=places or (), whole_header=header)


def some_subjects(subject: Column) -> Frame:
    """All the rows of the first few subjects."""
    rows = rows_of_first(subject, SAMPLE // 4)
    rows = rows[np.argsort(subject.codes[rows], kind="stable")] if subject.codes.all() else rows
    return replace(subject.frame, body=subject.frame.body.take(rows))

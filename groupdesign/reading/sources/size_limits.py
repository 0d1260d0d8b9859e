"""Refusing a file with too many subjects before its cells are read, which takes several times as long."""

import re
from itertools import islice

from ...common.errors import GroupDesignError
from ...common.limits import MAX_SUBJECTS
from ..headings import has_role
from ..numbering import family
from .tables import TOO_MANY, Table


def check_wide(table: Table) -> None:
    """Each row is a subject, except for a header and any titles."""
    if table.length <= MAX_SUBJECTS + 1:
        return
    head = [row for _, row in table.head()]
    width = max(map(len, head), default=0)
    most = MAX_SUBJECTS + sum(len(row) < width for row in head)
    most += any(len(row) == width and (any(map(has_role, row)) or family(row)) for row in head[:5])
    if table.unquoted:
        text = table.unquoted[0]
        idle = len(list(islice(re.finditer(rb"\n(?:[ \t,;|]*+(?![^\n])|#\W)", text), MAX_SUBJECTS)))
        crowded = idle < MAX_SUBJECTS and table.length - idle > most
    else:
        crowded = next(islice(filter(any, table.rows()), most, None), None) is not None
    if crowded:
        raise GroupDesignError(TOO_MANY)


def check_long(table: Table, column: int) -> None:
    """Count the different cells in the subjects' column, stepping over each run of one subject's rows."""
    if table.length <= MAX_SUBJECTS + 1 or not table.unquoted or not table.unquoted[1]:
        return
    text, mark = table.unquoted
    cell = b"[^%b\n]*+" % mark
    before, after = b"(?:%b[%b]){%d}" % (cell, mark, column), b"(?:[%b].*+)?(?![^\n])" % mark
    runs = re.finditer(rb"\n%b(%b)%b(?:\n%b\1%b)*+" % (before, cell, after, before, after), text)
    names: set[bytes] = set()
    while chunk := [run[1] for run in islice(runs, 10_000)]:
        names.update(chunk)
        if len(names) - (b"" in names) > MAX_SUBJECTS:
            raise GroupDesignError(TOO_MANY)

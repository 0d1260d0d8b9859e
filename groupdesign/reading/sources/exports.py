"""Exported catalogues, which must never be read as one design unless they hold just one."""

import re
from dataclasses import replace

from ...common.errors import GroupDesignError
from ...writing.sheets import ENTRY_COLUMNS
from .tables import Head, Table

_ID = re.compile(r"t[0-9]+-k[0-9]+-n[0-9]+")


def several_designs() -> GroupDesignError:
    return GroupDesignError(
        "the file is a catalogue of several designs; `catalogue show ID -o FILE` writes one"
    )


def without_summary(table: Table, head: Head) -> Table:
    """The table itself, unless it opens with a catalogue's list of entries."""
    if not head or tuple(head[0][1][: len(ENTRY_COLUMNS)]) != ENTRY_COLUMNS:
        return table
    start, header = head[0]
    first: dict[str, int] = {}
    for i, row in enumerate(table.rows()):
        if len(row) >= len(header) and _ID.match(name := row[0].strip()):
            first.setdefault(name, i)
            if len(first) > 1:
                raise several_designs()
    if "subject" in header:  # Each row carries both the entry's facts and a part of its design.
        return table
    summary = {start, *first.values()}
    return replace(
        table, rows=lambda: ([] if i in summary else row for i, row in enumerate(table.rows())), unquoted=None
    )

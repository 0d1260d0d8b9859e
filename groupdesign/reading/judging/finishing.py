"""From the winning reading to a design, with what each column was taken for and any marks for
``randomise``.
"""

import re
from collections.abc import Mapping

import numpy as np

from ...design import Roster, from_array
from ...wording import listed
from ...writing.cells import is_missing, text_of
from ...writing.sheets import ENROLLED, KEEP_LABELS, LABEL_ORDER, PLACES
from ..headings import is_own_header, words_of
from ..layouts.columns import Column, Columns
from ..layouts.drafts import Options
from ..result import ReadDesign, TableView
from ..sequence_words import spelled_with
from .verdict import Attempt


def mark_of(column: Column) -> str | None:
    name = "_".join(words_of(column.name))
    return name if name in (KEEP_LABELS, ENROLLED, LABEL_ORDER, *PLACES) else None


def design_from(attempt: Attempt, kind: str, options: Options) -> ReadDesign:
    assert attempt.settled and attempt.draft
    settled, draft, frame = attempt.settled, attempt.draft, attempt.columns[0].frame
    options.notes.extend(attempt.notes)
    marks = {mark_of(column): column for column in attempt.columns if mark_of(column)}

    def marked(name: str) -> tuple[int, ...]:
        if name not in marks or draft.rows is None:
            return ()
        said = frame.body.test(marks[name].codes[draft.rows], _says_yes)
        return tuple(np.flatnonzero(said[settled.kept]).tolist())

    places = tuple(
        (name, [_value(cell) for cell in frame.body.texts(marks[name].codes[draft.rows][settled.kept])])
        for name in PLACES
        if name in marks and draft.rows is not None and marks[name] not in attempt.reading.cells
        # Elsewhere a block may be anything, such as a part of a session.
        if name == "stratum" or is_own_header(frame.all_names)
    )
    labels, t = settled.labels, len(settled.labels)
    order = (
        spelled_with(marks[LABEL_ORDER].cells[0], labels)
        if LABEL_ORDER in marks and marks[LABEL_ORDER].cells
        else None
    )
    levels = options.levels.get(attempt.reading.cells[0].name, ())
    order = order or [labels.index(level) for level in levels if level in labels]
    order = order if order and sorted(order) == list(range(t)) else list(range(t))
    # Past the treatments come those that only partial subjects had, and last the gap.
    numbers = np.array([*np.argsort(order), *range(t, len(draft.labels)), -1], dtype=np.int8)
    used = {each.name for each in (*attempt.reading.used, *marks.values()) if mark_of(each) not in PLACES}
    used |= {each.name for each in attempt.reading.used} | {marks[name].name for name, _ in places}
    unused = [
        repr(name) for name in frame.all_names if name and name not in used and repr(name) not in draft.layout
    ]
    design = from_array(
        numbers[settled.array],
        [labels[u] for u in order],
        Roster(settled.names, places, marked(ENROLLED)),
        bool(marked(KEEP_LABELS) or marked(ENROLLED)),
    )
    rest = f"; not used: {listed(unused, most=5)}" if unused and not frame.turned else ""
    roles = {"subject": attempt.reading.subject} | attempt.reading.named_columns()
    view = view_of(attempt.columns, {each.number: role for role, some in roles.items() for each in some})
    observed = None if settled.observed is None else numbers[settled.observed]
    return ReadDesign(design, read_as=f"{kind}: {draft.layout}{rest}", observed=observed, table=view)


def _says_yes(cell: str) -> bool:
    return not is_missing(cell) and cell.lower() not in ("no", "n", "false", "0")


def _value(cell: str) -> str | int:
    return int(cell) if re.fullmatch("0|[1-9][0-9]{0,8}", cell) else text_of(cell)


def view_of(columns: Columns, parts: Mapping[int, str] | None = None) -> TableView:
    frame, shown = columns[0].frame, columns[:100]
    rows = [frame.body.texts(row) for row in frame.body.codes[:8, [each.j for each in shown]]]
    header = tuple(each.name for each in shown if frame.header)
    return TableView(tuple(each.number for each in shown), header, tuple(map(tuple, rows)), parts or {})

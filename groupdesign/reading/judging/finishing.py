"""From the winning reading to a design, with what each column was taken for and any marks for
``randomise``.
"""

import re
from collections.abc import Mapping

import numpy as np

from ...common.wording import listed
from ...design import Design, Roster, from_array, with_provenance
from ...periods import Periods
from ...treatments.factors import labels_of
from ...writing.cells import is_missing, text_of
from ...writing.marks import (
    BLINDED,
    KEEP_LABELS,
    YES,
    factors_in,
    marks_from_cells,
    sessions_in,
)
from ...writing.sheets import ENROLLED, LABEL_ORDER, MARKS, PLACES, SETTINGS
from ..headings import is_free_heading, is_own_header, words_of
from ..layouts.columns import Column, Columns, named, names_for
from ..layouts.drafts import Options
from ..result import FromFile, TableView
from ..sequence_words import spelled_with
from .verdict import Attempt


def mark_of(column: Column) -> str | None:
    name = "_".join(words_of(column.name))
    return name if name in MARKS else None


def subject_columns_in(columns: Columns) -> list[Column]:
    """Strata and blocks. In a table of our own, they stand between the treatments and the marks."""
    names = columns[0].frame.all_names
    if not is_own_header(names):
        return [each for each in columns if each.name.lower() == "stratum"]
    end = next((j for j, name in enumerate(names) if name in (*MARKS, *SETTINGS.values(), "block")), 0)
    return [
        each for each in columns if each.name in PLACES or (each.number <= end and is_free_heading(each.name))
    ]


def design_from(attempt: Attempt, kind: str, options: Options) -> Design:
    assert attempt.settled and attempt.draft
    settled, draft, frame = attempt.settled, attempt.draft, attempt.columns[0].frame
    options.notes.extend(attempt.notes)
    marks = {mark_of(column): column for column in attempt.columns if mark_of(column)}

    def marked(name: str) -> tuple[int, ...]:
        if name not in marks or draft.rows is None:
            return ()
        said = frame.body.test(marks[name].codes[draft.rows], _says_yes)
        return tuple(np.flatnonzero(said[settled.kept]).tolist())

    cells = {name: "".join(column.cells[:1]) for name, column in marks.items() if name}
    cells[KEEP_LABELS] = YES if marked(KEEP_LABELS) or marked(ENROLLED) else ""
    cells[BLINDED] = YES if marked(BLINDED) and not options.key else ""
    periods = Periods(settled.array.shape[1], settled.sessions, draft.circular)
    own = marks_from_cells(cells, periods, settled.labels, options.notes)
    # A long table of ours has a column for the session, and one for each factor.
    about = [lead + name for name, _ in factors_in(cells) for lead in ("", "factor_")]
    about += ["session"] if sessions_in(cells) else []
    ours = [
        name for name in frame.all_names if attempt.reading.period and words_of(name) in map(words_of, about)
    ]
    beside = subject_columns_in(attempt.columns) if draft.rows is not None else []
    beside = [each for each in beside if each.name not in ours]
    places = tuple(
        (
            each.name.lower() if each.name.lower() in PLACES else each.name,
            [_value(cell) for cell in frame.body.texts(each.codes[draft.rows][settled.kept])],
        )
        for each in beside
        if each not in attempt.reading.cells
    )
    labels, t = settled.labels, len(settled.labels)
    written = marks[LABEL_ORDER].cells if LABEL_ORDER in marks else []
    order = spelled_with(written[0], labels) if written else None
    levels = labels_of(own.factors) if own.factors else options.levels.get(attempt.reading.cells[0].name, ())
    order = order or [labels.index(level) for level in levels if level in labels]
    order = order if order and sorted(order) == list(range(t)) else list(range(t))
    # Past the treatments come those that only partial subjects had, and last the gap.
    numbers = np.array([*np.argsort(order), *range(t, len(draft.labels)), -1], dtype=np.int8)
    used = {each.name for each in (*attempt.reading.used, *marks.values(), *beside)}
    used |= set(ours)
    unused = [
        repr(name) for name in frame.all_names if name and name not in used and repr(name) not in draft.layout
    ]
    roster = Roster(settled.names, places, marked(ENROLLED))
    design = from_array(numbers[settled.array], [labels[u] for u in order], roster, own)

    rest = f"; not used: {listed(unused, most=5)}" if unused and not frame.turned else ""
    roles = {
        "subject": attempt.reading.subject,
        "session": named("session", attempt.columns, options) or (),
    } | attempt.reading.named_columns()
    view = view_of(attempt.columns, {each.number: role for role, some in roles.items() for each in some})
    observed = None if settled.observed is None else numbers[settled.observed]
    return with_provenance(
        design, FromFile(read_as=f"{kind}: {draft.layout}{rest}", observed=observed, table=view)
    )


def _says_yes(cell: str) -> bool:
    return not is_missing(cell) and cell.lower() not in ("no", "n", "false", "0")


def _value(cell: str) -> str | int:
    return int(cell) if re.fullmatch("0|[1-9][0-9]{0,8}", cell) else text_of(cell)


def view_of(columns: Columns, parts: Mapping[int, str] | None = None) -> TableView:
    frame, shown = columns[0].frame, columns[:100]
    rows = [frame.body.texts(row) for row in frame.body.codes[:8, [each.j for each in shown]]]
    header = tuple(each.name for each in shown if frame.header)
    numbers, names = tuple(each.number for each in shown), tuple(names_for([each]) for each in shown)
    return TableView(numbers, header, tuple(map(tuple, rows)), parts or {}, names, frame.turned)

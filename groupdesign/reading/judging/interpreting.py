"""From a table to a design: describe its columns, propose readings, and weigh them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from ...common.errors import GroupDesignError
from ...common.wording import listed
from ...design import Design
from ...writing.cells import clean, folded, text_of
from ...writing.sheets import UNIQUE_CODES
from ..headings import LIKELY, POSSIBLE, is_a, is_own_header
from ..layouts.columns import Columns, Reading, describe, named, well_headed
from ..layouts.drafts import NotADesignError, Options
from ..layouts.frames import Frame, find_frame
from ..layouts.long_frames import has_row_names, long_frame, long_header, some_subjects
from ..layouts.long_readings import ROLES, long_readings
from ..layouts.wide_drafts import one_word_a_row
from ..layouts.wide_readings import wide_readings
from ..result import file_of
from ..sources.exports import without_summary
from ..sources.keys import NEEDS_KEY
from ..sources.size_limits import check_wide
from ..sources.tables import SAMPLE, Head, Table, load
from .finishing import design_from, mark_of, subject_columns_in
from .questions import question, refusal
from .verdict import Attempt, UnsureError, tried, winner

_TELLING = (*ROLES, "sequence", "dose", "group", "session")
_MOST_COLUMNS = 16
_AND_SO_ON = re.compile(
    r"(?i)\W*(etc|usw|likewise|ditto|.*\bso (on|forth)\b.*|.* onwards?"
    r"|(\w+ ){0,2}repeats? (for|from|the|as) .*)\W*"
)


def design_in(table: Table, options: Options, kind: str) -> Design:
    def read(given: Options) -> Design:
        return design_from(_best_reading(table, given), kind, given)

    options = replace(options, levels=table.levels, listed_levels=table.listed_levels)
    try:
        design = read(options)
    except UnsureError as unsure:
        raise question(unsure, options, read) from None
    except NotADesignError as error:
        raise refusal(error, table.head()) from None
    if table.caution and file_of(design).observed is not None:
        options.notes.append(table.caution)
    return design


def _best_reading(table: Table, options: Options) -> Attempt:
    """A short table is weighed whole. A longer one is weighed on its top, and then read once."""
    head = table.head()
    for narrow in (without_summary, lambda table, head: _where(table, head, options.where)):
        if (rest := narrow(table, head)) is not table:
            table, head = rest, rest.head()
    options = replace(options, own=any(is_own_header(row) for _, row in head[:5]))
    if not options.key and any(UNIQUE_CODES in (x.replace(" ", "_") for x in row) for _, row in head[:5]):
        raise GroupDesignError(NEEDS_KEY)
    header = long_header(table, head, options)
    if head and not options.own:
        _check_whole(head, options)
    if len(head) < SAMPLE:
        return winner(_attempts(table, header, options), options.notes)
    top = replace(table, rows=lambda: islice(table.rows(), head[-1][0] + 1), length=head[-1][0] + 1)
    attempts = _attempts(top, header, options)
    long = [attempt for attempt in attempts if attempt.reading.shape == "long"]
    wide = max((each.merit for each in attempts if each.reading.shape != "long" and each.settled), default=0)
    # The top of a long table that is sorted by period shows no trial, so its headings may have to decide.
    doubted = 10 * (wide >= LIKELY)
    likely = [each for each in long if each.merit > wide + doubted * each.void and each.reading.cells]
    if likely or (header and long and wide <= POSSIBLE):
        columns = long[0].columns
        start = header[0] if header else int(columns[0].frame.body.index[0])
        long = _whole_long(table, start, columns, options)
        if not wide or any(each.reading.cells and not each.void and each.merit > wide for each in long):
            return winner(long, options.notes)
    check_wide(table)
    frame = _wide_frame(table, options)
    attempts = _wide_attempts(frame, options, True)
    if not any(each.settled and each.reading.subject[:1] and _names_rows(each) for each in attempts):
        # The top of a long table may be all one subject, or all one period.
        whole = describe(frame)
        long = [tried(each, whole, options) for each in long_readings(whole, options) if each.by_values] + [
            each for each in long if each.error and not each.reading.by_values
        ]
        return winner(attempts + long, options.notes)
    return winner(attempts + [each for each in long if each.error], options.notes)


def _check_whole(head: Head, options: Options) -> None:
    """Refuse a table that leaves the rest to its reader, or has more of its rows beside it."""
    *above, last = (row for _, row in head)
    for cell in sorted(set(last).difference(*above)) if len(head) < SAMPLE else ():
        if _AND_SO_ON.fullmatch(cell) or (cell == last[0] and re.fullmatch(r"\.{2,}|…|⋮", cell)):
            raise NotADesignError(f"the last row says {cell!r}, so the table does not list every subject")
    for row in above[:5] if not options.columns else ():
        names = [cell for cell in row if is_a("subject", cell, LIKELY) and cell not in last]
        if len(set(names)) < len(names) <= len(row) / 2 and sum(names[-1] in each for each in above) == 1:
            raise NotADesignError(f"{names[-1]!r} heads several columns, as if tables stood side by side")


def _names_rows(attempt: Attempt) -> bool:
    return attempt.reading.subject[0].heading.of("subject") > POSSIBLE


def _attempts(table: Table, header: tuple[int, list[str]] | None, options: Options) -> list[Attempt]:
    attempts, failure = list[Attempt](), None
    try:
        attempts += _wide_attempts(_wide_frame(table, options), options)
    except GroupDesignError as error:
        failure = error
    try:
        frame = long_frame(table, *header) if header else _unturned(table, options)
        columns = describe(frame)
        attempts += [tried(reading, columns, options) for reading in long_readings(columns, options)]
    except GroupDesignError:
        if not attempts:
            raise
    if failure and not any(each.reading.shape == "long" and each.reading.merit > 0 for each in attempts):
        raise failure
    return attempts


def _unturned(table: Table, options: Options) -> Frame:
    """The table as it stands. Columns given by number need no header, but there may be one to pass over."""
    frame = find_frame(load(table), table, replace(options, rows="subjects"))
    periods = named("period", describe(frame), options) or ()
    if frame.header is None and len(periods) == 1 and periods[0].cells:
        first = periods[0].cells[0]
        if periods[0].cells.count(first) == 1 and not first.isdecimal() and len(frame.body) > 1:
            return long_frame(table, int(frame.body.index[1]), None)
    return frame


def _wide_frame(table: Table, options: Options) -> Frame:
    frame = find_frame(load(table), table, options)
    return frame if options.rows == "periods" else one_word_a_row(frame) or frame


def _wide_attempts(frame: Frame, options: Options, large: bool = False) -> list[Attempt]:
    """Of a large table, only the readings that its top leaves in the running are tried on all of it."""
    columns = describe(frame)
    readings = wide_readings(columns, options)
    if large and len(readings) > 1:
        top = describe(replace(frame, body=frame.body.take(slice(SAMPLE))))
        return _finalists([tried(_on(top, each), top, options) for each in readings], columns, options)
    return [tried(reading, columns, options) for reading in readings]


def _whole_long(table: Table, start: int, top: Columns, options: Options) -> list[Attempt]:
    """Load the columns that may matter, and weigh the readings on a few subjects."""
    found = {
        role: named(role, top, options) or well_headed(role, top) for role in (*ROLES, "sequence", "session")
    }
    telling = [
        each for each in top if any(each.heading.of(role) > 0 for role in _TELLING) and not each.measurements
    ]
    marks = [each for each in top if mark_of(each)] + subject_columns_in(top)
    complete = all(found[role] for role in ROLES)
    others = [each for each in top if not complete and (each.whole_numbers or not each.measurements)]
    subject = found["subject"][-1:] if "subject" in options.columns else found["subject"][:1]
    wanted = (*subject, *(each for some in found.values() for each in some), *marks, *telling, *others)
    places = list(dict.fromkeys(each.j for each in wanted))[:_MOST_COLUMNS]
    header, counted = top[0].frame.header, subject[0].j if subject else None
    frame = long_frame(table, start, header, sorted(places), counted, bool(options.key))
    whole = describe(frame)
    some = describe(some_subjects(whole[sorted(places).index(subject[0].j)])) if subject else whole
    readings = long_readings(some, options)
    if len(readings) == 1 or some is whole:
        return [tried(_on(whole, each), whole, options) for each in readings]
    return _finalists([tried(each, some, options) for each in readings], whole, options)


def _finalists(attempts: list[Attempt], whole: Columns, options: Options) -> list[Attempt]:
    live = [attempt for attempt in attempts if not attempt.void] or attempts
    most = max((attempt.merit for attempt in live), default=0)
    close = [attempt for attempt in live if attempt.merit > most - 2 or attempt.reading.mention][:4]
    return [tried(_on(whole, attempt.reading), whole, options) for attempt in close] + [
        attempt for attempt in attempts if not any(attempt is each for each in live)
    ]


def _on(columns: Columns, reading: Reading) -> Reading:
    """The same reading, of another frame of the table."""
    known = {each.number: each for each in columns}

    def moved(some: Columns) -> Columns:
        return tuple(known[each.number] for each in some if each.number in known)

    return reading._replace(
        cells=moved(reading.cells),
        subject=moved(reading.subject),
        period=moved(reading.period),
        planned=moved(reading.planned),
        dose=moved(reading.dose),
        sequence=reading.sequence and known.get(reading.sequence.number),
        copies=reading.copies and known.get(reading.copies.number),
    )


def _where(table: Table, head: Head, conditions: Sequence[str]) -> Table:
    """The table with the rows that fail ``--where`` made empty. Any of one column's values will do."""
    if not conditions:
        return table
    wanted: dict[int, set[str]] = {}
    for condition in conditions:
        name, _, value = map(clean, condition.partition("="))
        if not name or "=" not in condition:
            raise GroupDesignError(
                f"--where must be a column and a value, such as Session=1; got {condition!r}"
            )
        found = [(at, row) for at, row in head[:60] if folded(name) in map(folded, row)]
        if not found:
            names = max((row for _, row in head[:5]), key=len, default=[])
            raise GroupDesignError(
                f"--where {name!r} is not among the columns: {listed(filter(None, names), most=20)}"
            )
        start, header = found[0]
        below = [row for at, row in head if at > start]
        shift = has_row_names(header, below)
        wanted.setdefault(list(map(folded, header)).index(folded(name)) + shift, set()).add(
            folded(text_of(value))
        )

    def rows() -> Iterator[Sequence[str]]:
        for i, row in enumerate(table.rows()):
            passes = i <= start or all(
                j < len(row) and folded(text_of(clean(row[j]))) in values for j, values in wanted.items()
            )
            yield row if passes else []

    with suppress(StopIteration):
        next(filter(any, islice(rows(), start + 1, None)))
        return replace(table, rows=rows, unquoted=None)
    seen = dict.fromkeys(row[j] for row in below for j in wanted if j < len(row))
    raise GroupDesignError(f"no row has {listed(conditions)}; the values begin with {listed(seen)}")

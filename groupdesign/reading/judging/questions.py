"""A refusal that one flag answers: the top of the table, and each reading that works."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, permutations, product
from typing import Any, NamedTuple

import numpy as np

from ...common.errors import GroupDesignError, message_of
from ...common.spelling import flag, in_python
from ...common.wording import columns, counted
from ...design import Design, array_of
from ...writing.cells import text_of
from ..headings import SURE, is_a
from ..layouts.columns import Columns, headed, named, names_for, quoted
from ..layouts.drafts import NotADesignError, Options
from ..layouts.long_readings import ROLES
from ..layouts.side_columns import SessionsError
from ..layouts.structure import count_distinct
from ..result import TableView
from ..sources.tables import Head
from .finishing import view_of
from .verdict import Attempt, RefusedError, UnsureError

_MOST_READINGS, _MOST_TRIED = 6, 20
_MOST_PARTS = 3  # The values of a column that may part practice rows from the rest.
_COLUMNS, _ROWS, _WIDTH = 12, 4, 14  # Of the part of the table that a message shows.
_FLAGS = (
    "To choose the columns yourself, give their headings or numbers to --subject-column, --period-column and "
    "--treatment-column, or to --sequence-column."
)
LAYOUTS = """A design can always be read from a table with a row for each subject:
  subject,period_1,period_2
  1,A,B
  2,B,A
or from one with a row for each subject and period:
  subject,period,treatment
  1,1,A
  1,2,B"""


@dataclass(frozen=True)
class PossibleReading:
    """One way to read a table: pass its ``keywords`` to ``read_design``, beside any that were given."""

    keywords: Mapping[str, str]
    treatments: int
    periods: int
    subjects: int
    first_subject: tuple[str, ...]

    @property
    def flags(self) -> str:
        return " ".join(f"{flag(name)} {quoted(value)}" for name, value in self.keywords.items())

    def __str__(self) -> str:
        size = f"{counted(self.subjects, 'subject')}, {self.periods} periods, {self.treatments} treatments"
        return f"{size}; the first gets {', '.join(self.first_subject[:12])}"


class UnclearTableError(GroupDesignError):
    """The reader will not guess. ``readings`` are the ways that work, the likeliest first."""

    def __init__(
        self, cause: str, table: TableView | None = None, readings: Sequence[PossibleReading] = ()
    ) -> None:
        super().__init__(cause)
        self.table, self.readings = table, tuple(readings)

    @property
    def _message(self) -> str:
        return self._worded(str, lambda reading: reading.flags)

    def __str__(self) -> str:
        return self._worded(in_python, lambda each: ", ".join(f'{k}="{v}"' for k, v in each.keywords.items()))

    def _worded(self, spell: Callable[[str], str], chosen_by: Callable[[PossibleReading], str]) -> str:
        lines = [spell(self.args[0])]
        if (table := self.table) and table.header and not self.readings:
            for number, name, cells in zip(
                table.numbers, table.header, zip(*table.rows, strict=True), strict=False
            ):
                values = list(dict.fromkeys(cell[:_WIDTH] for cell in cells if cell))[:_ROWS]
                lines += [""] * (len(lines) == 1) + [f"[{number}] {name}: {', '.join(values) or 'empty'}"]
        elif table:
            numbers = [f"[{number}]" for number in table.numbers]
            rows = [numbers, *filter(None, [table.header]), *table.rows[:_ROWS]]
            lines += ["", *columns(([cell[:_WIDTH] for cell in row[:_COLUMNS]] for row in rows), "<")]
        for reading in self.readings:
            lines += ["", f"{reading}:", f"  {chosen_by(reading)}"]
        return "\n".join([*lines, "", spell(_FLAGS), "", LAYOUTS])


def question(unsure: UnsureError, options: Options, read: Callable[[Options], Design]) -> UnclearTableError:
    """Each reading is offered only once it has been read again from its own keywords."""
    widest = max(unsure.attempts, key=lambda each: (not each.columns[0].frame.turned, len(each.columns)))

    def working() -> Iterator[PossibleReading]:
        seen: list[Design] = []
        offers = chain(_nested(unsure.attempts), _tried(unsure.attempts), _completed(widest.columns, options))
        for offer in islice(offers, _MOST_TRIED):
            names = {
                role: names_for(each) for role, each in offer.columns.items() if role not in options.columns
            }
            rows = "periods" if offer.turned else options.rows
            told = {**options.columns, **{role: [name] for role, name in names.items()}}
            where = [*options.where, *filter(None, [offer.where])]
            try:
                design = read(replace(options, rows=rows, columns=told, where=where, notes=[]))
            except GroupDesignError:
                continue
            keywords = {f"{role}_column": name for role, name in names.items()}
            keywords |= {"rows": rows} if rows and not options.rows else {}
            keywords |= {"where": offer.where} if offer.where else {}
            if keywords and design not in seen:
                seen.append(design)
                first = tuple(design.labels[u] for u in array_of(design)[0])
                yield PossibleReading(keywords, design.treatments, design.periods, design.subjects, first)

    readings = list(islice(working(), _MOST_READINGS))
    return UnclearTableError(unsure.args[0], view_of(widest.columns), readings)


class _Offer(NamedTuple):
    """The columns to name for each role, and any ``--where``."""

    columns: Mapping[str, Columns]
    turned: bool = False
    where: str = ""


def _tried(attempts: Sequence[Attempt]) -> Iterator[_Offer]:
    """The readings that gave a design, and then those that the user may yet confirm."""
    refused = [each for each in attempts if isinstance(each.error, RefusedError | SessionsError)]
    for attempt in (*(each for each in attempts if each.settled), *refused):
        sessions = {"session": (attempt.error.session,)} if isinstance(attempt.error, SessionsError) else None
        yield _Offer(sessions or attempt.reading.named_columns(), attempt.columns[0].frame.turned)


def _nested(attempts: Sequence[Attempt]) -> Iterator[_Offer]:
    """Two factors together, where each has a numbered order and one changes inside the other."""
    long = [each.reading for each in attempts if each.settled and each.reading.shape == "long"]
    for outer, inner in permutations([each for each in long if each.period[0].whole_numbers], 2):
        changes = [np.count_nonzero(np.diff(each.period[0].codes)) for each in (outer, inner)]
        apart = {*outer.period, *outer.cells}.isdisjoint({*inner.period, *inner.cells})
        if outer.subject == inner.subject and apart and changes[0] < changes[1]:
            both = {"period": outer.period + inner.period, "treatment": outer.cells + inner.cells}
            yield _Offer({"subject": outer.subject, **both})


def _completed(columns: Columns, options: Options) -> Iterator[_Offer]:
    """A long table with any column in the one role that has none, and without any rows that spoil it."""
    known = [list(named(role, columns, options) or headed(role, columns))[:1] for role in ROLES]
    known[1] = known[1] or headed("block", columns)[:1]
    spare = [
        each for each in columns[:40] if [each] not in known and not (each.constant or each.measurements)
    ]
    spare = [each for each in spare if known[1] or not is_a("group", each.name, SURE)]
    spare = [each for each in spare if known[0] or not each.heading.of("sequence")]
    for parts in product(*(each or spare for each in known)) if known.count([]) < 2 else ():
        guessed = {role: (each,) for role, each, own in zip(ROLES, parts, known, strict=True) if not own}
        if not (clashes := _clashes(parts, slice(None))):
            yield _Offer(guessed)
        # One clash is a slip, and a column of 1, 2, 3 counts something.
        parting = [
            each
            for each in spare
            if each not in parts and (each.labels == {"0", "1"} or not each.whole_numbers)
        ]
        for each in (each for each in parting if clashes > 1 and len(each.labels) <= _MOST_PARTS):
            for code in np.unique(each.codes):
                if (each.codes == code).mean() >= 0.5 and not _clashes(parts, each.codes == code):
                    yield _Offer(guessed, where=f"{each.name}={text_of(each.frame.body.values[code])}")


def _clashes(parts: Columns, rows: Any) -> int:
    """How many treatments there are beyond one for each subject and period."""
    who, when, what = (each.codes[rows] for each in parts)
    return count_distinct(who, when, what) - count_distinct(who, when)


def refusal(error: NotADesignError, head: Head) -> UnclearTableError:
    """There is no reading to offer, so the top of the file is shown as it stands."""
    rows = tuple(tuple(row[:100]) for _, row in head[:8])
    numbers = tuple(range(1, max(map(len, rows), default=0) + 1))
    full = tuple(row + ("",) * (len(numbers) - len(row)) for row in rows)
    view = TableView(numbers, (), full, {}, tuple(map(str, numbers)), False)
    return UnclearTableError(message_of(error), view if rows else None)

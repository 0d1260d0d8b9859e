"""A refusal that one flag answers: the top of the table, and each reading that works."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from ...common.errors import GroupDesignError, message_of
from ...common.spelling import flag, in_python
from ...common.wording import columns, counted
from ...design import Design, array_of
from ..layouts.columns import names_for, quoted
from ..layouts.drafts import NotADesignError, Options
from ..layouts.side_columns import SessionsError
from ..result import TableView
from ..sources.tables import Head
from .finishing import view_of
from .verdict import RefusedError, UnsureError

_MOST_READINGS, _MOST_TRIED = 6, 14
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
        if table := self.table:
            numbers = [f"[{number}]" for number in table.numbers]
            rows = [numbers, *filter(None, [table.header]), *table.rows[:_ROWS]]
            lines += ["", *columns(([cell[:_WIDTH] for cell in row[:_COLUMNS]] for row in rows), "<")]
        for reading in self.readings:
            lines += ["", f"{reading}:", f"  {chosen_by(reading)}"]
        return "\n".join([*lines, "", spell(_FLAGS), "", LAYOUTS])


def question(unsure: UnsureError, options: Options, read: Callable[[Options], Design]) -> UnclearTableError:
    """Each reading is offered only once it has been read again from its own keywords."""

    def working() -> Iterator[PossibleReading]:
        seen: list[Design] = []
        refused = [each for each in unsure.attempts if isinstance(each.error, RefusedError | SessionsError)]
        for attempt in [*(each for each in unsure.attempts if each.settled), *refused][:_MOST_TRIED]:
            error = attempt.error
            sessions = {"session": (error.session,)} if isinstance(error, SessionsError) else None
            named = sessions or attempt.reading.named_columns()
            names = {role: names_for(each) for role, each in named.items() if role not in options.columns}
            rows = "periods" if attempt.columns[0].frame.turned else options.rows
            told = {**options.columns, **{role: [name] for role, name in names.items()}}
            try:
                design = read(replace(options, rows=rows, columns=told, notes=[]))
            except GroupDesignError:
                continue
            keywords = {f"{role}_column": name for role, name in names.items()}
            keywords |= {"rows": rows} if rows and not options.rows else {}
            if keywords and design not in seen:
                seen.append(design)
                first = tuple(design.labels[u] for u in array_of(design)[0])
                yield PossibleReading(keywords, design.treatments, design.periods, design.subjects, first)

    widest = max(unsure.attempts, key=lambda each: (not each.columns[0].frame.turned, len(each.columns)))
    readings = list(islice(working(), _MOST_READINGS))
    return UnclearTableError(unsure.args[0], view_of(widest.columns), readings)


def refusal(error: NotADesignError, head: Head) -> UnclearTableError:
    """There is no reading to offer, so the top of the file is shown as it stands."""
    rows = tuple(tuple(row[:100]) for _, row in head[:8])
    numbers = tuple(range(1, max(map(len, rows), default=0) + 1))
    full = tuple(row + ("",) * (len(numbers) - len(row)) for row in rows)
    view = TableView(numbers, (), full, {}, tuple(map(str, numbers)), False)
    return UnclearTableError(message_of(error), view if rows else None)

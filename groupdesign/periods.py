"""The structure of a trial's periods: how many there are, and which carries over into which."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from .common.errors import GroupDesignError
from .common.wording import listed

LEAD_IN = "lead_in"


class Column(NamedTuple):
    """A period in which a treatment is given, as a table shows it. A lead-in has the number 0."""

    number: int
    source: int  # The period, counted from 0, whose treatment it has.
    session: int
    opens: bool  # Whether it is the first of its session, so that nothing carries over into it.
    after_break: bool  # Whether a grid sets it apart from the column before.

    @property
    def heading(self) -> str:
        """Its name in a file."""
        return f"period_{self.number}" if self.number else LEAD_IN

    @property
    def brief(self) -> str:
        """Its name over a grid."""
        return str(self.number or "lead-in")


@dataclass(frozen=True)
class Periods:
    """k periods: in one line, in several ``sessions`` of these lengths, or ``circular``.

    Nothing carries over between sessions. In a circular design each subject has a lead-in period, on the
    treatment of its last, so that the last period carries over into the first.

    >>> Periods(4, sessions=(2, 2)).predecessors, Periods(4, circular=True).predecessors
    ((-1, 0, -1, 2), (3, 0, 1, 2))
    """

    k: int
    sessions: tuple[int, ...] = ()
    circular: bool = False

    def __post_init__(self) -> None:
        if self.sessions and sum(self.sessions) != self.k:
            raise GroupDesignError(
                f"--sessions must sum to the number of periods, {self.k}; got "
                f"{listed(self.sessions, most=64)}, which sum to {sum(self.sessions)}"
            )
        if len(self.sessions) == 1:  # One session is the same as none.
            object.__setattr__(self, "sessions", ())

    @property
    def is_line(self) -> bool:
        """Whether each period but the first simply follows the one before."""
        return self == Periods(self.k)

    @property
    def lengths(self) -> tuple[int, ...]:
        """The periods in each session. Most trials have just one."""
        return self.sessions or (self.k,)

    @cached_property
    def positions(self) -> tuple[int, ...]:
        """How many periods of its own session come before each period."""
        return tuple(position for length in self.lengths for position in range(length))

    @cached_property
    def predecessors(self) -> tuple[int, ...]:
        """For each period, the one whose treatment carries over into it, or -1. All else goes by this."""
        opening = self.k - 1 if self.circular else -1
        return tuple(j - 1 if position else opening for j, position in enumerate(self.positions))

    @property
    def steps(self) -> list[tuple[int, int]]:
        """Each pair of periods of which the first carries over into the second."""
        return [(i, j) for j, i in enumerate(self.predecessors) if i >= 0]

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        """A column for each period in which a treatment is given, with any lead-in first."""
        columns = [Column(0, self.k - 1, 1, opens=True, after_break=False)] if self.circular else []
        for j, position in enumerate(self.positions):
            session = self.positions[: j + 1].count(0)
            after_break = position == 0 and bool(columns)
            columns.append(Column(j + 1, j, session, opens=self.predecessors[j] < 0, after_break=after_break))
        return tuple(columns)

    @property
    def sources(self) -> list[int]:
        """The period whose treatment each column has."""
        return [column.source for column in self.columns]

    @property
    def titles(self) -> list[str]:
        """Each column's name in full."""
        if self.sessions:
            return [f"Session {column.session}, period {column.number}" for column in self.columns]
        return [f"Period {column.number}" if column.number else "Lead-in" for column in self.columns]

    def with_bars(self, cells: list[str]) -> list[str]:
        """A cell for each period, with a bar between sessions."""
        ends = pairwise([0, *accumulate(self.lengths)])
        return [cell for start, end in ends for cell in ["|", *cells[start:end]]][1:]

    def __str__(self) -> str:
        """Such as "6 periods in 2 sessions"."""
        if self.sessions:
            return f"{self.k} periods in {len(self.sessions)} sessions"
        return f"{self.k} periods and a lead-in" if self.circular else f"{self.k} periods"

    @property
    def notes(self) -> list[str]:
        """What a table's columns do not show."""
        spans = [f"{start + 1}-{end}" for start, end in pairwise([0, *accumulate(self.sessions)])]
        return [f"The sessions are periods {listed(spans, most=64)}."] if spans else []

    @property
    def assumed(self) -> list[str]:
        """What an analysis takes for granted of these periods."""
        if self.sessions:
            lengths = listed(self.sessions, most=64)
            return [
                f"sessions of {lengths} periods, each with a level of its own and nothing carried into it"
            ]
        return ["a lead-in period on the last period's treatment (circular)"] if self.circular else []

    @property
    def keywords(self) -> dict[str, object]:
        """The settings that give these periods again, besides k. They are a design's JSON keys too."""
        given = {"sessions": list(self.sessions), "circular": self.circular}
        return {name: value for name, value in given.items() if value}

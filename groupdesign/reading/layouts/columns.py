"""Each column described once, and a reading: which column plays which part."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.errors import GroupDesignError
from ...common.wording import listed
from ...design import Integers
from ...writing.cells import is_missing
from ..headings import POSSIBLE, SURE, Heading, heading_of, names_many
from ..sequence_words import are_sequences, has_arrows, is_no_sequence, names_in, range_in
from ..sources.tables import SAMPLE
from .drafts import Options, check_periods, parted
from .frames import Frame
from .labels import are_dates, are_measurements

TURN = "; if each column is a subject, use --rows periods"
# The merit of a column that the user names, which no guess can come near.
NAMED = 30
_CELLS = {"long": "treatment", "wide": "period", "positions": "position", "sequences": "sequence"}


@dataclass(frozen=True, eq=False)
class Column:
    """Column j of a frame: what its heading suggests, and what a sample of its cells looks like."""

    frame: Frame
    j: int

    @property
    def codes(self) -> Integers:
        return self.frame.body.codes[:, self.j]

    @property
    def name(self) -> str:
        return self.frame.header[self.j] if self.frame.header else ""

    @property
    def number(self) -> int:
        """Its place in the table, from 1."""
        return 1 + (self.frame.places[self.j] if self.frame.places else self.j)

    def __str__(self) -> str:
        return repr(self.name) if self.name else f"column {self.number}"

    @cached_property
    def heading(self) -> Heading:
        return heading_of(self.name)

    @cached_property
    def cells(self) -> list[str]:
        return [cell for cell in self.frame.body.texts(self.codes[:SAMPLE]) if not is_missing(cell)]

    @cached_property
    def labels(self) -> set[str]:
        return {cell.casefold() for cell in self.cells}

    @cached_property
    def constant(self) -> bool:
        return len(self.labels) < 2 and bool(np.isin(self.codes[SAMPLE:], self.codes[:SAMPLE]).all())

    @property
    def identifiers(self) -> bool:
        return len(self.labels) == len(self.cells)

    @property
    def in_runs(self) -> bool:
        """Whether equal cells stand together."""
        return bool(np.count_nonzero(np.diff(self.codes[:SAMPLE])) < len(self.labels))

    @cached_property
    def whole_numbers(self) -> bool:
        return bool(self.cells) and all(map(str.isdecimal, self.labels))

    @property
    def counts_off(self) -> bool:
        return self.cells == [str(i + 1) for i in range(len(self.cells))]

    @cached_property
    def dates(self) -> bool:
        return are_dates(set(self.cells))

    @cached_property
    def measurements(self) -> bool:
        return are_measurements(Counter(self.cells))

    @cached_property
    def run_on(self) -> bool:
        """Whether it holds numbers that run on, such as 101, 102 and 103."""
        numbers = {int(cell[:18]) for cell in self.labels} if self.whole_numbers else set()
        return len(numbers) > 1 and max(numbers) - min(numbers) < len(numbers)

    @cached_property
    def ranges(self) -> bool:
        """Whether it holds bands such as 10-24, under no heading of an order. Bare ones must not overlap."""
        spans = sorted((range_in(cell) for cell in self.labels if cell[0].isdecimal()), key=lambda x: x.start)
        bands = [span for span in spans if len(span) > 1]
        if (
            2 * len(bands) <= len(self.labels)
            or any(span.start >= span.stop > 0 for span in spans)
            or self.heading.of("sequence")
        ):
            return False
        return bool(self.name) or all(low[-1] <= high[0] for low, high in pairwise(bands))

    @cached_property
    def lists(self) -> bool:
        """Whether its cells list several subjects, as in "S1, S2, S3", and nobody is in two of them."""
        if self.dates or not 1 < len(self.cells) < SAMPLE or not self.identifiers:
            return False
        lists = [names_in(cell.rstrip(".… ")) for cell in self.cells]
        names = [name for each in lists for name in each]
        # "Smith, Ann" is one subject.
        many = names_many(self.name) or max(map(len, lists)) > 2
        numbered = all(name[-1:].isdecimal() for name in names)
        return len(lists) < len(names) == len(set(names)) and (many or numbered)

    @cached_property
    def sequences(self) -> bool:
        """Under a heading, numbers that run on are only codes."""
        if self.dates or self.ranges or (self.name and self.run_on):
            return False
        words = [cell for cell in self.cells if not is_no_sequence(cell)]
        return are_sequences(words) or bool(
            self.heading.of("sequence") and words and all(map(has_arrows, words))
        )


Columns = tuple[Column, ...]


class Reading(NamedTuple):
    """One way to read a table. ``merit`` is what its headings and looks say for it, before it is tried.

    ``cells`` hold the treatments: one column of a ``long`` table, or several read together; a column for
    each period of a ``wide`` one; a column for each treatment, in ``positions``; or whole ``sequences``.
    ``planned`` and ``dose`` stand beside the cells, column for column. If it is taken, ``doubt`` is a warning
    and ``obstacle`` an error. If it loses to another design, ``mention`` asks for a warning all the same.
    """

    shape: str
    merit: float
    cells: Columns
    subject: Columns = ()
    period: Columns = ()
    sequence: Column | None = None
    copies: Column | None = None
    planned: Columns = ()
    dose: Columns = ()
    doubt: str | None = None
    obstacle: str | None = None
    mention: bool = False
    told: bool = False  # Whether the user named the cells.
    by_values: bool = False  # Whether it is a grid that the headings did not point to.

    @property
    def used(self) -> list[Column]:
        return [*self.subject, *self.period, *self.cells, *filter(None, [self.sequence, self.copies])]

    def source(self) -> str | None:
        """The columns of treatments in words, or None if the user named them."""
        if self.told:
            return None
        return f"the cells of {listed(self.cells, most=4)}"

    def named_columns(self) -> dict[str, Columns]:
        """The columns that a user would name, by role, to choose this reading."""
        given = {"subject": self.subject if self.shape == "long" else (), "period": self.period}
        return {role: each for role, each in (given | {_CELLS[self.shape]: self.cells}).items() if each}

    def flags(self) -> str:
        return " ".join(f"--{role}-column {spelled(each)}" for role, each in self.named_columns().items())


def names_for(columns: Sequence[Column]) -> str:
    """Columns as a setting takes them: by name, or by number where a name would not serve."""
    header = [name.casefold() for name in columns[0].frame.all_names]
    plain = all(
        header.count(each.name.casefold()) == 1 and re.fullmatch(r"""[^-,"$`\\!'][^,"$`\\!]*""", each.name)
        for each in columns
    ) or not {str(each.number) for each in columns}.isdisjoint(header)
    return ",".join(each.name if plain else str(each.number) for each in columns)


def spelled(columns: Sequence[Column]) -> str:
    return quoted(names_for(columns))


def quoted(text: str) -> str:
    return text if re.fullmatch(r"[\w,.=]+", text) else f'"{text}"'


def describe(frame: Frame) -> Columns:
    width = frame.body.codes.shape[1]
    check_periods(width - 1 if width > 1000 else 0, TURN)
    return tuple(Column(frame, j) for j in range(width))


def named(role: str, columns: Columns, options: Options) -> Columns | None:
    """The columns that the user gave for a role, by heading or by number; None if there was no such flag."""
    if role not in options.columns:
        return None
    found = []
    for name in parted(options.columns[role], [each.name for each in columns]):
        wanted = name.casefold().lstrip("#")
        headed = [each for each in columns if each.name and each.name.casefold().lstrip("#") == wanted]
        headed = [each for each in headed if each.name == name] or headed
        if len(headed) > 1:
            raise GroupDesignError(
                f"two columns are named {name!r}; give the number of one to --{role}-column"
            )
        if not (same := headed or [each for each in columns if str(each.number) == name]):
            if name.lower() == "none" and role in ("subject", "sequence"):
                return ()
            known = listed(filter(None, columns[0].frame.all_names), most=20)
            raise GroupDesignError(
                f"--{role}-column {name!r} is not among the columns: {known}"
                if known
                else f"the table has no header, so --{role}-column must be 1 to {columns[-1].number}"
            )
        found += same
    if len(set(found)) < len(found) or not found or (role == "sequence" and len(found) > 1):
        raise GroupDesignError(
            f"--{role}-column must name {'one column' if role == 'sequence' else 'columns, each once'}"
            f"; got {listed(options.columns[role])!r}"
        )
    return tuple(found)


def headed(role: str, columns: Sequence[Column]) -> list[Column]:
    """The columns whose headings suggest a role, the strongest first."""
    return sorted(
        (each for each in columns if each.heading.of(role) > 0), key=lambda each: -each.heading.of(role)
    )


def planned_beside(actual: Column, others: Sequence[Column]) -> Column | None:
    """The planned column that an actual one replaces: it is headed so, or mostly agrees with it."""
    for each in others if actual.heading.of("actual") else ():
        roles = each.heading
        said = roles.of("planned") or roles.of("sequence") or roles.of("treatment") > SURE - 1
        agrees = (each.codes[:SAMPLE] == actual.codes[:SAMPLE]).mean() > 0.7
        if not each.heading.of("actual") and each.labels & actual.labels and (said or agrees):
            return each
    return None


def well_headed(role: str, columns: Sequence[Column]) -> list[Column]:
    """The same, without those that have only a weak word among others."""
    return [each for each in headed(role, columns) if each.heading.exact or each.heading.of(role) > POSSIBLE]


def plans_among(free: Sequence[Column], columns: Columns, options: Options) -> Columns:
    """The columns that may hold each subject's planned sequence, the likeliest first."""
    told = named("sequence", columns, options)
    headed = sorted(well_headed("sequence", free), key=lambda each: not each.sequences)
    return tuple(headed) if told is None else told

"""What the reader returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..design import Design, Integers, provenance_of
from ..writing.randomisation import Recorded
from .headings import LIKELY, is_a
from .sources.keys import Key


class TableView(NamedTuple):
    """The top of a table as it was read. ``parts`` gives the role of each column that has one, by number.

    ``names`` choose the columns in a call. A ``turned`` table has the file's rows as its columns.
    """

    numbers: tuple[int, ...]
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    parts: Mapping[int, str]
    names: tuple[str, ...]
    turned: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class FromFile(Recorded):
    """The provenance of a design that was read.

    Where the file had gaps, ``observed`` has every subject, with -1 for a gap. Its numbers from t on are
    treatments that only those who were left out had.
    """

    layout: str = ""  # How it was read, without the first subject's treatments, which may be secret.
    observed: Integers | None = None
    table: TableView | None = None
    key: Key | None = None

    def in_order(self, order: Sequence[int]) -> Self:
        if self.observed is None:
            return self
        numbers = np.array([*np.argsort(order), *range(len(order), self.observed.max() + 1), -1], np.int8)
        return replace(self, observed=numbers[self.observed])


def file_of(design: Design) -> FromFile:
    """What reading found. For a design that was not read, that is nothing."""
    return provenance_of(design, FromFile) or FromFile()


def first_subject(sequence: Sequence[str], names: Sequence[str] | None) -> str:
    """
    >>> first_subject("AB", ["P1:", "P2:"]), first_subject("AB", None)
    ('subject P1 gets A, B', 'the first subject gets A, B')
    """
    name = (names[0].strip(": ") if names else "") or "?"
    who = (
        "the first subject"
        if name == "?"
        else name
        if is_a("subject", name.split()[0], LIKELY)
        else f"subject {name}"
    )
    return f"{who} gets {', '.join(sequence)}"

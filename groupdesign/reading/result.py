"""What the reader returns."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from ..common.files import Role
from ..design import Design, Integers
from ..writing.randomisation import Randomisation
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


class ReadDesign(Design):
    """A design with how it was read, and what was assumed in reading it.

    Where the file had gaps, ``observed`` has every subject, with -1 for a gap. Its numbers from t on are
    treatments that only those who were left out had. ``randomisation`` is the record that a list came with.
    """

    read_as: str
    warnings: tuple[str, ...] = ()
    observed: Integers | None = None
    randomisation: Randomisation | None = None
    table: TableView | None = None
    key: Key | None = None
    sources: tuple[tuple[Path, Role], ...] = ()  # No call that is given the design may replace these files.

    def __init__(self, design: Design, **found: object) -> None:
        self._adopt(design, **found)

    def _in_order(self, order: Sequence[int]) -> Self:
        other = super()._in_order(order)
        if self.observed is not None:
            numbers = np.array([*np.argsort(order), *range(len(order), self.observed.max() + 1), -1], np.int8)
            other.__dict__.update(observed=numbers[self.observed])
        return other


def read_as(design: Design) -> str | None:
    """``Design(table)`` has read its table too, though it is no ``ReadDesign``."""
    return getattr(design, "read_as", None)


def observed_in(design: Design) -> Integers | None:
    return getattr(design, "observed", None)

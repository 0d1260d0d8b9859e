"""A table as a stream of rows, and as an array that holds each different cell once."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, count, islice
from operator import itemgetter

import numpy as np

from ...common.errors import GroupDesignError
from ...common.limits import MAX_PERIODS, MAX_SUBJECTS
from ...design import Integers
from ...writing.cells import clean, is_missing

NO_DESIGN = "the file holds no design"
TOO_MANY = f"the file has more than {MAX_SUBJECTS:,} subjects (the limit)"
MOST_CELLS = (MAX_SUBJECTS + 100) * (MAX_PERIODS + 6)
SAMPLE = 300
_CHUNK = 500

Head = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Table:
    """A stream of rows from any source.

    ``rows()`` starts a pass over at most ``length`` rows; ``line`` numbers a row as the user sees it.

    ``unquoted`` holds the text and its delimiter, if any, where each line is surely one row. ``headed`` says
    whether the first row is the header, where the format tells; such a table has no titles or notes.
    ``levels`` has the order that the format gives to a column's values, and ``listed_levels`` an order that
    somebody chose without saying that it matters. ``caution`` is what may have caused a gap, and ``warning``
    what the table is known to lack.
    """

    rows: Callable[[], Iterator[Sequence[str]]]
    length: int
    kind: str
    unit: str = "line"
    line: Callable[[int], int] = (1).__add__
    unquoted: tuple[bytes, bytes] | None = None
    headed: bool | None = None
    levels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    listed_levels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    caution: str = ""
    warning: str = ""

    def head(self) -> Head:
        """The first rows that hold anything, cleaned, each after its index."""
        filled = ((i, row) for i, row in enumerate(self.rows()) if any(row))
        rows = ((i, trimmed([clean(cell) for cell in row[:1000]])) for i, row in filled)
        return list(islice(((i, row) for i, row in rows if row), SAMPLE))

    def where(self, *indices: int) -> str:
        """Such as ``line 3`` or ``rows 3 and 4``."""
        numbers = " and ".join(str(self.line(int(index))) for index in indices)
        return f"{self.unit}{'s' if (len(indices) > 1) else ''} {numbers}"


@dataclass(frozen=True)
class Grid:
    """A table in memory, which holds each different cell once.

    Cell (i, j) is ``values[codes[i, j]]``, and code 0 is empty. Row i is the table's row ``index[i]``.
    """

    codes: Integers
    values: list[str]
    index: Integers

    def __len__(self) -> int:
        return len(self.codes)

    def texts(self, codes: Integers) -> list[str]:
        return list(map(self.values.__getitem__, codes.tolist()))

    def row(self, i: int) -> list[str]:
        return trimmed(self.texts(self.codes[i]))

    def take(self, rows: Integers | slice) -> "Grid":
        return Grid(self.codes[rows], self.values, self.index[rows])

    def present(self, codes: Integers) -> Integers:
        """The different codes in an array, in order."""
        seen = np.zeros(len(self.values), dtype=bool)
        seen[codes] = True
        return np.flatnonzero(seen)

    def test(self, codes: Integers, holds: Callable[[str], object]) -> Integers:
        """Apply a test to an array of cells, once for each different cell."""
        answers = np.zeros(len(self.values), dtype=bool)
        present = self.present(codes)
        answers[present] = np.fromiter(map(holds, self.texts(present)), dtype=bool, count=len(present))
        return np.asarray(answers[codes])


def trimmed(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row


def is_comment(cell: str) -> bool:
    return cell.startswith(("#", "//", "```", "~~~")) and not is_missing(cell)


def load(table: Table, start: int = 0, columns: Sequence[int] | None = None, most: int | None = None) -> Grid:
    """The rows from ``start`` that hold anything. Past ``most`` different cells, it has too many subjects."""
    numbers: defaultdict[str, int] = defaultdict(count().__next__)
    numbers[""]
    rows, parts, width, height = islice(table.rows(), start, None), [], 0, 0
    while chunk := list(islice(rows, _CHUNK)):
        lengths = set(map(len, chunk))
        size = max(lengths) if columns is None else max(columns) + 1
        if min(lengths) < size:
            check_cells(len(chunk), size)
            chunk = [row if len(row) >= size else [*row, *[""] * (size - len(row))] for row in chunk]
        picked = chunk if columns is None else map(_picker(columns), chunk)
        cells = chain.from_iterable(picked)
        codes = np.fromiter(map(numbers.__getitem__, cells), dtype=np.int32).reshape(len(chunk), -1)
        filled = np.flatnonzero(codes.any(axis=1))
        parts.append((codes[filled], (filled + start).astype(np.int32)))
        start, height, width = start + len(chunk), height + len(filled), max(width, codes.shape[1])
        check_cells(height, width)
        if most is not None and len(numbers) > most:
            raise GroupDesignError(TOO_MANY)
    if not height:
        raise GroupDesignError(NO_DESIGN)
    cleaned: defaultdict[str, int] = defaultdict(count().__next__)
    recode = np.fromiter(map(cleaned.__getitem__, map(clean, numbers)), dtype=np.int32)
    grid = Grid(np.zeros((height, width), np.int32), list(cleaned), np.concatenate([i for _, i in parts]))
    while parts:
        codes = parts.pop()[0]
        height -= len(codes)
        grid.codes[height : height + len(codes), : codes.shape[1]] = recode[codes]
    kept = np.flatnonzero(grid.codes.any(axis=1))
    return grid if len(kept) == len(grid) else grid.take(kept)


def _picker(columns: Sequence[int]) -> Callable[[Sequence[str]], Sequence[str]]:
    return itemgetter(*columns) if len(columns) > 1 else itemgetter(slice(columns[0], columns[0] + 1))


def check_cells(height: int, width: int) -> None:
    if height * width > MOST_CELLS:
        raise GroupDesignError(
            f"the table is larger than {MAX_SUBJECTS:,} subjects by {MAX_PERIODS} periods (the limit)"
        )

"""Finding a wide table among titles and notes: its header, its body, and which way round it is."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...design import Integers
from ...writing.cells import is_missing
from ..headings import has_role, heading_of, is_a, is_written_header
from ..numbering import Numbered, family, numbered
from ..sequence_words import are_sequences, split_word
from ..sources.tables import NO_DESIGN, SAMPLE, Grid, Table, is_comment
from .drafts import NotADesignError, Options

_MARGIN = 40  # Titles and notes are looked for in this many rows at each end.
_CAPTION = re.compile(
    r"(table|figure|design|square|source|notes?|totals?|sum|summary|sep=)(?![a-z])", re.IGNORECASE
)


@dataclass(frozen=True)
class Frame:
    """A table's body, with its header if it has one.

    ``header`` is as wide as the body. ``stated`` is whether the file or the user says what a row is.

    Where only some columns are loaded, ``places`` has their places under the ``whole_header``.
    """

    body: Grid
    header: list[str] | None
    where: Callable[..., str]
    stated: bool
    turned: bool = False
    skipped: int = 0
    places: Sequence[int] = ()
    whole_header: list[str] | None = None

    @property
    def all_names(self) -> list[str]:
        return self.whole_header or self.header or []


def find_frame(grid: Grid, table: Table, options: Options) -> Frame:
    """The table with its subjects in rows."""
    comments = grid.test(grid.codes[:, 0], lambda cell: is_comment(cell) and cell != "#")
    few = comments.any() and (2 * comments.sum() < len(grid) or not re.fullmatch(r"#\w+", grid.row(-1)[0]))
    if table.headed is None and few:
        grid = grid.take(np.flatnonzero(~comments))
    if not len(grid):
        raise NotADesignError(NO_DESIGN)
    grid = replace(grid, codes=grid.codes[:, int(np.argmax(grid.codes.any(axis=0))) :])
    sample = _Sample(grid)
    if table.headed is None:
        at, start, end = sample.extent(grid, options)
    else:
        at, start, end = 0 if table.headed else None, int(table.headed), len(grid)
    body = grid.take(slice(start, end))
    if body.codes.shape[1] > 1 and len(lone := np.flatnonzero(body.codes[:, 1] == 0)):
        banners = lone[~body.codes[lone, 1:].any(axis=1) & body.test(body.codes[lone, 0], _is_banner)]
        body = body.take(np.delete(np.arange(len(body)), banners)) if len(banners) else body
    if at is not None:
        repeats = (body.codes == grid.codes[at]).all(axis=1)
        # A row that equals the header is a subject all the same, if the other rows have those treatments.
        if repeats.any() and not np.isin(grid.codes[at], [0, *body.present(body.codes[~repeats])]).all():
            body = body.take(np.flatnonzero(~repeats))
    if not len(body):
        raise NotADesignError(NO_DESIGN)
    header = None if at is None else _aligned(grid.row(at), grid.row(at - 1) if at else [], body)
    width = max(int(np.flatnonzero(body.codes.any(axis=0))[-1]) + 1, len(header or ()))
    codes = np.pad(body.codes, ((0, 0), (0, 1))) if width > body.codes.shape[1] else body.codes
    body = replace(body, codes=codes[:, :width])
    header = header and header + [""] * (width - len(header))
    turned, stated = options.rows == "periods", True
    if options.rows is None:
        turned, stated = _orientation(header, body)
    skipped = len(grid) - (end - start) - (at is not None)
    stated = stated or table.headed is not None
    frame = Frame(body, header, lambda *rows: table.where(*body.index[list(rows)]), stated, skipped=skipped)
    # A single column of words is turned later, once the words are cut up.
    return _turned(frame) if turned and width > 1 else frame


def _is_banner(cell: str) -> bool:
    """Such as ``Square 2`` or ``Site: North``, alone on its row."""
    words = re.findall(r"[^\W\d_]+|[0-9]+", cell[:200])
    return len(words) > 1 and is_a("group", words[0])


class _Sample:
    """The rows at each end of a grid, and in how many different rows each cell occurs."""

    def __init__(self, grid: Grid) -> None:
        places = sorted({*range(min(SAMPLE, len(grid))), *range(max(len(grid) - _MARGIN, 0), len(grid))})
        grid = replace(grid, codes=grid.codes[:, :2000])
        self.rows = {i: grid.row(i) or [""] for i in places}
        rows = self.rows.values()
        self.copies = Counter(map(tuple, rows))
        self.spread = Counter(cell for row in self.copies for cell in {cell.casefold() for cell in row})
        self.inner = Counter(cell for row in self.copies for cell in set(row[1:]))
        self.width = Counter(len(row) for row in reversed(rows)).most_common(1)[0][0]
        words = [
            cell for row in self.copies for cell in row if len(cell) < 200 and not re.search("[a-z]{2}", cell)
        ]
        self.symbols = Counter(symbol for word in words for symbol in set(split_word(word)))

    def extent(self, grid: Grid, options: Options) -> tuple[int | None, int, int]:
        """The header's row, if there is one, and where the body starts and ends."""
        at = self.header_row(options)
        start = at + 1 if at is not None else self.skip(range(len(grid)))
        if at is not None and start < len(grid) - 1 and self.is_units(start):
            start += 1
        end = len(grid) if options.own else self.summary_start(start, grid.index)
        last = range(end - 1, max(start, len(grid) - _MARGIN) - 1, -1)
        return at, start, end - self.skip(last, cautious=at is not None)

    def is_own(self, cell: str) -> bool:
        return self.spread[cell.casefold()] < 2 and not is_missing(cell)

    def is_prose(self, i: int, cautious: bool = False) -> bool:
        """Whether a row is a title or a note. Under a header, a lone name may be a subject who never came."""
        row = self.rows[i]
        cells = [cell for cell in row if cell]
        if not cells or (_CAPTION.match(cells[0]) and self.is_own(cells[0])):
            return True
        if "" in row[2:] and all(
            self.inner[cell] and not self.is_own(cell) for cell in row[: row.index("", 2)]
        ):
            return False  # A subject, with a key or a note past an empty column.
        wordy = [cell for cell in cells if self.is_own(cell) and self._is_wordy(cell)]
        if not wordy or cells[0].startswith("'"):
            return False
        if len(cells) == 1:
            return not cautious or cells[0].count(" ") > 1 or ":" in cells[0]
        if len(row) == self.width and any(
            not self.is_own(cell) and re.search(r"[^\W\d_]{3}", cell) for cell in cells
        ):
            return False  # It has another row's treatment.
        if cautious:
            return len(row) > self.width and 2 * len(wordy) > len(cells)
        rest = [cell for cell in cells[1:] if not self.is_own(cell) or not self._is_wordy(cell)]
        if len(rest) == len(cells) - 1:
            return len(row) != self.width and cells[0].endswith(":") and self.is_own(cells[1])
        return len(row) != self.width or 2 * len(rest) < len(cells) - 1

    def _is_wordy(self, cell: str) -> bool:
        symbols = split_word(cell[:200])
        if len(symbols) > 1 and all(self.symbols[symbol] > 1 for symbol in symbols):
            return False
        if self.width <= 2 and len(symbols) > 1 and are_sequences([cell, *self._column_like(cell)]):
            lengths = Counter(len(split_word(word)) for word in self._column_like(cell))
            return len(symbols) != lengths.most_common(1)[0][0]
        return bool(re.search(r"[^\W\d_]{3}", cell)) and not (cell.isupper() and self.symbols[symbols[0]] > 1)

    def _column_like(self, cell: str) -> list[str]:
        j = next((row.index(cell) for row in self.copies if cell in row), 0)
        return [row[j] for row in self.copies if len(row) > j][:50]

    def skip(self, places: range, cautious: bool = False) -> int:
        """How many of these rows, in order, are prose. One row is always left."""
        limit = max(min(_MARGIN, len(places)) - 1, 0)
        return next((count for count in range(limit) if not self.is_prose(places[count], cautious)), limit)

    def summary_start(self, start: int, index: Integers) -> int:
        """Where words follow the list, after a gap or as a caption, with no more of its rows below."""
        for i in range(max(start + 2, len(index) - _MARGIN), len(index)):
            first = next(filter(None, self.rows[i]), "")
            caption = _CAPTION.match(first) and self.is_own(first)
            if not (caption or (index[i] > index[i - 1] + 1 and re.search(r"[^\W\d_]{3}", first))):
                continue
            above = [self.rows[j] for j in range(start, i) if j in self.rows]
            width = Counter(map(len, above)).most_common(1)[0][0]
            seen = {cell for row in above for cell in row[width > 1 :]} - {""}
            rest = [self.rows[j] for j in range(i, len(index)) if not _CAPTION.match(self.rows[j][0])]
            # Where the list opens with names, a row that opens with a treatment is no part of it.
            stubs = seen.isdisjoint(row[0] for row in above)
            rest = [row for row in rest if not (stubs and row[0] in seen)]
            if width > 1 and not any(
                len(row) >= width and 2 * len(seen.intersection(row[1:])) >= len(set(row[1:])) for row in rest
            ):
                return i
        return len(index)

    def is_units(self, i: int) -> bool:
        cells = [cell for cell in self.rows[i] if not is_missing(cell)]
        bracketed = all(cell[0] in "([" for cell in cells)
        return all(map(self.is_own, cells)) and (bracketed or (not self.rows[i][0] and self.is_prose(i)))

    def header_row(self, options: Options) -> int | None:
        if is_written_header(self.rows[0]):
            return 0
        for i in (i for i in range(min(_MARGIN, len(self.rows))) if options.heads(self.rows[i])):
            return i
        titles = self.skip(range(len(self.rows)))
        scores = [self._heading_score(i, i <= titles) for i in range(min(_MARGIN, len(self.rows)))]
        if max(scores) > 0:
            return scores.index(max(scores))
        # Unknown headings: a full row of words that occur nowhere else, right above the data.
        if titles and len(row := self.rows[titles - 1]) == self.width == len(set(row)) > 1:
            return titles - 1 if all(self.is_own(cell) for cell in row if cell) else None
        # Headings too short to be words, such as a, b, c: no subject has only treatments that nobody else
        # has.
        row = self.rows[titles]
        alone = all(self.is_own(cell) and cell.isalpha() for cell in row)
        alone = alone and 2 * len(self.spread) < len(self.rows) * self.width
        return titles if alone and len(self.rows) > 4 and len(set(row)) == self.width > 1 else None

    def _heading_score(self, i: int, leading: bool) -> int:
        row = self.rows[i]
        if len(row) < self.width - 2 or (
            self.copies[tuple(row)] > 1 and 3 * self.copies[tuple(row)] > len(self.rows)
        ):
            return 0
        roles = [cell for cell in row if self.is_own(cell) and has_role(cell)]
        roles = [cell for cell in roles if len(cell) > 1 or len(roles) > 1 or family(row)]
        members = family(row)
        if members and not self._heads_columns(row, members, bool(roles), leading):
            members = {}
        if not members and (len(row) < self.width - 1 or len(row) > self.width + 1 or not roles):
            return 0
        others = [cell for cell in row if cell and cell not in roles]
        if not members and others and not all(self.is_own(cell) and not cell.isdecimal() for cell in others):
            return 0
        return 2 * len(members) + len(roles)

    def _heads_columns(
        self, row: list[str], members: dict[int, Numbered], named: bool, leading: bool
    ) -> bool:
        """Whether numbered cells are headings, and not treatments such as T1, T2 or 1, 2, 3."""
        numbers = sorted(parts.number for parts in members.values())
        in_turn = numbers == [numbers[0] + step for step in range(len(numbers))]
        first = next(iter(members.values()))
        if first.suffix and not first.periodic and not first.prefix and not named:
            return False  # Doses, such as 10 mg.
        if any(not parts.prefix and parts.suffix.isdecimal() for parts in members.values()):
            return False  # Ranges, such as 0:20.
        if not first.prefix and not first.roman and not first.suffix:
            in_turn = in_turn and numbers[0] in (0, 1)
            if 2 * len(members) < len([cell for cell in row if not heading_of(cell).exact]) or not (
                in_turn or named
            ):
                return False
        new = all(self.inner[row[j]] <= (j > 0) for j in members)
        if named or (new and (first.periodic or len(self.rows) > 2) and (in_turn or first.periodic > 0)):
            return True
        ascending = [parts.number for parts in members.values()] == numbers
        stub = [other[0] for other in self.rows.values() if len(other) == self.width]
        cornerless = len(members) == len(row) == self.width - 1 and len(set(stub)) == len(stub)
        if cornerless:  # As pandas prints; but a short first row may be a dropout.
            return leading and ascending and in_turn and (numbers[0] == 0 or is_stub(stub, set(self.inner)))
        return (
            leading and ascending and in_turn and not row[0] and is_stub(stub[1:], set(), numbered_only=True)
        )


def is_stub(cells: Sequence[str], labels: set[str], numbered_only: bool = False) -> bool:
    """Whether a first column names the rows: its cells all differ, and are not just more treatments."""
    named = [cell for cell in cells if cell]
    if len(set(named)) < len(named) or not (
        alien := {cell for cell in named if not is_missing(cell)} - labels
    ):
        return False

    def shape(cell: str) -> str:
        return re.sub(r"(?<![^\W\d])[^\W\d](?![^\W\d]|0)", "A", re.sub("[0-9]+", "0", cell.casefold()))

    shapes = {shape(label) for label in labels if not is_missing(label)}
    if not numbered_only and not any(shape(cell) in shapes for cell in named):
        return len(named) > 1 or any(map(str.isdecimal, named))
    parts = [numbered(cell) for cell in named]
    steps = [found.number - i for i, found in enumerate(parts) if found]
    return len(steps) == len(named) > 1 and (len(set(steps)) == 1 or len(alien) > max(3, len(named) // 2))


def first_column_is_stub(body: Grid) -> bool:
    sample = body.codes[:SAMPLE]
    return sample.shape[1] > 1 and is_stub(
        body.texts(sample[:, 0]), set(body.texts(body.present(body.codes[:, 1:])))
    )


def _aligned(header: list[str], above: list[str], body: Grid) -> list[str]:
    """Put headings over their columns: row names have none, and a corner may be named a row higher."""
    rows = [body.row(i) for i in range(min(len(body), 20))]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    firsts = [row[0] for row in rows]
    if width == len(header) + 1 and header[0] and len(set(firsts)) == len(firsts):
        counted_off = all(map(str.isdecimal, firsts)) and len(
            {row[1] for row in rows if len(row) > 1}
        ) == len(rows)
        if not is_a("subject", header[0]) or counted_off:
            header = ["", *header]
    if not header[0] and above and has_role(above[0]) and len(set(above) - {""}) > 1:
        header[0] = above[0]
    return header


def _numbers_subjects(header: list[str], height: int) -> bool:
    """Whether "Subject" over an empty column names its own row, and not names that are still to come."""
    if all(name.isdecimal() for name in header[1:] if name):
        return height < 2 * len(header[1:])
    return next(iter(family(header).values())).personal


def _orientation(header: list[str] | None, body: Grid) -> tuple[bool, bool]:
    """Whether periods are in rows, and whether anything in the table says which way round it is."""
    corner = header[0] if header else ""
    across = list(family(header[:1000]).values()) if header else []
    down = []
    if body.codes.shape[1] > 1 and (corner or first_column_is_stub(body) or across):
        stub = body.texts(body.codes[:SAMPLE, 0])
        down = list(family(stub).values())
        down = down if 2 * len(down) > len(stub) and (header or len(down) >= len(stub) - 2) else []
        # The periods of a long table come again and again, and so do not name its rows.
        repeated = 2 * len(set(stub) - {""}) <= len([cell for cell in stub if cell])
        if repeated and any(stub) and is_a("period", corner):
            return False, True
        if not any(stub) and across and is_a("subject", corner):
            return _numbers_subjects(header or [], len(body)), True
        participants = down and down[0].prefix == "p" and not header  # P1 may be either.
        if participants or len(set(stub)) == 1 < len(stub) or (across and 0 in family(header or [])):
            down = []
    people = is_a("subject", corner) or is_a("sequence", corner)
    rows_are_periods = max(
        2 * down[0].periodic if down else 0,
        3 * (is_a("period", corner) and not people),
        2.5 * bool(across and across[0].personal),
    )
    rows_are_subjects = max(
        2 * across[0].periodic + 0.5 * bool(across[0].periodic) if across else 0,
        3 * people,
        3.5 * bool(down and down[0].personal),
    )
    named = bool(header and any(has_role(name) for name in header[:1000]))
    return rows_are_periods > rows_are_subjects, named or max(rows_are_periods, rows_are_subjects) > 0


def _turned(frame: Frame) -> Frame:
    body, header = frame.body, frame.header
    stub = first_column_is_stub(body) or bool(header and (not header[0] or has_role(header[0])))
    codes, values = body.codes.T, body.values
    names = body.texts(codes[0]) if stub and codes[0].any() else None
    if header is not None:
        headings = np.arange(len(values), len(values) + len(header), dtype=np.int32) * np.array(
            [*map(bool, header)]
        )
        codes, values = np.column_stack([headings, codes]), values + header
        names = ["subject", *(names or (f"period {j + 1}" for j in range(len(body))))]
    filled = np.flatnonzero(codes[stub:].any(axis=1)) + stub
    turned = Grid(codes[filled], values, filled)
    return replace(frame, body=turned, header=names, where=lambda i: f"column {filled[i] + 1}", turned=True)

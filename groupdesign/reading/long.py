"""Long tables: a row for each subject and period."""

import re
from typing import NamedTuple

import numpy as np

from ..design import Integers
from ..errors import GroupDesignError
from ..limits import MAX_SUBJECTS
from ..wording import listed
from ..writing.cells import is_missing, text_of
from .crowds import check_long
from .names import family, find_column, is_written_header, no_such_column, period_numbers
from .subjects import GAP, Choices, Draft, check_numbering, check_periods, contradiction, treatments_in
from .tables import TOO_MANY, Grid, Head, Table, is_comment, load
from .words import are_sequences, spelled_with

_ROLES = ("subject", "period", "treatment")
_HEADER_ROWS = 60


class Columns(NamedTuple):
    """Where the rows start, and the places and names of subject, period, treatment and perhaps sequence."""

    start: int
    places: list[int]
    names: list[str]


def find_columns(head: Head, choices: Choices) -> Columns | None:
    """The columns of a long table, or None if this is not one."""
    wanted = dict(
        zip(_ROLES, (choices.subject_column, choices.period_column, choices.treatment_column), strict=True)
    )
    insisted = choices.period_column is not None or choices.treatment_column is not None
    rows = [(index, row) for index, row in head if not is_comment(row[0]) or row[0] == "#"]
    if not rows:
        return None
    if all(name and name.isdecimal() for name in wanted.values()):
        return _by_number(rows, [str(name) for name in wanted.values()])
    # Below the header of a wide table, even "subject" and "period" are only treatments.
    wide = (i + 1 for i, (_, row) in enumerate(rows) if is_written_header(row))
    leading = rows[: min(next(wide, _HEADER_ROWS), _HEADER_ROWS)]
    found = [{role: find_column(role, row, wanted[role]) for role in _ROLES} for _, row in leading]
    scores = [len(set(places.values()) - {None}) for places in found]
    at = max(range(len(found)), key=lambda i: (scores[i], -abs(_surplus(rows[i][1], rows[i + 1 :]))))
    (index, header), places, below = rows[at], found[at], [row for _, row in rows[at + 1 :]]
    if insisted:
        for role, name in wanted.items():
            if name is not None and places[role] is None:
                raise no_such_column(role, name, header)
    elif scores[at] < 2 or _surplus(header, rows[at + 1 :]) < -1:
        return _without_header(rows, choices)
    elif family(header) and None in places.values():
        return None
    shift = int(bool(below) and _has_row_names(header, below))
    plan = find_column("sequence", header)
    lacking = [role for role in _ROLES if places[role] is None]
    if lacking:
        spare = [j for j, name in enumerate(header) if name and j not in places.values() and j != plan]
        words = places["treatment"] if plan is None else plan
        if not insisted and _is_wide(header, places, words, [row[shift:] for row in below]):
            return None
        if len(lacking) > 1 or len(spare) != 1:
            raise GroupDesignError(
                f"this looks like a long table, but which column holds the {lacking[0]}? Name it with "
                f"--{lacking[0]}-column; the columns are {listed(filter(None, header), most=20)}"
            )
        places[lacking[0]] = spare[0]
        choices.notes.append(
            f"took the column {header[spare[0]]!r} for the {lacking[0]}; --{lacking[0]}-column names it"
        )
    chosen = [j for j in places.values() if j is not None]
    if len(set(chosen)) < 3:
        raise GroupDesignError("the subject, period and treatment must be in three different columns")
    for role, j in zip(_ROLES, chosen, strict=True):
        if wanted[role] is None and header.count(header[j]) > 1:
            raise GroupDesignError(
                f"two columns are named {header[j]!r}; give the number of one to --{role}-column"
            )
    chosen += [plan] if plan is not None and plan not in chosen else []
    return Columns(index + 1, [j + shift for j in chosen], [header[j] for j in chosen])


def _surplus(header: list[str], below: Head) -> int:
    """A sentence above the table may mention subjects and periods, but it is not as wide as the rows."""
    widths = sorted(len(row) for _, row in below[:20])
    return len(header) - widths[len(widths) // 2] if widths else 0


def _has_row_names(header: list[str], below: list[list[str]]) -> bool:
    """R and pandas print row names, and give them no heading."""
    longer = sum(len(row) == len(header) + 1 for row in below)
    return 2 * longer > len(below) and len({row[0] for row in below}) == len(below)


def _is_wide(
    header: list[str], places: dict[str, int | None], words: int | None, below: list[list[str]]
) -> bool:
    """A wide table may have two of these headings, over a sequence column or over a second header."""
    if places["period"] is not None and places["treatment"] is not None:
        return False
    if words is not None and are_sequences([row[words] for row in below if len(row) > words and row[words]]):
        return True
    numbers = {parts.number for parts in family(below[0]).values()} if below else set()
    return len(numbers) >= max(2, len(header) - 1) and len(set(header) - {""}) <= 2


def _by_number(rows: Head, wanted: list[str]) -> Columns:
    widest = max((row for _, row in rows), key=len)
    places = []
    for role, name in zip(_ROLES, wanted, strict=True):
        if (place := find_column(role, [""] * len(widest), name)) is None:
            raise GroupDesignError(f"--{role}-column is {name}, but the table has {len(widest)} columns")
        places.append(place)
    filled = [(index, row[places[1]]) for index, row in rows if len(row) > max(places)]
    periods = [period for _, period in filled]
    start = next((index for index, period in filled if periods.count(period) > 1 or period.isdecimal()), 0)
    return Columns(start, places, [f"column {name}" for name in wanted])


def _without_header(rows: Head, choices: Choices) -> Columns | None:
    """Three bare columns are a long table if the third shares no value with the others."""
    if choices.rows or len(rows) < 4 or any(len(row) != 3 for _, row in rows):
        return None
    subjects, periods, treatments = ({row[j] for _, row in rows} for j in range(3))
    pairs = {(row[0], row[1]) for _, row in rows}
    repeated = len(pairs) == len(rows) > max(len(subjects), len(periods))
    if (
        not repeated
        or treatments & (subjects | periods)
        or not all(re.search("[0-9]", name) for name in periods)
    ):
        return None
    choices.notes.append("with no header, took the three columns for subject, period and treatment")
    return Columns(rows[0][0], [0, 1, 2], ["column 1", "column 2", "column 3"])


def read_long(table: Table, columns: Columns, choices: Choices) -> Draft:
    """Subjects come in the order in which they first appear."""
    check_long(table, columns.places[0])
    most = MAX_SUBJECTS + 10_000 if len(columns.places) == 3 else 2 * MAX_SUBJECTS + 10_000
    grid = _data_rows(load(table, columns.start, columns.places, most), table, columns)
    subject, names, firsts = _subjects(grid, table, choices.notes)
    treatment, labels = treatments_in(grid, grid.codes[:, 2], choices)
    plans = grid.texts(grid.codes[firsts, 3]) if grid.codes.shape[1] > 3 else None
    planned = (
        {len(spelled_with(word, labels) or ()) for word in set(plans[:200])} if plans and labels else set()
    )
    period, periods = _periods(grid, planned.pop() if len(planned) == 1 else 0, choices.notes)
    given = np.flatnonzero(treatment != GAP)
    place = subject[given] * len(periods) + period[given]
    array = np.full(len(names) * len(periods), GAP, dtype=np.int8)
    array[place[::-1]] = treatment[given][::-1]
    for clash in np.flatnonzero(array[place] != treatment[given])[:1]:
        first, second = given[np.argmax(place == place[clash])], given[clash]
        both = [labels[u] for u in treatment[[first, second]]]
        where = table.where(*grid.index[[first, second]])
        raise contradiction(names[subject[first]], both, periods[period[first]], where)
    roles = ", ".join(
        f"{role} in {name!r}" for role, name in zip((*_ROLES, "sequence"), columns.names, strict=False)
    )
    return Draft(
        array.reshape(len(names), -1),
        labels,
        periods,
        f"a long table ({roles})",
        lambda i: table.where(grid.index[firsts[i]]),
        names,
        plans,
    )


def _data_rows(grid: Grid, table: Table, columns: Columns) -> Grid:
    """Leave out comments, notes, units and repeats of the header."""
    period, treatment = grid.codes[:, 1], grid.codes[:, 2]
    no_period, no_treatment = grid.test(period, is_missing), grid.test(treatment, is_missing)
    skip = (no_period & no_treatment) | grid.test(period, columns.names[1].__eq__)
    if 0 in columns.places:
        comments = grid.test(grid.codes[:, columns.places.index(0)], is_comment)
        skip |= comments & (2 * comments.sum() < len(grid))
    if len(grid) > 1 and treatment[0] not in treatment[1:] and period[0] not in period[1:]:
        skip[0] |= grid.codes[0, 0] not in grid.codes[1:, 0]
    for i in np.flatnonzero(no_period & ~skip)[:1]:
        raise GroupDesignError(f"{table.where(grid.index[i])} has a treatment but no period")
    if skip.all():
        raise GroupDesignError("the file holds no design: no row has a period and a treatment")
    return grid.take(np.flatnonzero(~skip)) if skip.any() else grid


def _in_order_met(keys: Integers) -> tuple[Integers, Integers]:
    """Number the keys as they first appear, and say where each does."""
    firsts = np.full(int(keys.max()) + 1, len(keys), dtype=np.int32)
    firsts[keys[::-1]] = np.arange(len(keys), dtype=np.int32)[::-1]
    starts = np.sort(firsts[firsts < len(keys)])
    firsts[keys[starts]] = np.arange(len(starts))
    return firsts[keys], starts


def _subjects(grid: Grid, table: Table, notes: list[str]) -> tuple[Integers, list[str], Integers]:
    codes = grid.codes[:, 0]
    named = np.flatnonzero(codes)
    if len(named) < len(codes) and codes[0] and len(grid.present(codes)) == len(named) + 1:
        codes = codes[named[np.cumsum(codes != 0) - 1]]  # Each subject is named on its first row only.
    subject, firsts = _in_order_met(codes)
    if len(firsts) > MAX_SUBJECTS:
        raise GroupDesignError(TOO_MANY)
    names = grid.texts(codes[firsts])
    for i in firsts[grid.test(codes[firsts], is_missing)][:1]:
        raise GroupDesignError(f"{table.where(grid.index[i])} has a period but no subject")
    if grid.codes.shape[1] > 3:
        plan = grid.codes[:, 3]
        shared = np.unique(subject[(plan != plan[firsts][subject]) & (plan != 0)])
        visits = subject.astype(np.int64) * len(grid.values) + grid.codes[:, 1]
        if 2 * len(shared) > len(firsts) and len(np.unique(visits)) < len(visits):
            notes.append("subject numbers start again in each sequence; each is taken as a different subject")
            pairs = np.unique(subject.astype(np.int64) * len(grid.values) + plan, return_inverse=True)[1]
            subject, firsts = _in_order_met(pairs)
            names = [f"{grid.values[codes[i]]} ({grid.values[plan[i]]})" for i in firsts]
    return subject, list(map(text_of, names)), firsts


def _periods(grid: Grid, planned: int, notes: list[str]) -> tuple[Integers, list[str]]:
    """Each row's period, and the names in order. A sequence column may plan periods that nobody has."""
    met, firsts = _in_order_met(grid.codes[:, 1])
    check_periods(len(firsts) if len(firsts) > 1000 else 0)
    names = [text_of(name) for name in grid.texts(grid.codes[firsts, 1])]
    numbers = period_numbers(names)
    if numbers is None:
        numbers = list(range(len(names)))
        notes.append(
            f"the names of the periods give no order, so the file's is used: {listed(names, most=12)}"
        )
    order = sorted(set(numbers))
    if set(order) < set(range(1, planned + 1)):
        order = list(range(1, planned + 1))
    check_periods(len(order))
    check_numbering(order, notes)
    name_of = dict(zip(numbers[::-1], names[::-1], strict=True))
    places = np.array([order.index(number) for number in numbers], dtype=np.int32)
    return places[met], [name_of.get(number, str(number)) for number in order]

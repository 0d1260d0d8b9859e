"""The readings of a table with a row for each subject and period."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...errors import GroupDesignError
from ...wording import listed
from ..headings import LIKELY, POSSIBLE, is_a
from ..numbering import families
from ..sources.tables import SAMPLE
from .columns import NAMED, Column, Columns, Reading, headed, named, planned_beside, plans_among
from .drafts import Options
from .side_columns import kinds

ROLES = ("subject", "period", "treatment")
_MOST_HEADED, _MOST_UNHEADED = 3, 6


def long_readings(columns: Columns, options: Options) -> list[Reading]:
    """Every choice among the columns headed for each role or, where none is, among those that
    look the part.
    """
    if "position" in options.columns:
        return []
    told = {role: named(role, columns, options) for role in ROLES}
    taken = [each for given in told.values() for each in given or ()]
    if len(set(taken)) < len(taken):
        raise GroupDesignError("the subject, period and treatment must be in three different columns")
    free = [each for each in columns if each not in taken]
    plans = plans_among(free, columns, options)
    candidates = {role: [given] if (given := told[role]) else _by_heading(role, free) for role in ROLES}
    lacking = [role for role in ROLES if not candidates[role]]
    found = [
        *_by_headings(candidates, columns, plans, options),
        *_ordered_by_sequence(candidates, columns, plans, options),
    ]
    if lacking:
        found += _by_looks(candidates, lacking, free, plans, options)
    if len(lacking) == 1 or (lacking and ("period" in options.columns or "treatment" in options.columns)):
        repeated = "subject" in lacking or not candidates["subject"][0][0].identifiers
        question = (
            f"this looks like a long table, but which column holds the {lacking[0]}? Name it with "
            f"--{lacking[0]}-column; the columns are "
            f"{listed(filter(None, columns[0].frame.all_names), most=20)}"
        )
        found.append(Reading("long", 2.5 if repeated else -1, (), obstacle=question))
    return found


def _by_heading(role: str, free: list[Column]) -> list[Columns]:
    """``Period 2`` beside ``Period 1`` is no column of periods, and nor is an ``order`` such as ABBA."""
    numbered = {j for members in families(free[0].frame.header or ()) for j in members} if free else set()
    found = [each for each in headed(role, free) if each.j not in numbered]
    if role == "period":
        found = [
            each
            for each in found
            if not (each.sequences and not each.whole_numbers and each.heading.of("sequence"))
        ]
    if role == "treatment":
        replaced = [planned_beside(each, found) for each in found]
        found = sorted(
            (each for each in found if each not in replaced), key=lambda each: -_strength(role, each)
        )
    return [(each,) for each in found[:_MOST_HEADED]]


def _strength(role: str, column: Column) -> float:
    actual = role == "treatment" and column.heading.of("actual") and not column.heading.of("dose")
    return column.heading.of(role) + 2 * bool(actual)


def _reading(parts: tuple[Columns, ...], columns: Columns, plans: Columns, options: Options) -> Reading:
    subject, period, cells = parts
    strengths = [
        0 if not given else 10 if role in options.columns else _strength(role, given[0])
        for role, given in zip(ROLES, parts, strict=True)
    ]
    spare = [each for each in columns if each not in (*subject, *period, *cells)]
    told = "treatment" in options.columns
    planned = None if told else planned_beside(cells[0], headed("treatment", spare))
    doses = (
        []
        if told or cells[0].heading.of("dose")
        else [each for each in headed("dose", spare) if not each.constant]
    )
    return Reading(
        "long",
        sum(strengths) + NAMED * (told or "period" in options.columns),
        cells,
        subject,
        period,
        next((each for each in plans if each in spare), None),
        planned=(planned,) if planned else (),
        dose=tuple(doses[:1]),
        told=told,
    )


def _different(candidates: list[list[Columns]]) -> Iterator[tuple[Columns, ...]]:
    return (
        parts
        for parts in product(*candidates)
        if len({each for given in parts for each in given}) == sum(map(len, parts))
    )


def _by_headings(
    candidates: dict[str, list[Columns]], columns: Columns, plans: Columns, options: Options
) -> Iterator[Reading]:
    """With no subjects, as in SDTM's TA, each arm or sequence stands for one."""
    arms: list[Columns] = [
        (each,) for each in plans[:1] if "subject" not in options.columns or not candidates["subject"]
    ]
    for parts in _different([candidates["subject"] or arms, candidates["period"], candidates["treatment"]]):
        reading = _reading(parts, columns, plans, options)
        if not candidates["subject"]:
            if kinds(parts[0][0].codes, parts[1][0].codes) < len(parts[0][0].codes):
                continue  # Rows that repeat an arm's period are different subjects.
            reading = reading._replace(
                sequence=None,
                doubt=f"the table names no subjects, so each value of {parts[0][0]} is taken as one",
            )
        yield reading


def _ordered_by_sequence(
    candidates: dict[str, list[Columns]], columns: Columns, plans: Columns, options: Options
) -> Iterator[Reading]:
    """No column of periods, but a sequence on each row that puts the subject's treatments in order."""
    if plans and plans[0].sequences and "period" not in options.columns:
        for subject, cells in _different([candidates["subject"][:1], candidates["treatment"][:1]]):
            reading = _reading((subject, (), cells), columns, plans[:1], options)
            if reading.sequence and not subject[0].identifiers:
                yield reading._replace(merit=reading.merit - 0.5)


def _by_looks(
    candidates: dict[str, list[Columns]],
    lacking: list[str],
    free: list[Column],
    plans: Columns,
    options: Options,
) -> Iterator[Reading]:
    """One role with just one column left for it is taken, with a warning. More guessing than that needs the
    flags.
    """
    if not free or (options.rows and len(lacking) > 1):
        return
    bare, numbered = (
        free[0].frame.header is None,
        {j for members in families(free[0].frame.header or ()) for j in members},
    )
    known = [each for given in candidates.values() for parts in given[:1] for each in parts]
    spare = [
        each
        for each in free
        if each not in (*known, *plans[:1]) and not each.constant
        if not each.identifiers or (lacking == ["subject"] and len(each.codes) > SAMPLE)
        if (each.name or bare) and (each.j not in numbered or len(lacking) == 3)
    ]
    spare = [each for each in spare if not (each.measurements and lacking == ["treatment"])]
    alone, spare = len(spare) == 1, [each for each in spare if not is_a("other", each.name)][:_MOST_UNHEADED]
    singly: list[Columns] = [(each,) for each in spare]
    pools = [candidates[role][:1] or singly for role in ROLES]
    for parts in _different(
        [[each] for each in singly[:3]] if bare and len(lacking) == 3 <= len(spare) else pools
    ):
        reading = _reading(parts, (*known, *free), plans, options)
        if len(lacking) == 1 and alone:
            doubt = f"took the column {spare[0]} for the {lacking[0]}; --{lacking[0]}-column names it"
            yield reading._replace(doubt=doubt)
        elif _is_crossed(*(given[0] for given in parts)):
            yield from _guessed(reading, bare and len(free) == 3, len(lacking) == 3)


def _is_crossed(subject: Column, period: Column, treatment: Column) -> bool:
    """Whether each subject has each period just once, and the treatment is not tied to either."""
    rows = list(zip(*(each.codes[:SAMPLE].tolist() for each in (subject, period, treatment)), strict=True))
    counts = [
        len({tuple(row[j] for j in places) for row in rows})
        for places in ((0,), (1,), (0, 1), (0, 2), (1, 2))
    ]
    full = len(rows) == counts[2] > 0.8 * counts[0] * counts[1]
    return full and len(rows) >= 4 and counts[3] > counts[0] and counts[4] > counts[1]


def _guessed(reading: Reading, three_bare: bool, no_headings: bool) -> Iterator[Reading]:
    """A few rows of a wide table can be crossed by chance, but are then seldom sorted too."""
    subject, period, treatment = reading.subject[0], reading.period[0], reading.cells[0]
    numbered = all(any(map(str.isdigit, name)) for name in period.labels)
    in_order = 0.1 * (subject.j < period.j) + 0.1 * (period.j < treatment.j)
    in_runs = any(
        np.count_nonzero(np.diff(each.codes[:SAMPLE])) < len(each.labels) for each in (subject, period)
    )
    if three_bare and numbered and not treatment.labels & (subject.labels | period.labels):
        yield reading._replace(
            merit=LIKELY + 1, doubt="with no header, took the three columns for subject, period and treatment"
        )
    elif no_headings and subject.labels == period.labels == treatment.labels:
        # An orthogonal array with a row for each subject looks just the same.
        if len(subject.labels) > 2 and subject.frame.body.codes.shape[1] == 3 and subject.whole_numbers:
            yield reading._replace(merit=-POSSIBLE + in_order, mention=in_runs and in_order > 0.15)
    elif not no_headings or (in_runs and len(subject.codes) >= 6 and subject.labels != period.labels):
        obstacle = (
            f"this may be a long table, but its headings do not say so; if it is, use {reading.flags()}"
        )
        yield reading._replace(merit=POSSIBLE + in_order + reading.merit / 40, obstacle=obstacle)

"""The draft of a long table: a row for each subject and period."""

from collections.abc import Sequence

import numpy as np

from ...common.errors import GroupDesignError
from ...common.limits import MAX_SUBJECTS
from ...common.wording import listed
from ...design import Integers
from ...writing.cells import folded, is_missing, text_of
from ..headings import is_rest
from ..numbering import period_numbers
from ..sequence_words import spelled_with
from ..sources.tables import NO_DESIGN, TOO_MANY, Grid, is_comment
from .columns import Column, Columns, Reading, headed
from .drafts import (
    GAP,
    Draft,
    NotADesignError,
    Options,
    check_numbering,
    check_periods,
    contradiction,
    parted,
)
from .labels import joined, treatments_in
from .side_columns import cells_given, check_second_treatment, subject_columns


class RepeatedPeriodsError(GroupDesignError):
    """Subjects have two treatments in one period too often for it to be a slip."""


def long_draft(reading: Reading, columns: Columns, options: Options) -> Draft:
    """Subjects come in the order in which they first appear."""
    frame = columns[0].frame
    spare = tuple(each for each in columns if each not in (*reading.subject, *reading.period, *reading.cells))
    rows, skipped = _data_rows(reading, spare, options)
    body = frame.body if len(rows) == len(frame.body) else frame.body.take(rows)
    subject, names, firsts, naming = _subjects(body, reading, spare, rows, options)
    given = cells_given(body, reading, options)
    treatment, labels = treatments_in(given, given.codes[:, 0], options, reading.source())
    if not labels:
        raise NotADesignError(f"{NO_DESIGN}: its column of treatments, {listed(reading.cells)}, is empty")
    check_second_treatment(body, reading, spare, options)
    plans = body.texts(body.codes[firsts, reading.sequence.j]) if reading.sequence else None
    parts = {
        "subject": naming,
        "period": reading.period,
        "treatment": reading.cells + reading.dose * (given.values is not body.values),
    }
    parts["sequence"] = (reading.sequence,) if reading.sequence else ()
    layout = ", ".join(f"{role} in {listed(each)}" for role, each in parts.items() if each)
    draft = Draft(
        treatment,
        labels,
        [],
        f"a long table ({layout})",
        lambda i: frame.where(rows[firsts[i]]),
        names,
        plans,
        rows=rows[firsts],
        skipped=skipped,
    )
    planned = (
        {len(spelled_with(word, labels) or ()) for word in set(plans[:200])} if plans and labels else set()
    )
    period, draft.periods = _periods(body, reading.period, planned.pop() if len(planned) == 1 else 0, options)
    seen = np.flatnonzero(treatment != GAP)
    place = subject[seen] * len(draft.periods) + period[seen]
    array = np.full(len(names) * len(draft.periods), GAP, dtype=np.int8)
    array[place[::-1]] = treatment[seen][::-1]
    if len(clashes := np.flatnonzero(array[place] != treatment[seen])):
        first, second = seen[np.argmax(place == place[clashes[0]])], seen[clashes[0]]
        both, where = [labels[u] for u in treatment[[first, second]]], frame.where(rows[first], rows[second])
        draft.clashing = len(np.unique(place[clashes])) / np.count_nonzero(array != GAP)
        draft.clash = contradiction(names[subject[first]], both, draft.periods[period[first]], where)
        if len(clashes) > 1:
            hint = "if another column tells them apart, add it to --subject-column or --period-column"
            draft.clash = RepeatedPeriodsError(f"{draft.clash.args[0]}; {hint}")
    draft.array = array.reshape(len(names), -1)
    _overlay_squares(draft, options.notes)
    return draft


def _overlay_squares(draft: Draft, notes: list[str]) -> None:
    """Replicated squares may number their periods on: 1 to 3, and then 4 to 6."""
    given, k = draft.array != GAP, len(draft.periods)
    width = int(given.sum(axis=1).max())
    if not 1 < width < k or k % width:
        return
    squares = given.reshape(len(given), -1, width).any(axis=2)
    if (squares.sum(axis=1) <= 1).all() and (squares.sum(axis=0) > 1).all():
        notes.append(
            f"the periods run on from square to square, so each subject's {width} are read in their order; "
            "the squares are taken to share their period effects"
        )
        draft.array = draft.array.reshape(len(given), -1, width).max(axis=1)
        draft.periods = ["/".join(draft.periods[j::width]) for j in range(width)]


def _data_rows(reading: Reading, spare: Columns, options: Options) -> tuple[Integers, list[str]]:
    """The rows left without comments, notes, units, repeats of the header and rests; and the rests' names."""
    frame, when = reading.cells[0].frame, reading.period[-1]
    body, period = frame.body, when.codes
    treatment, subject = reading.cells[0].codes, reading.subject[0].codes
    no_period, no_treatment = body.test(period, is_missing), body.test(treatment, is_missing)
    skip = (no_period & no_treatment) | (body.test(period, when.name.__eq__) if when.name else False)
    for first in (each for each in (*reading.used, *spare) if each.number == 1):
        comments = body.test(first.codes, is_comment)
        skip |= comments & (2 * comments.sum() < len(body))
    if len(body) > 1 and treatment[0] not in treatment[1:] and period[0] not in period[1:]:
        skip[0] |= subject[0] not in subject[1:]
    for i in np.flatnonzero(no_period & ~skip)[:1]:
        raise GroupDesignError(f"{frame.where(i)} has a treatment but no period")
    rests, skipped = list[str](), {folded(name) for name in parted(options.skip or (), when.cells)}
    for each in (*reading.period, *headed("period", spare)) if not options.own else ():
        if len(body.present(each.codes)) > 1000:
            continue
        resting = body.test(
            each.codes, lambda cell: is_rest(cell) if options.skip is None else folded(cell) in skipped
        )
        resting &= ~skip
        if resting.any() and not np.isin(period[~resting & ~skip], body.present(period[resting])).any():
            rests += body.texts(body.present(each.codes[resting]))
            skip |= resting
    if rests and options.skip is None:
        options.notes.append(
            f"left out the rows of {listed(rests)}, taken for no treatment; --skip none keeps them"
        )
    if skip.all():
        raise NotADesignError("the file holds no design: no row has a period and a treatment")
    return np.flatnonzero(~skip), rests


def _in_order_met(keys: Integers) -> tuple[Integers, Integers]:
    """Number the keys as they first appear, and say where each does."""
    firsts = np.full(int(keys.max()) + 1, len(keys), dtype=np.int32)
    firsts[keys[::-1]] = np.arange(len(keys), dtype=np.int32)[::-1]
    starts = np.sort(firsts[firsts < len(keys)])
    firsts[keys[starts]] = np.arange(len(starts))
    return firsts[keys], starts


def _subjects(
    body: Grid, reading: Reading, spare: Columns, rows: Integers, options: Options
) -> tuple[Integers, list[str], Integers, Columns]:
    """Each row's subject; each subject's name and first row; and the columns that name them."""
    last = reading.subject[-1]
    codes, values = _carried_down(body, body.codes[:, last.j]), body
    if len(reading.subject) > 1:
        values = joined(body, [_carried_down(body, body.codes[:, each.j]) for each in reading.subject], "/")
        codes = values.codes
    naming = subject_columns(body, reading, spare, codes, options)
    if len(naming) > len(reading.subject):
        values = joined(body, [_carried_down(body, body.codes[:, each.j]) for each in naming], "/")
        codes = values.codes
    subject, firsts = _in_order_met(codes)
    if len(firsts) > MAX_SUBJECTS:
        raise GroupDesignError(TOO_MANY)
    for i in firsts[values.test(codes[firsts], is_missing)][:1]:
        raise GroupDesignError(f"{last.frame.where(rows[i])} has a period but no subject")
    return subject, list(map(text_of, values.texts(codes[firsts]))), firsts, naming


def _carried_down(body: Grid, codes: Integers) -> Integers:
    """A subject or a square may be named on its first row only."""
    if codes.all() or not codes[0]:
        return codes
    named = np.flatnonzero(codes)
    return codes[named[np.cumsum(codes != 0) - 1]] if len(body.present(codes)) == len(named) + 1 else codes


def _periods(body: Grid, columns: Columns, planned: int, options: Options) -> tuple[Integers, list[str]]:
    """Each row's period, and the names in order. Of several columns, the first changes most slowly."""
    places, names = periods_in(body, columns[0], planned if len(columns) == 1 else 0, options)
    for column in columns[1:]:
        inner, inner_names = periods_in(body, column, 0, options)
        present, places = np.unique(places * len(inner_names) + inner, return_inverse=True)
        names = [f"{names[key // len(inner_names)]}/{inner_names[key % len(inner_names)]}" for key in present]
        check_periods(len(names))
    return places, names


def periods_in(grid: Grid, column: Column, planned: int, options: Options) -> tuple[Integers, list[str]]:
    """A sequence column may plan periods that nobody has."""
    codes, notes = grid.codes[:, column.j], options.notes
    met, firsts = _in_order_met(codes)
    check_periods(len(firsts) if len(firsts) > 1000 else 0)
    names = [text_of(name) for name in grid.texts(codes[firsts])]
    numbers = _places_in(options.levels.get(column.name, ()), names) or period_numbers(names)
    numbers = numbers or _places_in(options.listed_levels.get(column.name, ()), names)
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


def _places_in(levels: Sequence[str], names: list[str]) -> list[float] | None:
    ordered = [level for level in levels if level in names]
    return [ordered.index(name) + 1.0 for name in names] if len(ordered) == len(names) else None

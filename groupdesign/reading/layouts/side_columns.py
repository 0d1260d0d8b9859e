"""Columns that tell a different story: planned beside actual, a dose beside a drug, a second run
of subjects.
"""

from collections.abc import Sequence

import numpy as np

from ...common.errors import GroupDesignError
from ...common.limits import MAX_TREATMENTS
from ...common.wording import counted, listed
from ...design import Integers
from ...writing.cells import folded, is_missing, text_of
from ..headings import LIKELY, POSSIBLE, SURE
from ..sequence_words import is_no_sequence
from ..sources.tables import Grid
from .columns import Column, Columns, Reading, headed, spelled
from .drafts import Options
from .labels import joined
from .structure import count_distinct, cross_evenly


def stacked(body: Grid, columns: Sequence[Column]) -> Integers:
    return body.codes[:, [each.j for each in columns]]


def cells_given(body: Grid, reading: Reading, options: Options) -> Grid:
    """The cells that name what was given: the actual or else the planned, with the dose where that varies."""
    codes, notes = stacked(body, reading.cells), options.notes
    if reading.shape == "long" and len(reading.cells) > 1:
        return joined(body, [codes[:, [j]] for j in range(codes.shape[1])])
    actual, planned = (listed(each, most=3) for each in (reading.cells, reading.planned))
    if reading.planned:
        plan = stacked(body, reading.planned)
        absent, unplanned = body.test(codes, is_no_sequence), body.test(plan, is_no_sequence)
        rows, places = np.nonzero((codes != plan) & ~absent & ~unplanned)
        pairs = zip(
            rows.tolist(), body.texts(codes[rows, places]), body.texts(plan[rows, places]), strict=True
        )
        if differ := [(i, got, meant) for i, got, meant in pairs if folded(got) != folded(meant)]:
            i, got, meant = differ[0]
            notes.append(
                f"the actual treatment ({actual}) differs from the planned ({planned}) in "
                f"{counted(len(differ), 'place')}, first {got} for {meant} on "
                f"{reading.cells[0].frame.where(_place(reading, body, i))}; the actual is used, and "
                f"{reading._replace(cells=reading.planned, subject=(), period=()).flags()} gives the plan"
            )
        if (filled := absent & ~unplanned).any():
            notes.append(
                f"used the planned treatment ({planned}) in {counted(int(filled.sum()), 'place')} with "
                "no actual one"
            )
            codes = np.where(filled, plan, codes)
    if reading.dose and _splits(body, codes, stacked(body, reading.dose), reading):
        notes.append(
            f"each dose in {listed(reading.dose, most=3)} is taken as a treatment of its own; "
            f"{reading._replace(subject=(), period=()).flags()} leaves the doses out"
        )
        return joined(body, [codes, stacked(body, reading.dose)])
    return Grid(codes, body.values, body.index)


def _place(reading: Reading, body: Grid, i: int) -> int:
    return int(np.searchsorted(reading.cells[0].frame.body.index, body.index[i]))


def _splits(body: Grid, treatments: Integers, other: Integers, reading: Reading) -> bool:
    """Whether another column parts some treatment into a few kinds, and is not just a measurement."""
    given = ~body.test(treatments, is_missing) & ~body.test(other, is_missing)
    if not given.any():
        return False
    both = count_distinct(treatments[given], other[given])
    if not count_distinct(treatments[given]) < both <= min(MAX_TREATMENTS, given.sum() / 2):
        return False
    visit = (*reading.subject, *reading.period) if reading.period else ()
    visits = [body.codes[:, [each.j]][given] for each in visit]
    return (
        not visits
        or count_distinct(*visits, other[given]) <= count_distinct(*visits, treatments[given]) * 1.05
    )


def check_second_treatment(body: Grid, reading: Reading, spare: Columns, options: Options) -> None:
    """Warn of another column of treatments, such as a diet beside a drug, that changes within subjects."""
    if "treatment" in options.columns:
        return
    subject, period, treatments = (
        body.codes[:, [each[0].j]] for each in (reading.subject, reading.period, reading.cells)
    )
    for each in spare:
        other = body.codes[:, [each.j]]
        factor = not each.heading.roles and not each.measurements and cross_evenly(treatments, other)
        known = each in (*reading.planned, *reading.dose) or (reading.planned and each.heading.of("planned"))
        if known or not (factor or each.heading.of("treatment") >= LIKELY - 0.5):
            continue
        if _splits(body, treatments, other, reading) and all(
            count_distinct(key, other) > count_distinct(key) for key in (subject, period)
        ):
            options.notes.append(
                f"the column {each} also looks like a treatment, and is left out; to count it, use "
                f"--treatment-column {spelled([*reading.cells, each])}"
            )


def subject_columns(
    body: Grid, reading: Reading, spare: Columns, subject: Integers, options: Options
) -> Columns:
    """The columns that name a subject, with any square or site in which the numbering starts again.

    Sessions that each have an order of their own are refused: only the user knows what carries over.
    """
    told, visit = "subject" in options.columns, [subject, *(body.codes[:, each.j] for each in reading.period)]
    cells, found = [body.codes[:, each.j] for each in reading.cells], list(reading.subject)
    ordered = reading.shape == "wide" or any(each.heading.of("position") for each in reading.period)
    for each in dict.fromkeys(
        [*headed("group", spare), *headed("sequence", spare), *headed("session", spare)]
    ):
        codes, firsts = body.codes[:, each.j], np.zeros(int(subject.max()) + 1, dtype=np.int32)
        firsts[subject[::-1]] = codes[::-1]
        differs = (codes != firsts[subject]) & (codes != 0)
        if not differs.any() or not (visits := count_distinct(*visit)) < count_distinct(*visit, codes):
            continue
        clashes = (
            count_distinct(*visit, *cells) > visits
            and count_distinct(*visit, codes, *cells) <= count_distinct(*visit, codes) * 1.05
        )
        in_runs = np.count_nonzero(np.diff(codes)) < count_distinct(codes)
        if each.heading.of("session"):
            if clashes or (ordered and (reading.period or each.heading.of("session") > POSSIBLE)):
                raise SessionsError(each, reading)
            if in_runs and each.heading.of("session") > POSSIBLE:
                options.notes.append(
                    f"each subject's periods come again for each value of {each}, and are counted once"
                )
        elif told:
            continue
        elif each.heading.of("group") and (clashes or in_runs or each.heading.of("group") > SURE - 1):
            found.insert(len(found) - len(reading.subject), each)
            visit.append(codes)
            if not (clashes or in_runs) or each.heading.of("sequence"):
                options.notes.append(_start_again(each, reading))
        elif (
            each.heading.of("sequence")
            and reading.shape == "long"
            and 2 * count_distinct(subject[differs]) > count_distinct(subject)
        ):
            found.insert(0, each)
            visit.append(codes)
            options.notes.append(_start_again(each, reading))
    return tuple(found)


def _start_again(column: Column, reading: Reading) -> str:
    return (
        f"subject numbers start again for each value of {column}; each is taken as a different subject, "
        f"unless you give --subject-column {spelled(reading.subject)}"
    )


class SessionsError(GroupDesignError):
    """A table has several sessions, and only the user knows what carries over between them."""

    def __init__(self, session: Column, reading: Reading) -> None:
        order = f" (the column {listed(reading.period)})" if reading.period else ""
        chain = f"; chain them with --period-column {spelled([session, *reading.period])}" if order else ""
        super().__init__(
            f"each subject has several sessions in {session}, with an order in each{order}. Read them all, "
            f"with nothing carried between them, with --session-column {spelled([session])}; read one with "
            f'--where "{session.name}={text_of(session.cells[0])}"{chain}; or count each as a subject of '
            f"its own with --subject-column {spelled([*reading.subject, session])}"
        )
        self.session = session

"""What a reading must bear out before it is taken. Each check names a way to be unlike a trial."""

import re
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from ...design import Floats, Integers
from ...writing.cells import is_missing
from ..headings import LIKELY, POSSIBLE, is_a
from ..layouts.columns import Columns, Reading
from ..layouts.drafts import GAP, Draft
from ..layouts.structure import count_distinct, grids
from ..sequence_words import spelled_with
from ..sources.tables import SAMPLE

_SHUFFLES, _SHUFFLED_ROWS = 400, 60
_ANSWERS = {"0", "1", "yes", "no", "y", "n", "true", "false"}


class Evidence(NamedTuple):
    """A reading with its draft, of which ``rows`` is the top, and the whole table's ``columns``."""

    reading: Reading
    draft: Draft
    rows: Integers
    columns: Columns

    @property
    def unheaded(self) -> bool:
        """Whether the table has a header, and nothing in it says that these columns hold treatments."""
        cells = self.reading.cells
        said = any(each.heading.of("sequence") or each.heading.of("treatment") for each in cells)
        return bool(cells[0].name) and self.reading.merit < LIKELY and not said


def _changing(seen: Evidence) -> float:
    return float(
        ((seen.rows != seen.rows.max(axis=1, keepdims=True)) & (seen.rows != GAP)).any(axis=1).mean()
    )


def _confined(seen: Evidence) -> bool:
    given = seen.rows != GAP
    return count_distinct(seen.rows[given], np.nonzero(given)[1]) == count_distinct(seen.rows[given])


def _hardly_changes(seen: Evidence) -> bool:
    if seen.reading.shape != "long":
        return seen.unheaded and len(seen.rows) > 4 and _changing(seen) < 0.2
    others = (
        len(seen.reading.cells[0].frame.all_names) > 3 and seen.rows.shape[1] > 1 and not seen.draft.clash
    )
    return others and _changing(seen) <= (0.2 if seen.reading.doubt else 0)


def agrees_with_plans(draft: Draft) -> bool:
    """Whether a sequence column is in the same labels, or those who share a value mostly share their rows."""
    pairs = zip(draft.plans or (), draft.array[:SAMPLE].tolist(), strict=False)
    rows = [(plan, tuple(row)) for plan, row in pairs if GAP not in row and not is_missing(plan)]
    plans = {plan for plan, _ in rows}
    shared = len(set(rows)) - len(plans) <= (len(rows) - len(plans)) / 2
    return shared or any(spelled_with(plan, draft.labels) for plan in plans)


def _contradicted(seen: Evidence) -> bool:
    reading, plans = seen.reading, seen.reading.sequence
    if not plans or plans.constant or plans.heading.of("sequence") < LIKELY - 0.5:
        return False
    scores = all(label.replace(".", "").lstrip("-").isdecimal() for label in seen.draft.labels)
    doubtful = not reading.cells[0].heading.of("treatment") if reading.shape == "long" else scores
    return doubtful and not agrees_with_plans(seen.draft)


def _repeats_subjects(seen: Evidence) -> bool:
    """A long table repeats each subject's sequence on every row."""
    reading, rows = seen.reading, len(seen.rows)
    if reading.shape == "long" or reading.copies or rows != len(seen.columns[0].codes[:SAMPLE]):
        return False
    if reading.subject and (reading.subject[0].heading.of("subject") > POSSIBLE or not seen.draft.names):
        return False
    spare = {each: each.codes[:SAMPLE] for each in seen.columns[:40] if each not in reading.cells}
    sequences = np.unique(seen.rows, axis=0, return_inverse=True)[1].ravel()
    owners = [x for x in spare.values() if count_distinct(x, sequences) == count_distinct(x) <= rows / 2]
    for who, (column, when) in product(owners, spare.items()):
        finer = (
            count_distinct(who) > count_distinct(sequences)
            and count_distinct(who) > 3
            and not is_a("group", column.name)
        )
        visits = (
            count_distinct(when) == seen.rows.shape[1]
            and count_distinct(who, when) == rows
            and reading.shape == "sequences"
        )
        if (finer and who is when) or (
            visits and (is_a("period", column.name) or count_distinct(who) * count_distinct(when) == rows)
        ):
            return True
    return False


def _drops_most(seen: Evidence) -> bool:
    complete = (seen.rows[:, (seen.rows != GAP).any(axis=0)] != GAP).all(axis=1).mean()
    return (seen.unheaded or seen.reading.by_values) and not seen.draft.plans and 0 < complete <= 0.5


def _are_answers(seen: Evidence) -> bool:
    return {label.casefold() for label in seen.draft.labels} <= _ANSWERS


def _no_sign(seen: Evidence) -> bool:
    reading = seen.reading
    others = [each for each in seen.columns if each not in reading.used and not each.constant]
    varied = not all(each.identifiers for each in others)
    if reading.shape != "wide" or not _are_answers(seen):
        return False
    stem = re.sub("[0-9]", "", reading.cells[0].name)
    named = is_a("period", stem, LIKELY) or is_a("treatment", stem) or stem.lower() == "p"
    named = named or any(is_a("subject", each.name) for each in reading.subject)
    return (varied and not named) or (seen.unheaded and not reading.cells[0].whole_numbers)


def looks_planned(rows: Integers) -> bool:
    """Whether hardly any shuffle of the cells is so even over subjects, or over subjects and periods."""
    rows = rows[:_SHUFFLED_ROWS]
    subjects, periods = np.nonzero(rows != GAP)
    cells = np.tile(rows[subjects, periods].astype(np.int64), (1 + _SHUFFLES, 1))
    cells[1:] = np.random.default_rng(0).permuted(cells[1:], axis=1)

    def unevenness(places: Integers) -> Floats:
        """Pearson's statistic for treatments by places, up to constants."""
        t, sizes = int(cells.max()) + 1, np.bincount(places)
        expected = np.outer(sizes, np.bincount(cells[0])).ravel().clip(1)
        counts = np.array([np.bincount(places * t + each, minlength=len(expected)) for each in cells])
        return np.asarray((counts**2 / expected).sum(axis=1).round(9))

    within = unevenness(subjects)
    both = within + unevenness(periods)
    # A small table cannot be far from chance, but it can be as even as any shuffle.
    best = np.mean(both[1:] < both[0] - 1e-8) < 0.01 and np.median(both) > both[0] + 1e-8
    return bool(best or np.mean(within[1:] <= within[0]) < 0.01)


def _unplanned(seen: Evidence) -> bool:
    reading = seen.reading
    guessed = reading.by_values and not any(each.heading.of("treatment") for each in reading.cells)
    spelled = seen.draft.plans and spelled_with(seen.draft.plans[0], seen.draft.labels)
    return guessed and not spelled and not looks_planned(seen.rows)


def _also_long(seen: Evidence) -> bool:
    some = seen.columns[:10]
    guessed = seen.reading.shape == "wide" and seen.reading.by_values
    return guessed and any(
        count_distinct(who.codes) * count_distinct(when.codes) == len(who.codes)
        for who, when, _ in grids(some, some, some)
    )


class Check(NamedTuple):
    """One way in which a draft may be unlike a trial.

    ``extent`` is from 0 to 1. A reading loses that share of ``weight``, or meets the ``refusal``. It is still
    offered to the user, unless the check ``is_final``.
    """

    extent: Callable[[Evidence], float]
    weight: float = 0
    refusal: str = ""
    is_final: bool = False


CHECKS = {
    # A subject with A and B in one period, since the periods are really sessions.
    "two treatments at once": Check(lambda seen: seen.draft.clashing, 12),
    # A column of sites.
    "nobody changes treatment": Check(lambda seen: not _changing(seen), 4),
    # Dates taken for periods.
    "mostly gaps": Check(lambda seen: (seen.rows != GAP).mean() < 0.5, 4),
    # A column of ticks beside the treatments.
    "only yes and no": Check(_are_answers, 0.5),
    # The sex of each subject, in a long table.
    "hardly any change": Check(_hardly_changes, refusal="subjects hardly ever change treatment in {cells}"),
    # Scores of 1 to 5, or an outcome.
    "a sequence column contradicts it": Check(
        _contradicted,
        refusal="{cells} hold measurements, not treatments: they differ among subjects with one sequence",
    ),
    # A long table, read as a subject for each measurement.
    "subjects come in runs": Check(
        _repeats_subjects,
        refusal="this looks like a long table, in which each subject's sequence comes again on several rows",
        is_final=True,
    ),
    # A key beside the design, read as further periods.
    "most subjects are dropped": Check(
        _drops_most, refusal="read from {cells}, half of the subjects or more have gaps"
    ),
    # A side effect in a parallel trial.
    "it does not look planned": Check(
        _unplanned,
        refusal="no heading shows treatments in {cells}, and its values are too uneven to look planned",
    ),
    # A worker, a block and a technique, all in small numbers.
    "it is a long table too": Check(
        _also_long, refusal="{cells} may be periods, or may be the columns of a long table"
    ),
    # Rows 0:20, 20:40 and so on, beside their numbers.
    "bands of numbers": Check(
        lambda seen: _confined(seen) and any(each.ranges for each in seen.reading.cells),
        refusal="there are ranges of numbers, and no treatments, in {cells}",
    ),
    # Age bands such as 20-29, or the answers to a survey.
    "no sign of a design": Check(
        _no_sign, refusal="no heading or pattern shows that there is a column of treatments in {cells}"
    ),
}

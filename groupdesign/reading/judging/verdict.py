"""Trying each reading as a design, and taking a clear winner."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import GroupDesignError
from ...wording import counted, listed
from ...writing.cells import is_missing
from ..headings import LIKELY, POSSIBLE
from ..layouts.columns import Columns, Reading
from ..layouts.drafts import GAP, Draft, NotADesignError, Options, Settled, settle
from ..layouts.long_drafts import long_draft
from ..layouts.wide_drafts import wide_draft
from ..sequence_words import spelled_with
from ..sources.tables import NO_DESIGN, SAMPLE

# Readings nearer in merit than this are too close to choose between. One below _SOUND is only a guess.
_MARGIN, _SOUND = 1.9, 3.5


class Attempt(NamedTuple):
    """What came of a reading: a design with its warnings, or an error."""

    reading: Reading
    columns: Columns
    merit: float
    draft: Draft | None = None
    settled: Settled | None = None
    notes: Sequence[str] = ()
    error: GroupDesignError | None = None

    @property
    def void(self) -> bool:
        return isinstance(self.error, NotADesignError)


def tried(reading: Reading, columns: Columns, options: Options) -> Attempt:
    own, merit, draft, settled = replace(options, notes=[]), reading.merit, None, None
    try:
        if reading.cells:
            draft = (long_draft if reading.shape == "long" else wide_draft)(reading, columns, own)
            merit -= _faults(draft, reading, own)
            settled = None if reading.obstacle and draft.clash else settle(draft, own)
    except GroupDesignError as error:
        return Attempt(
            reading,
            columns,
            merit,
            error=GroupDesignError(reading.obstacle)
            if reading.obstacle and reading.shape != "long"
            else error,
        )
    return Attempt(
        reading,
        columns,
        merit,
        draft,
        settled,
        own.notes,
        GroupDesignError(reading.obstacle) if reading.obstacle else None,
    )


def _faults(draft: Draft, reading: Reading, options: Options) -> float:
    """The merit that a draft loses by being unlike a trial."""
    array = draft.array[:SAMPLE]
    given = array != GAP
    if not given.any():
        return 0
    static = ((array == array.max(axis=1, keepdims=True)) | ~given).all()
    # Each treatment in a period of its own, as when "Arm A" and "Arm B" are cut into words.
    confined = len({*zip(array[given].tolist(), np.nonzero(given)[1].tolist(), strict=True)}) == len(
        set(array[given].tolist())
    )
    if reading.source() and not options.own:
        _check_against_plans(draft, reading)
        if (
            static
            and reading.shape == "long"
            and array.shape[1] > 1
            and not draft.clash
            and len(reading.cells[0].frame.all_names) > 3
        ):
            raise NotADesignError(
                f"no subject ever changes treatment in {listed(reading.cells)}; name the treatments' "
                "column with --treatment-column"
            )
    return float(12 * draft.clashing + 4 * static + confined + 4 * (given.mean() < 0.5))


def _agrees_with_plans(draft: Draft) -> bool:
    """Whether a sequence column is in the same labels, or most subjects who share a value of it share their
    rows.
    """
    pairs = zip(draft.plans or (), draft.array[:SAMPLE].tolist(), strict=False)
    rows = [(plan, tuple(row)) for plan, row in pairs if GAP not in row and not is_missing(plan)]
    plans = {plan for plan, _ in rows}
    return len(set(rows)) - len(plans) <= (len(rows) - len(plans)) / 2 or any(
        spelled_with(plan, draft.labels) for plan in plans
    )


def _check_against_plans(draft: Draft, reading: Reading) -> None:
    """Scores of 1 to 5 look like treatments, but subjects on one sequence do not share them."""
    plans = reading.sequence
    if reading.shape != "wide" or not plans or plans.constant or plans.heading.of("sequence") < LIKELY - 0.5:
        return
    if all(
        label.replace(".", "").lstrip("-").isdecimal() for label in draft.labels
    ) and not _agrees_with_plans(draft):
        raise NotADesignError(
            f"{reading.source()} hold measurements, not treatments: they differ among subjects with one "
            f"value of {plans}. If they are treatments, use {reading.flags()}"
        )


def winner(attempts: list[Attempt], notes: list[str]) -> Attempt:
    """The best reading, unless another that gives a different design comes close."""
    if not attempts:
        raise GroupDesignError(f"{NO_DESIGN}: none of its columns holds treatments")
    ranked = sorted(attempts, key=lambda attempt: -attempt.merit)
    best = next((attempt for attempt in ranked if not attempt.void), ranked[0])
    # A reading with little for it does not win just because a much likelier one came to nothing.
    if (
        best.merit < _SOUND
        and (
            likeliest := max(
                attempts, key=lambda attempt: attempt.reading.merit * (not attempt.reading.doubt)
            )
        ).void
    ):
        best = likeliest if likeliest.reading.merit >= best.merit + _MARGIN else best
    if best.error:
        raise best.error
    others = [attempt for attempt in ranked if attempt.settled and not _same(attempt, best)]
    if best.draft and best.draft.plans and best.reading.merit >= LIKELY and _agrees_with_plans(best.draft):
        others = [attempt for attempt in others if attempt.reading.shape != "sequences"]
    for rival in others:
        if rival.merit > best.merit - _MARGIN:
            raise GroupDesignError(
                f"the table can be read in two ways, which give different designs. {_shown(best)} "
                f"{_shown(rival)}"
            )
    notes += [best.reading.doubt] if best.reading.doubt else []
    for rival in [attempt for attempt in others if attempt.reading.mention and best.reading.source()][:1]:
        notes.append(
            f"the table could also be read in another way. {_shown(rival)} To keep this reading, use "
            f"{best.reading.flags()}"
        )
    if best.merit < POSSIBLE - 1.5 and len(attempts) > 1:
        notes.append(
            "no column is headed as treatments, so this reading is a guess; "
            f"{best.reading.flags()} confirms it"
        )
    return best


def _same(first: Attempt, second: Attempt) -> bool:
    """Whether they give one design, under whatever labels."""
    assert first.settled and second.settled
    ours, theirs = first.settled.array, second.settled.array
    if ours.shape != theirs.shape:
        return False
    return (
        len(np.unique(ours.astype(np.int16) * 128 + theirs))
        == len(first.settled.labels)
        == len(second.settled.labels)
    )


def _shown(attempt: Attempt) -> str:
    assert attempt.settled and attempt.draft
    array, labels = attempt.settled.array, attempt.settled.labels
    first = "-".join(labels[u] for u in array[0][:8])
    size = f"{counted(len(labels), 'treatment')} in {array.shape[1]} periods"
    return (
        f"As {attempt.draft.layout}, it has {size}, and the first subject gets {first}: for that, use "
        f"{attempt.reading.flags()}."
    )

"""Trying each reading as a design, and taking a clear winner."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import GroupDesignError
from ..wording import counted, listed
from ..writing.cells import is_missing
from .columns import Columns, Reading
from .headings import LIKELY, POSSIBLE
from .long import long_draft
from .subjects import GAP, Choices, Draft, NoTrialError, Settled, settle
from .tables import NO_DESIGN, SAMPLE
from .wide import wide_draft
from .words import spelled_with

# Readings nearer in merit than this are too close to choose between. One below _SOUND is only a guess.
_MARGIN, _SOUND = 1.9, 3.5


class Trial(NamedTuple):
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
        return isinstance(self.error, NoTrialError)


def tried(reading: Reading, columns: Columns, choices: Choices) -> Trial:
    own, merit, draft, settled = replace(choices, notes=[]), reading.merit, None, None
    try:
        if reading.cells:
            draft = (long_draft if reading.shape == "long" else wide_draft)(reading, columns, own)
            merit -= _faults(draft, reading, own)
            settled = None if reading.obstacle and draft.clash else settle(draft, own)
    except GroupDesignError as error:
        return Trial(
            reading,
            columns,
            merit,
            error=GroupDesignError(reading.obstacle)
            if reading.obstacle and reading.shape != "long"
            else error,
        )
    return Trial(
        reading,
        columns,
        merit,
        draft,
        settled,
        own.notes,
        GroupDesignError(reading.obstacle) if reading.obstacle else None,
    )


def _faults(draft: Draft, reading: Reading, choices: Choices) -> float:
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
    if reading.source() and not choices.own:
        _check_against_plans(draft, reading)
        if (
            static
            and reading.shape == "long"
            and array.shape[1] > 1
            and not draft.clash
            and len(reading.cells[0].frame.all_names) > 3
        ):
            raise NoTrialError(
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
        raise NoTrialError(
            f"{reading.source()} hold measurements, not treatments: they differ among subjects with one "
            f"value of {plans}. If they are treatments, use {reading.flags()}"
        )


def winner(trials: list[Trial], notes: list[str]) -> Trial:
    """The best reading, unless another that gives a different design comes close."""
    if not trials:
        raise GroupDesignError(f"{NO_DESIGN}: none of its columns holds treatments")
    ranked = sorted(trials, key=lambda trial: -trial.merit)
    best = next((trial for trial in ranked if not trial.void), ranked[0])
    # A reading with little for it does not win just because a much likelier one came to nothing.
    if (
        best.merit < _SOUND
        and (likeliest := max(trials, key=lambda trial: trial.reading.merit * (not trial.reading.doubt))).void
    ):
        best = likeliest if likeliest.reading.merit >= best.merit + _MARGIN else best
    if best.error:
        raise best.error
    others = [trial for trial in ranked if trial.settled and not _same(trial, best)]
    if best.draft and best.draft.plans and best.reading.merit >= LIKELY and _agrees_with_plans(best.draft):
        others = [trial for trial in others if trial.reading.shape != "sequences"]
    for rival in others:
        if rival.merit > best.merit - _MARGIN:
            raise GroupDesignError(
                f"the table can be read in two ways, which give different designs. {_shown(best)} "
                f"{_shown(rival)}"
            )
    notes += [best.reading.doubt] if best.reading.doubt else []
    for rival in [trial for trial in others if trial.reading.mention and best.reading.source()][:1]:
        notes.append(
            f"the table could also be read in another way. {_shown(rival)} To keep this reading, use "
            f"{best.reading.flags()}"
        )
    if best.merit < POSSIBLE - 1.5 and len(trials) > 1:
        notes.append(
            "no column is headed as treatments, so this reading is a guess; "
            f"{best.reading.flags()} confirms it"
        )
    return best


def _same(first: Trial, second: Trial) -> bool:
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


def _shown(trial: Trial) -> str:
    assert trial.settled and trial.draft
    array, labels = trial.settled.array, trial.settled.labels
    first = "-".join(labels[u] for u in array[0][:8])
    size = f"{counted(len(labels), 'treatment')} in {array.shape[1]} periods"
    return (
        f"As {trial.draft.layout}, it has {size}, and the first subject gets {first}: for that, use "
        f"{trial.reading.flags()}."
    )

"""Trying each reading as a design, and taking the one that the table bears out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.errors import GroupDesignError, message_of
from ...common.wording import listed
from ..headings import LIKELY, POSSIBLE
from ..layouts.columns import Columns, Reading, named
from ..layouts.drafts import GAP, Draft, NotADesignError, Options, Settled, settle
from ..layouts.lead_ins import is_circular, take_lead_in, with_lead_in
from ..layouts.long_drafts import RepeatedPeriodsError, long_draft
from ..layouts.sessions import join_sessions
from ..layouts.side_columns import SessionsError
from ..layouts.wide_drafts import wide_draft
from ..result import first_subject
from ..sources.tables import NO_DESIGN, SAMPLE
from .checks import CHECKS, Evidence, agrees_with_plans, looks_planned
from .doubts import is_code_name, is_plain, is_settled, other_reading, why_unplanned

# Readings nearer in merit than this are too close to choose between. One below _SOUND is only a guess.
_MARGIN, _SOUND = 1.9, 3.5
_NO_ACCIDENT = 8  # In fewer rows than this, a wide table's other columns often form a grid by chance.


class RefusedError(NotADesignError):
    """A check refused a guess, which the user may yet confirm."""


class DoubtedError(GroupDesignError):
    """A guess gives a design that nobody would plan."""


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


class UnsureError(GroupDesignError):
    """No reading can be taken without asking. The likeliest of the ``attempts`` comes first."""

    def __init__(self, cause: str, attempts: Sequence[Attempt]) -> None:
        super().__init__(cause)
        self.attempts = attempts


def tried(reading: Reading, columns: Columns, options: Options) -> Attempt:
    """Only a guess is refused by a check: not what the user named, nor a table of our own."""
    own, merit, draft = replace(options, notes=[]), reading.merit, None
    obstacle = GroupDesignError(reading.obstacle) if reading.obstacle else None
    if not reading.cells:
        return Attempt(reading, columns, merit, error=obstacle)
    try:
        session = named("session", columns, options) or ()
        parted = reading._replace(subject=(*reading.subject, *session) if reading.subject else ())
        parted = with_lead_in(parted, columns, options)
        draft = (long_draft if reading.shape == "long" else wide_draft)(parted, columns, own)
        lead_in = take_lead_in(draft, reading.shape == "long", own)
        unjoined = replace(draft) if session else draft  # Each session's row has a lead-in of its own.
        if session:
            join_sessions(draft, session[0], own)
        seen = Evidence(reading, draft, draft.array[:SAMPLE], columns)
        for check in CHECKS.values() if (seen.rows != GAP).any() else ():
            if not check.refusal:
                merit -= check.weight * check.extent(seen)
            elif not (reading.told or options.own) and check.extent(seen):
                refused = NotADesignError if check.is_final else RefusedError
                raise refused(check.refusal.format(cells=listed(reading.cells, most=4)))
        settled = None if obstacle and draft.clash else settle(draft, own)
        if lead_in and settled:
            draft.circular = is_circular(lead_in, unjoined, own)
    except GroupDesignError as error:
        return Attempt(
            reading, columns, merit, error=obstacle if obstacle and reading.shape != "long" else error
        )
    attempt = Attempt(reading, columns, merit, draft, settled, own.notes, obstacle)
    return attempt if obstacle or is_settled(reading, options) else _doubted(attempt)


def _doubted(attempt: Attempt) -> Attempt:
    """A guess that gives a design that nobody would plan is a question. A plain layout gets a warning."""
    reading, settled = attempt.reading, attempt.settled
    assert settled
    advice, why = reading.doubt or other_reading(reading), why_unplanned(reading, settled)
    first = first_subject([settled.labels[u] for u in settled.array[0]], settled.names)
    if why and (not is_plain(reading) or is_code_name(reading)):
        return attempt._replace(
            error=DoubtedError(f"read from {listed(reading.cells, most=4)}, {first}, but {why}")
        )
    warnings = ["; ".join(filter(None, [first, why, advice]))] if why or advice else []
    return attempt._replace(notes=[*warnings, *attempt.notes])


def winner(attempts: list[Attempt], notes: list[str]) -> Attempt:
    """The best reading, unless another that gives a different design comes close."""
    if not attempts:
        raise NotADesignError(f"{NO_DESIGN}: none of its columns holds treatments")
    ranked = sorted(attempts, key=lambda attempt: -attempt.merit)
    best = next((attempt for attempt in ranked if not attempt.void), ranked[0])
    # A reading with little for it does not win just because a much likelier one came to nothing.
    likeliest = max(attempts, key=lambda attempt: 0 if attempt.reading.doubt else attempt.reading.merit)
    if best.merit < _SOUND and likeliest.void and likeliest.reading.merit >= best.merit + _MARGIN:
        best = likeliest
    if best.error:
        guess = best.merit < _SOUND and best.columns[0].frame.header is not None
        sure = best.reading.told or not (best.void or best.reading.obstacle or guess)
        if sure and not isinstance(best.error, SessionsError | RepeatedPeriodsError | DoubtedError):
            raise best.error
        raise UnsureError(message_of(best.error), ranked)
    others = [attempt for attempt in ranked if attempt.settled and not _same(attempt, best)]
    if best.draft and best.draft.plans and best.reading.merit >= LIKELY and agrees_with_plans(best.draft):
        others = [attempt for attempt in others if attempt.reading.shape != "sequences"]
    if any(_rivals(other, best) for other in others):
        raise UnsureError("the table can be read in two ways or more, which give different designs", ranked)
    if best.reading.doubt and not any(best.reading.doubt in note for note in best.notes):
        notes.append(best.reading.doubt)
    for rival in [each for each in others if best.reading.source() and _deserves_mention(each, best)][:1]:
        notes.append(
            f"the table could also be read in another way, with {rival.reading.flags()}; to keep this "
            f"reading, use {best.reading.flags()}"
        )
    return best


def _deserves_mention(other: Attempt, best: Attempt) -> bool:
    """A balanced design does, unless it only swaps the roles of the same columns, as any Latin square can."""
    assert other.settled
    if other.reading.shape != "long" or set(other.reading.cells) <= set(best.reading.used):
        return other.reading.mention
    return looks_planned(other.settled.array)


def _rivals(other: Attempt, best: Attempt) -> bool:
    """Whether another reading comes close, or explains columns that the best leaves over."""
    assert best.settled
    if other.merit > best.merit - _MARGIN:
        return True
    named = best.reading.subject and best.reading.subject[0].heading.of("subject") > POSSIBLE
    if best.reading.told or best.reading.shape == "long":
        return False
    if other.reading.shape == "long":
        left_over = {each.number for each in other.reading.used}.isdisjoint(
            each.number for each in best.reading.cells
        )
        return not named and left_over and len(best.columns[0].codes) >= _NO_ACCIDENT
    ticks = set(best.settled.labels) == {"0", "1"}
    return ticks and other.reading.shape == "wide" and other.reading.merit >= POSSIBLE


def _same(first: Attempt, second: Attempt) -> bool:
    """Whether they give one design, under whatever labels."""
    assert first.settled and second.settled
    ours, theirs = first.settled.array, second.settled.array
    if ours.shape != theirs.shape or first.reading.cells == second.reading.period:
        return False
    return (
        len(np.unique(ours.astype(np.int16) * 128 + theirs))
        == len(first.settled.labels)
        == len(second.settled.labels)
    )

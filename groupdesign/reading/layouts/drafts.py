"""From cells to a design: which cells are one treatment, and what becomes of dropouts."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.errors import GroupDesignError
from ...common.limits import MAX_PERIODS, MAX_SUBJECTS, split_commas
from ...common.wording import counted, listed
from ...design import Integers
from ...writing.cells import clean, folded, is_missing
from ..headings import SURE, is_rest
from ..sequence_words import spelled_with
from ..sources.keys import Key
from ..sources.tables import NO_DESIGN, TOO_MANY

GAP = -1
_NAMED = 20


class NotADesignError(GroupDesignError):
    """One way of reading a table gives nothing like a trial, though another may."""


@dataclass(frozen=True)
class Options:
    """What the user said about the file, and the warnings that reading it has raised.

    ``columns`` has the names given for each role. ``skip`` is None where washouts are to be found by name. A
    file is ``own`` if groupdesign wrote it, so that its labels are beyond doubt. The levels are the table's.
    """

    rows: str | None = None
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    where: Sequence[str] = ()
    skip: Sequence[str] | None = None
    keep_case: bool = False
    exact_labels: Sequence[str] = ()
    own: bool = False
    key: Key | None = None
    levels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    listed_levels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def heads(self, row: Sequence[str]) -> bool:
        """Whether a row has every column that the user named, of whom one at least by its heading."""
        cells = {cell.casefold().lstrip("#") for cell in row}
        wanted = [name for names in self.columns.values() for name in parted(names, row)]
        names = [
            name.casefold().lstrip("#") for name in wanted if not name.isdecimal() and name.lower() != "none"
        ]
        return bool(names) and cells.issuperset(names)


def parted(names: Sequence[str], known: Sequence[str]) -> list[str]:
    """A name that is not known as it stands is split at its commas."""
    whole = {name.casefold() for name in known}
    parts = ([name] if clean(name).casefold() in whole else split_commas("a list", name) for name in names)
    return [clean(part) for each in parts for part in each]


@dataclass
class Draft:
    """Subjects by periods, with ``GAP`` where a treatment is missing. ``plans`` holds a sequence column.

    ``clash`` is the first subject with two treatments in a period, and ``clashing`` the share of such places.
    ``rows`` has each subject's first row in the table, and ``sessions`` each period's session.
    """

    array: Integers
    labels: list[str]
    periods: list[str]
    layout: str
    where: Callable[[int], str]
    names: list[str] | None = None
    plans: list[str] | None = None
    counts: Integers | None = None
    rows: Integers | None = None
    clash: GroupDesignError | None = None
    clashing: float = 0.0
    skipped: Sequence[str] = ()
    sessions: Mapping[str, int] = field(default_factory=dict)
    circular: bool = False

    def who(self, rows: Integers) -> str:
        shown = [
            self.names[i] if self.names else f"{i + 1} ({self.where(i)})" for i in rows[:_NAMED].tolist()
        ]
        more = [f"{len(rows) - _NAMED:,} more"] if len(rows) > _NAMED else []
        return f"subject{'s' if (len(rows) > 1) else ''} {listed(shown + more, most=_NAMED + 1)}"


def _period_called(name: str) -> str:
    return name if name.lower().startswith("period") else f"period {name}"


def contradiction(subject: str, both: Sequence[str], period: str, where: str) -> GroupDesignError:
    return GroupDesignError(
        f"subject {subject} has both {listed(both)} in {_period_called(period)} ({where})"
    )


def check_periods(count: int, hint: str = "") -> None:
    if count > MAX_PERIODS:
        raise NotADesignError(f"the file has {count:,} periods, and the limit is {MAX_PERIODS}{hint}")


def check_numbering(numbers: Sequence[float], notes: list[str]) -> None:
    steps = {later - earlier for earlier, later in pairwise(sorted(numbers))}
    if len(steps) > 1 and 1 in steps:
        shown = listed((f"{number:g}" for number in sorted(numbers)), most=MAX_PERIODS)
        notes.append(f"the periods are numbered {shown}; they are taken to follow one another with no gap")


class Settled(NamedTuple):
    """The complete subjects, and their places in the draft. ``observed`` is as in a design's origin."""

    array: Integers
    labels: list[str]
    names: list[str] | None
    kept: Integers
    observed: Integers | None
    sessions: tuple[int, ...]


def settle(draft: Draft, options: Options) -> Settled:
    notes = options.notes
    if draft.clash:
        raise draft.clash
    if not draft.labels:
        raise NotADesignError(NO_DESIGN)
    _without_rests(draft, options)
    seen = draft.array if draft.plans is None else draft.array.copy()
    if draft.plans is not None:
        _follow_plans(draft, draft.plans, notes)
    periods = _filled_periods(draft, notes)
    array, seen = draft.array[:, periods], seen[:, periods]
    counts = np.ones(len(array), dtype=np.int64) if draft.counts is None else draft.counts
    if counts.sum() > MAX_SUBJECTS:
        raise GroupDesignError(TOO_MANY)
    gaps = (array == GAP).any(axis=1)
    if gaps.any():
        who = draft.who(np.flatnonzero(gaps))
        if gaps.all():
            raise NotADesignError(
                f"no subject has a treatment in all {array.shape[1]} periods ({listed(draft.periods)})"
            )
        notes.append(f"left out {who}, with no treatment in some period")
    kept = np.repeat(np.arange(len(array)), np.where(gaps, 0, counts))
    array = array[kept]
    used = np.zeros(len(draft.labels), dtype=bool)
    used[array] = True
    if not len(kept) or used.sum() < 2 or array.shape[1] < 2:
        found = f"{counted(int(used.sum()), 'treatment')} and {counted(array.shape[1], 'period')}"
        raise NotADesignError(
            f"{NO_DESIGN}: a cross-over needs at least 2 treatments and 2 periods, and read as "
            f"{draft.layout} it has {found}"
        )
    if not used.all():
        lost = [label for label, occurs in zip(draft.labels, used, strict=True) if not occurs]
        notes.append(f"no subject that is kept gets {listed(lost)}")
    names = None
    if draft.counts is None and (draft.names or gaps.any()):
        names = [draft.names[i] if draft.names else str(i + 1) for i in kept.tolist()]
    labels = [label for label, occurs in zip(draft.labels, used, strict=True) if occurs]
    numbers = np.append(np.argsort(np.argsort(~used, kind="stable")), GAP).astype(np.int8)
    observed = np.repeat(numbers[seen], counts, axis=0) if (seen == GAP).any() else None
    sessions = Counter(map(draft.sessions.get, draft.periods[periods]))
    return Settled(numbers[array], labels, names, kept, observed, tuple(sessions.values()))


def _without_rests(draft: Draft, options: Options) -> None:
    """Take out what the user skips and, unless told, any washout or run-in that fills its periods.

    "Rest" that some have while others exercise is a treatment like any other.
    """
    if options.skip is None:
        named = np.array([not options.own and is_rest(label) for label in draft.labels])
        if not named.any():
            return
        resting, given = np.append(named, False)[draft.array], draft.array != GAP
        whole = resting.any(axis=0) & (resting == given).all(axis=0)
        named[draft.array[:, ~whole][resting[:, ~whole]]] = False
        if doubtful := [
            label for u, label in enumerate(draft.labels) if not named[u] and is_rest(label, SURE)
        ]:
            options.notes.append(
                f"{listed(doubtful)} is read as a treatment; if it is none, use --skip {','.join(doubtful)}"
            )
        if named.any():
            rests = listed(label for u, label in enumerate(draft.labels) if named[u])
            options.notes.append(
                f"left out the periods of {rests}, taken for no treatment; --skip none keeps them"
            )
    else:
        skipped = {folded(name) for name in parted(options.skip, draft.labels)}
        named = np.array([folded(label) in skipped for label in draft.labels])
        found = {folded(name) for name in (*draft.labels, *draft.periods, *draft.skipped)}
        if unknown := sorted(skipped - found - {"none"}):
            options.notes.append(f"--skip names {listed(unknown)}, which is not among {listed(draft.labels)}")
    if named.any():
        resting = np.append(named, False)[draft.array]
        whole = resting.any(axis=0) & (resting | (draft.array == GAP)).all(axis=0)
        array, resting = draft.array[:, ~whole], resting[:, ~whole]
        array = np.take_along_axis(
            np.where(resting, GAP, array), np.argsort(resting, axis=1, kind="stable"), axis=1
        )
        width = array.shape[1] - int(resting.sum(axis=1).min(initial=array.shape[1]))
        draft.array = np.append(np.cumsum(~named) - 1, GAP).astype(np.int8)[array[:, :width]]
        draft.periods = [name for name, out in zip(draft.periods, whole, strict=True) if not out][:width]
        draft.labels = [label for label, out in zip(draft.labels, named, strict=True) if not out]
        if not (draft.array != GAP).any():
            raise NotADesignError(f"{NO_DESIGN}, once the periods that are skipped are left out")


def _follow_plans(draft: Draft, plans: list[str], notes: list[str]) -> None:
    """Fill a dropout's gaps from a sequence column that agrees with the rest. The rows always win."""
    number = {word: i for i, word in enumerate(dict.fromkeys(plans))}
    # A column of codes, such as 1 to 50,000, is found out on a sample.
    if not any(spelled_with(word, draft.labels) for word, _ in zip(number, range(200), strict=False)):
        return
    spelled = [spelled_with(word, draft.labels) or [] for word in number]
    k = draft.array.shape[1]
    if not any(len(row) == k for row in spelled):
        if all(spelled):
            notes.append(f"the sequence column does not have {k} periods, as the rows do; the rows are used")
        return
    table = np.array([row if len(row) == k else [GAP] * k for row in spelled], dtype=np.int8)
    index = np.fromiter(map(number.__getitem__, plans), dtype=np.int32)
    planned, known = table[index], draft.array != GAP
    stated = np.array([not is_missing(word) for word in number])[index]
    differs = stated & (known & (planned != draft.array)).any(axis=1)
    fills = ~differs & (planned[:, 0] != GAP) & ~known.all(axis=1)
    draft.array[fills] = planned[fills]
    if differs.any():
        notes.append(
            f"the sequence column contradicts the rows of {draft.who(np.flatnonzero(differs))}; the rows win"
        )
    if fills.any():
        notes.append(
            f"used the planned sequence for {draft.who(np.flatnonzero(fills))}, with periods missing"
        )


def _filled_periods(draft: Draft, notes: list[str]) -> slice:
    """A screening or follow-up visit is no period; but an empty one in the middle is a gap."""
    empty = (draft.array == GAP).all(axis=0)
    first, last = np.flatnonzero(~empty)[[0, -1]]
    for j in np.flatnonzero(empty):
        if first < j < last:
            raise NotADesignError(f"no subject has a treatment in {_period_called(draft.periods[j])}")
        notes.append(f"left out {_period_called(draft.periods[j])}, in which no subject has a treatment")
    return slice(first, last + 1)

"""From cells to a design: which cells are one treatment, and what becomes of dropouts."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..design import Integers, natural_key
from ..errors import GroupDesignError
from ..limits import MAX_PERIODS, MAX_SUBJECTS, MAX_TREATMENTS
from ..wording import counted, listed
from ..writing.cells import folded, is_missing, text_of
from .tables import NO_DESIGN, TOO_MANY, Grid
from .words import spelled_with

GAP = -1
_NAMED = 20


@dataclass(frozen=True)
class Choices:
    """What the user said about the file, and the warnings that reading it has raised."""

    rows: str | None = None
    subject_column: str | None = None
    period_column: str | None = None
    treatment_column: str | None = None
    keep_case: bool = False
    exact_labels: Sequence[str] = ()
    notes: list[str] = field(default_factory=list)


@dataclass
class Draft:
    """Subjects by periods, with ``GAP`` where a treatment is missing. ``plans`` holds a sequence column."""

    array: Integers
    labels: list[str]
    periods: list[str]
    layout: str
    where: Callable[[int], str]
    names: list[str] | None = None
    plans: list[str] | None = None
    counts: Integers | None = None

    def who(self, rows: Integers) -> str:
        shown = [
            self.names[i] if self.names else f"{i + 1} ({self.where(i)})" for i in rows[:_NAMED].tolist()
        ]
        more = [f"{len(rows) - _NAMED:,} more"] * (len(rows) > _NAMED)
        return f"subject{'s' * (len(rows) > 1)} {listed(shown + more, most=_NAMED + 1)}"


def _period_called(name: str) -> str:
    return name if name.lower().startswith("period") else f"period {name}"


def contradiction(subject: str, both: Sequence[str], period: str, where: str) -> GroupDesignError:
    return GroupDesignError(
        f"subject {subject} has both {listed(both)} in {_period_called(period)} ({where})"
    )


def check_periods(count: int, hint: str = "") -> None:
    if count > MAX_PERIODS:
        raise GroupDesignError(f"the file has {count:,} periods, and the limit is {MAX_PERIODS}{hint}")


def check_numbering(numbers: Sequence[float], notes: list[str]) -> None:
    steps = {later - earlier for earlier, later in pairwise(sorted(numbers))}
    if len(steps) > 1 and 1 in steps:
        shown = listed((f"{number:g}" for number in sorted(numbers)), most=MAX_PERIODS)
        notes.append(f"the periods are numbered {shown}; they are taken to follow one another with no gap")


def treatments_in(grid: Grid, codes: Integers, choices: Choices) -> tuple[Integers, list[str]]:
    """Number the treatments in these cells, and give their labels."""
    present = grid.present(codes).tolist()
    cells = {grid.values[code]: code for code in present[: 20 * MAX_TREATMENTS]}
    spellings = defaultdict(list)
    for cell in cells:
        if not is_missing(cell) or (cell == "-" and "+" in cells):
            exact = choices.keep_case or cell.startswith("'")
            spellings[exact, text_of(cell) if exact else folded(cell)].append(cell)
    label_of: dict[str, str] = {}
    for group in spellings.values():
        if len(group) > 1:
            group.sort(key=lambda cell: (-np.count_nonzero(codes == cells[cell]), cell))
        label_of |= dict.fromkeys(group, text_of(group[0]))
    if merged := [
        " = ".join(group) for (exact, _), group in spellings.items() if len(group) > 1 and not exact
    ]:
        choices.notes.append(
            f"labels that differ only in case or width are one treatment ({listed(merged)}); "
            "--keep-case parts them"
        )
    labels = sorted(set(label_of.values()), key=natural_key)
    if len(labels) > MAX_TREATMENTS:
        raise GroupDesignError(
            f"the file has more than {MAX_TREATMENTS} treatments (the limit): {listed(labels[:4], '')} ...; "
            "if some of these are not treatments, name the columns with --subject-column and the like"
        )
    if set(labels) == set(choices.exact_labels):
        labels = list(choices.exact_labels)
    numbers = np.full(len(grid.values), GAP, dtype=np.int8)
    for cell, label in label_of.items():
        numbers[cells[cell]] = labels.index(label)
    return numbers[codes], labels


def settle(draft: Draft, notes: list[str]) -> tuple[Integers, list[str], list[str] | None]:
    """The complete subjects' rows, the labels that occur in them, and those subjects' names."""
    if not draft.labels:
        raise GroupDesignError(NO_DESIGN)
    if draft.plans is not None:
        _follow_plans(draft, draft.plans, notes)
    array = _without_empty_periods(draft, notes)
    counts = np.ones(len(array), dtype=np.int64) if draft.counts is None else draft.counts
    if counts.sum() > MAX_SUBJECTS:
        raise GroupDesignError(TOO_MANY)
    gaps = (array == GAP).any(axis=1)
    if gaps.any():
        who = draft.who(np.flatnonzero(gaps))
        if gaps.all():
            raise GroupDesignError(
                f"no subject has a treatment in all {array.shape[1]} periods ({listed(draft.periods)})"
            )
        notes.append(f"left out {who}, with no treatment in some period")
    kept = np.repeat(np.arange(len(array)), np.where(gaps, 0, counts))
    array = array[kept]
    used = np.zeros(len(draft.labels), dtype=bool)
    used[array] = True
    if not len(kept) or used.sum() < 2 or array.shape[1] < 2:
        found = f"{counted(int(used.sum()), 'treatment')} and {counted(array.shape[1], 'period')}"
        raise GroupDesignError(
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
    return (np.cumsum(used) - 1).astype(np.uint8)[array], labels, names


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


def _without_empty_periods(draft: Draft, notes: list[str]) -> Integers:
    """A screening or follow-up visit is no period; but an empty one in the middle is a gap."""
    empty = (draft.array == GAP).all(axis=0)
    first, last = np.flatnonzero(~empty)[[0, -1]]
    for j in np.flatnonzero(empty):
        if first < j < last:
            raise GroupDesignError(
                f"no subject has a treatment in {_period_called(draft.periods[j])}; fill it in or remove it"
            )
        notes.append(f"left out {_period_called(draft.periods[j])}, in which no subject has a treatment")
    return draft.array[:, first : last + 1]

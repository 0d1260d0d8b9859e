"""Whether a list may shuffle the labels, or that could change the trial."""

from itertools import permutations

import numpy as np

from ..checks.rules import rule_witnesses
from ..common.errors import GroupDesignError
from ..common.limits import as_list
from ..common.spelling import flag
from ..common.wording import listed
from ..design import Design, array_of, distinct_of, marks_of, periods_of, roster_of
from ..optimality.contrasts import asked_contrasts
from ..optimality.rules import rules_of
from ..settings.calls import RandomiseCall
from ..treatments.labels import numbered_labels, treatment_number, treatment_numbers

# Labels are kept when the commonest treatment is given more than this times as often as the rarest.
_UNEQUAL = 1.25


def why_parts_differ(design: Design, call: RandomiseCall, notes: list[str]) -> str | None:
    labels, control = design.labels, call.control
    rules = rules_of(design, call)
    notes += [
        f"the design breaks {flag(name)}; verify shows where"
        for name, why in rule_witnesses(design, rules).items()
        if why
    ]
    place = None if control is None else treatment_number("--control", control, labels)
    named = [flag(name) for name in ("everyone_gets", "forbid", "order", "group") if name in rules.names]
    named += ["--replication"] if len(set(rules.replication)) > 1 else []
    named += ["--placebos"] if treatment_numbers("--placebos", call.placebos, labels) else []
    if asked_contrasts(labels, place, as_list(call.contrasts)):
        named.append("--contrast" if place is None else "--control")
    if roster_of(design).enrolled:
        return "some subjects are already enrolled"
    if named:
        return f"{listed(named)} give{'s' if (len(named) == 1) else ''} the treatments different parts"
    return (
        "the design was made with different parts for its treatments"
        if marks_of(design).keep_labels
        else None
    )


def may_relabel(
    design: Design, relabel: bool | None, parts: str | None, blind: bool, notes: list[str]
) -> bool:
    """Whether to relabel. No note on a ``blind`` list names a label."""
    if relabel and roster_of(design).enrolled:
        raise GroupDesignError(
            "--relabel would change the treatments of the subjects who are already enrolled; leave it out"
        )
    if relabel is not None:
        if relabel and parts:
            notes.append(f"--relabel may spoil this design, since {parts}")
        return bool(relabel)
    counts = np.bincount(array_of(design).ravel(), minlength=design.treatments)
    if parts:
        return False
    if counts.max() > _UNEQUAL * counts.min():
        notes.append(
            f"the labels were kept, since the treatments are not given equally often (from {counts.min():,} "
            f"to {counts.max():,} times), and relabelling would change which is replicated; --relabel "
            "forces it"
        )
    elif not periods_of(design).circular and (pair := fixed_order(design)):
        first, second = ("one treatment", "another") if blind else (design.labels[u] for u in pair)
        why = f"{first} always comes before {second}, as with rising doses"
        if set(design.labels) == set(numbered_labels(design.treatments)):
            notes.append(f"{why}, and shuffling the labels has lost that order; --no-relabel keeps it")
            return True
        notes.append(f"the labels were kept, since {why}; --relabel shuffles them all the same")
    else:
        return True
    return False


def fixed_order(design: Design) -> tuple[int, int] | None:
    """Two treatments that most subjects get, three at least, and always the first before the second."""
    (rows, counts), needed = distinct_of(design), max(design.subjects // 2 + 1, 3)
    first = np.full((design.treatments, len(rows)), -1, dtype=np.int8)
    last, everyone = first.copy(), np.arange(len(rows))
    for j in range(design.periods):
        last[rows[:, j], everyone] = j
        first[rows[:, -1 - j], everyone] = design.periods - 1 - j
    common = [u for u in range(design.treatments) if counts[last[u] >= 0].sum() >= needed]
    for u, v in permutations(common, 2):
        both = (last[u] >= 0) & (last[v] >= 0)
        if not (both & (last[u] > first[v])).any() and counts[both].sum() >= needed:
            return u, v
    return None

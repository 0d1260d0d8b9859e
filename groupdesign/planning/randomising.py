"""``randomise``: from a design to an allocation list."""

import random
import secrets
from collections.abc import Iterable
from itertools import permutations
from typing import Any, Unpack

import numpy as np

from .. import __version__
from ..design import (
    Design,
    Roster,
    array_of,
    distinct_of,
    from_array,
    keeps_labels,
    numbered_labels,
    roster_of,
    treatment_number,
    treatment_numbers,
    warnings_of,
)
from ..errors import GroupDesignError, warn
from ..files import PathLike
from ..limits import as_list
from ..optimality.contrasts import asked_contrasts
from ..optimality.rule_checks import rule_witnesses
from ..optimality.rules import rules_for
from ..settings.calls import takes
from ..settings.designs import planned_design
from ..settings.plans import PlanSource
from ..settings.table import RandomiseKeywords
from ..spelling import flag
from ..wording import listed
from ..writing.randomisation import Randomisation
from .allocation import AllocationList
from .blinding import blinded
from .blocks import deal, permutation

# Labels are kept when the commonest treatment is given more than this times as often as the rarest.
_UNEQUAL = 1.25


@takes(command="randomise")
def randomise(
    design: Design | Iterable[Iterable[object]],
    seed: int | None = None,
    *,
    relabel: bool | None = None,
    subjects: int | None = None,
    block_size: int | None = None,
    strata: Iterable[object] | None = None,
    codes: PathLike | None = None,
    plan: PlanSource = None,
    **roles: Unpack[RandomiseKeywords],
) -> AllocationList:
    """Give the sequences to the subjects at random, and relabel the treatments where that is safe.

    Labels are kept, with a warning, when the treatments are given unequally often or in a fixed order, or
    when the design, the contrasts or the rules give them different parts. Periods are never shuffled. The
    seed and the settings are written with the list or, with ``codes``, in the key alone.

    Parameters
    ----------
    design
        A ``Design``, a row of treatments for each subject, or a table.

    Returns
    -------
    AllocationList
        A ``Design``, with its ``seed``.

    Examples
    --------
    >>> randomise(["ABB", "BAA", "AAB", "BBA"], seed=7) == randomise(["ABB", "BAA", "AAB", "BBA"], seed=7)
    True
    """
    design = planned_design(design, plan)
    seed = secrets.randbelow(10**9) if seed is None else seed
    source, roster, notes = random.Random(seed), roster_of(design), list[str]()
    parts = _why_parts_differ(design, dict(roles), notes)
    relabel = _decide(design, relabel, parts, codes is not None, notes)
    dealt = deal(design, subjects, block_size, strata, source, notes)
    names = np.array(
        permutation(design.treatments, source) if relabel else range(design.treatments), np.uint8
    )
    columns = dict(roster.columns if roster.enrolled else ()) | dict(dealt.columns)
    roster = Roster(
        roster.names if len(dealt.rows) == design.subjects else None, tuple(columns.items()), roster.enrolled
    )
    schedule = AllocationList(
        from_array(names[dealt.rows], design.labels, roster, bool(parts) and not relabel),
        seed,
        {label: design.labels[u] for label, u in zip(design.labels, names, strict=True)} if relabel else None,
        Randomisation(seed=seed, version=__version__, relabelled=relabel, **dealt.settings),
        (*warnings_of(design), *notes),
    )
    for note in notes:
        warn(note)
    return schedule if codes is None else blinded(schedule, codes, source)


def _why_parts_differ(design: Design, roles: dict[str, Any], notes: list[str]) -> str | None:
    labels, control = design.labels, roles.get("control")
    rules = rules_for(labels, design.periods, **roles)
    notes += [
        f"the design breaks {flag(name)}; verify shows where"
        for name, why in rule_witnesses(design, rules).items()
        if why
    ]
    place = None if control is None else treatment_number("--control", control, labels)
    named = [flag(name) for name in ("everyone_gets", "forbid", "order") if name in rules.names]
    named += ["--replication"] if len(set(rules.replication)) > 1 else []
    named += ["--placebos"] if treatment_numbers("--placebos", roles.get("placebos"), labels) else []
    if asked_contrasts(labels, place, as_list(roles.get("contrasts"))):
        named.append("--contrast" if place is None else "--control")
    if roster_of(design).enrolled:
        return "some subjects are already enrolled"
    if named:
        return f"{listed(named)} give{'s' if (len(named) == 1) else ''} the treatments different parts"
    return "the design was made with different parts for its treatments" if keeps_labels(design) else None


def _decide(design: Design, relabel: bool | None, parts: str | None, blind: bool, notes: list[str]) -> bool:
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
        notes.append(f"the labels were kept, since {parts}")
    elif counts.max() > _UNEQUAL * counts.min():
        notes.append(
            f"the labels were kept, since the treatments are not given equally often (from {counts.min():,} "
            f"to {counts.max():,} times), and relabelling would change which is replicated; --relabel "
            "forces it"
        )
    elif pair := fixed_order(design):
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

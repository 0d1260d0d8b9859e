"""``randomise``: from a design to an allocation list."""

import os
import random
import secrets
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..checks.rules import rule_witnesses
from ..common.choices import DEFAULT_MODEL, Effect, ModelName
from ..common.errors import GroupDesignError, warn
from ..common.files import PathLike, as_path
from ..common.limits import as_list
from ..common.saving import Output, save
from ..common.version import __version__
from ..common.wording import efficiency, listed
from ..design import Design, Roster, array_of, as_design, from_array, marks_of, renamed, roster_of
from ..optimality.assumptions import assumptions_of
from ..optimality.efficiency import score_rows
from ..optimality.rules import rules_of
from ..reading.result import file_of
from ..reading.sources.keys import Key, read_key
from ..settings.calls import RandomiseCall
from ..settings.designs import called_design
from ..settings.resolving import public
from ..writing.formats import format_of
from ..writing.randomisation import Randomisation
from .blinding import SEED_DIGITS, SHORT_SEED, KeyTable, blinded, key_bytes, uniquely_coded
from .blocks import deal, permutation
from .relabelling import fixed_order, may_relabel, why_parts_differ
from .result import AllocationList
from .strata import strata_for

_USUAL: tuple[tuple[ModelName, Effect], ...] = (("full", "total"), ("additive", "direct"), ("none", "direct"))
_TELLING = 1.1  # A code that is given more than this times as often as another stands out.


@public(RandomiseCall)
def randomise(call: RandomiseCall) -> AllocationList:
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
        A ``Design``, with its ``seed``, and with ``codes`` if those are unique.

    Examples
    --------
    >>> randomise(["ABB", "BAA", "AAB", "BBA"], seed=7) == randomise(["ABB", "BAA", "AAB", "BBA"], seed=7)
    True
    """
    schedule, key = allocate(call)
    save(*key_file(key, call.codes))
    return schedule


def allocate(call: RandomiseCall) -> tuple[AllocationList, KeyTable | None]:
    """The list and its key, of which nothing is yet written."""
    design, blind, notes = as_design(call.design), call.codes is not None, list[str]()
    if call.unique_codes and not blind:
        raise GroupDesignError("--unique-codes needs a file for the key; add --codes, as in --codes key.csv")
    design, earlier = _uncoded(design, call, notes) if blind else (design, None)
    seed = _drawn_seed(blind) if call.seed is None else call.seed
    source = random.Random(seed)
    design = called_design(design, call, call.opened)
    schedule = _open_list(design, seed, source, call, notes)
    for note in [*notes, *(_leaks(design, seed, call) if blind else ())]:
        warn(note)
    if not blind:
        return schedule, None
    if call.unique_codes:
        return uniquely_coded(schedule, source, earlier)
    return blinded(schedule, source, earlier)


def _drawn_seed(blind: bool) -> int:
    least = 10 ** (SEED_DIGITS - 1)
    return least + secrets.randbelow(9 * least) if blind else secrets.randbelow(10**9)


def key_file(key: KeyTable | None, path: PathLike | None) -> list[Output]:
    if key is None or path is None:
        return []
    if (file_format := format_of(target := as_path(path))) == "html":
        raise GroupDesignError(f"--codes must name a file for a table, such as key.csv; got {target}")
    return [Output(target, key_bytes(key, file_format), "key")]


def _open_list(
    design: Design, seed: int, source: random.Random, call: RandomiseCall, notes: list[str]
) -> AllocationList:
    roster, parts = roster_of(design), why_parts_differ(design, call, notes)
    relabel = may_relabel(design, call.relabel, parts, call.codes is not None, notes)
    sizes, strata = as_list(call.block_size), strata_for(call.strata)
    dealt = deal(design, call.subjects, sizes, strata, source, notes)
    names = np.array(_relabelling(design, source) if relabel else range(design.treatments), np.uint8)
    columns = dict(roster.columns if roster.enrolled else ()) | dealt.columns
    called = roster.names if len(dealt.rows) == design.subjects else None
    marks = marks_of(design)._replace(keep_labels=bool(parts) and not relabel)
    listed = from_array(
        names[dealt.rows], design.labels, Roster(called, tuple(columns.items()), roster.enrolled), marks
    )
    if not dealt.in_proportion:
        notes += _what_is_lost(design, listed, call)
    return AllocationList(
        listed,
        seed=seed,
        became={design.labels[u]: design.labels[v] for u, v in enumerate(names) if relabel},
        relabelled=relabel,
        why_kept=parts if call.relabel is None else None,
        randomisation=Randomisation(seed=seed, version=__version__, relabelled=relabel, **dealt.settings),
        warnings=(*design.warnings, *notes),
    )


def _relabelling(design: Design, source: random.Random) -> list[int]:
    """Any permutation of the treatments or, to keep the factorial effects, one of each factor's levels."""
    sizes = [len(each.levels) for each in marks_of(design).factors] or [design.treatments]
    cells = np.arange(design.treatments).reshape(sizes)
    shuffled: list[int] = cells[np.ix_(*(permutation(size, source) for size in sizes))].ravel().tolist()
    return shuffled


def _what_is_lost(design: Design, listed: Design, call: RandomiseCall) -> Iterator[str]:
    """The efficiency of a list that ends in part of a block: under the model given, or the first that
    suits.
    """
    rules, said = rules_of(design, call), "the list ends in part of a block"
    if call.model is not DEFAULT_MODEL:
        choices = [assumptions_of(design, call)]
    else:
        plain = replace(call, placebos=None, proportion=None)
        choices = [
            assumptions_of(design, replace(plain, model=model, effect=effect)) for model, effect in _USUAL
        ]
    for assumptions in choices:
        whole, part = (score_rows(array_of(each), assumptions, rules.allowed) for each in (design, listed))
        if whole.value("A") and part.estimable:
            yield (
                f"{said}, so it is not quite in the design's proportions. As it is, it has efficiency "
                f"{efficiency(part.value('A'))} for {assumptions.model}, against the design's "
                f"{efficiency(whole.value('A'))}"
            )
            break
        if whole.estimable and not part.estimable:
            yield f"{said}, and as it is it cannot estimate {assumptions.model}; make it longer"
            break
    else:
        yield f"{said}, so it is not quite in the design's proportions; verify shows what it can estimate"
    if rule_witnesses(listed, rules).get("uniform") and not rule_witnesses(design, rules)["uniform"]:
        yield "that part of a block breaks --uniform periods; a whole number of copies would keep it"


def _uncoded(design: Design, call: RandomiseCall, notes: list[str]) -> tuple[Design, Key | None]:
    """The design with its true labels, and the key from which enrolled subjects keep their codes."""
    enrolled, coded = bool(roster_of(design).enrolled), marks_of(design).coded
    key = file_of(design).key or (None if call.key is None else read_key(call.key))
    if key is None and (enrolled or coded) and os.path.isfile(replaced := as_path(call.codes)):
        with suppress(GroupDesignError):
            key = read_key(replaced)
    if key and set(design.labels) <= key.treatments.keys() and not key.given_to:
        design, coded = renamed(design, key.labels_of(design.labels)), False
    if coded:
        raise GroupDesignError(
            "this list is already coded, and a second key would map codes to codes; leave out --codes, or "
            "name its key with --key"
        )
    if not enrolled:
        return design, None
    if key is None or set(design.labels).isdisjoint(key.treatments.values()):
        notes.append(
            "the enrolled subjects get new codes; if they already have some, name that key with --key"
        )
        return design, None
    if bool(key.given_to) != bool(call.unique_codes):
        advice = "give --unique-codes" if key.given_to else "leave out --unique-codes"
        raise GroupDesignError(f"the enrolled subjects keep their codes, so {advice}, as their key has it")
    return design, key


def _leaks(design: Design, seed: int, call: RandomiseCall) -> Iterator[str]:
    """Where the blind may be seen through. Nothing here names a label or the seed."""
    if seed < SHORT_SEED:
        yield (
            "so short a seed can be found from the blinded list by trying them all, and it gives the key; "
            f"leave out --seed, and one of {SEED_DIGITS} digits is drawn"
        )
    counts = np.bincount(array_of(design).ravel())
    signs = {
        "the frequency of the codes shows which treatment is given most": counts.max()
        > _TELLING * counts.min(),
        "the order of the codes shows which treatment always comes first": fixed_order(design),
        "the blocks show the last allocation in each": call.block_size,
    }
    if not call.unique_codes and any(signs.values()):
        yield f"{', and '.join(sign for sign, shows in signs.items() if shows)}; --unique-codes hides that"


def shuffled(schedule: AllocationList, blind: bool) -> str:
    """What became of the labels, if anything. That a shuffle moved nothing is itself a secret."""
    if schedule._provenance.why_kept:
        return f"The labels were kept, since {schedule._provenance.why_kept}."
    moved = [f"{old} became {new}" for old, new in schedule.became.items() if old != new]
    if not (moved or (blind and schedule.relabelled)):
        return ""
    how = ", as the key records" if blind else f": {listed(moved, most=64)}"
    return f"The labels were shuffled{how}. If their order matters, as with rising doses, use --no-relabel."

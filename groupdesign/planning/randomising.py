"""``randomise``: from a design to an allocation list."""

import os
import random
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, Unpack

import numpy as np

from .. import __version__
from ..design import (
    Design,
    Roster,
    array_of,
    as_design,
    from_array,
    marks_of,
    renamed,
    roster_of,
    warnings_of,
)
from ..errors import GroupDesignError, warn
from ..files import PathLike, as_path
from ..limits import as_list
from ..optimality.assumptions import assume
from ..optimality.efficiency import score_rows
from ..optimality.rule_checks import rule_witnesses
from ..optimality.rules import rules_for
from ..reading.sources.keys import Key, read_key
from ..saving import Output, save
from ..settings.calls import takes
from ..settings.designs import called_with
from ..settings.plans import PlanSource
from ..settings.table import RandomiseKeywords
from ..wording import efficiency
from ..writing.formats import format_of
from ..writing.randomisation import Randomisation
from .allocation import AllocationList
from .blinding import SEED_DIGITS, SHORT_SEED, KeyTable, blinded, key_bytes, uniquely_coded
from .blocks import deal, permutation
from .relabelling import fixed_order, may_relabel, why_parts_differ
from .strata import strata_for

_USUAL = (("full", "total"), ("additive", "direct"), ("none", "direct"))
_TELLING = 1.1  # A code that is given more than this times as often as another stands out.


@takes(command="randomise")
def randomise(
    design: Design | Iterable[Iterable[object]],
    seed: int | None = None,
    *,
    relabel: bool | None = None,
    subjects: int | None = None,
    block_size: int | Iterable[int] | None = None,
    strata: Mapping[str, Iterable[object]] | Iterable[object] | None = None,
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
        A ``Design``, with its ``seed``, and with ``codes`` if those are unique.

    Examples
    --------
    >>> randomise(["ABB", "BAA", "AAB", "BBA"], seed=7) == randomise(["ABB", "BAA", "AAB", "BBA"], seed=7)
    True
    """
    own = {"seed": seed, "relabel": relabel, "subjects": subjects, "block_size": block_size, "strata": strata}
    schedule, key = allocate(design, codes=codes, plan=plan, **own, **roles)
    save(*key_file(key, codes))
    return schedule


@takes(command="randomise")
def allocate(design: Any, plan: PlanSource = None, **given: Any) -> tuple[AllocationList, KeyTable | None]:
    """The list and its key, of which nothing is yet written."""
    design, blind, notes = as_design(design), "codes" in given, list[str]()
    if given.get("unique_codes") and not blind:
        raise GroupDesignError("--unique-codes needs a file for the key; add --codes, as in --codes key.csv")
    design, earlier = _uncoded(design, given, notes) if blind else (design, None)
    least = 10 ** (SEED_DIGITS - 1)
    seed = given.get("seed", least + secrets.randbelow(9 * least) if blind else secrets.randbelow(10**9))
    source = random.Random(seed)
    design, given = called_with(design, plan, given)
    schedule = _open_list(design, seed, source, given, notes)
    for note in [*notes, *(_leaks(design, seed, given) if blind else ())]:
        warn(note)
    if not blind:
        return schedule, None
    return (uniquely_coded if given.get("unique_codes") else blinded)(schedule, source, earlier)


def key_file(key: KeyTable | None, path: PathLike | None) -> list[Output]:
    if key is None or path is None:
        return []
    if (kind := format_of(target := as_path(path))) == "html":
        raise GroupDesignError(f"--codes must name a file for a table, such as key.csv; got {target}")
    return [Output(target, key_bytes(key, kind), "key")]


def _open_list(
    design: Design, seed: int, source: random.Random, given: dict[str, Any], notes: list[str]
) -> AllocationList:
    roster, parts = roster_of(design), why_parts_differ(design, given, notes)
    relabel = may_relabel(design, given.get("relabel"), parts, "codes" in given, notes)
    sizes, strata = as_list(given.get("block_size")), strata_for(given.get("strata"))
    dealt = deal(design, given.get("subjects"), sizes, strata, source, notes)
    names = np.array(_relabelling(design, source) if relabel else range(design.treatments), np.uint8)
    columns = dict(roster.columns if roster.enrolled else ()) | dealt.columns
    called = roster.names if len(dealt.rows) == design.subjects else None
    marks = marks_of(design)._replace(keep_labels=bool(parts) and not relabel)
    listed = from_array(
        names[dealt.rows], design.labels, Roster(called, tuple(columns.items()), roster.enrolled), marks
    )
    if not dealt.in_proportion:
        notes += _what_is_lost(design, listed, given)
    return AllocationList(
        listed,
        seed=seed,
        became={design.labels[u]: design.labels[v] for u, v in enumerate(names) if relabel},
        relabelled=relabel,
        randomisation=Randomisation(seed=seed, version=__version__, relabelled=relabel, **dealt.settings),
        warnings=(*warnings_of(design), *notes),
    )


def _relabelling(design: Design, source: random.Random) -> list[int]:
    """Any permutation of the treatments or, to keep the factorial effects, one of each factor's levels."""
    sizes = [len(each.levels) for each in marks_of(design).factors] or [design.treatments]
    cells = np.arange(design.treatments).reshape(sizes)
    shuffled: list[int] = cells[np.ix_(*(permutation(size, source) for size in sizes))].ravel().tolist()
    return shuffled


def _what_is_lost(design: Design, listed: Design, given: dict[str, Any]) -> Iterator[str]:
    """The efficiency of a list that ends in part of a block: under the model given, or the first that
    suits.
    """
    rules, said = rules_for(design.labels, design.periods, **given), "the list ends in part of a block"
    if "model" in given:
        choices = [assume(design.labels, design.periods, **given)]
    else:
        plain = {
            key: value for key, value in given.items() if key not in ("effect", "placebos", "proportion")
        }
        choices = [assume(design.labels, design.periods, *pair, **plain) for pair in _USUAL]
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


def _uncoded(design: Design, given: dict[str, Any], notes: list[str]) -> tuple[Design, Key | None]:
    """The design with its true labels, and the key from which enrolled subjects keep their codes."""
    enrolled, coded = bool(roster_of(design).enrolled), marks_of(design).coded
    key = getattr(design, "key", None) or (read_key(given["key"]) if "key" in given else None)
    if key is None and (enrolled or coded) and os.path.isfile(as_path(given["codes"])):
        with suppress(GroupDesignError):
            key = read_key(given["codes"])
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
    if bool(key.given_to) != bool(given.get("unique_codes")):
        advice = "give --unique-codes" if key.given_to else "leave out --unique-codes"
        raise GroupDesignError(f"the enrolled subjects keep their codes, so {advice}, as their key has it")
    return design, key


def _leaks(design: Design, seed: int, given: dict[str, Any]) -> Iterator[str]:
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
        "the blocks show the last allocation in each": given.get("block_size"),
    }
    if not given.get("unique_codes") and any(signs.values()):
        yield f"{', and '.join(sign for sign, shows in signs.items() if shows)}; --unique-codes hides that"

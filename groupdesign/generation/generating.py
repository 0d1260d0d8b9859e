"""``generate``: check the call, choose the design, and say honestly what was not achieved."""

import os
import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ..catalogue.store import open_catalogue
from ..constructions.orbits import Row
from ..design import Design, checked_labels
from ..errors import GroupDesignError, GroupDesignWarning, NoDesignError
from ..limits import (
    MAX_EFFORT,
    MAX_GENERATED_SUBJECTS,
    MAX_GENERATED_TREATMENTS,
    MAX_PERIODS,
    MAX_SEARCH_PERIODS,
    one_of,
    positive_number,
    whole_number,
)
from ..optimality.classes import parse_pattern, split_sequence
from ..optimality.efficiency import CRITERIA, EQUAL
from ..optimality.maximin import solve
from ..optimality.models import get_model
from ..optimality.optimum import why_inestimable
from ..search.request import SYMMETRIES, Candidate, Interrupted, Progress, Request
from ..wording import counted, efficiency, listed
from .feasibility import why_impossible
from .methods import CONSTRUCTIONS, Method
from .selection import Sources
from .sizing import Sizer

DEFAULT_EFFICIENCY = 0.95


def generate(
    treatments: int,
    periods: int,
    subjects: int | None = None,
    *,
    method: str = "auto",
    sequence: object = None,
    base: object = None,
    min_efficiency: float | None = None,
    model: str = "full",
    effect: str = "total",
    period_effects: bool = True,
    criterion: str = "A",
    symmetry: str | None = None,
    balanced: bool = False,
    labels: Iterable[object] | None = None,
    seed: int = 0,
    effort: float = 1.0,
    use_catalogue: bool = True,
    catalogue: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Design:
    """The best design found with ``subjects``; without, the smallest that reaches ``min_efficiency`` (0.95).

    The keywords are the options of ``groupdesign generate``. ``catalogue`` names a folder to use in place of
    the shipped catalogue. ``progress(subjects, share_done, best_efficiency)`` is called during a search,
    and Ctrl-C there gives the best design so far, with a warning.

    Raises ``NoDesignError`` when no such design exists or none is found.

    >>> generate(treatments=3, periods=4, subjects=6, labels=["A", "B", "C"])
    Design: 3 treatments, 4 periods, 6 subjects
      A A B B
      A A C C
      B B A A
      B B C C
      C C A A
      C C B B
    """
    t = whole_number("treatments", treatments, 2, MAX_GENERATED_TREATMENTS)
    k = whole_number("periods", periods, 2, MAX_PERIODS)
    n = None if subjects is None else whole_number("subjects", subjects, 1, MAX_GENERATED_SUBJECTS)
    request = Request(
        t,
        k,
        get_model(model, effect),
        one_of("criterion", criterion, CRITERIA),
        bool(period_effects),
        None if symmetry is None else one_of("symmetry", symmetry, SYMMETRIES),
        bool(balanced),
        whole_number("seed", seed, 0),
        positive_number("effort", effort, MAX_EFFORT),
    )
    names = None if labels is None else checked_labels(labels, t)
    floor = None if min_efficiency is None else positive_number("min_efficiency", min_efficiency, 1)
    method = one_of("method", method, ("auto", *CONSTRUCTIONS, "search"))
    methods = _methods(request, method, sequence, base)
    searches = method in ("auto", "search") and sequence is None and base is None
    stored = open_catalogue(catalogue) if use_catalogue and searches and method == "auto" else None
    sources = Sources(request, methods, searches, stored, progress)
    _check_size(sources, n)
    if k == 2 and not solve(t, k, request.model).h_star:
        raise GroupDesignError(why_inestimable(t, k, request.model))

    notes, sizer, interrupted = [], Sizer(sources), False
    if stored and catalogue is not None and not sources.catalogue_applies:
        notes.append(f"the catalogue in {stored.folder} is not used: its designs are for {stored.aim()}")
    try:
        chosen = sizer.smallest(floor or DEFAULT_EFFICIENCY) if n is None else sources.best(n)
    except Interrupted as interruption:
        if not (interruption.best and interruption.best.efficiency):
            raise KeyboardInterrupt from None
        chosen, interrupted = interruption.best, True
        notes.append("the search was interrupted; this is the best design found by then")
    if chosen is None:
        raise NoDesignError(_why_none(sizer, n))
    notes += _shortfalls(request, chosen, floor, sized=n is None)
    larger: tuple[dict[str, Any], ...] = ()
    if n is None and not interrupted:
        with suppress(Interrupted):
            larger = sizer.larger(chosen)
    for note in notes:
        warnings.warn(note, GroupDesignWarning, stacklevel=2)
    return chosen.recipe.design(names, warnings=tuple(notes), larger_sizes=larger)


def _methods(request: Request, name: str, sequence: object, base: object) -> tuple[Method, ...]:
    """The constructions that the call allows."""
    pattern = None if sequence is None else parse_pattern(sequence, request.t, request.k)
    if pattern and not max(pattern):
        raise GroupDesignError("sequence must have at least 2 different treatments, or nothing is compared")
    points = None
    if base is not None:
        if name not in ("auto", "affine"):
            raise GroupDesignError(f"a base tuple belongs to the affine method, not to {name}")
        name, points = "affine", _parse_base(base, request, max(pattern) + 1 if pattern else None)
    if name == "search":
        if pattern:
            raise GroupDesignError(
                "the search picks its own sequences; use the symmetric, cyclic or affine method"
            )
        return ()
    methods = [Method(each, pattern, points) for each in (CONSTRUCTIONS if name == "auto" else [name])]
    usable = tuple(method for method in methods if not method.obstacle(request))
    if not usable:
        raise GroupDesignError(methods[0].obstacle(request))
    return usable


def _parse_base(base: object, request: Request, size: int | None) -> Row:
    symbols = split_sequence("base", base)
    numbers = {str(u + 1): u for u in range(request.t)}
    sizes = [size] if size else range(2, min(request.t, request.k) + 1)
    if len(set(symbols) & set(numbers)) != len(symbols) or len(symbols) not in sizes:
        count = size or f"2 to {max(sizes)}"
        raise GroupDesignError(
            f"base must be {count} different numbers from 1 to {request.t}, one for each treatment of the "
            f"sequence; got {base!r}"
        )
    return tuple(numbers[symbol] for symbol in symbols)


def _check_size(sources: Sources, n: int | None) -> None:
    """Refuse a size that no allowed source can give."""
    if sources.can_search:
        return
    units = sorted({method.unit(sources.request) for method in sources.methods})
    if units and (n is None or any(n % unit == 0 for unit in units)):
        return
    near = sorted({unit * (step + (n or 0) // unit) for unit in units for step in (0, 1)} - {0})
    near = sorted(
        sorted((m for m in near if m <= MAX_GENERATED_SUBJECTS), key=lambda m: abs(m - (n or 0)))[:2]
    )
    if sources.searches:
        other = (
            f"ask for {listed(near, 'or')} subjects, which a construction gives"
            if near
            else "use a construction"
        )
        raise GroupDesignError(
            f"a search takes at most {MAX_SEARCH_PERIODS} periods (the limit); "
            f"for {sources.request.k}, {other}"
        )
    which = f"the {sources.methods[0].name} method" if len(sources.methods) == 1 else "this sequence"
    raise GroupDesignError(
        f"{which} gives multiples of {units[0]} subjects, not {n}; ask for {listed(near, 'or')}, "
        "or use the search, which takes any number"
    )


def _why_none(sizer: Sizer, n: int | None) -> str:
    request = sizer.request
    size = "" if n is None else f" with {counted(n, 'subject')}"
    reason = None if n is None else why_impossible(request, n)
    if reason:
        message = f"a design{size} is impossible, because {reason}"
    elif not sizer.sources.can_search:
        return (
            f"none found: the construction gives no design{size} that meets the constraints; try the search"
        )
    else:
        message = (
            f"none found: the search met no design{size} that estimates {request.model}, though one may exist"
        )
    nearest = sizer.nearest(n) if n is not None and sizer.sources.can_search else None
    return message + (f"; the nearest size that works is {nearest} subjects" if nearest else "")


def _shortfalls(request: Request, chosen: Candidate, floor: float | None, sized: bool) -> list[str]:
    """A floor that the user set is binding; the default one is only an aim."""
    best = f"{efficiency(chosen.efficiency)}, with {counted(chosen.subjects, 'subject')}"
    if floor is not None and chosen.efficiency < floor - EQUAL:
        raise NoDesignError(
            f"none found with {request.criterion}-efficiency of at least {floor:g}: the best has {best}; "
            f"lower the minimum, or {'use another method' if sized else 'leave the number of subjects open'}"
        )
    if not chosen.efficiency:
        return [f"this design cannot estimate {request.model}"]
    if floor is None and sized and chosen.efficiency < DEFAULT_EFFICIENCY - EQUAL:
        return [f"no size found reaches an efficiency of {DEFAULT_EFFICIENCY}; the best has {best}"]
    return []

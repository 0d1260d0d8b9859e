"""``generate``: check the call, choose the design, and say honestly what was not achieved."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count, islice
from typing import Any, Unpack

import numpy as np

from ..catalogue.store import open_catalogue, shipped_catalogues
from ..choices import Criterion, Effect, MethodName, ModelName, Symmetry
from ..constructions.orbits import Row
from ..design import NO_ROSTER, Design, Marks, Roster, as_design, from_array, marks_of, names_of, roster_of
from ..errors import GroupDesignError, warn
from ..files import PathLike
from ..labels import numbered_labels, treatment_labels
from ..limits import (
    MAX_GENERATED_SUBJECTS,
    MAX_GENERATED_TREATMENTS,
    MAX_PERIODS,
    as_list,
    whole_number,
)
from ..optimality.assumptions import assume
from ..optimality.classes import split_sequence
from ..optimality.proof import Proof
from ..optimality.rules import rules_for
from ..planning.hypotheses import Hypothesis, checked_target, hypothesis_for
from ..planning.study import Study
from ..reading.result import observed_in
from ..search.request import Progress, Request
from ..settings.calls import takes
from ..settings.designs import remembered
from ..settings.plans import Plan, PlanSource, open_plan, reading_settings
from ..settings.table import GenerateKeywords, HypothesisSettings
from ..spelling import flag
from ..wording import listed
from .goals import Goal, Outcome, choose
from .methods import methods_for
from .result import Alternatives, GeneratedDesign, Making, PeriodsOption
from .sources import Sources


@takes(command="generate")
def generate(
    treatments: int | None = None,
    periods: int | None = None,
    subjects: int | None = None,
    *,
    method: MethodName = "auto",
    sequence: object = None,
    base: object = None,
    min_efficiency: float | None = None,
    model: ModelName = "full",
    effect: Effect = "total",
    period_effects: bool = True,
    criterion: Criterion = "A",
    symmetry: Symmetry | None = None,
    balanced: bool = False,
    labels: Iterable[object] | None = None,
    seed: int = 0,
    effort: float = 1.0,
    use_catalogue: bool = True,
    catalogue: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    keep: PathLike | Iterable[Iterable[object]] | None = None,
    power: float | None = None,
    plan: PlanSource = None,
    save_plan: PathLike | None = None,
    **given: Unpack[GenerateKeywords],
) -> GeneratedDesign:
    """The best design found of the size given or else the smallest that reaches an efficiency or a power.

    Without ``periods``, the number that needs the fewest observations is taken. Ctrl-C during a search gives
    the best design so far, with a warning.

    Parameters
    ----------
    progress
        Called as ``progress(subjects, share_done, best_efficiency)`` during a search, and with -1 in
        place of the efficiency during a proof.
    save_plan
        A file to which this call's own plan is written.

    Returns
    -------
    Design

    Raises
    ------
    NoDesignError
        When no such design exists or none is found.

    Examples
    --------
    >>> generate(treatments=3, periods=4, subjects=6, labels=["A", "B", "C"])
    Design: 3 treatments, 4 periods, 6 subjects
      A A B B
      A A C C
      B B A A
      B B C C
      C C A A
      C C B B
    """
    keywords: dict[str, Any] = dict(given)
    enrolled = _enrolled(keep, open_plan(plan))
    if enrolled is not None:
        keywords = remembered(enrolled) | keywords
    names = treatment_labels(treatments, labels, keywords.get("factors"), MAX_GENERATED_TREATMENTS)
    t, names = len(names), _with_enrolled(names, enrolled)
    goal = Goal(subjects, min_efficiency, _power(power, subjects, keywords))
    searches = method in ("auto", "search") and sequence is None and base is None
    if given.get("prove") and criterion != "A":
        raise GroupDesignError(f"--prove is for the A criterion; got --criterion {criterion}")
    if enrolled is not None and (symmetry or balanced):
        raise GroupDesignError("--keep leaves no room for --symmetry or --balanced; give one or the other")

    def sources_for(k: int) -> Sources:
        request = Request(
            assume(names, k, model, effect, period_effects, **keywords),
            rules_for(names, k, **keywords),
            criterion,
            symmetry,
            balanced,
            seed,
            effort,
            _kept_rows(enrolled, names, k),
        )
        stored = None
        if use_catalogue and searches and method == "auto":
            shelves = shipped_catalogues() if catalogue is None else [open_catalogue(catalogue)]
            stored = max(shelves, key=lambda shelf: shelf.serves(request.model.name, request.model.effect))
        return Sources(request, methods_for(request, method, sequence, base), searches, stored, progress)

    options: tuple[PeriodsOption, ...] = ()
    if (k := _implied_periods(t, periods, enrolled, sequence, method, keywords)) is None:
        from .periods import choose_periods

        chosen, options = choose_periods(t, sources_for, goal, not sources_for(3).request.model.needs_repeats)
    else:
        sources = sources_for(k)
        if given.get("prove"):
            from .proofs import check_provable

            check_provable(sources.request, subjects)
        chosen = choose(sources, goal)
        if sources.catalogue and catalogue is not None and not sources.catalogue_applies:
            stored = sources.catalogue
            chosen.notes.insert(
                0, f"the catalogue in {stored.folder} is not used: its designs are for {stored.aim()}"
            )
    if given.get("prove"):
        from .proofs import proved

        chosen = proved(sources_for(chosen.request.k), goal, chosen)
    if enrolled and getattr(enrolled, "key", None):
        chosen.notes.append(
            "this design shows the enrolled subjects' treatments, so keep it as secret as the key"
        )
    if enrolled and dict(roster_of(enrolled).columns).keys() - {"block"}:
        chosen.notes.append(
            "the enrolled subjects keep their strata; the new ones have none, so fill them in"
        )
    design = _finished(chosen, goal, options, enrolled, open_plan(plan))
    for note in design.warnings:
        warn(note)
    return design


def _enrolled(keep: PathLike | Iterable[Iterable[object]] | None, plan: Plan | None) -> Design | None:
    if not isinstance(keep, str | os.PathLike):
        return None if keep is None else as_design(keep)
    from ..reading.opening import read_design

    return read_design(keep, **reading_settings(plan, "generate", {}))


def _with_enrolled(names: tuple[str, ...], enrolled: Design | None) -> tuple[str, ...]:
    """Enrolled subjects who have had every treatment bring their own labels."""
    if enrolled is None or set(enrolled.labels) <= set(names):
        return names
    if names == numbered_labels(enrolled.treatments):
        return enrolled.labels
    raise GroupDesignError(
        f"--keep has the treatments {listed(enrolled.labels)}, which must be among the design's "
        f"{len(names)}: {listed(names)}; name them all with --labels"
    )


def _kept_rows(enrolled: Design | None, names: Sequence[str], k: int) -> tuple[Row, ...]:
    if enrolled is None:
        return ()
    if enrolled.periods != k:
        raise GroupDesignError(f"--keep must have {k} periods, as the design has; got {enrolled.periods}")
    if (seen := observed_in(enrolled)) is not None and len(seen) > enrolled.subjects:
        raise GroupDesignError(
            "--keep must give every enrolled subject's whole planned sequence, and some have gaps"
        )
    whole_number("the number of subjects in --keep", enrolled.subjects, 1, MAX_GENERATED_SUBJECTS)
    return tuple(tuple(map(names.index, row)) for row in enrolled)


def _power(
    target: float | None, subjects: int | None, keywords: dict[str, Any]
) -> tuple[Hypothesis, float] | None:
    if target is None:
        if stray := [
            flag(name) for name in HypothesisSettings.__annotations__ if keywords.get(name) is not None
        ]:
            raise GroupDesignError(f"{listed(stray)} can be given only with --power, such as --power 0.9")
        return None
    if subjects is not None or keywords.get("replication") is not None:
        raise GroupDesignError("--power finds the number of subjects, so leave out -n and --replication")
    hypothesis = hypothesis_for(**keywords)
    return hypothesis, checked_target("--power", target, hypothesis)


def _implied_periods(
    t: int,
    periods: int | None,
    enrolled: Design | None,
    sequence: object,
    method: str,
    keywords: dict[str, Any],
) -> int | None:
    """k, where the call gives it or leaves no choice."""
    chances = len(as_list(keywords.get("dropout")))
    implied = [
        periods,
        sum(as_list(keywords.get("sessions"))) or None,
        None if enrolled is None else enrolled.periods,
        None if sequence is None else len(split_sequence("sequence", sequence)),
        t if method in ("williams", "latin") else None,
        chances + 1 if chances > 1 else None,
    ]
    return next((whole_number("periods", k, 2, MAX_PERIODS) for k in implied if k is not None), None)


def _finished(
    chosen: Outcome,
    goal: Goal,
    options: tuple[PeriodsOption, ...],
    enrolled: Design | None,
    plan: Plan | None,
) -> GeneratedDesign:
    """The design, with the enrolled subjects first."""
    request, found, assumptions = chosen.request, chosen.candidate, chosen.request.assumptions
    rest = Counter(map(tuple, found.recipe.rows().tolist())) - Counter(request.kept)
    rows = np.array([*request.kept, *rest.elements()])
    apart = assumptions.own_contrasts or assumptions.model.placebos or request.rules.tell_treatments_apart
    design = from_array(
        rows,
        assumptions.labels,
        NO_ROSTER if enrolled is None else _extended_roster(enrolled, len(rows)),
        Marks(
            bool(apart or enrolled),
            enrolled is not None and marks_of(enrolled).coded,
            assumptions.sessions,
            assumptions.factors,
        ),
        found.recipe.to_dict(),
    )
    power = None
    if goal.power:
        from ..planning.power_facts import PowerFacts

        power = PowerFacts(Study(design, assumptions), *goal.power)
        chosen.notes.extend(power.cautions)
    open_choice = request.criterion == "A" and request.bound.h_star and not (request.rules or request.kept)
    proof = chosen.proof
    if proof is None and found.proof_nodes is not None:
        proof = Proof(True, request.least_variance / len(rows) / found.efficiency, found.proof_nodes)
    alternatives = Alternatives(chosen.larger, options, found.doubly if open_choice else 0.0)
    return GeneratedDesign(
        design,
        tuple(chosen.notes),
        Making(
            assumptions,
            request.rules,
            alternatives,
            power,
            plan,
            proof,
            request.restrictions if chosen.proof else (),
        ),
    )


def _extended_roster(enrolled: Design, n: int) -> Roster:
    """The new subjects get numbers that are not taken, and no stratum or block."""
    called, new = list(map(str, names_of(enrolled))), n - enrolled.subjects
    taken = set(called)
    fresh = (name for name in map(str, count(len(called) + 1)) if name not in taken)
    columns = tuple((name, [*values, *[""] * new]) for name, values in roster_of(enrolled).columns)
    return Roster([*called, *islice(fresh, new)], columns, tuple(range(len(called))))

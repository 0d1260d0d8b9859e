"""``generate``: check the call, choose the design, and say honestly what was not achieved."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count, islice

import numpy as np

from ..catalogue.store import open_catalogue, shipped_catalogues
from ..common.errors import GroupDesignError, warn
from ..common.files import as_path, reserve
from ..common.limits import (
    MAX_GENERATED_SUBJECTS,
    MAX_GENERATED_TREATMENTS,
    MAX_PERIODS,
    MAX_TREATMENTS,
    as_list,
    whole_number,
)
from ..common.wording import listed
from ..design import (
    NO_ROSTER,
    Design,
    Roster,
    Row,
    as_design,
    from_array,
    marks_of,
    names_of,
    roster_of,
    with_provenance,
)
from ..groups.notation import group_for, has_degree, labels_in
from ..optimality.assumptions import assumptions_for
from ..optimality.classes import split_sequence
from ..optimality.rules import rules_for
from ..planning.protocol import PowerFacts
from ..planning.study import Study
from ..proving.result import Proof
from ..reading.opening import read_design
from ..reading.result import file_of
from ..search.request import Request
from ..settings.calls import GenerateCall, Plan
from ..settings.plans import reading_settings, save_plan
from ..settings.resolving import public
from ..treatments.labels import numbered_labels, treatment_labels
from .goals import INTERRUPTED, Goal, Outcome, check_proof_criterion, choose, goal_for
from .methods import METHODS, methods_for
from .periods import choose_periods
from .preferring import incomplete_blocks, preferred
from .prover import check_provable, proved
from .remarks import beside, transitive_designs, unusual
from .result import Alternatives, Generated, PeriodsOption, marks_of_new
from .sources import Sources


@public(GenerateCall)
def generate(call: GenerateCall) -> Design:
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
    if call.save_plan is not None:
        reserve(as_path(call.save_plan), "plan")
    design = design_for(call, enrolled_in(call))
    if call.save_plan is not None:
        typed = {} if call.group is None else {"group": group_for(call.group, design.labels).name}
        save_plan(call.save_plan, call.opened, {**call.given, **typed})
    return design


def design_for(call: GenerateCall, enrolled: Design | None) -> Design:
    """Settle the treatments and the goal, choose the periods and the design, and prove it if asked."""
    labels, goal = _labels(call, enrolled), goal_for(call)
    check_proof_criterion(call)
    sources_for = partial(_sources, call, labels, enrolled)
    options: tuple[PeriodsOption, ...] = ()
    k = _implied_periods(call, len(labels), enrolled)
    if k is None:
        chosen, options = choose_periods(len(labels), sources_for, goal)
    else:
        chosen = _chosen(call, sources_for(k), goal)
    sources = sources_for(chosen.request.k)
    if (stored := sources.catalogue) and call.catalogue is not None and not sources.catalogue_applies:
        chosen.notes.insert(
            0, f"the catalogue in {stored.folder} is not used: its designs are for {stored.aim()}"
        )
    if call.prove:
        chosen = proved(sources, goal, chosen)
    chosen = _with_ties_broken(sources, goal, chosen)
    design = _finished(sources, chosen, goal, options, enrolled, call.opened)
    for note in design.warnings:
        warn(note)
    return design


def enrolled_in(call: GenerateCall) -> Design | None:
    if isinstance(call.keep, str | os.PathLike):
        return read_design(call.keep, **reading_settings(None, "generate", call.given))
    return None if call.keep is None else as_design(call.keep)


def _labels(call: GenerateCall, enrolled: Design | None) -> tuple[str, ...]:
    factors = call.factors
    if factors is None and enrolled is not None:
        factors = dict(marks_of(enrolled).factors)
    labels = call.labels
    if call.group is not None and labels is None and not factors and call.treatments is None:
        labels = _labels_of_group(call.group)
    return _with_enrolled(
        treatment_labels(call.treatments, labels, factors, MAX_GENERATED_TREATMENTS), enrolled
    )


def _labels_of_group(group: object) -> list[str]:
    labels = labels_in(group)
    if labels and not has_degree(group):
        if all(label.isdecimal() and 0 < int(label) <= MAX_TREATMENTS for label in labels):
            labels = list(numbered_labels(int(labels[-1])))
        warn(f"the treatments are taken to be {listed(labels)}; if --group fixes others, give -t or --labels")
    return labels


def _sources(call: GenerateCall, labels: Sequence[str], enrolled: Design | None, k: int) -> Sources:
    """The request for k periods, and where its designs may come from."""
    kept = _kept_rows(enrolled, labels, k)
    if enrolled is not None and (call.symmetry or call.balanced):
        raise GroupDesignError("--keep leaves no room for --symmetry or --balanced; give one or the other")
    assumptions = assumptions_for(labels, k, call, None if enrolled is None else marks_of(enrolled))
    request = Request(
        assumptions,
        rules_for(labels, assumptions.periods, call),
        criterion=call.criterion,
        symmetry=call.symmetry,
        balanced=call.balanced,
        seed=call.seed,
        effort=call.effort,
        kept=kept,
    )
    searches = call.method in ("auto", "search") and call.sequence is None and call.base is None
    stored = None
    if call.use_catalogue and searches and call.method == "auto":
        shelves = shipped_catalogues() if call.catalogue is None else [open_catalogue(call.catalogue)]
        stored = max(shelves, key=lambda shelf: shelf.serves(request.model.name, request.model.effect))
    methods = methods_for(
        request, call.method, call.sequence, call.base, partial(incomplete_blocks, request, True)
    )
    return Sources(request, methods, searches, stored, call.progress)


def _chosen(call: GenerateCall, sources: Sources, goal: Goal) -> Outcome:
    if call.prove:
        check_provable(sources.request, call.subjects)
    return choose(sources, goal)


def _with_ties_broken(sources: Sources, goal: Goal, chosen: Outcome) -> Outcome:
    if INTERRUPTED in chosen.notes:
        return chosen
    try:
        return chosen._replace(
            candidate=preferred(sources, chosen.candidate, same_variances=bool(goal.power))
        )
    except KeyboardInterrupt:
        return chosen._replace(notes=[*chosen.notes, INTERRUPTED])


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
    if (seen := file_of(enrolled).observed) is not None and len(seen) > enrolled.subjects:
        raise GroupDesignError(
            "--keep must give every enrolled subject's whole planned sequence, and some have gaps"
        )
    whole_number("the number of subjects in --keep", enrolled.subjects, 1, MAX_GENERATED_SUBJECTS)
    return tuple(tuple(map(names.index, row)) for row in enrolled)


def _implied_periods(call: GenerateCall, t: int, enrolled: Design | None) -> int | None:
    """k, where the call gives it or leaves no choice."""
    chances = len(as_list(call.dropout))
    implied = [
        call.periods,
        sum(as_list(call.sessions)) or None,
        None if enrolled is None else enrolled.periods,
        None if call.sequence is None else len(split_sequence("sequence", call.sequence)),
        t if call.method in METHODS and METHODS[call.method].is_square else None,
        chances + 1 if chances > 1 else None,
    ]
    return next((whole_number("periods", k, 2, MAX_PERIODS) for k in implied if k is not None), None)


def _secrets_and_strata(enrolled: Design) -> Iterator[str]:
    if file_of(enrolled).key:
        yield "this design shows the enrolled subjects' treatments, so keep it as secret as the key"
    if dict(roster_of(enrolled).columns).keys() - {"block"}:
        yield "the enrolled subjects keep their strata; the new ones have none, so fill them in"


def _alternatives(
    sources: Sources, chosen: Outcome, goal: Goal, options: tuple[PeriodsOption, ...], design: Design
) -> Alternatives:
    request, met = chosen.request, transitive_designs(sources, chosen.candidate)
    open_choice = request.criterion == "A" and request.bound.h_star and not (request.rules or request.kept)
    doubly = max((each.efficiency for each in met if each.doubly_transitive and open_choice), default=0.0)
    others = beside(sources, goal, chosen.candidate, met, periods_open=bool(options))
    return Alternatives(chosen.larger, options, doubly, others, tuple(unusual(sources, goal, design)))


def _finished(
    sources: Sources,
    chosen: Outcome,
    goal: Goal,
    options: tuple[PeriodsOption, ...],
    enrolled: Design | None,
    plan: Plan | None,
) -> Design:
    """The design, with the enrolled subjects first."""
    request, found, assumptions = chosen.request, chosen.candidate, chosen.request.assumptions
    rows = np.array([*request.kept, *request.not_kept(found.recipe.rows())])
    roster, marks = NO_ROSTER, marks_of_new(assumptions, request.rules)
    if enrolled is not None:
        roster = _extended_roster(enrolled, len(rows))
        marks = marks._replace(keep_labels=True, coded=marks_of(enrolled).coded)
    design = from_array(rows, assumptions.labels, roster, marks, found.recipe.to_dict())
    if enrolled is not None:
        chosen.notes.extend(_secrets_and_strata(enrolled))
    power = None
    if goal.power:
        power = PowerFacts(Study(design, assumptions), *goal.power)
        chosen.notes.extend(power.cautions)
    proof = chosen.proof
    if proof is None and found.proof_nodes is not None:
        proof = Proof(True, request.least_variance / len(rows) / found.efficiency, found.proof_nodes)
    alternatives = _alternatives(sources, chosen, goal, options, design)
    generated = Generated(
        warnings=tuple(chosen.notes),
        assumptions=assumptions,
        rules=request.rules,
        plan=plan,
        alternatives=alternatives,
        power=power,
        proof=proof,
        restrictions=request.restrictions if chosen.proof else (),
    )
    return with_provenance(design, generated)


def _extended_roster(enrolled: Design, n: int) -> Roster:
    """The new subjects get numbers that are not taken, and no stratum or block."""
    called, new = list(map(str, names_of(enrolled))), n - enrolled.subjects
    taken = set(called)
    fresh = (name for name in map(str, count(len(called) + 1)) if name not in taken)
    columns = tuple((name, [*values, *[""] * new]) for name, values in roster_of(enrolled).columns)
    return Roster([*called, *islice(fresh, new)], columns, tuple(range(len(called))))

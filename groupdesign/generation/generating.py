"""``generate``: check the call, choose the design, and say honestly what was not achieved."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, islice

import numpy as np

from ..catalogue.store import nearest_catalogue, open_catalogue, shipped_catalogues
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
from ..proving.result import Proof
from ..reading.opening import read_design
from ..reading.result import file_of
from ..search.request import Request
from ..settings.calls import GenerateCall
from ..settings.plans import reading_settings, save_plan
from ..settings.resolving import public
from ..treatments.labels import numbered_labels, treatment_labels
from .choosing import Outcome, choose, usual_periods
from .goals import Goal, goal_for
from .methods import METHODS, methods_for
from .preferring import incomplete_blocks, preferred
from .prover import check_provable, proved
from .refusals import check_proof_criterion
from .remarks import beside, standard_instead, transitive_designs, unusual
from .result import Alternatives, Generated, marks_of_new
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
    k = _implied_periods(call, len(labels), enrolled)
    if k and call.prove:
        check_provable(sources_for(k).request, call.subjects)
    chosen = choose(goal, [k] if k else usual_periods(sources_for(3).request), sources_for)
    if call.prove and not chosen.interrupted:
        chosen = proved(goal, chosen)
    if not chosen.interrupted:
        chosen = _with_ties_broken(goal, chosen)
    design = _finished(call, goal, chosen, enrolled)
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
        stored = nearest_catalogue(shelves, request.model.name, request.model.effect)
    methods = methods_for(
        request, call.method, call.sequence, call.base, partial(incomplete_blocks, request, True)
    )
    return Sources(request, methods, searches, stored, call.progress)


def _with_ties_broken(goal: Goal, chosen: Outcome) -> Outcome:
    try:
        found = preferred(chosen.sources, chosen.candidate, same_variances=not goal.goes_by_mean)
    except KeyboardInterrupt:
        return replace(chosen, interrupted=True)
    return replace(chosen, candidate=found)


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


def _warnings(call: GenerateCall, chosen: Outcome) -> Iterator[str]:
    request, stored = chosen.request, chosen.sources.catalogue
    if stored and call.catalogue is not None and not chosen.sources.catalogue_applies:
        yield f"the catalogue in {stored.folder} is not used: its designs are for {stored.aim()}"
    if not (request.rules.uniform or request.rules.replication or request.symmetry):
        for u in np.flatnonzero(request.assumptions.criterion_matrix.diagonal() == 0):
            label = request.assumptions.labels[u]
            yield f"{label} is in no contrast, so the design gives it as seldom as it can"
    if chosen.interrupted:
        yield "the search was interrupted; this is the best design found by then"
    yield from chosen.notes


def _alternatives(call: GenerateCall, goal: Goal, chosen: Outcome, design: Design) -> Alternatives:
    request, seen = chosen.request, transitive_designs(chosen.sources, chosen.candidate)
    open_choice = request.criterion == "A" and request.bound.h_star and not (request.rules or request.kept)
    doubly = max((each.efficiency for each in seen if each.doubly_transitive and open_choice), default=0.0)
    remarks = tuple(unusual(chosen.sources, goal, design))
    usual = standard_instead(goal, chosen)
    standard = _finished(call, goal, usual, None) if usual and not request.kept else None
    others = beside(goal, chosen, usual, seen)
    return Alternatives(chosen.larger, chosen.by_periods, doubly, others, remarks, standard)


def _finished(call: GenerateCall, goal: Goal, chosen: Outcome, enrolled: Design | None) -> Design:
    """The design, with the enrolled subjects first."""
    request, found, assumptions = chosen.request, chosen.candidate, chosen.request.assumptions
    rows = np.array([*request.kept, *request.not_kept(found.recipe.rows())])
    roster, marks, notes = NO_ROSTER, marks_of_new(assumptions, request.rules), list(_warnings(call, chosen))
    if enrolled is not None:
        roster = _extended_roster(enrolled, len(rows))
        marks = marks._replace(keep_labels=True, coded=marks_of(enrolled).coded)
        notes += _secrets_and_strata(enrolled)
    design = from_array(rows, assumptions.labels, roster, marks, found.recipe.to_dict())
    power, proof = goal.power_of(design, request), chosen.proof
    if proof is None and found.proof_nodes is not None:
        proof = Proof(True, request.least_variance / len(rows) / found.efficiency, found.proof_nodes)
    generated = Generated(
        warnings=(*notes, *(power.cautions if power else ())),
        assumptions=assumptions,
        rules=request.rules,
        plan=call.opened,
        alternatives=_alternatives(call, goal, chosen, design),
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

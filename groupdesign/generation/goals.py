"""The design for one number of periods, or the reason why there is none."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..common.errors import GroupDesignError, NoDesignError
from ..common.limits import MAX_GENERATED_SUBJECTS
from ..common.spelling import flag
from ..common.wording import counted, efficiency, listed
from ..optimality.bounds import bound_for
from ..optimality.efficiency import EQUAL
from ..optimality.remedies import advice, why_no_design
from ..planning.hypotheses import Hypothesis, checked_target, hypothesis_for
from ..proving.result import Proof
from ..search.invariant import invariance_for
from ..search.request import Candidate, Interrupted, Request
from ..settings.calls import GenerateCall
from ..settings.kinds import values_of
from ..settings.table import HypothesisSettings, SearchSettings
from .feasibility import may_exist_under, why_impossible, why_never, why_unfit
from .result import LargerSize
from .sample_size import fewest_with_power
from .sizer import Sizer
from .sources import Sources

DEFAULT_EFFICIENCY = 0.95
INTERRUPTED = "the search was interrupted; this is the best design found by then"


@dataclass(frozen=True)
class Goal:
    """What decides the number of subjects: the user, an efficiency, or a power."""

    subjects: int | None
    floor: float | None
    power: tuple[Hypothesis, float] | None

    @property
    def target(self) -> float:
        return self.floor or DEFAULT_EFFICIENCY


class Outcome(NamedTuple):
    request: Request
    candidate: Candidate
    notes: list[str]
    larger: tuple[LargerSize, ...] = ()
    proof: Proof | None = None


def goal_for(call: GenerateCall) -> Goal:
    if call.power is None:
        stray = [
            flag(name) for name, value in values_of(call, HypothesisSettings).items() if value is not None
        ]
        if stray and call.save_plan is None:  # A plan keeps them for the other commands.
            raise GroupDesignError(f"{listed(stray)} can be given only with --power, such as --power 0.9")
        return Goal(call.subjects, call.min_efficiency, None)
    if call.subjects is not None or call.replication is not None:
        raise GroupDesignError("--power finds the number of subjects, so leave out -n and --replication")
    hypothesis = hypothesis_for(call)
    return Goal(None, call.min_efficiency, (hypothesis, checked_target("--power", call.power, hypothesis)))


def check_proof_criterion(settings: SearchSettings) -> None:
    if settings.prove and settings.criterion != "A":
        raise GroupDesignError(f"--prove is for the A criterion; got --criterion {settings.criterion}")


def check_request(sources: Sources, goal: Goal) -> int | None:
    """Refuse what no search could mend, and give the number of subjects if that is settled."""
    request, n = sources.request, goal.subjects
    if request.rules.group:
        _check_group(request, n)
    if not request.rules.allowed and bound_for(request.assumptions).variance == float("inf"):
        raise GroupDesignError(why_no_design(request.assumptions, works=partial(may_exist_under, request, n)))
    if why := why_never(request):
        raise NoDesignError(f"a design is impossible, because {why}")
    if n is None and request.rules.replication:
        n = min(max(sum(request.rules.replication) // request.k, 1), MAX_GENERATED_SUBJECTS)
    if request.criterion != "A" and not (request.parts.all_alike and request.bound.reachable):
        raise GroupDesignError(
            f"--criterion {request.criterion} needs a certified bound, and treatments that all play the "
            "same part; under these contrasts, placebos or rules, use A"
        )
    if not request.bound.reachable and (goal.floor or (n is None and not goal.power)):
        raise GroupDesignError(
            f"no bound is certified, since {request.bound.reason}, so there is no efficiency to aim "
            "at; give -n alone"
        )
    _check_size(sources, n)
    return n


def _check_group(request: Request, n: int | None) -> None:
    group, invariance, rule = request.rules.group, invariance_for(request), request.rules.spelled("group")
    assert group
    if (request.balanced or request.symmetry == "doubly-transitive") and not group.doubly_transitive:
        raise GroupDesignError(
            f"{rule} is not doubly transitive, as it must be beside {request.restrictions[0]}"
        )
    if request.symmetry and not group.transitive:
        raise GroupDesignError(f"{rule} is not transitive, as it must be beside {request.restrictions[0]}")
    if invariance.complete_to < (n or 1) or (
        not invariance.kinds and invariance.complete_to < MAX_GENERATED_SUBJECTS
    ):
        raise GroupDesignError(
            f"{rule} has too many kinds of orbit to list past "
            f"{counted(invariance.complete_to, 'subject')} (the limit)"
        )
    too_long = len(invariance.enrolled_rows) > MAX_GENERATED_SUBJECTS
    if too_long or (
        not invariance.kinds and not why_never(replace(request, rules=replace(request.rules, group=None)))
    ):
        raise GroupDesignError(
            f"under {rule}, a sequence that the design needs has an orbit of more than "
            f"{MAX_GENERATED_SUBJECTS:,} subjects (the limit)"
        )


def choose(sources: Sources, goal: Goal, with_larger: bool = True) -> Outcome:
    request, n, sizer = sources.request, check_request(sources, goal), Sizer(sources)
    notes = [
        f"{label} is in no contrast, so the design gives it as seldom as it can"
        for label, share in zip(
            request.assumptions.labels, request.assumptions.interest.diagonal(), strict=True
        )
        if not share and not (request.rules.uniform or request.rules.replication or request.symmetry)
    ]
    try:
        if goal.power:
            found = fewest_with_power(sources, *goal.power)
        else:
            found = sizer.smallest(goal.target) if n is None else sources.best(n)
    except Interrupted as interruption:
        if not (interruption.best and interruption.best.efficiency):
            raise KeyboardInterrupt from None
        found, with_larger = interruption.best, False
        notes.append(INTERRUPTED)
    if found is None or len(np.unique(found.recipe.rows())) < request.t:
        raise NoDesignError(_why_none(sizer, n))
    sized, larger = n is None and not goal.power, tuple[LargerSize, ...]()
    notes += _shortfalls(request, found, goal.floor, sized)
    if sized and with_larger:
        with suppress(Interrupted):
            larger = sizer.larger(found)
    return Outcome(request, found, notes, larger)


def _check_size(sources: Sources, n: int | None) -> None:
    """Refuse a size that no allowed source can give."""
    if sources.can_search:
        return
    units = sorted({method.unit(sources.request) for method in sources.methods})
    if units and (n is None or any(method.gives(sources.request, n) for method in sources.methods)):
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
            f"a search takes at most {sources.request.most_periods} periods (the limit); "
            f"for {sources.request.k}, {other}"
        )
    which = f"the {sources.methods[0].name} method" if len(sources.methods) == 1 else "this sequence"
    raise GroupDesignError(
        f"{which} gives multiples of {units[0]} subjects, not {n}; ask for {listed(near, 'or')}, "
        "or use the search, which takes any number"
    )


def _why_none(sizer: Sizer, n: int | None) -> str:
    request, sources = sizer.request, sizer.sources
    size = "" if n is None else f" with {counted(n, 'subject')}"
    others = ""
    if n is not None and (reason := why_impossible(request, n)):
        others = advice(request.assumptions, partial(may_exist_under, request, n))
        message = f"a design{size} is impossible, because {reason}"
    elif not sources.can_search:
        method = next(each for each in sources.methods if n is None or each.gives(request, n))
        built = method.build(request, n or method.unit(request))
        why = built and why_unfit(request, built.recipe)
        failure = f"cannot keep {why}" if why else f"gives no design{size} that will do"
        return f"none found: the {method.name} method {failure}; try the search"
    else:
        kept = " and keeps the rules" if request.rules else ""
        message = (
            f"none found: the search met no design{size} that estimates {request.model}{kept}, though "
            "one may exist"
        )
    nearest = sizer.nearest(n) if n is not None and sources.can_search and "nearest" not in message else None
    if nearest:
        message += f"; the nearest size that works is {nearest} subjects"
    return message + others.replace("; use", "; to keep the size, try", 1)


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
        return [f"no size found reaches an efficiency of {DEFAULT_EFFICIENCY}; this one has {best}"]
    return []

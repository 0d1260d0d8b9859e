"""Why a request is refused before any search, and why a search found nothing."""

from dataclasses import replace
from functools import partial

from ..common.errors import GroupDesignError, NoDesignError
from ..common.limits import MAX_GENERATED_SUBJECTS
from ..common.wording import counted, listed
from ..optimality.bounds import bound_for
from ..optimality.remedies import advice, why_no_design
from ..search.invariant import invariance_for
from ..search.request import Request
from ..settings.table import SearchSettings
from .feasibility import may_exist_under, why_impossible, why_never, why_unfit
from .sizer import Sizer
from .sources import Sources


def check_proof_criterion(settings: SearchSettings) -> None:
    if settings.prove and settings.criterion != "A":
        raise GroupDesignError(f"--prove is for the A criterion; got --criterion {settings.criterion}")


def check_request(sources: Sources, n: int | None, needs_bound: bool) -> None:
    """Refuse what no search could mend. ``n`` is the number of subjects, if that is settled."""
    request = sources.request
    if request.rules.group:
        _check_group(request, n)
    if not request.rules.allowed and bound_for(request.assumptions).variance == float("inf"):
        raise GroupDesignError(why_no_design(request.assumptions, works=partial(may_exist_under, request, n)))
    if why := why_never(request):
        raise NoDesignError(f"a design is impossible, because {why}")
    if request.criterion != "A" and not (request.classes.all_alike and request.bound.reachable):
        raise GroupDesignError(
            f"--criterion {request.criterion} needs a certified bound, and treatments that all play the "
            "same part; under these contrasts, placebos or rules, use A"
        )
    if needs_bound and not request.bound.reachable:
        raise GroupDesignError(
            f"no bound is certified, since {request.bound.reason}, so there is no efficiency to aim "
            "at; give -n alone"
        )
    _check_size(sources, n)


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
        not invariance.types and invariance.complete_to < MAX_GENERATED_SUBJECTS
    ):
        raise GroupDesignError(
            f"{rule} has too many kinds of orbit to list past "
            f"{counted(invariance.complete_to, 'subject')} (the limit)"
        )
    too_long = len(invariance.enrolled_rows) > MAX_GENERATED_SUBJECTS
    if too_long or (
        not invariance.types and not why_never(replace(request, rules=replace(request.rules, group=None)))
    ):
        raise GroupDesignError(
            f"under {rule}, a sequence that the design needs has an orbit of more than "
            f"{MAX_GENERATED_SUBJECTS:,} subjects (the limit)"
        )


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


def why_none(sources: Sources, n: int | None) -> str:
    """That no design exists, where we can prove it, or else that none was found; and what would work."""
    request = sources.request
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
    nearest = (
        Sizer(sources).nearest(n)
        if n is not None and sources.can_search and "nearest" not in message
        else None
    )
    if nearest:
        message += f"; the nearest size that works is {nearest} subjects"
    return message + others.replace("; use", "; to keep the size, try", 1)

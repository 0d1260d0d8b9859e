"""What a planner should know of a new design: what is unusual about it, and what stands beside it."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..checks.balance import carry_over_witness
from ..common.errors import GroupDesignError
from ..common.records import Entries
from ..common.wording import counted, sentence, variance
from ..design import Design, array_of, distinct_rows, from_array
from ..groups.symmetry import canonical_form, describe_group
from ..optimality.efficiency import EQUAL
from ..optimality.information import leaves_freedom, residual_freedom
from ..optimality.models import get_model
from ..search.request import Candidate, Request, TransitiveDesign
from .choosing import Outcome
from .feasibility import may_exist, may_exist_under
from .goals import FixedSize, Goal, OpenSize
from .methods import Standard, methods_for
from .preferring import incomplete_blocks
from .result import Alternative, Remark
from .sources import Sources
from .transitive import suits_transitive

_NEARLY = 0.99
_WORTH_NAMING = 0.9  # The efficiency below which a construction is a poor example of its kind.


def unusual(sources: Sources, goal: Goal, design: Design) -> Iterator[Remark]:
    """Nothing is said of what the model or the user's own contrasts and order call for."""
    request, t, k, n = sources.request, design.treatments, design.periods, design.subjects
    given = array_of(design)[len(request.kept) :, :, None] == np.arange(t)
    different = given.any(axis=1).sum(axis=1)
    all_compared = request.assumptions.criterion_matrix.diagonal().all()
    # A total effect is that of a treatment after itself, so its designs are made of runs.
    runs = request.model.needs_repeats or (request.model.effect == "total" and request.model.name != "none")

    steady, lacking = int((different == 1).sum()), int((different < t).sum())
    if steady and not (runs and k == 2):
        yield _steady_subjects(request, steady, n)
    if lacking > steady and k >= t and not runs and all_compared:
        fact = f"{_some(lacking, n)} only some of the treatments, though there are periods enough for all"
        yield _cured_by_uniform(request, n, fact, "subjects")

    yield from _skipped_doses(request, design)
    if request.assumptions.periods.sessions and not runs:
        yield from _repeats_in_a_session(design)

    absent = np.argwhere((array_of(design)[:, :, None] != np.arange(t)).all(axis=0))
    if len(absent) and n >= t and not request.rules.order and all_compared:
        j, u = absent[0]
        others = ", and there are other such gaps" if len(absent) > 1 else ""
        fact = f"nobody gets treatment {design.labels[u]} in period {j + 1}{others}"
        yield _cured_by_uniform(request, n, fact, "periods")

    is_standard = (design.construction or {}).get("method") == Standard.name
    if is_standard and k >= t > 2 and not request.assumptions.periods.circular and _is_partial(design):
        copy = Standard().unit(request)
        fact = f"With only part of a Williams design, which has {copy} subjects, carry-over is not balanced."
        yield Remark(fact, {"subjects": n + -n % copy}, "To balance it")

    if not leaves_freedom(array_of(design), request.assumptions):
        left = residual_freedom(np.tile(array_of(design), (2, 1)), request.assumptions)
        yield Remark(
            "It leaves no degrees of freedom for error, so nothing can be tested. Two copies of it, with "
            f"{2 * n} subjects, would leave {left}.",
            {},
        )

    if k == 2 and request.model.name != "none" and request.model.effect != "carry-over":
        yield from _cost_of_carry_over(sources, goal, design)


def _skipped_doses(request: Request, design: Design) -> Iterator[Remark]:
    """``--order`` lets a subject skip a dose, unless everyone gets the lower ones."""
    has = (array_of(design)[len(request.kept) :, :, None] == np.arange(design.treatments)).any(axis=1)
    for chain in request.rules.order:
        skips = has[:, chain[1:]] & ~has[:, chain[:-1]]
        if skips.any():
            lower, higher = (design.labels[u] for u in chain[np.flatnonzero(skips.any(axis=0))[-1] :][:2])
            count, needed = int(skips.any(axis=1).sum()), chain[:-1]
            fact = (
                f"{_some(count, design.subjects)} a dose and not the one below, as {higher} without {lower}"
            )
            wanted = tuple(sorted((Counter(request.rules.everyone_gets) | Counter(needed)).elements()))
            stricter = replace(request, rules=replace(request.rules, everyone_gets=wanted))
            options = {"everyone_gets": [design.labels[u] for u in needed]}
            yield Remark(sentence(fact), options, blocked=not may_exist(stricter, design.subjects))


def _repeats_in_a_session(design: Design) -> Iterator[Remark]:
    """Nothing is said of a session so long that some treatment must come twice in it."""
    sessions = np.split(array_of(design), np.cumsum(design.sessions)[:-1], axis=1)
    short = [np.sort(each) for each in sessions if each.shape[1] <= design.treatments]
    if count := int(np.any([(np.diff(each) == 0).any(axis=1) for each in short], axis=0).sum()):
        fact = sentence(f"{_some(count, design.subjects)} one treatment twice in a session")
        yield Remark(fact, {"max_times": 1} if design.periods <= design.treatments else {})


def _is_partial(design: Design) -> bool:
    """Whether the square, without any repeat of its last period, fails to balance carry-over."""
    return bool(carry_over_witness(from_array(array_of(design)[:, : design.treatments], design.labels)))


def _some(count: int, n: int) -> str:
    if count == n:
        return "every subject gets"
    return f"{count:,} of the {counted(n, 'subject')} {'gets' if count == 1 else 'get'}"


def _steady_subjects(request: Request, count: int, n: int) -> Remark:
    """Some models can estimate nothing without such subjects, and then only another model prevents them."""
    fact, most = sentence(f"{_some(count, n)} one treatment only"), request.k - 1
    changing = replace(request.rules, max_times=most)
    stricter = replace(request, rules=changing)
    if may_exist(stricter, n):
        return Remark(fact, {"max_times": most})
    plain = request.assumptions.under(get_model("none", "direct"))
    may_change_model = not request.rules.each_sequence and request.model.effect != "carry-over"
    if may_change_model and not may_exist(stricter, None) and may_exist_under(stricter, n, plain):
        return Remark(fact, {"model": "none"})
    return Remark(fact, {"max_times": most}, blocked=True)


def _cured_by_uniform(request: Request, n: int, fact: str, way: str) -> Remark:
    uniform = replace(request.rules, uniform=tuple(sorted({*request.rules.uniform, way})))
    blocked = not may_exist(replace(request, rules=uniform), n)
    return Remark(sentence(fact), {"uniform": [way]}, blocked=blocked)


def _cost_of_carry_over(sources: Sources, goal: Goal, design: Design) -> Iterator[Remark]:
    request = sources.request
    plain = replace(request, assumptions=request.assumptions.under(get_model("none", "direct")))
    own = request.score(array_of(design)).mean_variance
    usual = _standard(plain, FixedSize(design.subjects, floor=goal.floor) if goal.goes_by_mean else goal)
    if not own or usual is None:
        return
    other = usual.candidate
    name = "the AB/BA design" if request.t == 2 else "the standard design"
    figure = f"would have the power with {counted(other.subjects, 'subject')}"
    if goal.goes_by_mean:
        figure = (
            f"would have a variance of {variance(plain.score(other.recipe.rows()).mean_variance)}, "
            f"against this design's {variance(own)}"
        )
    said = f"With two periods, allowing for carry-over is what costs so much. Without it, {name} {figure}."
    yield Remark(said, {"model": "none"}, "If the washout is long enough")


def _standard(request: Request, goal: Goal) -> Outcome | None:
    """The standard design for the same goal, if it needs no search, keeps the rules and can estimate."""
    method = Standard(blocks=partial(incomplete_blocks, request, False))
    if method.obstacle(request):
        return None
    sources = Sources(request, (method,), searches=False)
    with suppress(GroupDesignError):
        if (found := goal.find(sources)) and found.efficiency:
            return Outcome(
                sources, found, tuple(goal.notes(request, found)), larger=goal.larger(sources, found)
            )
    return None


def transitive_designs(sources: Sources, found: Candidate) -> set[TransitiveDesign]:
    """Those of the design's size that the catalogue, the constructions or the search have already met."""
    seen = set(found.seen)
    if not sources.request.rules.allowed:  # Under such rules a stored efficiency is against another bound.
        for each, entry in sources.transitive_copies(found.subjects):
            seen.add(
                TransitiveDesign(each.recipe.sequences, each.efficiency, entry["group"]["doubly_transitive"])
            )
    return seen


def beside(
    goal: Goal, chosen: Outcome, usual: Outcome | None, seen: set[TransitiveDesign]
) -> tuple[Alternative, ...]:
    """Where the call left the size open, the options fix it, since another method might choose another."""
    sources, found = chosen.sources, chosen.candidate
    standard = _standard_beside(sources.request, usual.candidate) if usual else None
    symmetric = _symmetric_beside(sources, found, seen) if goal.goes_by_mean else None
    if standard and symmetric and _are_alike(standard, symmetric):
        symmetric = None
    others, is_open = [], isinstance(goal, OpenSize) and suits_transitive(sources)
    further = (_doubly_transitive(sources, found), _smaller(sources, goal, found)) if is_open else ()
    for other in filter(None, (standard, symmetric, *further)):
        size = {"periods": sources.request.k} if chosen.by_periods else {}
        if goal.seeks_efficiency:
            size["subjects"] = other.subjects
        others.append(replace(other, options=Entries({**size, **other.options})))
    return tuple(others)


def standard_instead(goal: Goal, chosen: Outcome) -> Outcome | None:
    """What ``--method standard`` would give for the same goal, if that is another design."""
    if not chosen.sources.searches and chosen.candidate.recipe.method == Standard.name:
        return None
    usual = _standard(chosen.request, goal)
    forms = {canonical_form(each.candidate.recipe.design()) for each in (usual, chosen) if usual and each}
    return usual if len(forms) > 1 else None


def _standard_beside(request: Request, usual: Candidate) -> Alternative:
    score = request.score(usual.recipe.rows()).efficiency
    rows = tuple(map(tuple, distinct_rows(usual.recipe.rows())[0].tolist()))
    options = Entries({"method": "standard"})
    return Alternative("standard", usual.subjects, len(rows), score.A if score else None, options, rows)


def _symmetric_beside(sources: Sources, found: Candidate, seen: set[TransitiveDesign]) -> Alternative | None:
    """Of the transitive designs that are nearly as good, the one with the fewest sequences."""
    request = sources.request
    if not sources.searches or request.criterion != "A" or not request.bound.reachable or request.rules.group:
        return None
    fewer = [each for each in seen if each.sequences < found.recipe.sequences]
    near = [each for each in fewer if each.efficiency >= _NEARLY * found.efficiency]
    if not near:
        return None
    best = min(near, key=lambda each: (each.sequences, -each.efficiency))
    options = Entries({"symmetry": request.symmetry or "transitive", "max_sequences": best.sequences})
    return Alternative("symmetric", found.subjects, best.sequences, best.efficiency, options)


def _doubly_transitive(sources: Sources, found: Candidate) -> Alternative | None:
    """The paper's own answer: the catalogue's smallest such design, or else a construction's."""
    request, n = (
        replace(sources.request, symmetry="doubly-transitive"),
        sources.request.t * (sources.request.t - 1),
    )
    if request.criterion != "A" or describe_group(found.recipe.design())["doubly_transitive"]:
        return None
    stored = [each["subjects"] for each in sources.stored_sizes("doubly_transitive")]
    other = replace(sources, request=request).from_catalogue(stored[0]) if stored else None
    options = {"symmetry": "doubly-transitive"}
    if other is None:
        other = replace(sources, request=request, methods=methods_for(request)).constructed(n)
        options["method"] = other.recipe.method if other else ""
    if other is None or other.efficiency < _WORTH_NAMING:
        return None
    return Alternative(
        "doubly-transitive", other.subjects, other.recipe.sequences, other.efficiency, Entries(options)
    )


def _smaller(sources: Sources, goal: Goal, found: Candidate) -> Alternative | None:
    """The catalogue's smallest design that reaches the aim without being transitive."""
    free = replace(sources, request=replace(sources.request, symmetry=None))
    sizes = [n for n, value in free.catalogue_sizes.items() if value >= goal.target and n < found.subjects]
    other = free.from_catalogue(min(sizes)) if sizes and free.request.criterion == "A" else None
    return other and Alternative(
        "smaller", other.subjects, other.recipe.sequences, other.efficiency, Entries({})
    )


def _are_alike(first: Alternative, second: Alternative) -> bool:
    same_size = (first.subjects, first.sequences) == (second.subjects, second.sequences)
    return same_size and abs((first.efficiency or 0) - (second.efficiency or 0)) < EQUAL

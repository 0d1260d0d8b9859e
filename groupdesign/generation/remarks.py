"""What a planner should know of a new design: what is unusual about it, and what stands beside it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..common.errors import GroupDesignError
from ..common.records import Entries
from ..common.wording import counted, sentence, variance
from ..design import Design, array_of, distinct_rows
from ..groups.symmetry import canonical_form
from ..optimality.efficiency import EQUAL
from ..optimality.models import get_model
from ..search.request import Candidate, Met, Request
from .goals import Goal
from .methods import Standard
from .preferring import incomplete_blocks
from .result import Beside, Remark
from .sample_size import fewest_with_power
from .sources import Sources

_NEARLY = 0.99


def unusual(sources: Sources, goal: Goal, design: Design) -> Iterator[Remark]:
    """Nothing is said of what the model or the user's own rules call for."""
    request, t, k, n = sources.request, design.treatments, design.periods, design.subjects
    given = array_of(design)[len(request.kept) :, :, None] == np.arange(t)
    different = given.any(axis=1).sum(axis=1)
    # A total effect is that of a treatment after itself, so its designs are made of runs.
    runs = request.model.needs_repeats or (request.model.effect == "total" and request.model.name != "none")
    if (steady := int((different == 1).sum())) and not (runs and k == 2):
        changing = replace(request, rules=replace(request.rules, max_times=k - 1))
        cure = {"model": "none"} if changing.bound.variance == np.inf else {"max_times": k - 1}
        yield _remark(f"{_some(steady, n)} one treatment only", **cure)
    partial_subjects = int(((different > 1) & (different < t)).sum())
    if partial_subjects and k >= t and not runs and request.assumptions.interest.diagonal().all():
        lacking = int((different < t).sum())
        yield _remark(
            f"{_some(lacking, n)} only some of the treatments, though there are periods enough for all",
            uniform=["subjects"],
        )
    absent = np.argwhere((array_of(design)[:, :, None] != np.arange(t)).all(axis=0))
    if len(absent) and n >= t and not request.rules.order and request.assumptions.interest.diagonal().all():
        j, u = absent[0]
        others = ", and there are other such gaps" if len(absent) > 1 else ""
        yield _remark(
            f"nobody gets treatment {design.labels[u]} in period {j + 1}{others}", uniform=["periods"]
        )
    if k == 2 and request.model.name != "none" and request.model.effect != "carry-over":
        yield from _cost_of_carry_over(sources, goal, design)


def _some(count: int, n: int) -> str:
    return f"{count:,} of the {counted(n, 'subject')} {'gets' if count == 1 else 'get'}"


def _remark(text: str, **options: object) -> Remark:
    return Remark(sentence(text), options)


def _cost_of_carry_over(sources: Sources, goal: Goal, design: Design) -> Iterator[Remark]:
    request = sources.request
    plain = replace(request, assumptions=request.assumptions.under(get_model("none", "direct")))
    own, other = request.score(array_of(design)).mean_variance, _standard(plain, goal, design.subjects)
    if not own or other is None:
        return
    name = "the AB/BA design" if request.t == 2 else "the standard design"
    figure = f"would have the power with {counted(other.subjects, 'subject')}"
    if not goal.power:
        figure = (
            f"would have a variance of {variance(plain.score(other.recipe.rows()).mean_variance)}, "
            f"against this design's {variance(own)}"
        )
    said = f"With two periods, allowing for carry-over is what costs so much. Without it, {name} {figure}."
    yield Remark(said, {"model": "none"}, "If the washout is long enough")


def _standard(request: Request, goal: Goal, n: int) -> Candidate | None:
    """The standard design for the same goal, if it needs no search, keeps the rules and can estimate."""
    method = Standard(blocks=partial(incomplete_blocks, request, False))
    if method.obstacle(request):
        return None
    sources, found = Sources(request, (method,), searches=False), None
    if not goal.power:
        found = sources.constructed(n)
    elif any((each := sources.constructed(size)) and each.efficiency for size in method.sizes(request)):
        with suppress(GroupDesignError):
            found = fewest_with_power(sources, *goal.power)
    return found if found and found.efficiency else None


def transitive_designs(sources: Sources, found: Candidate) -> set[Met]:
    """Those of the design's size that the catalogue, the constructions or the search have already met."""
    met = set(found.met)
    if not sources.request.rules.allowed:  # Under such rules a stored efficiency is against another bound.
        for each, entry in sources.transitive_copies(found.subjects):
            met.add(Met(each.recipe.sequences, each.efficiency, entry["group"]["doubly_transitive"]))
    return met


def beside(sources: Sources, goal: Goal, found: Candidate, met: set[Met]) -> tuple[Beside, ...]:
    request, others = sources.request, list[Beside]()
    usual = None if found.recipe.method == "standard" else _standard(request, goal, found.subjects)
    if usual and canonical_form(usual.recipe.design()) != canonical_form(found.recipe.design()):
        efficiency = request.score(usual.recipe.rows()).efficiency
        options = Entries({"method": "standard"})
        rows = tuple(map(tuple, distinct_rows(usual.recipe.rows())[0].tolist()))
        others.append(
            Beside("standard", usual.subjects, len(rows), efficiency.A if efficiency else None, options, rows)
        )
    near = [
        each
        for each in met
        if each.sequences < found.recipe.sequences and each.efficiency >= _NEARLY * found.efficiency
    ]
    if (
        near
        and sources.searches
        and request.criterion == "A"
        and request.bound.reachable
        and not request.rules.group
    ):
        sequences, value, _ = min(near, key=lambda each: (each.sequences, -each.efficiency))
        wanted = {"symmetry": request.symmetry or "transitive", "max_sequences": sequences}
        size = {} if goal.subjects else {"subjects": found.subjects}
        is_standard = (
            others and others[0].sequences == sequences and abs((others[0].efficiency or 0) - value) < EQUAL
        )
        if not is_standard and not goal.power:
            others.append(Beside("symmetric", found.subjects, sequences, value, Entries(size | wanted)))
    return tuple(others)

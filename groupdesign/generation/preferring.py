"""From an efficient design to the one that a planner would rather run, with no efficiency given up."""

from dataclasses import replace

import numpy as np

from ..catalogue.store import catalogue_for
from ..checks.rules import rule_witnesses
from ..groups.recipes import Recipe, base_of
from ..optimality.assumptions import Assumptions
from ..optimality.efficiency import EQUAL
from ..optimality.models import get_model
from ..optimality.rules import Rules
from ..periods import Periods
from ..search.budget import NARROW_FROM
from ..search.halving import reorder, search
from ..search.request import Candidate, Request
from ..search.ties import with_carry_over
from .dealing import dealt
from .feasibility import why_unfit
from .methods import methods_for
from .sources import Sources

_RIVAL_EFFORT, _ORDERS_EFFORT = 0.35, 0.25
_MOST_STEPS = 2_400_000  # A tie is worth no longer a search among many treatments than among few.


def preferred(sources: Sources, found: Candidate, same_variances: bool = False) -> Candidate:
    """With ``same_variances``, as a power needs, each contrast keeps its variance and not just their mean."""
    request = sources.request
    if not sources.searches or "catalogue" in found.recipe.settings:
        return found
    if request.model.name == "none" and request.k <= request.most_periods:
        for step in (_reordered,) if same_variances else (_rival, _reordered):
            best = request.best_of([found, *step(sources, found)])
            assert best
            found = found._replace(recipe=best.recipe, efficiency=best.efficiency)
    return dealt(request, found) if request.assumptions.periods.sessions else found


def _against_carry_over(request: Request, found: Candidate, effort: float) -> Request | None:
    """The request under additive carry-over, unless the design cannot be bettered there."""
    additive = replace(
        request,
        assumptions=with_carry_over(request.assumptions),
        criterion="A",
        effort=request.effort * effort,
        most_steps=min(request.most_steps, _MOST_STEPS),
    )
    hopeless = additive.bound.variance == np.inf or additive.efficiency(found.recipe.rows()) >= 1 - EQUAL
    return None if hopeless else additive


def _rival(sources: Sources, found: Candidate) -> list[Candidate]:
    """The best design against carry-over that is as uniform as this one. It is often just as good without."""
    request, design = sources.request, found.recipe.design()
    # Among many treatments, two searches end with equal variances only where both attain the bound.
    may_tie = request.t < NARROW_FROM or found.efficiency >= 1 - EQUAL
    if request.assumptions.periods.sessions or not may_tie:
        return []
    additive = _against_carry_over(request, found, _RIVAL_EFFORT)
    if additive is None:
        return []
    ways = tuple(
        way for way in ("periods", "subjects") if not rule_witnesses(design, Rules(uniform=(way,)))["uniform"]
    )
    additive = replace(additive, rules=replace(request.rules, uniform=ways))
    rival = search(additive, found.subjects, threads=sources.threads)
    return [request.candidate(rival.recipe)] if rival else []


def _reordered(sources: Sources, found: Candidate) -> list[Candidate]:
    """With no carry-over, correlation or dropout, order costs nothing so long as each period keeps its
    counts.
    """
    request, assumptions = sources.request, sources.request.assumptions
    if assumptions.correlation or any(assumptions.dropout) or request.keeps_group or request.balanced:
        return []
    if (additive := _against_carry_over(request, found, _ORDERS_EFFORT)) is None:
        return []
    description = f"{found.recipe.description}, then reordered against carry-over"
    recipes = [
        Recipe("search", request.t, (), base_of(rows, ()), description, request.recorded)
        for rows in reorder(additive, found.recipe.rows(), sources.threads)
    ]
    return [request.candidate(recipe) for recipe in recipes if not why_unfit(request, recipe)]


def incomplete_blocks(request: Request, searches: bool, n: int) -> Recipe | None:
    """The standard design with fewer periods than treatments.

    No subject has a treatment twice, and the periods are uniform. The best such design with no carry-over is
    the nearest to balanced incomplete blocks, and the preferred one is the nearest to carry-over balance.
    """
    t, periods = request.t, Periods(request.k)
    plain = Request(
        Assumptions(t, periods, get_model("none", "direct")),
        Rules(t, periods, max_times=1, uniform=("periods",)),
        seed=request.seed,
        effort=request.effort,
    )
    sources = Sources(plain, methods_for(plain), catalogue=catalogue_for(None, "none", None))
    # The catalogue was built with no rules. Its best design nearly always keeps these, and to ask for it
    # without them saves working out their bound.
    found = replace(sources, request=replace(plain, rules=Rules(t, periods))).from_catalogue(n)
    if found and why_unfit(plain, found.recipe):
        found = sources.from_catalogue(n)
    if found is None and searches and (found := sources.best(n)):
        found = preferred(sources, found)
    description = "the search for incomplete blocks that are as nearly balanced as can be"
    return found and replace(found.recipe, method="standard", description=description, settings={})

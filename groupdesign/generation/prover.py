"""``--prove``: whether a design is the best of its size, and whether a smaller size reaches the aim."""

import math
from collections.abc import Callable
from dataclasses import replace

from ..catalogue.store import nearest_catalogue, shipped_catalogues
from ..checks.rules import rule_witnesses
from ..common.errors import GroupDesignError, warn
from ..common.spelling import flag
from ..common.wording import listed
from ..design import Design, Integers, array_of
from ..groups.recipes import Recipe, base_of
from ..optimality.assumptions import Assumptions
from ..optimality.rules import Rules
from ..proving.enumeration import Findings, rule_out
from ..proving.margins import rule_out_by_margins, suits
from ..proving.problem import why_unlisted
from ..proving.result import Proof
from ..search.request import PROVING, Candidate, Interrupted, Request
from ..settings.calls import Progress
from .choosing import Outcome
from .feasibility import why_impossible, why_unfit
from .goals import Goal
from .methods import methods_for
from .sources import Sources

# A node costs more where there are more sequences, so the budget falls once they pass a few thousand.
_NODES, _NODES_BY_SEQUENCES, _FEWEST_NODES = 300_000, 1_200_000_000, 20_000
_INTERRUPTED = "the proof was interrupted; this is what was known by then"
_FIRST_LOOK = 0.01  # The share of the budget that a user's design gets before a search is made for a rival.


def check_provable(request: Request, n: int | None) -> None:
    if why := why_unlisted(request, n or 1):
        raise GroupDesignError(f"--prove cannot be used at this size, since {why}")


class Prover:
    """One budget of nodes, for all that is to be proved of one request."""

    def __init__(self, sources: Sources, nodes: int = 0) -> None:
        self.sources, self.request, self.nodes, self.interrupted = sources, sources.request, 0, False
        usual = max(min(_NODES, _NODES_BY_SEQUENCES // self.request.t**self.request.k), _FEWEST_NODES)
        self.budget = max(math.ceil(self.request.effort * usual), nodes)

    def best(self, found: Candidate) -> tuple[Candidate, Proof]:
        """The best design met, starting from this one, and what was proved of it."""
        n, variance = found.subjects, self._variance(found.recipe.rows())
        rows, least, complete = self._rule_out(n, variance, self.budget)
        return found if rows is None else self._candidate(rows), Proof(complete, least, self.nodes)

    def judge(self, design: Design) -> Proof:
        """What can be proved of a design that is to stay as it is."""
        n, own = design.subjects, self._variance(array_of(design))
        rows, least, complete = self._rule_out(n, own, int(_FIRST_LOOK * self.budget))
        if not (complete or self.interrupted):
            rows = self._rival(n, rows, own)
            start = own if rows is None else self._variance(rows)
            more, least, complete = self._rule_out(n, start, self.budget)
            rows = rows if more is None else more
        if rows is None:
            return Proof(complete and math.isfinite(own), least, self.nodes)
        better = tuple(tuple(design.labels[u] for u in row) for row in sorted(rows.tolist()))
        return Proof(False, least, self.nodes, better, self._variance(rows))

    def smaller(self, n: int, needed: Callable[[int], float]) -> tuple[Candidate | None, bool]:
        """The smallest design met that has the variance ``needed`` for its size, and whether no smaller one
        has.
        """
        settled, sizes = True, [m for m in range(1, n) if not why_impossible(self.request, m)]
        for place, m in enumerate(sizes):
            share = (self.budget - self.nodes) // min(len(sizes) - place, 4)
            rows, _, complete = self._rule_out(m, needed(m) * (1 + 2e-6), self.nodes + share)
            if rows is not None and self._variance(rows) <= needed(m) * (1 + 1e-9):
                return self._candidate(rows), settled
            settled = settled and complete and rows is None
        return None, settled

    def _rival(self, n: int, rows: Integers | None, own: float) -> Integers | None:
        """The search's design, where that is better than the best so far."""
        try:
            found = self.sources.best(n)
        except Interrupted as interruption:
            found, self.interrupted = interruption.best, True
            warn(_INTERRUPTED)
        best = own if rows is None else self._variance(rows)
        return (
            found.recipe.rows() if found and self._variance(found.recipe.rows()) < best * (1 - 1e-6) else rows
        )

    def _variance(self, rows: Integers) -> float:
        return self.request.score(rows).mean_variance or math.inf

    def _candidate(self, rows: Integers) -> Candidate:
        group = self.request.rules.group
        generators, over = (group.generators, f"orbits of {group.name}") if group else ((), "single subjects")
        recipe = Recipe(
            "search", self.request.t, generators, base_of(rows, generators), f"a branch and bound over {over}"
        )
        return self.request.candidate(recipe)

    def _rule_out(self, n: int, variance: float, until: int) -> tuple[Integers | None, float, bool]:
        """A design below the variance if one was met, what none can get below, and whether that is
        settled.
        """
        request, sources = self.request, self.sources
        floor = (request.bound.variance or 0) / n if request.bound.reachable else 0.0
        if variance * (1 - 1e-6) <= floor:
            return None, variance, True
        if self.interrupted or self.nodes >= until or not math.isfinite(variance):
            return None, floor, False

        def progress(nodes: int) -> None:
            if sources.progress:
                sources.progress(n, min((self.nodes + nodes) / self.budget, 1.0), PROVING)

        def will_do(rows: Integers) -> bool:
            return not why_unfit(request, self._candidate(rows).recipe) if restricted else True

        restricted = request.rules.bind_whole_design or request.symmetry or request.balanced
        if suits(request):
            found = self._counted(
                rule_out_by_margins(request, n, variance, (until - self.nodes) // 2, progress)
            )
            if found.complete or found.interrupted:
                return None, max(floor, found.least), found.complete
        found = self._counted(rule_out(request, n, variance, until - self.nodes, will_do, progress))
        return found.rows, found.least if found.complete else max(floor, found.least), found.complete

    def _counted(self, found: Findings) -> "Findings":
        self.nodes, self.interrupted = self.nodes + found.nodes, found.interrupted
        if found.interrupted:
            warn(_INTERRUPTED)
        return found


def proved(goal: Goal, outcome: Outcome) -> Outcome:
    """The outcome with its proof, and with a better or smaller design if one was met that suits the call."""
    request, found, prover = outcome.request, outcome.candidate, Prover(outcome.sources)
    if why := why_unlisted(request, found.subjects):
        return replace(outcome, notes=(*outcome.notes, f"no proof was tried, since {why}"))
    # A construction that was asked for stays, and so does a design for a power, which a better mean may lack.
    smallest, may_change = None, outcome.sources.searches and goal.goes_by_mean
    if goal.subjects(request) is None:
        needed = goal.variance_needed(request, found)
        smaller, smallest = prover.smaller(found.subjects, needed) if needed else (None, False)
        if smaller and may_change:
            found, outcome = smaller, replace(outcome, larger=())
        smallest = smallest and (may_change or not smaller)
        prover.budget += prover.nodes  # The design itself has a budget of its own.
    if may_change:
        found, proof = prover.best(found)
    else:
        proof = prover.judge(found.recipe.design(request.assumptions.labels))
    return replace(outcome, candidate=found, proof=replace(proof, smallest=smallest))


def judged(
    design: Design, assumptions: Assumptions, rules: Rules, effort: float, progress: Progress | None
) -> Proof:
    """What can be proved of a user's own design."""
    request = Request(assumptions, rules, effort=effort)
    check_provable(request, design.subjects)
    if broken := [flag(name) for name, why in rule_witnesses(design, rules).items() if why]:
        raise GroupDesignError(
            f"--prove compares designs that keep the rules, and this one breaks {listed(broken)}"
        )
    shelf = nearest_catalogue(shipped_catalogues(), request.model.name, request.model.effect)
    return Prover(Sources(request, methods_for(request), True, shelf, progress)).judge(design)

"""The best design of one size, from the catalogue, the constructions and the search."""

from dataclasses import dataclass, replace

from ..catalogue.entries import recipe_of
from ..catalogue.store import Catalogue
from ..limits import MAX_SEARCH_PERIODS
from ..optimality.efficiency import EQUAL
from ..search.request import Candidate, Interrupted, Progress, Request, best_of
from .feasibility import meets_constraints, why_impossible
from .methods import Method


@dataclass(frozen=True)
class Sources:
    """Where designs for a request may come from."""

    request: Request
    methods: tuple[Method, ...] = ()
    searches: bool = True
    catalogue: Catalogue | None = None
    progress: Progress | None = None
    threads: int | None = None

    @property
    def can_search(self) -> bool:
        return self.searches and self.request.k <= MAX_SEARCH_PERIODS

    @property
    def catalogue_applies(self) -> bool:
        model, request = self.request.model, self.request
        aims = (model.name, model.effect, request.criterion, request.period_effects)
        return self.catalogue is not None and self.catalogue.covers(*aims)

    def listed(self, n: int) -> Candidate | None:
        """The catalogue's best design, if it meets the constraints, rebuilt and scored afresh."""
        request = self.request
        if self.catalogue is None or not self.catalogue_applies:
            return None
        entry = self.catalogue.best(request.t, request.k, n, request.symmetry == "doubly-transitive")
        if entry is None:
            return None
        recipe = recipe_of(entry)
        candidate = request.candidate(recipe)
        return candidate if candidate.efficiency and meets_constraints(request, recipe) else None

    def constructed(self, n: int) -> Candidate | None:
        """The best construction, or copies of one, that meets the constraints."""
        best = None
        for method in self.methods:
            if n % method.unit(self.request) == 0 and not (best and best.efficiency >= 1 - EQUAL):
                candidate = method.build(self.request, n)
                if best_of([best, candidate]) is candidate and meets_constraints(
                    self.request, candidate.recipe
                ):
                    best = candidate
        return best

    def best(self, n: int, share: float = 1.0) -> Candidate | None:
        """The best design from any source, with this share of the request's effort."""
        request = replace(self.request, effort=self.request.effort * share)
        if self.searches and why_impossible(request, n):
            return None
        known = self.listed(n)
        if known and request.effort <= 1:
            return known
        known = best_of([known, self.constructed(n)])
        if self.can_search and not (known and known.efficiency >= 1 - EQUAL):
            known = self._searched(request, n, known)
        return None if self.searches and known and not known.efficiency else known

    def _searched(self, request: Request, n: int, known: Candidate | None) -> Candidate | None:
        def report(subjects: int, done: float, efficiency: float) -> None:
            if self.progress:
                self.progress(subjects, done, max(efficiency, known.efficiency if known else 0.0))

        try:
            report(n, 0.0, 0.0)
            from ..search.schedule import search  # This loads numba.

            found = search(request, n, report, self.threads)
        except KeyboardInterrupt as interruption:
            found = interruption.best if isinstance(interruption, Interrupted) else None
            raise Interrupted(best_of([known, found])) from None
        assert found is None or meets_constraints(request, found.recipe), "the search broke a constraint"
        return best_of([known, found])

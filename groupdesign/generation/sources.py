"""The best design of one size, from the catalogue, the constructions and the late.schedule.search."""

from dataclasses import dataclass, replace
from functools import cached_property

from ..catalogue.entries import answers, recipe_of
from ..catalogue.store import Catalogue, proof_nodes
from ..common import late
from ..common.stopping import checkpoint
from ..optimality.efficiency import EQUAL
from ..search.request import Candidate, Interrupted, Request, best_of
from ..settings.calls import Progress
from .feasibility import why_impossible, why_unfit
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
        return self.searches and self.request.k <= self.request.most_periods

    @cached_property
    def catalogue_applies(self) -> bool:
        return self.catalogue is not None and answers(self.catalogue, self.request)

    @cached_property
    def catalogue_sizes(self) -> dict[int, float]:
        """The catalogue's best efficiency at each size, where it would be taken without a
        late.schedule.search.
        """
        request, sizes = self.request, dict[int, float]()
        plain = request.effort <= 1 and not (
            request.rules or request.kept or request.symmetry or request.balanced
        )
        for entry in (
            self.catalogue.entries(request.t, request.k)
            if self.catalogue and self.catalogue_applies and plain
            else ()
        ):
            sizes[entry["subjects"]] = max(
                sizes.get(entry["subjects"], 0), entry["efficiency"][request.criterion]
            )
        return sizes

    def from_catalogue(self, n: int) -> Candidate | None:
        """The catalogue's best design, if it meets the constraints, rebuilt and scored afresh."""
        request = self.request
        if self.catalogue is None or not self.catalogue_applies:
            return None
        entry = self.catalogue.best(request.t, request.k, n, request.symmetry == "doubly-transitive")
        if entry is None:
            return None
        recipe = recipe_of(entry)
        candidate, doubly = request.candidate(recipe), self.catalogue.best(request.t, request.k, n, True)
        candidate = candidate._replace(
            doubly=doubly["efficiency"]["A"] if doubly else 0.0, proof_nodes=proof_nodes(entry)
        )
        return candidate if candidate.efficiency and not why_unfit(request, recipe) else None

    def constructed(self, n: int) -> Candidate | None:
        """The best construction, or copies of one, that meets the constraints."""
        best, doubly = None, 0.0
        for method in self.methods:
            if n % method.unit(self.request) == 0 and not (best and best.efficiency >= 1 - EQUAL):
                candidate = method.build(self.request, n)
                if method.name in ("symmetric", "affine"):
                    doubly = max(doubly, candidate.efficiency)
                if best_of([best, candidate]) is candidate and not why_unfit(self.request, candidate.recipe):
                    best = candidate
        return best and best._replace(doubly=doubly)

    def best(self, n: int, share: float = 1.0) -> Candidate | None:
        """The best design from any source, with this share of the request's effort."""
        request = replace(self.request, effort=self.request.effort * share)
        if self.searches and why_impossible(request, n):
            return None
        known = self.from_catalogue(n)
        if known and (request.effort <= 1 or known.proof_nodes is not None):
            return known
        known = best_of([known, self.constructed(n)])
        if self.can_search and not (known and known.efficiency >= 1 - EQUAL):
            known = self._searched(request, n, known)
        return None if self.searches and known and not known.efficiency else known

    def _searched(self, request: Request, n: int, known: Candidate | None) -> Candidate | None:
        def report(subjects: int, done: float, efficiency: float) -> None:
            if self.progress:
                best = max(efficiency, known.efficiency if known else 0.0)
                self.progress(subjects, done, best if request.bound.reachable else 0.0)

        try:
            checkpoint()
            report(n, 0.0, 0.0)
            found = late.schedule.search(request, n, report, self.threads)
        except KeyboardInterrupt as interruption:
            found = interruption.best if isinstance(interruption, Interrupted) else None
            raise Interrupted(best_of([known, found])) from None
        assert found is None or not why_unfit(request, found.recipe), "the search broke a constraint"
        best = best_of([known, found])
        return best and best._replace(doubly=max(each.doubly for each in (known, found) if each))

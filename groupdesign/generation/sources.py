"""The best design of one size, from the catalogue, the constructions and the search."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from ..catalogue.entries import answers, recipe_of
from ..catalogue.store import Catalogue, Entry, is_best_transitive, proof_nodes
from ..common.stopping import checkpoint
from ..groups.group import Group
from ..optimality.efficiency import EQUAL
from ..search.halving import search
from ..search.request import Candidate, Interrupted, Request, TransitiveDesign
from ..settings.calls import Progress
from .feasibility import why_impossible, why_unfit
from .methods import Method, methods_for
from .tiling import can_tile, shorter_requests, tiled


@dataclass(frozen=True)
class Sources:
    """Where designs for a request may come from."""

    request: Request
    methods: tuple[Method, ...] = ()
    searches: bool = True
    catalogue: Catalogue | None = None
    progress: Progress | None = None
    threads: int | None = None

    def with_effort(self, share: float) -> "Sources":
        return replace(self, request=replace(self.request, effort=self.request.effort * share))

    @property
    def can_search(self) -> bool:
        return self.searches and (self.request.k <= self.request.most_periods or can_tile(self.request))

    @cached_property
    def catalogue_applies(self) -> bool:
        return self.catalogue is not None and answers(self.catalogue, self.request)

    @cached_property
    def _entries(self) -> list[Entry]:
        return (
            self.catalogue.entries(self.request.t, self.request.k)
            if self.catalogue and self.catalogue_applies
            else []
        )

    @cached_property
    def catalogue_sizes(self) -> dict[int, float]:
        """The catalogue's best efficiency at each size, where it would be taken without a search."""
        request, sizes = self.request, dict[int, float]()
        if request.effort > 1 or request.rules or request.restrictions:
            return sizes
        for entry in self._entries:
            sizes[entry["subjects"]] = max(
                sizes.get(entry["subjects"], 0), entry["efficiency"][request.criterion]
            )
        return sizes

    def from_catalogue(self, n: int) -> Candidate | None:
        """The catalogue's best design, or an equal one, that meets the constraints. It is scored afresh."""
        request, entries = self.request, [each for each in self._entries if each["subjects"] == n]
        if request.symmetry == "doubly-transitive":
            entries = [each for each in entries if each["group"]["doubly_transitive"]]
        elif request.symmetry:
            entries = list(filter(is_best_transitive, entries)) or entries
        top = max((each["efficiency"][request.criterion] for each in entries), default=0)
        for entry in entries:  # The best of its size comes first, having the shortest id.
            if entry["efficiency"][request.criterion] >= top - EQUAL and not why_unfit(
                request, recipe := recipe_of(entry)
            ):
                found = request.candidate(recipe)._replace(proof_nodes=proof_nodes(entry))
                return found if found.efficiency else None
        return None

    def stored_transitive(self, n: int) -> Candidate | None:
        """The catalogue's best transitive design of this size, if its stored efficiency can serve."""
        request = self.request
        entries = [each for each in self._entries if each["subjects"] == n and is_best_transitive(each)]
        if not entries or request.rules or request.effort > 1:
            return None
        entry = max(entries, key=lambda each: each["efficiency"][request.criterion])
        efficiency = entry["efficiency"][request.criterion]
        return Candidate(recipe_of(entry), n, efficiency, proof_nodes=proof_nodes(entry))

    def stored_sizes(self, symmetry: str | None = None) -> list[Entry]:
        """The catalogue's entries, or those with this symmetry, by size and then with the best first."""
        entries = [each for each in self._entries if not symmetry or each["group"][symmetry]]
        return sorted(
            entries, key=lambda each: (each["subjects"], -each["efficiency"][self.request.criterion])
        )

    def transitive_copies(self, n: int) -> Iterator[tuple[Candidate, Entry]]:
        """The catalogue's transitive designs that make n subjects when repeated, with their stored
        efficiency.
        """
        for entry in self._entries:
            if n % entry["subjects"] == 0 and entry["group"]["transitive"]:
                recipe = recipe_of(entry).repeated(n // entry["subjects"])
                if not why_unfit(self.request, recipe):
                    yield Candidate(recipe, n, entry["efficiency"][self.request.criterion]), entry

    def constructed(self, n: int) -> Candidate | None:
        """The best construction, or copies of one, that meets the constraints."""
        request, best, seen = self.request, None, set[TransitiveDesign]()
        for method in self.methods:
            # A field is slow to load, and its design has no fewer sequences than another that attains the
            # bound.
            needless = method.is_slow and best and best.efficiency >= 1 - EQUAL
            if needless or not method.gives(request, n):
                continue
            candidate = method.build(request, n)
            if candidate and not why_unfit(request, candidate.recipe):
                best = request.best_of([best, candidate])
                group = Group("", request.t, others=candidate.recipe.generators)
                if group.transitive:
                    seen.add(
                        TransitiveDesign(
                            candidate.recipe.sequences, candidate.efficiency, group.doubly_transitive
                        )
                    )
        return best and best._replace(seen=frozenset(seen))

    def best(self, n: int, share: float = 1.0) -> Candidate | None:
        """The best design from any source, with this share of the request's effort."""
        request = replace(self.request, effort=self.request.effort * share)
        if self.searches and why_impossible(request, n):
            return None
        known = self.from_catalogue(n)
        if known and (request.effort <= 1 or known.proof_nodes is not None):
            return known
        copies = (
            [request.candidate(each.recipe) for each, _ in self.transitive_copies(n)]
            if request.symmetry
            else []
        )
        known = _merged(request, known, self.constructed(n), *copies)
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
            if request.k > request.most_periods:
                found = _merged(
                    request, *(self._tiled(request, part, n) for part in shorter_requests(request))
                )
            else:
                found = search(request, n, report, self.threads)
        except KeyboardInterrupt as interruption:
            found = interruption.best if isinstance(interruption, Interrupted) else None
            raise Interrupted(_merged(request, known, found)) from None
        assert found is None or not why_unfit(request, found.recipe), "the search broke a constraint"
        return _merged(request, known, found)

    def _tiled(self, request: Request, part: Request, n: int) -> Candidate | None:
        """The best design for fewer sessions, repeated to fill them all."""
        try:
            found = Sources(part, methods_for(part), progress=self.progress, threads=self.threads).best(n)
        except Interrupted as interruption:
            raise Interrupted(interruption.best and tiled(request, interruption.best)) from None
        return found and tiled(request, found)


def _merged(request: Request, *candidates: Candidate | None) -> Candidate | None:
    """The best of these, knowing all that was met on the way to any."""
    best = request.best_of(candidates)
    return best and best._replace(seen=frozenset(seen for each in candidates if each for seen in each.seen))

"""Choosing the number of subjects.

Efficiency rises with n only on the whole: it peaks at sizes that suit a group. So the smallest size
is sought first among the multiples of t and then just below the one found, with a bounded number of
short searches. It is the smallest found, and no proof that a smaller one cannot exist.
"""

from collections.abc import Iterable

from ..common.limits import MAX_GENERATED_SUBJECTS
from ..optimality.efficiency import EQUAL
from ..search.invariant import invariance_for
from ..search.request import Candidate, Interrupted
from .feasibility import why_impossible
from .result import LargerSize
from .sources import Sources
from .transitive import fewest_transitive, only_transitive, suits_transitive

PROBE_EFFORT = 0.1  # A search this short is enough to tell whether a size is worth a full one.
_NEAR_SIZES = 8  # Sizes tried between the multiple of t that works and the one before it.
_RETRIES = 2  # Narrow misses that get a full search.
_NARROW_MISS = 1.15  # A full search seldom closes a shortfall greater than this multiple of the one allowed.
_PATIENCE, _LEAST_GAIN = 5, 0.002  # So many larger sizes that gain less than this show a plateau.
_ON_PLATEAU = 0.99  # There, the smallest size within this share of the best is taken.
_ATTAINS_BOUND = 0.999  # A target above this is met only by a design that all but attains the bound.
_SINGLE_STEPS = 8  # Multiples of t that are each tried, before the steps grow.


class Sizer:
    """Tries sizes for one request, and remembers what each gave."""

    def __init__(self, sources: Sources) -> None:
        self.sources, self.request = sources, sources.request
        self.tried: dict[int, Candidate | None] = {}

    def smallest(self, target: float, start: Candidate | None = None) -> Candidate | None:
        """The smallest design found that reaches the target, or else the most efficient one seen.

        ``start`` is a design that is known to reach it.
        """
        try:
            self._seek(target, start and self._keep(start.subjects, start))
        except KeyboardInterrupt as interruption:
            if isinstance(interruption, Interrupted) and interruption.best:
                self._keep(interruption.best.subjects, interruption.best)
            raise Interrupted(self._choice(target)) from None
        return self._choice(target)

    def catalogue_size(self, target: float, step: int) -> int | None:
        """The smallest size in the catalogue that reaches the target, if it has every ``step``-th size before
        that.
        """
        sizes, t = self.sources.catalogue_sizes, self.request.t
        first = min((n for n, value in sizes.items() if value >= target - EQUAL), default=0)
        # A size that is missing below 2t is one at which the catalogue's search found nothing.
        start = min(min(sizes, default=0), 2 * t)
        needed = {*range(start + -start % step, first, step), first + (-first % step or step)}
        return first if first and sizes.keys() >= needed - {max(sizes) + step} else None

    def nearest(self, n: int) -> int | None:
        """The size nearest to n at which a design is found."""
        if self.request.rules.replication:
            return None
        sizes = sorted(range(1, MAX_GENERATED_SUBJECTS + 1), key=lambda size: (abs(size - n), -size))
        # Whatever works with fewer subjects works with more, unless a constraint is in the way.
        constrained = (
            self.request.symmetry
            or self.request.balanced
            or self.request.rules.uniform
            or self.request.rules.max_sequences
            or self.request.rules.group
        )
        possible = (size for size in sizes if size != n and (constrained or size > n))
        possible = (size for size in possible if not why_impossible(self.request, size))
        for place, size in zip(range(12 if self.request.rules else 200), possible, strict=False):
            if (place < 12 or size % self.request.t == 0) and self._probe(size):
                return size
        return None

    def larger(self, chosen: Candidate) -> tuple[LargerSize, ...]:
        """The next few sizes, each with its efficiency and its variance relative to the chosen design's."""
        request, methods = self.request, self.sources.methods
        if any(method.searches(request) for method in methods):
            return ()
        units = [request.t] if self.sources.can_search else [method.unit(request) for method in methods]
        sizes = sorted({unit * (chosen.subjects // unit + step) for unit in units for step in (1, 2, 3)})
        if request.rules.group:
            sizes = [size for size in self._orbit_sizes() if size > chosen.subjects]
        if chosen.subjects in self.sources.catalogue_sizes:  # An answer from the catalogue starts no search.
            sizes = [size for size in sizes if size in self.sources.catalogue_sizes]
        found = [self._probe(size) for size in sizes[:3] if size <= MAX_GENERATED_SUBJECTS]
        return larger_sizes(chosen, filter(None, found))

    def _seek(self, target: float, start: Candidate | None) -> None:
        if size := self.catalogue_size(target, 1):
            self._probe(size)
        elif not self.sources.can_search:
            self._first_to_reach(target, self._constructed_sizes())
        elif self.request.rules.group:
            self._seek_among_orbits(target)
        elif start := start or self.transitive_start(target):
            self._descend(target, start.subjects)
        elif bracket := self._climb(target):
            multiple = self._bisect(target, *bracket)
            self._search_fully(target, self._first_to_reach(target, self._just_below(multiple)) or multiple)

    def transitive_start(self, target: float) -> Candidate | None:
        """The smallest transitive design found that reaches the target, where all treatments are alike."""
        if target > _ATTAINS_BOUND or not suits_transitive(self.sources):
            return None
        found = fewest_transitive(only_transitive(self.sources), target)
        return self._keep(found.subjects, found) if found and _reaches(found, target) else None

    def _descend(self, target: float, high: int) -> None:
        """Work down from a size that reaches the target. One subject for each treatment can be a peak by
        itself.
        """
        t = self.request.t
        if high > 2 * t and _reaches(self._probe(t), target):
            high = t
        while high > t and _reaches(self._probe(high - t), target):
            high -= t
        self._search_fully(target, self._first_to_reach(target, self._just_below(high)) or high)

    def _seek_among_orbits(self, target: float) -> None:
        for size in self._orbit_sizes():
            if _reaches(self._probe(size), target):
                self._search_fully(target, self._first_to_reach(target, self._just_below(size)) or size)
                return
            if self._stalled() and any(self.tried.values()):
                return

    def _orbit_sizes(self) -> list[int]:
        """Multiples of each length of orbit. An orbit in which nobody changes treatment is tried once."""
        invariance = invariance_for(self.request)
        multiples = [*range(1, _SINGLE_STEPS), *(round(_SINGLE_STEPS * 1.25**step) for step in range(32))]
        sizes = {
            len(invariance.enrolled_rows) + orbit_type.length * multiple
            for orbit_type in invariance.types
            for multiple in (multiples if len(orbit_type.fixed_points) > 1 else [1])
        }
        return [
            n for n in sorted(sizes) if n <= invariance.complete_to and not why_impossible(self.request, n)
        ]

    def _constructed_sizes(self) -> list[int]:
        return sorted({size for method in self.sources.methods for size in method.sizes(self.request)})

    def _first_to_reach(self, target: float, sizes: list[int]) -> int | None:
        return next((n for n in sizes if _reaches(self._probe(n), target)), None)

    def _climb(self, target: float) -> tuple[int, int] | None:
        """The last size on the ladder that fails, and the first that reaches the target."""
        built, failed = self._constructed_sizes(), 0
        for size in self._ladder():
            # A construction can attain the bound at a size that the ladder steps over.
            between = (n for n in built if target > _ATTAINS_BOUND and failed < n < size)
            high = next((n for n in between if _reaches(self.sources.constructed(n), target)), size)
            if _reaches(self._probe(high), target):
                return failed, high
            if self.request.rules.bind_whole_design and self._stalled():
                break
            failed = size
        return None

    def _bisect(self, target: float, failed: int, high: int) -> int:
        t = self.request.t
        while high - failed > t:
            middle = (failed + high) // (2 * t) * t
            failed, high = (failed, middle) if _reaches(self._probe(middle), target) else (middle, high)
        return high

    def _just_below(self, high: int) -> list[int]:
        t = self.request.t
        near = [n for n in range(max(high - t - 1, 1), high) if not why_impossible(self.request, n)]
        if len(near) > _NEAR_SIZES:  # Keep the sizes that suit a group with at most one fixed point.
            near.sort(key=lambda n: -max(m for m in range(1, t + 1) if n % m == 0 and t % m <= 1) - n / high)
        return sorted(near[:_NEAR_SIZES])

    def _search_fully(self, target: float, high: int) -> None:
        """A full search may close what a short one narrowly missed."""
        close = sorted(
            n
            for n, found in self.tried.items()
            if found and n < high and 1 - found.efficiency < _NARROW_MISS * (1 - target)
        )
        for size in [*close[-_RETRIES:], high]:
            if _reaches(self._keep(size, self.sources.best(size)), target):
                return

    def _stalled(self) -> bool:
        """Rules that the bound knows nothing of may keep the target out of reach at any size."""
        found = [candidate.efficiency if candidate else 0.0 for candidate in self.tried.values()]
        longest = max(invariance_for(self.request).lengths) if self.request.rules.group else 0
        if max(self.tried) < longest:  # The longest orbits have not yet had their turn.
            return False
        return len(found) > _PATIENCE + 2 and max(found[-_PATIENCE:]) < max(found[:-_PATIENCE]) + _LEAST_GAIN

    def _ladder(self) -> list[int]:
        """Multiples of t: each in turn at first, then in growing steps."""
        t, multiple, sizes = self.request.t, 1, list[int]()
        while multiple * t < MAX_GENERATED_SUBJECTS:
            if not why_impossible(self.request, multiple * t):
                sizes.append(multiple * t)
            multiple = multiple + 1 if len(sizes) < _SINGLE_STEPS else multiple * 3 // 2
        return [*sizes, MAX_GENERATED_SUBJECTS // t * t]

    def _probe(self, n: int) -> Candidate | None:
        return self.tried[n] if n in self.tried else self._keep(n, self.sources.best(n, PROBE_EFFORT))

    def _keep(self, n: int, candidate: Candidate | None) -> Candidate | None:
        self.tried[n] = self.request.best_of([candidate, self.tried.get(n)])
        return self.tried[n]

    def _choice(self, target: float) -> Candidate | None:
        found = [candidate for _, candidate in sorted(self.tried.items()) if candidate]
        if (
            self.request.rules.bind_whole_design
            and (best := self.request.best_of(found))
            and best.efficiency < target
        ):
            target = _ON_PLATEAU * best.efficiency
        return next(
            (candidate for candidate in found if _reaches(candidate, target)), self.request.best_of(found)
        )


def larger_sizes(chosen: Candidate, others: Iterable[Candidate]) -> tuple[LargerSize, ...]:
    """Each other design's efficiency, and its variance as a share of the chosen one's."""
    information = chosen.subjects * chosen.efficiency
    return tuple(
        LargerSize(each.subjects, each.efficiency, information / (each.subjects * each.efficiency))
        for each in others
        if each.efficiency and information
    )


def _reaches(candidate: Candidate | None, target: float) -> bool:
    return candidate is not None and candidate.efficiency >= target - EQUAL

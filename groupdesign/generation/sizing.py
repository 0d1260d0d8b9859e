"""Choosing the number of subjects.

Efficiency rises with n only on the whole: it peaks at sizes that suit a group. So the smallest size
is sought first among the multiples of t and then just below the one found, with a bounded number of
short searches. It is the smallest found, and no proof that a smaller one cannot exist.
"""

from ..design import LargerSize
from ..limits import MAX_GENERATED_SUBJECTS
from ..optimality.efficiency import EQUAL
from ..search.request import Candidate, Interrupted, best_of
from .feasibility import why_impossible
from .selection import Sources

_PROBE_EFFORT = 0.1
_NEAR_SIZES = 8
_RETRIES = 2
_PATIENCE = 5


class Sizer:
    """Tries sizes for one request, and remembers what each gave."""

    def __init__(self, sources: Sources) -> None:
        self.sources, self.request = sources, sources.request
        self.tried: dict[int, Candidate | None] = {}

    def smallest(self, target: float) -> Candidate | None:
        """The smallest design found that reaches the target, or else the most efficient one seen."""
        try:
            self._seek(target)
        except KeyboardInterrupt as interruption:
            if isinstance(interruption, Interrupted) and interruption.best:
                self._keep(interruption.best.subjects, interruption.best)
            raise Interrupted(self._choice(target)) from None
        return self._choice(target)

    def listed(self, target: float, step: int) -> int | None:
        """The smallest size in the catalogue that reaches the target, if it has every ``step``-th size before
        that.
        """
        sizes, t = self.sources.listed_sizes, self.request.t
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
        units = [request.t] if self.sources.can_search else [method.unit(request) for method in methods]
        sizes = sorted({unit * (chosen.subjects // unit + step) for unit in units for step in (1, 2, 3)})
        if chosen.subjects in self.sources.listed_sizes:  # An answer from the catalogue starts no search.
            sizes = [size for size in sizes if size in self.sources.listed_sizes]
        found = [self._probe(size) for size in sizes[:3] if size <= MAX_GENERATED_SUBJECTS]
        return tuple(
            LargerSize(
                item.subjects,
                item.efficiency,
                chosen.subjects * chosen.efficiency / (item.subjects * item.efficiency),
            )
            for item in found
            if item and item.efficiency and chosen.efficiency
        )

    def _seek(self, target: float) -> None:
        request, sources = self.request, self.sources

        def reaches(candidate: Candidate | None) -> bool:
            return candidate is not None and candidate.efficiency >= target - EQUAL

        if listed := self.listed(target, 1):
            self._probe(listed)
            return
        built = {size for method in sources.methods for size in method.sizes(request)}
        if not sources.can_search:
            any(reaches(self._probe(size)) for size in sorted(built))
            return
        t, failed, high = request.t, 0, 0
        for size in self._ladder():
            # A construction can attain the bound at a size that the ladder steps over.
            exact = (n for n in sorted(built) if target > 0.999 and failed < n < size)
            high = next((n for n in exact if reaches(sources.constructed(n))), size)
            if reaches(self._probe(high)):
                break
            if request.rules.bind_whole_design and self._stalled():
                return
            failed = size
        else:
            return
        while high - failed > t:
            middle = (failed + high) // (2 * t) * t
            failed, high = (failed, middle) if reaches(self._probe(middle)) else (middle, high)
        near = [n for n in range(max(high - t - 1, 1), high) if not why_impossible(request, n)]
        if len(near) > _NEAR_SIZES:  # Keep the sizes that suit a group with at most one fixed point.
            near.sort(key=lambda n: -max(m for m in range(1, t + 1) if n % m == 0 and t % m <= 1) - n / high)
            near = sorted(near[:_NEAR_SIZES])
        high = next((n for n in near if reaches(self._probe(n))), high)
        # A full search may close what a short one narrowly missed.
        close = [
            c for n, c in self.tried.items() if c and n < high and 1 - c.efficiency < 1.15 * (1 - target)
        ]
        for size in [*sorted(sorted((c.subjects for c in close), reverse=True)[:_RETRIES]), high]:
            if reaches(self._keep(size, sources.best(size))):
                return

    def _stalled(self) -> bool:
        """Rules that the bound knows nothing of may keep the target out of reach at any size."""
        found = [candidate.efficiency if candidate else 0.0 for candidate in self.tried.values()]
        return len(found) > _PATIENCE + 2 and max(found[-_PATIENCE:]) < max(found[:-_PATIENCE]) + 0.002

    def _ladder(self) -> list[int]:
        """Multiples of t: each in turn at first, then in growing steps."""
        t, multiple, sizes = self.request.t, 1, list[int]()
        while multiple * t < MAX_GENERATED_SUBJECTS:
            if not why_impossible(self.request, multiple * t):
                sizes.append(multiple * t)
            multiple = multiple + 1 if len(sizes) < 8 else multiple * 3 // 2
        return [*sizes, MAX_GENERATED_SUBJECTS // t * t]

    def _probe(self, n: int) -> Candidate | None:
        return self.tried[n] if n in self.tried else self._keep(n, self.sources.best(n, _PROBE_EFFORT))

    def _keep(self, n: int, candidate: Candidate | None) -> Candidate | None:
        self.tried[n] = best_of([candidate, self.tried.get(n)])
        return self.tried[n]

    def _choice(self, target: float) -> Candidate | None:
        found = [candidate for _, candidate in sorted(self.tried.items()) if candidate]
        if self.request.rules.bind_whole_design and (best := best_of(found)) and best.efficiency < target:
            target = 0.99 * best.efficiency
        return next(
            (candidate for candidate in found if candidate.efficiency >= target - EQUAL), best_of(found)
        )

"""Choosing the number of subjects.

Efficiency rises with n only on the whole: it peaks at sizes that suit a group. So the smallest size
is sought first among the multiples of t and then just below the one found, with a bounded number of
short searches. It is the smallest found, and no proof that a smaller one cannot exist.
"""

from typing import Any

from ..limits import MAX_GENERATED_SUBJECTS
from ..optimality.efficiency import EQUAL
from ..search.request import Candidate, Interrupted, best_of
from .feasibility import why_impossible
from .selection import Sources

_PROBE_EFFORT = 0.1
_NEAR_SIZES = 8
_RETRIES = 2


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

    def nearest(self, n: int) -> int | None:
        """The size nearest to n at which a design is found."""
        sizes = sorted(range(1, MAX_GENERATED_SUBJECTS + 1), key=lambda size: (abs(size - n), -size))
        # Whatever works with fewer subjects works with more, unless a constraint is in the way.
        constrained = self.request.symmetry or self.request.balanced
        possible = (size for size in sizes if size != n and (constrained or size > n))
        possible = (size for size in possible if not why_impossible(self.request, size))
        for place, size in zip(range(200), possible, strict=False):
            if (place < 12 or size % self.request.t == 0) and self._probe(size):
                return size
        return None

    def larger(self, chosen: Candidate) -> tuple[dict[str, Any], ...]:
        """The next few sizes, each with its efficiency and its variance relative to the chosen design's."""
        request, methods = self.request, self.sources.methods
        units = [request.t] if self.sources.can_search else [method.unit(request) for method in methods]
        sizes = sorted({unit * (chosen.subjects // unit + step) for unit in units for step in (1, 2, 3)})
        found = [self._probe(size) for size in sizes[:3] if size <= MAX_GENERATED_SUBJECTS]
        return tuple(
            {
                "subjects": item.subjects,
                "efficiency": item.efficiency,
                "variance_ratio": chosen.subjects * chosen.efficiency / (item.subjects * item.efficiency),
            }
            for item in found
            if item and item.efficiency and chosen.efficiency
        )

    def _seek(self, target: float) -> None:
        request, sources = self.request, self.sources

        def reaches(candidate: Candidate | None) -> bool:
            return candidate is not None and candidate.efficiency >= target - EQUAL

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
        return next(
            (candidate for candidate in found if candidate.efficiency >= target - EQUAL), best_of(found)
        )

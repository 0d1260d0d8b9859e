"""The best design that each construction gives for a request."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache, partial
from math import perm

from ..constructions.affine import affine, affine_orders, best_base
from ..constructions.cyclic import cyclic
from ..constructions.orbits import Recipe, Row
from ..constructions.symmetric import best_mixture, orbit_size, smallest_optimal, symmetric
from ..constructions.williams import williams
from ..errors import GroupDesignError
from ..limits import MAX_GENERATED_SUBJECTS, MAX_GENERATED_TREATMENTS
from ..optimality.classes import Pattern, spell
from ..optimality.efficiency import EQUAL
from ..optimality.maximin import solve
from ..optimality.ranking import ranked_classes
from ..search.request import Candidate, Request
from ..wording import listed

CONSTRUCTIONS = ("symmetric", "affine", "cyclic", "williams")
_MOST_CLASSES = 40


@dataclass(frozen=True)
class Method:
    """A construction, with the sequence and base tuple that the user fixed, if any."""

    name: str
    pattern: Pattern | None = None
    base: Row | None = None

    def obstacle(self, request: Request) -> str | None:
        """Why the method gives no design of any size, and what would work."""
        t, k = request.t, request.k
        letters = max(self.pattern) + 1 if self.pattern else None
        if self.name == "affine" and t not in (orders := affine_orders(MAX_GENERATED_TREATMENTS)):
            near = [max(q for q in orders if q < t), min(q for q in orders if q > t)]
            return (
                f"the affine method needs a prime power of treatments, such as {listed(near, 'or')}; "
                f"for {t}, use the cyclic method or the search"
            )
        if self.name == "cyclic" and letters and letters > 3:
            return (
                f"the cyclic method takes a sequence of 2 or 3 different treatments, not {letters}; "
                "the affine and symmetric methods take more"
            )
        if self.name == "williams" and self.pattern:
            return "the williams method has its own sequence; leave the sequence out"
        if self.name == "williams" and k != t:
            return f"a Williams square has as many periods as treatments; use {t} periods, or another method"
        if self.unit(request) > MAX_GENERATED_SUBJECTS:
            assert self.pattern
            return (
                f"the symmetric design of {spell(self.pattern)} has {self.unit(request):,} subjects, past "
                f"the limit of {MAX_GENERATED_SUBJECTS:,}; use fewer treatments in it, or another method"
            )
        return None

    def unit(self, request: Request) -> int:
        """The method's sizes are the multiples of this."""
        t = request.t
        if self.name == "williams":
            return t * (1 + t % 2)
        return orbit_size(t, self.pattern) if self.name == "symmetric" and self.pattern else t * (t - 1)

    def sizes(self, request: Request) -> list[int]:
        """The sizes worth trying, in order: copies of a design are no more efficient than it is."""
        t, unit = request.t, self.unit(request)
        if self.name != "symmetric" or self.pattern:
            return [unit]
        sizes = {unit * m for m in range(1, 61)} | {smallest_optimal(t, request.k, request.model) or unit}
        sizes |= {perm(t, letters) * m for letters in range(2, min(t, request.k) + 1) for m in range(1, 13)}
        sizes |= {unit * (MAX_GENERATED_SUBJECTS // (unit * part)) for part in (1, 2, 4, 8)}
        return sorted(size for size in sizes if 0 < size <= MAX_GENERATED_SUBJECTS)

    def build(self, request: Request, n: int) -> Candidate:
        """The best design with n subjects, a multiple of the unit."""
        if self.name == "symmetric" and not self.pattern:
            return request.candidate(
                symmetric(request.t, best_mixture(request.t, request.k, n, request.model)[1])
            )
        one = _smallest(
            self, Request(request.t, request.k, request.model, request.criterion, request.period_effects)
        )
        return Candidate(one.recipe.repeated(n // one.subjects), n, one.efficiency)


@lru_cache(maxsize=64)
def _smallest(method: Method, request: Request) -> Candidate:
    t, k = request.t, request.k
    if method.name == "williams":
        return request.candidate(williams(t))
    if method.name == "symmetric":
        assert method.pattern
        return request.candidate(symmetric(t, {method.pattern: 1}))
    build = partial(cyclic, t) if method.name == "cyclic" else partial(_affine, request, method.base)
    if method.pattern:
        return request.candidate(build(method.pattern))
    ranked: Iterable[tuple[float, Pattern]]
    if method.base:
        ranked = [
            item
            for item in ranked_classes(t, k, request.model, len(method.base))
            if max(item[1]) + 1 == len(method.base)
        ]
    else:
        ranked = ranked_classes(t, k, request.model, min(t, k, 3 if method.name == "cyclic" else t))
    h_star, best = solve(t, k, request.model).h_star, None
    for trace, pattern in list(ranked)[:_MOST_CLASSES]:
        if best and trace / h_star <= best.efficiency + EQUAL:
            break
        candidate = request.candidate(build(pattern))
        if best is None or candidate.efficiency > best.efficiency + EQUAL:
            best = candidate
    if best is None:
        raise GroupDesignError("no sequence suits this base tuple; give the sequence too")
    return best


def _affine(request: Request, base: Row | None, pattern: Pattern) -> Recipe:
    if base is None:
        # Only the full model has parameters that can tell one base tuple from another.
        base = (
            best_base(request.t, pattern)[1]
            if request.model.name == "full"
            else tuple(range(max(pattern) + 1))
        )
    return affine(request.t, pattern, base)

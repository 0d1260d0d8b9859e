"""The fewest subjects with which a transitive design reaches an efficiency.

Such a design starts equally many subjects on each treatment, so only the multiples of t are tried. Each gets
a probe over the cyclic group. A narrow miss just below the answer then gets a search over all transitive
groups.
"""

import math
from dataclasses import replace

from ..common.limits import MAX_GENERATED_SUBJECTS
from ..common.stopping import checkpoint
from ..optimality.efficiency import EQUAL
from ..search.budget import NARROW_FROM
from ..search.probing import probe
from ..search.request import Candidate, Interrupted
from .feasibility import why_impossible
from .sources import Sources

# A design of a few base sequences needs far fewer steps than one of single subjects.
_MOST_STEPS = 500_000
_RETRY_EFFORT = 0.3
_FULL_RETRY_FROM = 12  # With fewer treatments there are far fewer designs to try.
_NARROW_MISS = 1.15  # A search seldom closes a probe's shortfall above this multiple of the one allowed.
_PATIENCE, _LEAST_GAIN = 3, 0.002  # So many larger sizes that gain less than this show a plateau.
_ON_PLATEAU = 0.99  # There, the smallest size within this share of the best is taken.


def suits_transitive(sources: Sources) -> bool:
    """Whether all treatments play one part, and a search has no other restriction."""
    request, rules = sources.request, sources.request.rules
    is_restricted = (
        rules.group or rules.replication or rules.max_sequences or request.kept or request.balanced
    )
    if is_restricted or request.symmetry == "doubly-transitive" or not sources.can_search:
        return False
    return request.classes.all_alike and request.bound.reachable


def only_transitive(sources: Sources) -> Sources:
    """The search has every orbit of AGL(1,q) already, so the affine method's field need not be loaded."""
    request = replace(sources.request, symmetry="transitive", most_steps=_MOST_STEPS)
    return replace(
        sources, request=request, methods=tuple(each for each in sources.methods if not each.is_slow)
    )


def glance(sources: Sources, n: int, target: float = 0.0) -> Candidate | None:
    """The catalogue's transitive design of this size, or else a probe's. Neither is scored afresh."""
    checkpoint()
    request = sources.request
    if why_impossible(request, n):
        return None
    if request.k > request.most_periods:
        return sources.best(n, _RETRY_EFFORT)
    return sources.stored_transitive(n) or probe(request, n, target)


def fewest_transitive(sources: Sources, target: float) -> Candidate | None:
    """The smallest design found that reaches the target or else one as good as any seen."""
    ladder = _Ladder(sources, target)
    try:
        found = ladder.fewest()
    except KeyboardInterrupt:
        raise Interrupted(ladder.scored(ladder.choice())) from None
    return ladder.scored(found)


class _Ladder:
    """The multiples of t that have been tried for one request."""

    def __init__(self, sources: Sources, target: float) -> None:
        self.sources, self.target, self.t = sources, target, sources.request.t
        self.tried: dict[int, Candidate | None] = {}

    def fewest(self) -> Candidate | None:
        failed, n, most = 0, self.t, MAX_GENERATED_SUBJECTS // self.t * self.t
        while not self._reaches(n):
            if n == most or self._has_stalled():
                return self.choice()
            failed, n = n, min(self._next_size(n), most)
        while n - failed > self.t:
            middle = (failed + n) // (2 * self.t) * self.t
            failed, n = (failed, middle) if self._reaches(middle) else (middle, n)
        while n > self.t and self._reaches_when_searched(n - self.t):
            n -= self.t
        return self.tried[n]

    def choice(self) -> Candidate | None:
        found = [each for _, each in sorted(self.tried.items()) if each]
        best = max((each.efficiency for each in found), default=0.0)
        least = self.target - EQUAL if best >= self.target - EQUAL else _ON_PLATEAU * best
        return next((each for each in found if each.efficiency >= least), None)

    def scored(self, found: Candidate | None) -> Candidate | None:
        """The design with its efficiency from the whole matrix, as any that is shown must have."""
        return found and found._replace(efficiency=self.sources.request.efficiency(found.recipe.rows()))

    def _efficiency(self, n: int) -> float:
        if n not in self.tried:
            self.tried[n] = glance(self.sources, n, self.target)
        found = self.tried[n]
        return found.efficiency if found else 0.0

    def _reaches(self, n: int) -> bool:
        return self._efficiency(n) >= self.target - EQUAL

    def _next_size(self, n: int) -> int:
        """The shortfall falls about as 1/n does. The size is at most doubled, in case it falls faster."""
        factor = min((1 - self._efficiency(n)) / max(1 - self.target, EQUAL), 2)
        return max(math.floor(factor * n / self.t), n // self.t + 1) * self.t

    def _has_stalled(self) -> bool:
        """A rule that the bound knows nothing of may keep the target out of reach at any size."""
        found = [self._efficiency(n) for n in self.tried]
        earlier = max(found[:-_PATIENCE], default=0.0)
        is_flat = earlier > 0 and max(found[-_PATIENCE:]) < earlier + _LEAST_GAIN
        return is_flat and self.sources.request.rules.bind_whole_design

    def _reaches_when_searched(self, n: int) -> bool:
        """The catalogue's word is final. With few treatments a search costs little, and any miss gets one."""
        shortfall = 1 - self._efficiency(n)
        is_hopeful = shortfall < _NARROW_MISS * (1 - self.target) or self.t < NARROW_FROM
        if is_hopeful and not self._reaches(n) and not self.sources.stored_transitive(n):
            effort = _RETRY_EFFORT * min(self.t / _FULL_RETRY_FROM, 1) ** 2
            self.tried[n] = self.sources.best(n, effort) or self.tried[n]
        return self._reaches(n)

"""The least mean variance that any design can have, certified, for given assumptions and limits."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..design import Floats, Integers
from .allowed import Allowed, Listing, exchangeable_classes, list_sequences
from .assumptions import Assumptions
from .conic import OutOfReachError, Programme
from .maximin import Saddle, solve
from .models import feature_count

MOST_ORBITS = 1_000_000
_MOST_IN_SESSIONS = 30_000  # Past so many whole sequences, it is far quicker to list each session's.
NO_LIMITS = Allowed()


@dataclass(frozen=True, eq=False)
class Bound:
    """The least mean variance that any design can have, with its certificate.

    ``variance`` is for one subject: infinite where no design can estimate, and None with a ``reason``.

    Each of the ``sequences`` stands for all of its relabellings that preserve the problem. The mixture of
    them comes within the share ``gap`` of the bound. ``h_star`` exists where all treatments play one part.
    If the bound was found ``by_session``, each session's part of a sequence is relabelled by itself.
    """

    variance: float | None
    reason: str | None
    h_star: float | None
    gap: float
    sequences: Integers
    proportions: Floats
    saddle: Saddle | None = None
    table: Floats | None = None
    t: int = 0
    by_session: bool = False

    @property
    def reachable(self) -> bool:
        """Whether there is a figure to score a design against."""
        return self.variance is not None and self.variance < np.inf

    @cached_property
    def response(self) -> Floats | None:
        """A row for each feature, then each period. With Z a sequence's rows, tr(Z'W Z) is at most 1."""
        if self.saddle is None or not self.saddle.h_star:
            return self.table
        t, k, (first, repeat, change, previous) = self.t, self.sequences.shape[1], self.saddle.gamma
        v, u = np.divmod(np.arange(t * (t + 1)), t)
        own, changes = np.select([v == t, v == u], [first, repeat], change), (v < t) & (v != u)
        z = np.zeros((feature_count(t) + k, t))
        z[: len(u)] = own[:, None] * np.eye(t)[u] + previous * changes[:, None] * np.eye(t)[v % t]
        return np.asarray((z - z.mean(axis=1, keepdims=True)) / np.sqrt(self.saddle.h_star))


def by_dynamic_programme(assumptions: Assumptions, allowed: Allowed) -> bool:
    """Whether the paper's maximin holds, with a best class that needs no list."""
    return (
        assumptions.one_line
        and not (allowed or assumptions.model.second_order or assumptions.model.placebos)
        and (not assumptions.asked or exchangeable_classes(assumptions).all_alike)
    )


@lru_cache(maxsize=256)
def bound_for(assumptions: Assumptions, allowed: Allowed = NO_LIMITS) -> Bound:
    t, k = assumptions.t, assumptions.k
    # With A = c Q_t, an optimal design has the mean variance c (t - 1)² / (n h*).
    scale = (t - 1) * (float(np.trace(assumptions.criterion_matrix)) if assumptions.asked else 2.0)
    if by_dynamic_programme(assumptions, allowed):
        saddle = solve(t, k, assumptions.model, assumptions.subject_variance)
        mixture = (np.array(saddle.patterns), np.array(saddle.proportions))
        variance, gap = (
            (scale / saddle.h_star, saddle.gap / saddle.h_star) if saddle.h_star else (np.inf, 0.0)
        )
        return Bound(variance, None, saddle.h_star, gap, *mixture, saddle=saddle, t=t)
    classes, listings = exchangeable_classes(assumptions, allowed), _listings_for(assumptions, allowed)
    nothing = Bound(None, None, None, 0.0, np.zeros((0, k), dtype=np.int8), np.zeros(0))
    if not all(listing.complete for listing in listings):
        return replace(
            nothing, reason=f"the sequences fall into more than {MOST_ORBITS:,} orbits (the limit)"
        )
    if not all(len(listing.sequences) for listing in listings):
        return replace(nothing, variance=np.inf, reason="no sequence keeps the rules")
    try:
        found = Programme(assumptions, classes).solve([listing.sequences for listing in listings])
    except OutOfReachError as error:
        return replace(nothing, reason=str(error))
    return Bound(
        1 / found.sensitivity if found.sensitivity else np.inf,
        None,
        scale * found.sensitivity if classes.all_alike else None,
        found.gap,
        found.sequences,
        found.proportions,
        table=found.response if found.sensitivity else None,
        by_session=len(listings) > 1,
    )


def _listings_for(assumptions: Assumptions, allowed: Allowed) -> list[Listing]:
    """Whole sequences or, where those are many, one list for each session.

    A session by itself can break only some of the rules, so that bound may be less tight; but it is a bound.
    """
    if not assumptions.periods.sessions or (allowed and listing_for(assumptions, allowed).complete):
        return [listing_for(assumptions, allowed)]
    classes, within = exchangeable_classes(assumptions, allowed), replace(allowed, least=(), periods=None)
    found = {
        size: list_sequences(size, within, classes, MOST_ORBITS) for size in set(assumptions.periods.sessions)
    }
    return [found[size] for size in assumptions.periods.sessions]


_listings: dict[tuple[int, int, Allowed, bytes], Listing] = {}


def listing_for(assumptions: Assumptions, allowed: Allowed) -> Listing:
    """The last listing is kept, since a report asks for it under each model."""
    classes = exchangeable_classes(assumptions, allowed)
    most = _MOST_IN_SESSIONS if assumptions.periods.sessions else MOST_ORBITS
    key = (assumptions.k, most, allowed, classes.class_of.tobytes() + classes.permutations.tobytes())
    listing = _listings.get(key) or list_sequences(assumptions.k, allowed, classes, most)
    _listings.clear()
    _listings[key] = listing
    return listing

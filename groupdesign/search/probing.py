"""A glance at one size: a short walk over the orbits of the cyclic group, scored by its blocks alone."""

import numpy as np

from ..common.wording import counted
from ..groups.group import Group, rotation
from ..groups.orbit_types import OrbitType
from ..groups.recipes import Recipe, base_of
from .annealer import annealer_for
from .request import Candidate, Request
from .structures import OrbitStructure

_SWEEPS, _FEWEST_STEPS, _MOST_STEPS = 60, 3000, 150_000
_MOST_WALKS, _NEAR = 5, 1.5  # A shortfall within this multiple of the one allowed is near.
# The kernel's ridge flatters a design by less than this, and leaves a singular one less than the next.
_RIDGE_ERROR, _SINGULAR = 2e-5, 1e-3


def probe(request: Request, n: int, target: float = 0.0) -> Candidate | None:
    """A cyclic design for a multiple of t. A walk that nearly reaches the target is followed by a few more.

    The efficiency errs on the low side, and is never reported.
    """
    t = request.t
    cyclic = Group(f"C{t}", t, (rotation(t, t),))
    structure = OrbitStructure(cyclic, ((OrbitType(tuple(range(t)), t), n // t),))
    annealer, rng = annealer_for(request, structure), np.random.default_rng([request.seed, n])
    steps = min(max(_SWEEPS * annealer.sweep, _FEWEST_STEPS), _MOST_STEPS)
    bases, efficiency = None, 0.0
    for _ in range(_MOST_WALKS):
        if (start := annealer.random_start(rng)) is not None:
            found, reached = annealer.run(start, steps, rng, np.zeros(1, dtype=np.int32))
            bases, efficiency = (found, reached) if reached > efficiency else (bases, efficiency)
        if efficiency - _RIDGE_ERROR >= target or 1 - efficiency > _NEAR * (1 - target):
            break
    if bases is None or efficiency < _SINGULAR:
        return None
    base = base_of(structure.expand(bases), cyclic.generators)
    description = f"a search over orbits of {cyclic.name}, with {counted(len(base), 'base sequence')}"
    recipe = Recipe("search", t, cyclic.generators, base, description, request.recorded)
    return Candidate(recipe, n, efficiency - _RIDGE_ERROR)

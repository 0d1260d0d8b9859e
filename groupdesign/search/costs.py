"""What the kernel's work costs, in steps. A step is about a microsecond, but never depends on the clock."""

from typing import NamedTuple

import numpy as np

from ..kernels.interface import Blocks, Orbits
from .request import Request


class Costs(NamedTuple):
    """The steps to propose a move, to try it and to keep it for each sequence in it, and to invert afresh."""

    proposal: float
    trial: float
    keeping: float
    refresh: float
    by_update: bool


class _Rates(NamedTuple):
    """The steps for one unit of each kind of work. They were fitted to timings of some 300 walks."""

    assembling: float
    eliminating: float
    multiplying: float
    mixing: float
    updating: float


_REAL = _Rates(assembling=0.0035, eliminating=2e-5, multiplying=4.5e-4, mixing=0.012, updating=1e-4)
_COMPLEX = _Rates(assembling=0.009, eliminating=1.3e-4, multiplying=1.1e-3, mixing=0.036, updating=1.5e-3)
_CALL = 0.15  # What a trial or a kept move costs before any arithmetic.
_BISECTIONS = 25  # The factorisations that find the largest variance.
_SHARE_KEPT = 0.1  # Of the moves that are tried.


def costs_of(request: Request, blocks: Blocks, orbits: Orbits) -> Costs:
    """The costs for whichever way of trying a move is cheaper."""
    rates, arrays = _REAL if blocks.lanes == 1 else _COMPLEX, blocks.arrays
    k = min(request.k, 2 * max(request.assumptions.periods.lengths))  # Few moves touch three sessions.
    p, d = arrays["size"].astype(float), arrays["contrasts"].astype(float)
    # The entries in one period's row: for its treatments, for the one before last, and for the period itself.
    entries = (
        arrays["entries"][:, : request.t**2].mean(axis=1) + blocks.second_order + arrays["entries"][:, -1]
    )
    cosets = np.diff(orbits.arrays["first_coset"])[orbits.arrays["type"]]

    def eliminating(order: np.ndarray) -> float:
        return float(rates.eliminating * (order**3 + 15 * order**2).sum())

    proposal = 0.04 + 0.004 * request.k + 0.0004 * request.k**2
    assembling = float(rates.assembling * cosets.mean() * k * (entries**2).sum())
    criterion = 0.0 if request.criterion == "A" else 3 * eliminating(d)
    settling = _CALL + (_BISECTIONS * (0.02 + eliminating(d)) if request.criterion == "E" else 0.0)
    afresh = Costs(
        proposal, _CALL + assembling + eliminating(p) / 1.5 + criterion, settling + assembling, 0, False
    )
    if cosets.max() > 1:
        return afresh
    solving = float((rates.multiplying * ((k * entries) ** 2 + k * d) + rates.mixing * k**2).sum())
    keeping = settling + assembling + 1.5 * solving + float(rates.updating * k * ((p + d) ** 2).sum())
    by_update = Costs(proposal, _CALL + solving + criterion, keeping, 3 * eliminating(p), True)
    return min(afresh, by_update, key=lambda costs: costs.trial + _SHARE_KEPT * costs.keeping)

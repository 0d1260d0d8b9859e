"""One run of the annealer: where it starts, what it may spend, and what it gives back."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..design import Integers
from ..optimality.efficiency import CRITERIA
from ..optimality.maximin import solve
from .algebra import allocate
from .blocks import Blocks, blocks_for
from .kernel import Walk, anneal, memory_for
from .layouts import Layout, Slots
from .moves import BALANCED_MENU, FREE_MENU
from .request import Request

# Shares of worsening moves accepted: at the start of a walk, at the start of a polish, and at the end.
_HOT, _WARM, _COLD = 0.25, 0.004, 0.0005
_COOLING = 50  # The most by which that share falls in one cycle.
_SWEEPS_PER_CYCLE = 300
_CALL = 0.3  # What a trial or an accepted move costs before any arithmetic.


class Costs(NamedTuple):
    """Steps for a trial, an accepted move and a refactorisation. A step is a microsecond or two."""

    trial: float
    accept: float
    refresh: float
    low_rank: bool


@dataclass(frozen=True)
class Annealer:
    """The annealer for one layout."""

    request: Request
    layout: Layout
    blocks: Blocks
    slots: Slots
    costs: Costs

    @property
    def keeps_balance(self) -> bool:
        """Whether the moves must keep strong balance, which a doubly transitive group gives for nothing."""
        return self.request.balanced and not self.layout.group.doubly_transitive

    def random_start(self, rng: np.random.Generator) -> Integers:
        """The optimum's classes in about their proportions, relabelled at random."""
        saddle = solve(self.request.t, self.request.k, self.request.model)
        count, t = len(self.slots.kind), self.request.t
        places = (rng.permutation(count) + rng.random()) / count
        patterns = np.array(saddle.patterns)[np.searchsorted(np.cumsum(saddle.proportions)[:-1], places)]
        letters = self.slots.letters[self.slots.kind, None]
        order = np.argsort(rng.random((count, t)) + (np.arange(t) >= letters), axis=1)
        names = np.take_along_axis(self.slots.alphabets[self.slots.kind], order, axis=1)
        return np.take_along_axis(names, patterns % letters, axis=1)

    def balanced_start(self, rng: np.random.Generator) -> Integers:
        """Base sequences, under a regular group, whose changes in each period come in complete sets."""
        t, movers = self.request.t, self.slots.movers
        guide = self.random_start(rng)
        changes = guide[:, 1:] != guide[:, :-1]
        base = np.zeros_like(guide)
        if rng.random() < 0.3:  # The optimum's own proportions may round to a poor choice of periods.
            changes = np.broadcast_to(changes[0], changes.shape) ^ (rng.random(changes.shape[1]) < 0.15)
        for j, wanted in enumerate(changes.T):
            sets = min(int(wanted.sum() / (t - 1) + rng.random()), len(base) // (t - 1))
            steps = np.zeros(len(base), dtype=np.int64)
            changers = np.argsort(rng.random(len(base)) - wanted)[: sets * (t - 1)]
            steps[changers] = np.tile(np.arange(1, t), sets)
            base[:, j + 1] = movers[0, base[:, j], steps]
        return base

    def run(
        self, base: Integers, budget: float, rng: np.random.Generator, stop: Integers, polish: bool = False
    ) -> tuple[Integers, float]:
        """The best base sequences met on a walk from ``base``, and the kernel's idea of their efficiency."""
        request, costs = self.request, self.costs
        saddle = solve(request.t, request.k, request.model)
        # Trials for each period of each base sequence: few call for a cold walk, many for several.
        sweeps = budget / (costs.trial * base.size)
        hot = min(_WARM if polish else _HOT, max(sweeps / 1500, 4 * _COLD))
        walk = Walk(
            criterion=CRITERIA.index(request.criterion),
            low_rank=costs.low_rank,
            ideal=(request.t - 1) / (self.layout.subjects * saddle.h_star),
            h_star=saddle.h_star,
            gamma=saddle.gamma,
            patterns=np.array(saddle.patterns),
            menu=BALANCED_MENU if self.keeps_balance else FREE_MENU,
            budget=float(budget),
            cycles=1 + int(sweeps / _SWEEPS_PER_CYCLE),
            hot=hot,
            cold=max(hot / _COOLING, _COLD),
            trial_cost=costs.trial,
            accept_cost=costs.accept,
            refresh_cost=costs.refresh,
            refresh_every=100 + int(self.blocks.size.max()),
        )
        memory = memory_for(base, request.t, int(rng.integers(2**63)), stop)
        space = allocate(self.blocks, request.k, costs.low_rank)
        efficiency = anneal(self.blocks, self.slots, space, memory, walk)
        return memory.best, efficiency


def annealer_for(request: Request, layout: Layout) -> Annealer:
    blocks = blocks_for(layout.group, request.k, request.model, request.period_effects)
    slots = layout.slots()
    return Annealer(request, layout, blocks, slots, _costs(request, blocks, slots))


def _costs(request: Request, blocks: Blocks, slots: Slots) -> Costs:
    """Operation counts, weighted as measured, for whichever way of trying a move is cheaper."""
    k, p, d = request.k, blocks.size.astype(float), blocks.contrasts.astype(float)
    flop = 2.2 if blocks.value.dtype == complex else 1.0
    copies = float(np.diff(slots.starts)[slots.kind].mean())
    width = blocks.entries.max(axis=1) + (blocks.periods > 0)
    touched = np.minimum(p, k * width * 0.8)
    assemble = 2e-3 * copies * (10 * k * width + flop * touched**2)
    factor = 1e-3 * flop * (20 * p + 1.5 * p**2 + p**3 / 40)
    criterion = 1e-3 * flop * (10 * d**2 + d**3 / 5) * (request.criterion != "A")
    settle = float(criterion.sum()) * 8 * (request.criterion == "E") + _CALL
    afresh = Costs(
        _CALL + float((assemble + factor + criterion).sum()), float(assemble.sum()) + settle, 0.0, False
    )
    if np.diff(slots.starts).max() > 1:
        return afresh
    rank = 2 + 0.7 * k
    update = (
        1e-3 * flop * (30 * k * width + (rank * width + touched) ** 2 + rank**2 * (8 + d) + rank * d**2 / 2)
    )
    keep = update + assemble + 1e-3 * flop * rank * (p + d) * (p + d + 30) / 5
    updating = Costs(
        _CALL + float((update + criterion).sum()), float(keep.sum()) + settle, 4 * float(factor.sum()), True
    )
    return min(afresh, updating, key=lambda costs: costs.trial + 0.1 * costs.accept)

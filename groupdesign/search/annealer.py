"""One run of the annealer: where it starts, what it may spend, and what it gives back."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..design import Integers, Row
from ..groups.group import orbit
from ..optimality.allowed import Allowed, parts_of
from ..optimality.efficiency import CRITERIA
from .algebra import allocate
from .blocks import CONTRASTS, PERIODS, SIZE, Blocks, blocks_for, weight_scale
from .constraints import Limits
from .guide import Guide, guide_for, heights_from
from .invariant import invariance_for
from .kernel import Walk, anneal, memory_for
from .layouts import Filling, Layout, Slots
from .moves import BALANCED_MENU, FREE_MENU, LABELS_MENU, ORDERS_MENU, RULED_MENU, TRANSFERS
from .request import Request

# Shares of worsening moves accepted: at the start of a walk, at the start of a polish, and at the end.
_HOT, _WARM, _COLD = 0.03, 0.004, 0.0005
_HOTTEST = 0.25  # For a walk with time to visit nearly everything.
_COOLING = 50  # The most by which that share falls in one cycle.
_SWEEPS_PER_CYCLE = 300
# A move is not tried if its loss of height is above this multiple of the root of the design's shortfall.
_SCREEN, _NO_SCREEN = 0.35, 1e9
_ATTEMPTS = 40
_CALL = 0.3  # What a trial or an accepted move costs before any arithmetic.


class Costs(NamedTuple):
    """Steps for a trial, an accepted move and a refactorisation. A step is a microsecond or two."""

    trial: float
    accept: float
    refresh: float
    low_rank: bool


@dataclass(frozen=True)
class Annealer:
    """The annealer for one layout. Its base sequences keep ``allowed``, so that their orbits keep
    the rules.
    """

    request: Request
    layout: Layout
    blocks: Blocks
    slots: Slots
    costs: Costs
    guide: Guide
    allowed: Allowed
    limits: Limits
    only_orders: bool = False

    @property
    def keeps_balance(self) -> bool:
        """Whether the moves must keep strong balance, which a doubly transitive group gives for nothing."""
        return self.request.balanced and not self.layout.group.doubly_transitive

    @property
    def sweep(self) -> float:
        """The steps for one trial in each period of each base sequence."""
        return self.costs.trial * len(self.slots.kind) * self.request.k

    @property
    def menu(self) -> Integers:
        if self.only_orders:
            return ORDERS_MENU
        if self.keeps_balance:
            return BALANCED_MENU
        menu = RULED_MENU if self.allowed else FREE_MENU
        if self.layout.pattern:
            return LABELS_MENU
        return np.append(menu, TRANSFERS) if self.request.rules.max_sequences else menu

    def keeping_counts(self, rows: Integers) -> "Annealer":
        """This annealer, changing only the order of each subject's treatments, and keeping each period's
        counts.
        """
        counts = (rows[:, :, None] == np.arange(self.request.t)).sum(axis=0)
        ends = np.array([np.vstack([counts, counts.sum(axis=0)])] * 2, dtype=float)
        return replace(self, limits=self.limits._replace(on_counts=True, ends=ends), only_orders=True)

    def filled(self, base: Integers) -> Filling:
        return Filling(base, np.array(self.layout.copies or [1] * len(base)))

    def random_start(self, rng: np.random.Generator, varied: bool = False) -> Filling | None:
        """The optimum's sequences in about their proportions, relabelled at random; None if the rules allow
        none.
        """
        slots, (patterns, shares, _), t = self.slots, self.guide, self.request.t
        count, frozen = len(slots.kind), slots.frozen
        base, wrong = np.zeros((count, self.request.k), dtype=np.int64), np.arange(count) >= frozen
        if varied and len(shares) > 1:
            shares = rng.dirichlet(3 * shares + 0.5 / len(shares))
        if frozen:
            base[:frozen] = sorted(_frozen(self.request))
        for attempt in range(_ATTEMPTS if len(patterns) else 0):
            places = (rng.permutation(count) + rng.random()) / count
            drawn = (
                np.searchsorted(np.cumsum(shares)[:-1], places)
                if attempt < 3
                else (places * len(shares)).astype(int)
            )
            letters = slots.letters[slots.kind, None]
            # Names are shuffled within each part in a full alphabet, and at will in a short one.
            keys = np.where(letters == t, slots.part, np.arange(t) >= letters)
            order = np.empty((count, t), dtype=np.int64)
            np.put_along_axis(
                order, np.argsort(keys, kind="stable"), np.argsort(rng.random((count, t)) + keys), 1
            )
            names = np.take_along_axis(slots.alphabets[slots.kind], order, axis=1)
            base[wrong] = np.take_along_axis(names, patterns[drawn] % letters, axis=1)[wrong]
            wrong &= ~self.allowed.permits(base, t) if self.allowed else False
            if not wrong.any():
                return self.filled(base)
        return None

    def wild_start(self, rng: np.random.Generator) -> Filling | None:
        """A start that ignores the optimum: each period has its own random shares of the treatments."""
        if (start := self.random_start(rng)) is None:
            return None
        (count, k), t = start.base.shape, self.request.t
        shares = rng.dirichlet(np.full(t, rng.choice([0.3, 3])), k).cumsum(axis=1)
        drawn = (rng.random((count, k, 1)) > shares[:, :-1]).sum(axis=2)
        free = (np.arange(count) >= self.slots.frozen) & self.allowed.permits(drawn, t)
        start.base[free] = drawn[free]
        return start

    def balanced_start(self, rng: np.random.Generator) -> Filling | None:
        """Base sequences, under a regular group, whose changes in each period come in complete sets."""
        t, movers, start = self.request.t, self.slots.movers, self.random_start(rng)
        if start is None:
            return None
        changes = start.base[:, 1:] != start.base[:, :-1]
        base = np.zeros_like(start.base)
        if rng.random() < 0.3:  # The optimum's own proportions may round to a poor choice of periods.
            changes = np.broadcast_to(changes[0], changes.shape) ^ (rng.random(changes.shape[1]) < 0.15)
        for j, wanted in enumerate(changes.T):
            sets = min(int(wanted.sum() / (t - 1) + rng.random()), len(base) // (t - 1))
            steps = np.zeros(len(base), dtype=np.int64)
            changers = np.argsort(rng.random(len(base)) - wanted)[: sets * (t - 1)]
            steps[changers] = np.tile(np.arange(1, t), sets)
            base[:, j + 1] = movers[0, base[:, j], steps]
        return self.filled(base)

    def run(
        self,
        start: Filling,
        budget: float,
        rng: np.random.Generator,
        stop: Integers,
        polish: bool = False,
        bold: bool = False,
    ) -> tuple[Filling, float]:
        """The best filling met on a walk, and the kernel's idea of its efficiency: 0 if none kept
        the counts.
        """
        request, costs, assumptions = self.request, self.costs, self.request.assumptions
        sweeps = budget / self.sweep  # Few call for a cold walk, many for several.
        hottest = _WARM if polish else min(max(sweeps / 10_000, _HOT), _HOTTEST)
        hot = min(hottest, max(sweeps / 1500, 4 * _COLD))
        scale = weight_scale(assumptions) / float(np.trace(assumptions.interest))
        walk = Walk(
            criterion=CRITERIA.index(request.criterion),
            low_rank=costs.low_rank,
            ideal=request.least_variance * scale / self.layout.subjects,
            patterns=np.ascontiguousarray(self.guide.patterns),
            menu=self.menu,
            budget=float(budget),
            cycles=1 + int(sweeps / _SWEEPS_PER_CYCLE),
            hot=hot,
            cold=max(hot / _COOLING, _COLD),
            trial_cost=costs.trial,
            accept_cost=costs.accept,
            refresh_cost=costs.refresh,
            screen=_NO_SCREEN if bold else _SCREEN,
            refresh_every=100 + int(self.blocks.shape[:, SIZE].max()),
        )
        memory, change = memory_for(start, request.t, int(rng.integers(2**63)), stop)
        space = allocate(self.blocks, request.k, costs.low_rank)
        limits = self.limits._replace(counts=np.zeros_like(self.limits.counts))
        efficiency = anneal(self.blocks, self.slots, limits, self.guide.heights, space, memory, change, walk)
        return Filling(memory.best[:, :-1], memory.best[:, -1]), efficiency


def annealer_for(request: Request, layout: Layout, whole: bool = True) -> Annealer:
    """A layout that is not the ``whole`` design has no enrolled subjects, and is not held to the counts."""
    assumptions, rules, group = request.assumptions, request.rules, layout.group
    parts = parts_of(assumptions, rules.each_sequence)
    guide = guide_for(assumptions, rules.allowed, rules.each_sequence)
    allowed = rules.each_sequence.throughout(group.generators, request.t, request.k)
    if not all(map(parts.preserved_by, group.generators)):
        guide = guide._replace(heights=heights_from(None, assumptions))
    if layout.pattern:
        guide = guide._replace(patterns=np.array([layout.pattern]), proportions=np.ones(1))
    blocks = blocks_for(group, assumptions)
    slots = layout.slots(parts.part, enrolled(request) if whole else ())
    limits = _limits(request, layout, allowed, whole)
    return Annealer(request, layout, blocks, slots, _costs(request, blocks, slots), guide, allowed, limits)


def enrolled(request: Request) -> list[int]:
    """How many enrolled subjects have each of their different sequences, in order."""
    return [count for _, count in sorted(_frozen(request).items())]


def _frozen(request: Request) -> Counter[Row]:
    """Under the user's group, one slot holds the whole orbit of an enrolled sequence."""
    return invariance_for(request).enrolled if request.rules.group else Counter(request.kept)


def _limits(request: Request, layout: Layout, allowed: Allowed, whole: bool) -> Limits:
    t, k, n, rules = request.t, request.k, layout.subjects, request.rules
    ends = np.zeros((2, k + 1, t))
    ends[1] = n * k
    if whole and "periods" in rules.uniform:
        ends[0, :k], ends[1, :k] = n // t, -(-n // t)
    if whole:  # A treatment that is in no contrast must still be given.
        ends[0, k] = rules.replication or request.assumptions.interest.diagonal() == 0
        ends[1, k] = rules.replication or n * k
    firsts = np.array([min(orbit((u,), layout.group.generators))[0] for u in range(t)])
    # The treatments of an orbit are given equally often, so their ends add up.
    ends = ends @ np.eye(t)[firsts]
    least, most, not_next, not_later = allowed.arrays(t, k)
    times, barred = np.array([least, most]), not_next + 2 * not_later
    return Limits(
        bool(allowed),
        times,
        barred,
        bool(ends[0].any() or (whole and "periods" in rules.uniform)),
        firsts,
        ends,
        ends[0],
        request.assumptions.places,
        request.assumptions.back[0],
    )


def _costs(request: Request, blocks: Blocks, slots: Slots) -> Costs:
    """Operation counts, weighted as measured, for whichever way of trying a move is cheaper."""
    # A move seldom touches three sessions.
    k = min(request.k, 2 * max(request.assumptions.sessions or [request.k]))
    p, d = blocks.shape[:, SIZE].astype(float), blocks.shape[:, CONTRASTS].astype(float)
    flop = 2.2 if blocks.value.dtype == complex else 1.0
    copies = float(np.diff(slots.starts)[slots.kind].mean())
    width = blocks.entries.max(axis=1) + (blocks.shape[:, PERIODS] > 0) + blocks.reach - 1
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

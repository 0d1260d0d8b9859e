"""One run of the annealer: where it starts, what it may spend, and what it gives back."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ..design import Integers, Row
from ..kernels.interface import BaseDesign, Blocks, Orbits, RuleTables, Walk, anneal
from ..optimality.allowed import Allowed, exchangeable_classes
from ..optimality.efficiency import CRITERIA
from . import menus
from .blocks import blocks_for, precision_scale
from .cooling import USUAL, Cooling
from .costs import Costs, costs_of
from .guide import Guide, guide_for, sensitivity_from
from .invariant import invariance_for
from .request import Request
from .structures import BaseSequences, OrbitStructure

_ATTEMPTS = 40


@dataclass(frozen=True)
class Annealer:
    """The annealer for one orbit structure. Its base sequences keep ``allowed``, so that their orbits keep
    the rules.
    """

    request: Request
    structure: OrbitStructure
    blocks: Blocks
    orbits: Orbits
    costs: Costs
    guide: Guide
    allowed: Allowed
    rules: RuleTables
    only_orders: bool = False

    @property
    def keeps_balance(self) -> bool:
        """Whether the moves must keep strong balance, which a doubly transitive group gives for nothing."""
        return self.request.balanced and not self.structure.group.doubly_transitive

    @property
    def sweep(self) -> float:
        """The steps for one trial in each period of each base sequence."""
        return self.costs.trial * int(self.orbits.slots) * self.request.k

    @property
    def menu(self) -> Integers:
        if self.only_orders:
            return menus.ORDERS
        if self.keeps_balance:
            return menus.BALANCED
        if self.structure.pattern:
            return menus.LABELS
        menu = menus.RUNS if self.guide.has_runs else menus.CELLS
        if self.allowed:
            menu = np.append(menu, menus.WITHIN_RULES)
        return np.append(menu, menus.TRANSFERS) if self.request.rules.max_sequences else menu

    def keeping_counts(self, rows: Integers) -> "Annealer":
        """This annealer, changing only the order of each subject's treatments, and keeping each period's
        counts.
        """
        counts = (rows[:, :, None] == np.arange(self.request.t)).sum(axis=0)
        ends = np.array([np.vstack([counts, counts.sum(axis=0)])] * 2, dtype=float)
        tables = self.rules.arrays | {"count_limits": ends}
        rules = RuleTables(on_sequences=self.rules.on_sequences, on_counts=True, **tables)
        return replace(self, rules=rules, only_orders=True)

    def filled(self, base: Integers) -> BaseSequences:
        return BaseSequences(base, np.array(self.structure.copies or [1] * len(base)))

    def random_start(self, rng: np.random.Generator, varied: bool = False) -> BaseSequences | None:
        """The optimum's sequences in about their proportions, relabelled at random; None if the rules allow
        none.
        """
        orbits, (patterns, shares, _), t = self.orbits.arrays, self.guide, self.request.t
        count, frozen = self.orbits.slots, self.orbits.frozen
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
            points = orbits["fixed_count"][orbits["type"], None]
            # Names are shuffled within each class for a full orbit, and at will for a short one.
            keys = np.where(points == t, orbits["class_of"], np.arange(t) >= points)
            order = np.empty((count, t), dtype=np.int64)
            np.put_along_axis(
                order, np.argsort(keys, kind="stable"), np.argsort(rng.random((count, t)) + keys), 1
            )
            names = np.take_along_axis(orbits["fixed_points"][orbits["type"]], order, axis=1)
            base[wrong] = np.take_along_axis(names, patterns[drawn] % points, axis=1)[wrong]
            wrong &= ~self.allowed.permits(base, t) if self.allowed else False
            if not wrong.any():
                return self.filled(base)
        return None

    def unguided_start(self, rng: np.random.Generator) -> BaseSequences | None:
        """A start that ignores the optimum: each period has its own random shares of the treatments."""
        if (start := self.random_start(rng)) is None:
            return None
        (count, k), t = start.base.shape, self.request.t
        shares = rng.dirichlet(np.full(t, rng.choice([0.3, 3])), k).cumsum(axis=1)
        drawn = (rng.random((count, k, 1)) > shares[:, :-1]).sum(axis=2)
        free = (np.arange(count) >= self.orbits.frozen) & self.allowed.permits(drawn, t)
        start.base[free] = drawn[free]
        return start

    def balanced_start(self, rng: np.random.Generator) -> BaseSequences | None:
        """Base sequences, under a regular group, whose changes in each period come in complete sets."""
        t, transversal, start = self.request.t, self.orbits.arrays["taking"], self.random_start(rng)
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
            base[:, j + 1] = transversal[0, base[:, j], steps]
        return self.filled(base)

    def run(
        self,
        start: BaseSequences,
        budget: float,
        rng: np.random.Generator,
        stop: Integers,
        cooling: Cooling = USUAL,
    ) -> tuple[BaseSequences, float]:
        """The best base sequences met on a walk, and the kernel's idea of its efficiency: 0 if none kept
        the counts.
        """
        request, costs, assumptions = self.request, self.costs, self.request.assumptions
        sweeps = budget / self.sweep
        scale = precision_scale(assumptions) / float(np.trace(assumptions.criterion_matrix))
        walk = Walk(
            criterion=CRITERIA.index(request.criterion),
            by_update=costs.by_update,
            refresh_every=100 + self.blocks.most_size,
            cycles=cooling.cycles(sweeps),
            seed=int(rng.integers(2**63)),
            hot=cooling.hot(sweeps),
            cold=cooling.cold(sweeps),
            ideal=request.least_variance * scale / self.structure.subjects,
            screen=cooling.screen,
            budget=budget,
            proposal_cost=costs.proposal,
            trial_cost=costs.trial,
            keeping_cost=costs.keeping,
            refresh_cost=costs.refresh,
            menu=self.menu,
            patterns=self.guide.patterns,
            stop=stop,
        )
        base, copies = (np.array(each, np.int32, order="C") for each in start)
        design = BaseDesign(base=base, copies=copies)
        efficiency = anneal(self.blocks, self.orbits, self.rules, self.guide.sensitivity, walk, design)
        return BaseSequences(base.astype(np.int64), copies.astype(np.int64)), efficiency


def annealer_for(request: Request, structure: OrbitStructure, whole: bool = True) -> Annealer:
    """An orbit structure that is not the ``whole`` design has no enrolled subjects, and is not held to the
    counts.
    """
    assumptions, rules, group = request.assumptions, request.rules, structure.group
    classes = exchangeable_classes(assumptions, rules.each_sequence)
    guide = guide_for(assumptions, rules.allowed, rules.each_sequence)
    allowed = rules.each_sequence.throughout(group.generators, request.t, request.k)
    if not all(map(classes.preserved_by, group.generators)):
        guide = guide._replace(sensitivity=sensitivity_from(None, assumptions))
    if structure.pattern:
        guide = guide._replace(patterns=np.array([structure.pattern], np.int32), proportions=np.ones(1))
    blocks = blocks_for(group, assumptions)
    orbits = structure.orbits(classes.class_of, enrolled(request) if whole else ())
    tables = _rule_tables(request, structure, allowed, whole)
    return Annealer(
        request, structure, blocks, orbits, costs_of(request, blocks, orbits), guide, allowed, tables
    )


def enrolled(request: Request) -> list[int]:
    """How many enrolled subjects have each of their different sequences, in order."""
    return [count for _, count in sorted(_frozen(request).items())]


def _frozen(request: Request) -> Counter[Row]:
    """Under the user's group, one slot holds the whole orbit of an enrolled sequence."""
    return invariance_for(request).enrolled if request.rules.group else Counter(request.kept)


def _rule_tables(request: Request, structure: OrbitStructure, allowed: Allowed, whole: bool) -> RuleTables:
    t, k, n, rules = request.t, request.k, structure.subjects, request.rules
    ends = np.zeros((2, k + 1, t))
    ends[1] = n * k
    if whole and "periods" in rules.uniform:
        ends[0, :k], ends[1, :k] = n // t, -(-n // t)
    if whole:  # A treatment that is in no contrast must still be given.
        ends[0, k] = rules.replication or request.assumptions.criterion_matrix.diagonal() == 0
        ends[1, k] = rules.replication or n * k
    firsts = np.array([next(each[0] for each in structure.group.orbits if u in each) for u in range(t)])
    # The treatments of an orbit are given equally often, so their ends add up.
    ends = ends @ np.eye(t)[firsts]
    least, most, not_next, not_later = allowed.arrays(t, k)
    return RuleTables(
        on_sequences=bool(allowed),
        on_counts=bool(ends[0].any() or (whole and "periods" in rules.uniform)),
        times=np.array([least, most], np.int32),
        not_next=not_next.astype(np.int32),
        not_later=not_later.astype(np.int32),
        counted_as=firsts.astype(np.int32),
        count_limits=ends,
    )

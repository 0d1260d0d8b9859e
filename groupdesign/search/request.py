"""What a user asks of a design, whatever its number of subjects."""

import math
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.limits import MAX_SEARCH_PERIODS, MAX_SEARCH_PERIODS_IN_SESSIONS
from ..design import Integers, Row
from ..groups.recipes import Recipe
from ..optimality.allowed import ExchangeableClasses, exchangeable_classes
from ..optimality.assumptions import Assumptions
from ..optimality.bounds import Bound, bound_for
from ..optimality.efficiency import EQUAL, Score, score_rows
from ..optimality.models import Model
from ..optimality.rules import NO_RULES, Rules
from .ties import is_preferred

PROVING = -1.0  # A proof gives this to ``progress`` in place of an efficiency.


@dataclass(frozen=True)
class Request:
    """What a user asks of a design, whatever its number of subjects.

    ``kept`` has the sequences of the subjects who are already enrolled.
    """

    assumptions: Assumptions
    rules: Rules = NO_RULES
    criterion: str = "A"
    symmetry: str | None = None
    balanced: bool = False
    seed: int = 0
    effort: float = 1.0
    kept: tuple[Row, ...] = ()
    most_steps: float = math.inf  # For one search at the default effort.

    @property
    def t(self) -> int:
        return self.assumptions.t

    @property
    def k(self) -> int:
        return self.assumptions.k

    @property
    def most_periods(self) -> int:
        """The most that a search takes."""
        return MAX_SEARCH_PERIODS_IN_SESSIONS if self.assumptions.periods.sessions else MAX_SEARCH_PERIODS

    @property
    def model(self) -> Model:
        return self.assumptions.model

    @property
    def bound(self) -> Bound:
        return bound_for(self.assumptions, self.rules.allowed)

    @property
    def classes(self) -> ExchangeableClasses:
        return exchangeable_classes(self.assumptions, self.rules.allowed)

    @property
    def keeps_group(self) -> bool:
        """Whether the design must have some symmetry, so that no subject may be changed alone."""
        return bool(self.symmetry or self.rules.group)

    @property
    def restrictions(self) -> tuple[str, ...]:
        """The flags that limit the designs, besides the rules."""
        flags = {
            f"--symmetry {self.symmetry}": self.symmetry,
            "--balanced": self.balanced,
            "--keep": self.kept,
        }
        return tuple(name for name, given in flags.items() if given)

    @cached_property
    def least_variance(self) -> float:
        """The bound for one subject. Where none is certified, a figure far too low, which only
        ranks designs.
        """
        if self.bound.variance is not None:
            return self.bound.variance
        most = (
            np.linalg.eigvalsh(self.assumptions.precision)[-1]
            * self.k
            * sum(map(abs, self.model.target[:5])) ** 2
        )
        return float(np.trace(self.assumptions.criterion_matrix) / most)

    def score(self, rows: Integers) -> Score:
        return score_rows(rows, self.assumptions, self.rules.allowed)

    def efficiency(self, rows: Integers) -> float:
        score = self.score(rows)
        if score.efficiency is None and score.mean_variance and self.bound.variance is None:
            return self.least_variance / (len(rows) * score.mean_variance)
        return score.value(self.criterion)

    @property
    def recorded(self) -> dict[str, object]:
        """The settings that a searched design's construction records."""
        return {"criterion": self.criterion, "seed": self.seed, "effort": self.effort}

    def candidate(self, recipe: Recipe) -> "Candidate":
        rows = recipe.rows()
        return Candidate(recipe, len(rows), self.efficiency(rows))

    def not_kept(self, rows: Integers) -> Integers:
        """A design's rows without those of the enrolled subjects, with equal rows together."""
        rest = Counter(map(tuple, rows.tolist())) - Counter(self.kept)
        return np.array(list(rest.elements()), dtype=np.int64).reshape(-1, self.k)

    def best_of(self, candidates: Iterable["Candidate | None"]) -> "Candidate | None":
        """The most efficient. Of equals with one size it is the preferred one, and otherwise the first."""
        best = None
        for each in filter(None, candidates):
            if best is None or self._beats(each, best):
                best = each
        return best

    def _beats(self, one: "Candidate", other: "Candidate") -> bool:
        if abs(one.efficiency - other.efficiency) > EQUAL:
            return one.efficiency > other.efficiency
        if one.subjects != other.subjects or not one.efficiency:
            return False
        return is_preferred(one.recipe.rows(), other.recipe.rows(), self.assumptions)


class TransitiveDesign(NamedTuple):
    """A transitive design that was met on the way to another of its size."""

    sequences: int
    efficiency: float
    doubly_transitive: bool


class Candidate(NamedTuple):
    """A design, and its efficiency by the request's criterion from the ordinary routine.

    A catalogue's entry that is proved best has the ``proof_nodes`` that this took.
    """

    recipe: Recipe
    subjects: int
    efficiency: float
    seen: frozenset[TransitiveDesign] = frozenset()
    proof_nodes: int | None = None


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search, with the best design so far."""

    def __init__(self, best: Candidate | None) -> None:
        super().__init__()
        self.best = best

"""What a user asks of a design, whatever its number of subjects."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ..constructions.orbits import Recipe
from ..design import Integers
from ..optimality.efficiency import EQUAL, Score, score_rows
from ..optimality.models import Model

SYMMETRIES = ("transitive", "doubly-transitive")

# Called during a search with the number of subjects, the share done and the best efficiency so far.
Progress = Callable[[int, float, float], None]


@dataclass(frozen=True)
class Request:
    t: int
    k: int
    model: Model
    criterion: str = "A"
    period_effects: bool = True
    symmetry: str | None = None
    balanced: bool = False
    seed: int = 0
    effort: float = 1.0

    def score(self, rows: Integers) -> Score:
        return score_rows(rows, self.t, self.model, self.period_effects)

    def candidate(self, recipe: Recipe) -> "Candidate":
        rows = recipe.rows()
        return Candidate(recipe, len(rows), self.score(rows).value(self.criterion))


class Candidate(NamedTuple):
    """A design, and its efficiency by the request's criterion from the ordinary routine."""

    recipe: Recipe
    subjects: int
    efficiency: float


def best_of(candidates: Iterable[Candidate | None]) -> Candidate | None:
    """The most efficient; of equals, the first."""
    best = None
    for candidate in candidates:
        if candidate and (best is None or candidate.efficiency > best.efficiency + EQUAL):
            best = candidate
    return best


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search, with the best design so far."""

    def __init__(self, best: Candidate | None) -> None:
        super().__init__()
        self.best = best

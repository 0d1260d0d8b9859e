"""The six pairs of a model and an effect.

A cell is a treatment u with the treatment v before it. Cell (u, v) has the number v t + u, where
v = t stands for the first period.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..design import Integers
from ..errors import GroupDesignError
from ..limits import one_of
from ..wording import effect_in_words

MODELS = ("full", "self-mixed", "additive", "none")
EFFECTS = ("total", "direct")


class Term(NamedTuple):
    """A set of parameters, one for each treatment or one for each cell.

    In each kind of period (first, repeat, change) it enters with the given coefficients at the
    period's own treatment; ``previous`` is its coefficient at the treatment that a change leaves.
    """

    first: int
    repeat: int
    change: int
    previous: int
    by_cell: bool = False


@dataclass(frozen=True)
class Model:
    """ξ(u, v) written as the effect of interest plus nuisance terms."""

    name: str
    effect: str
    target: Term
    nuisance: tuple[Term, ...]

    @property
    def key(self) -> str:
        return f"{self.name}/{self.effect}"

    @property
    def needs_repeats(self) -> bool:
        """Whether the effect shows only when a treatment follows itself."""
        return self.target == _REPEAT

    def __str__(self) -> str:
        return effect_in_words(self.name, self.effect)


_DIRECT = Term(1, 1, 1, 0)
_REPEAT = Term(0, 1, 0, 0)
_MIXED = Term(0, 0, 0, 1)

ALL_MODELS = (
    Model("full", "total", _REPEAT, (Term(1, 0, 0, 0), Term(0, 0, 1, 0, by_cell=True))),
    Model("self-mixed", "total", _REPEAT, (Term(1, 0, 1, 0), _MIXED)),
    Model("self-mixed", "direct", _DIRECT, (_REPEAT, _MIXED)),
    # τ_u + λ_v = (τ_u + λ_u) + (λ_v - λ_u)
    Model("additive", "total", _DIRECT, (Term(-1, 0, -1, 1),)),
    Model("additive", "direct", _DIRECT, (Term(0, 1, 0, 1),)),
    Model("none", "direct", _DIRECT, ()),
)


def get_model(model: object, effect: object) -> Model:
    """The pair that a user names. ``none`` has one effect, and keeps whichever name it is given."""
    name, wanted = one_of("model", model, MODELS), one_of("effect", effect, EFFECTS)
    if name == "none":
        return Model(name, wanted, _DIRECT, ())
    for pair in ALL_MODELS:
        if (pair.name, pair.effect) == (name, wanted):
            return pair
    raise GroupDesignError(
        "the full model has no direct effect, since a treatment's effect there depends freely on the one "
        "before; use the total effect, or the self-mixed or additive model"
    )


def cells_of(sequences: Integers, t: int) -> Integers:
    """The cell of each period of each sequence."""
    cells = sequences.astype(np.int32)
    cells[:, 1:] += t * sequences[:, :-1].astype(np.int32)
    cells[:, 0] += t * t
    return cells


def term_entries(term: Term, t: int) -> tuple[Integers, Integers, Integers]:
    """The term's matrix over all cells, as (cell, parameter, coefficient) for each non-zero entry."""
    cell = np.arange(t * (t + 1))
    v, u = np.divmod(cell, t)
    own = np.select([v == t, v == u], [term.first, term.repeat], term.change)
    left = np.where((v < t) & (v != u), term.previous, 0)
    coefficient = np.concatenate([own, left])
    keep = coefficient != 0
    parameter = np.concatenate([cell if term.by_cell else u, v])
    return np.tile(cell, 2)[keep], parameter[keep], coefficient[keep]

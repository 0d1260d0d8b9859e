"""The models of carry-over, each with the effects that it defines.

A cell is a treatment u with the treatment v before it. Cell (u, v) has the number v t + u, where
v = t stands for no treatment before. After the t(t+1) cells come t more features, one for each treatment
given two periods back. A model says what each feature adds to the mean.
"""

from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np

from ..common.choices import Effect
from ..common.errors import GroupDesignError
from ..common.limits import one_of
from ..common.wording import effect_in_words, listed
from ..design import Floats, Integers

EFFECTS = get_args(Effect)


class Term(NamedTuple):
    """A set of parameters, one for each treatment or one for each cell.

    In each kind of period (first, repeat, change) it enters with the given coefficients at the
    period's own treatment; ``previous`` is its coefficient at the treatment that a change leaves, and
    ``earlier`` at the treatment two periods back. The treatments ``without`` have no parameter.
    """

    first: float
    repeat: float
    change: float
    previous: float
    earlier: float = 0
    by_cell: bool = False
    without: tuple[int, ...] = ()


@dataclass(frozen=True)
class Model:
    """The mean written as the effect of interest plus nuisance terms."""

    name: str
    effect: str
    target: Term
    nuisance: tuple[Term, ...]

    @property
    def terms(self) -> tuple[Term, ...]:
        return (self.target, *self.nuisance)

    @property
    def needs_repeats(self) -> bool:
        """Whether the effect shows only when a treatment follows itself."""
        return not (self.target.first or self.target.change or self.target.previous)

    @property
    def second_order(self) -> bool:
        return any(term.earlier for term in self.terms)

    @property
    def placebos(self) -> tuple[int, ...]:
        return max(term.without for term in self.terms)

    def __str__(self) -> str:
        return effect_in_words(self.name, self.effect)


_DIRECT = Term(1, 1, 1, 0)
_REPEAT = Term(0, 1, 0, 0)
_FRESH = Term(1, 0, 1, 0)
_MIXED = Term(0, 0, 0, 1)
_CARRIED = Term(0, 1, 0, 1)
_EARLIER = Term(0, 0, 0, 0, 1)
# For total effects, τ_u + λ_v = (τ_u + λ_u) + (λ_v - λ_u), and likewise two periods back.
_CARRIED_LESS_OWN = Term(-1, 0, -1, 1)
_EARLIER_LESS_OWN = Term(-1, -1, -1, 0, 1)


def _table(p: float, placebos: tuple[int, ...]) -> dict[str, dict[str, tuple[Term, ...]]]:
    """For each model and each of its effects, the target and then the nuisance terms."""
    share = p / (1 + p) if p != -1 else 0
    return {
        "full": {"total": (_REPEAT, Term(1, 0, 0, 0), Term(0, 0, 1, 0, by_cell=True))},
        "self-mixed": {
            "total": (_REPEAT, _FRESH, _MIXED),
            "direct": (_DIRECT, _REPEAT, _MIXED),
            "carry-over": (_MIXED, _DIRECT, _REPEAT),
        },
        "additive": {
            "total": (_DIRECT, _CARRIED_LESS_OWN),
            "direct": (_DIRECT, _CARRIED),
            "carry-over": (_CARRIED, _DIRECT),
        },
        "none": {"total": (_DIRECT,), "direct": (_DIRECT,)},
        "no-self": {"total": (_DIRECT, _MIXED), "direct": (_DIRECT, _MIXED), "carry-over": (_MIXED, _DIRECT)},
        "decay": {
            "total": (_REPEAT, _FRESH),
            "direct": (_DIRECT, _REPEAT),
            "carry-over": (Term(0, -1, 0, 0), _DIRECT),
        },
        "proportional": {"total": (Term(1 - share, 1, 1 - share, share),), "direct": (Term(1, 1 + p, 1, p),)},
        "placebo": {
            "total": (_DIRECT, _CARRIED_LESS_OWN._replace(without=placebos)),
            "direct": (_DIRECT, _CARRIED._replace(without=placebos)),
        },
        "second-order": {
            "total": (_DIRECT, _CARRIED_LESS_OWN, _EARLIER_LESS_OWN),
            "direct": (_DIRECT, _CARRIED, _EARLIER),
            "carry-over": (_CARRIED, _DIRECT, _EARLIER),
        },
    }


MODELS = tuple(_table(0, ()))


def get_model(model: object, effect: object, proportion: float = 0, placebos: tuple[int, ...] = ()) -> Model:
    """The pair that a user names. ``none`` has one effect, and keeps whichever name it is given."""
    name, wanted = one_of("model", model, MODELS), one_of("effect", effect, EFFECTS)
    table = _table(proportion, placebos)
    if wanted not in table[name]:
        others = listed([each for each in MODELS if wanted in table[each]][:3], "or")
        raise GroupDesignError(
            f"--effect must be {listed(table[name], 'or')} with --model {name}, which has no {wanted} "
            f"effect; got {wanted!r}, which the {others} model has"
        )
    target, *nuisance = table[name][wanted]
    return Model(name, wanted, target, tuple(nuisance))


# The pairs under which every report scores a design.
USUAL_MODELS = tuple(
    get_model(name, effect)
    for name, effect in (
        ("full", "total"),
        ("self-mixed", "total"),
        ("self-mixed", "direct"),
        ("additive", "total"),
        ("additive", "direct"),
        ("none", "direct"),
    )
)


def feature_count(t: int) -> int:
    """The last stands for a missed period two back, and enters no model."""
    return t * (t + 2) + 1


def feature_periods(back: Integers, second_order: bool) -> Integers:
    """The period of each column of ``features_of``."""
    return np.append(np.arange(back.shape[1]), np.flatnonzero((back[1] >= 0) & second_order))


def features_of(sequences: Integers, t: int, second_order: bool, back: Integers) -> Integers:
    """Each period's cell and then, if wanted, the treatment two periods back wherever there is one.

    ``back`` has the periods one and two before each, or -1. A treatment of -1 is a missed period, which
    leaves no carry-over; its own features mean nothing.
    """
    given = sequences.astype(np.int32)

    def left_by(periods: Integers) -> Integers:
        earlier = given[:, periods]
        return np.where((earlier < 0) | (periods < 0), t, earlier)

    cells = np.maximum(given, 0) + t * left_by(back[0])
    return np.hstack([cells, t * (t + 1) + left_by(back[1, back[1] >= 0])]) if second_order else cells


def term_entries(term: Term, t: int) -> tuple[Integers, Integers, Floats]:
    """The term's matrix over all features, as (feature, parameter, coefficient) for each non-zero entry."""
    cell, treatment = np.arange(t * (t + 1)), np.arange(t)
    v, u = np.divmod(cell, t)
    own = np.select([v == t, v == u], [term.first, term.repeat], term.change)
    left = np.where((v < t) & (v != u), term.previous, 0)
    coefficient = np.concatenate([own, left, np.full(t, term.earlier)]).astype(float)
    parameter = np.concatenate([cell if term.by_cell else u, v, treatment])
    keep = (coefficient != 0) & ~np.isin(parameter, term.without)
    return np.concatenate([cell, cell, len(cell) + treatment])[keep], parameter[keep], coefficient[keep]


def model_entries(model: Model, t: int) -> tuple[Integers, Integers, Floats]:
    """The same for all terms. The target has the first t parameters."""
    parts, start = [], 0
    for term in model.terms:
        feature, parameter, coefficient = term_entries(term, t)
        parts.append((feature, start + parameter, coefficient))
        start += t * (t + 1) if term.by_cell else t
    features, parameters, coefficients = map(np.concatenate, zip(*parts, strict=True))
    return features, parameters, coefficients

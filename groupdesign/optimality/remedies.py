"""What to change when no design can estimate the effect. A remedy is tried before it is offered."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..common.limits import MAX_GENERATED_TREATMENTS, MAX_PERIODS
from ..common.wording import listed
from .allowed import Allowed, ExchangeableClasses, list_sequences
from .assumptions import Assumptions
from .bounds import NO_LIMITS, bound_for, by_dynamic_programme
from .efficiency import score_matrix
from .information import information_of
from .models import get_model

Trial = Callable[[Assumptions], bool]
_SAMPLE, _MOST_ADDED_PERIODS = 5000, 3


@lru_cache(maxsize=64)
def can_estimate(assumptions: Assumptions, allowed: Allowed = NO_LIMITS) -> bool:
    """Whether some design of allowed sequences can, as it can just when the design with all of them does.

    A sample of the sequences nearly always settles that, and far sooner than the bound would.
    """
    t = assumptions.t
    if t <= MAX_GENERATED_TREATMENTS and not by_dynamic_programme(assumptions, allowed):
        apart = ExchangeableClasses(np.arange(t), np.diag(1 + np.arange(t)))
        rows, complete = list_sequences(assumptions.k, allowed, apart, _SAMPLE)
        if len(rows):
            matrix = information_of(rows, np.ones(len(rows)), assumptions).on_target(assumptions)
            if score_matrix(matrix, len(rows), assumptions, None).estimable:
                return True
        if complete:
            return False
    return bound_for(assumptions, allowed).variance != np.inf


def remedies(assumptions: Assumptions, works: Trial) -> Iterator[str]:
    """The changes that pass the trial, least first. Those that leave the trial itself as it is come first."""
    model = assumptions.model
    if model.name != "none" and model.effect != "carry-over":
        plain = assumptions.under(get_model("none", model.effect))
        if works(plain):
            yield "--model none if nothing carries over"
    if model.name not in ("none", "additive") and works(
        assumptions.under(get_model("additive", model.effect))
    ):
        yield "--model additive"
    if assumptions.period_effects and works(replace(assumptions, period_effects=False)):
        yield "--no-period-effects if the periods do not differ"
    if not assumptions.periods.sessions:
        for k in range(assumptions.k + 1, min(assumptions.k + _MOST_ADDED_PERIODS, MAX_PERIODS) + 1):
            if works(replace(assumptions, periods=replace(assumptions.periods, k=k), dropout=())):
                yield f"at least {k} periods"
                return


def advice(assumptions: Assumptions, works: Trial) -> str:
    """The remedies as the end of a message; nothing if there are none."""
    found = list(remedies(assumptions, works))
    return f"; use {', or '.join(found)}" if found else ""


def why_no_design(assumptions: Assumptions, allowed: Allowed = NO_LIMITS, works: Trial = can_estimate) -> str:
    """What to tell a user when the bound is infinite."""
    t, k, model = assumptions.t, assumptions.k, assumptions.model
    if allowed and can_estimate(assumptions):
        cause = bound_for(assumptions, allowed).reason
        if model.needs_repeats and not cause:
            cause = "under this model the effect shows only when a treatment follows itself"
        return f"no design that keeps the rules can estimate {model}" + (f", since {cause}" if cause else "")
    periods = f"sessions of {listed(assumptions.periods.sessions)}" if assumptions.periods.sessions else k
    cause = f"no design with {t} treatments and {periods} periods can estimate {model}"
    return cause + advice(assumptions, works)

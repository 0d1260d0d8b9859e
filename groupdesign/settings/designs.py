"""A design as a call gives it, with the labels, sessions and factors that the call has for it."""

from typing import Any

from ..common.errors import GroupDesignError, warn
from ..common.limits import as_list
from ..common.wording import listed
from ..design import Design, Marks, as_design, in_order, marked, marks_of, renamed
from ..periods import Periods
from ..treatments.factors import Factors, factors_from, labels_of
from ..treatments.labels import checked_labels, numbered_labels
from .calls import Plan
from .table import AssumptionSettings


def marks_for(settings: AssumptionSettings, own: Marks) -> Marks:
    """What a call says of the periods and the treatments. Where it is silent, ``own`` marks hold."""
    sessions = own.periods.sessions if settings.sessions is None else tuple(as_list(settings.sessions))
    circular = own.periods.circular if settings.circular is None else settings.circular
    factors = own.factors if settings.factors is None else factors_from(settings.factors)
    periods = Periods(own.periods.k, sessions, circular)
    if periods.sessions and circular:
        raise GroupDesignError(
            "a design cannot be both --circular and in --sessions, since it is not settled whether each "
            "session would have a lead-in; give one or the other"
        )
    return own._replace(periods=periods, factors=factors)


def called_design(source: Any, settings: AssumptionSettings, plan: Plan | None) -> Design:
    design = as_design(source)
    own, marks = marks_of(design), marks_for(settings, marks_of(design))
    if own.periods.sessions not in ((), marks.periods.sessions):
        warn(
            f"the design has sessions of {listed(design.sessions)} periods, and --sessions is used in "
            "their place"
        )
    if own.periods.circular and not marks.periods.circular:
        warn("the design is circular, and its lead-in is left out as this call asks")
    design = _factorial(design, marks.factors) if marks.factors else _labelled(design, plan)
    return design if marks == own else marked(design, **marks._asdict())


def _factorial(design: Design, factors: Factors) -> Design:
    if found := _with_labels(design, labels := labels_of(factors), "the factors'"):
        return found
    raise GroupDesignError(
        f"--factor gives the treatments {listed(labels)}, and the design has {listed(design.labels)}; "
        f"give it those labels, or the numbers 1 to {len(labels)} in that order"
    )


def _labelled(design: Design, plan: Plan | None) -> Design:
    """Coefficients and replications follow the order of the plan's labels, whatever that of the file."""
    if plan is None or not (given := as_list(plan.of("generate").get("labels"))):
        return design
    if found := _with_labels(design, labels := checked_labels(given, len(given)), "the plan's"):
        return found
    warn(f"the plan names {listed(labels)}, but the design's own labels are used: {listed(design.labels)}")
    return design


def _with_labels(design: Design, labels: tuple[str, ...], whose: str) -> Design | None:
    if set(labels) == set(design.labels):
        return in_order(design, labels)
    if design.labels != numbered_labels(len(labels)):
        return None
    warn(f"the design's treatments 1 to {len(labels)} are taken to be {whose} {listed(labels)}")
    return renamed(design, labels)

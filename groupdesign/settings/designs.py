"""A design as a call gives it, with the labels, sessions and factors that the call has for it."""

from collections.abc import Mapping
from typing import Any

from ..design import Design, as_design, in_order, marked, marks_of, renamed
from ..errors import GroupDesignError, warn
from ..factors import Factors, factors_from, labels_of
from ..labels import checked_labels, numbered_labels
from ..limits import as_list, checked_sessions
from ..wording import listed
from .plans import PlanSource, open_plan


def remembered(design: Design) -> dict[str, Any]:
    """The keywords that a design brings with it."""
    marks = marks_of(design)
    return {"sessions": marks.sessions, "factors": dict(marks.factors)}


def called_with(source: Any, plan: PlanSource, given: Mapping[str, Any]) -> tuple[Design, dict[str, Any]]:
    """A call's design and its keywords, each with what the other knows. A keyword wins."""
    design = as_design(source)
    own, keywords = marks_of(design), remembered(design) | dict(given)
    sessions, factors = (
        checked_sessions(keywords["sessions"], design.periods),
        factors_from(keywords["factors"]),
    )
    if own.sessions and sessions != own.sessions:
        warn(
            f"the design has sessions of {listed(own.sessions)} periods, and --sessions is used in their "
            "place"
        )
    design = _factorial(design, factors) if factors else _labelled(design, plan)
    if (sessions, factors) != (own.sessions, own.factors):
        design = marked(design, sessions=sessions, factors=factors)
    return design, keywords


def _factorial(design: Design, factors: Factors) -> Design:
    if found := _with_labels(design, labels := labels_of(factors), "the factors'"):
        return found
    raise GroupDesignError(
        f"--factor gives the treatments {listed(labels)}, and the design has {listed(design.labels)}; "
        f"give it those labels, or the numbers 1 to {len(labels)} in that order"
    )


def _labelled(design: Design, plan: PlanSource) -> Design:
    """Coefficients and replications follow the order of the plan's labels, whatever that of the file."""
    opened = open_plan(plan)
    if opened is None or not (given := as_list(opened.of("generate").get("labels"))):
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

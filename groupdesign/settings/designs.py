"""A design as a call gives it, with the labels and the sessions that the call has for it."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..design import (
    Design,
    as_design,
    checked_labels,
    in_order,
    marked,
    marks_of,
    numbered_labels,
    renamed,
)
from ..errors import warn
from ..limits import as_list, checked_sessions
from ..wording import listed
from .plans import PlanSource, open_plan


def called_with(source: Any, plan: PlanSource, given: Mapping[str, Any]) -> tuple[Design, dict[str, Any]]:
    """A call's design and its keywords, each with what the other knows. A keyword wins."""
    design, keywords = _labelled(source, plan), dict(given)
    own = marks_of(design).sessions
    sessions = checked_sessions(keywords.setdefault("sessions", own), design.periods)
    if own and sessions != own:
        warn(f"the design has sessions of {listed(own)} periods, and --sessions is used in their place")
    return design if sessions == own else marked(design, sessions=sessions), keywords


def _labelled(source: Design | Iterable[Iterable[object]], plan: PlanSource) -> Design:
    """Coefficients and replications follow the order of the plan's labels, whatever that of the file."""
    design, opened = as_design(source), open_plan(plan)
    if opened is None or not (given := as_list(opened.of("generate").get("labels"))):
        return design
    labels = checked_labels(given, len(given))
    if set(labels) == set(design.labels):
        return in_order(design, labels)
    if design.labels == numbered_labels(len(labels)):
        warn(f"the design's treatments 1 to {len(labels)} are taken to be the plan's {listed(labels)}")
        return renamed(design, labels)
    warn(f"the plan names {listed(labels)}, but the design's own labels are used: {listed(design.labels)}")
    return design

"""A design as a call gives it, with the names that its plan has for the treatments."""

from collections.abc import Iterable

from ..design import (
    Design,
    as_design,
    checked_labels,
    in_order,
    numbered_labels,
    renamed,
)
from ..errors import warn
from ..limits import as_list
from ..wording import listed
from .plans import PlanSource, open_plan


def planned_design(source: Design | Iterable[Iterable[object]], plan: PlanSource) -> Design:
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

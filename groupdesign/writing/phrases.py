"""What is said of a design or its group wherever one is written."""

from collections.abc import Mapping
from typing import Any

from ..design import Design
from ..wording import counted
from .randomisation import randomisation_of


def size(design: Design) -> str:
    return f"{design.treatments} treatments, {design.periods} periods, {counted(design.subjects, 'subject')}"


def title_of(design: Design) -> str:
    return f"{'Allocation list' if randomisation_of(design) else 'Cross-over design'}: {size(design)}"


def symmetry(group: Mapping[str, Any]) -> str:
    return "doubly transitive" if group["doubly_transitive"] else "transitive" if group["transitive"] else ""


def group_summary(group: Mapping[str, Any]) -> str:
    kinds = {
        "doubly transitive": "transitive and doubly transitive",
        "transitive": "transitive, not doubly transitive",
        "": "not transitive",
    }
    name = f" ({group['name']})" if group.get("name") else ""
    return f"order {group['order']}{name}, {kinds[symmetry(group)]}"


def period(design: Design, j: int) -> str:
    return f"Period {j + 1}"

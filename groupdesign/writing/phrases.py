"""What is said of a design or its group wherever one is written."""

from collections.abc import Mapping
from typing import Any

from ..design import Design, origin_of
from ..wording import counted, flag


def size(design: Design) -> str:
    return f"{design.treatments} treatments, {design.periods} periods, {counted(design.subjects, 'subject')}"


def title_of(design: Design) -> str:
    return f"{'Allocation list' if origin_of(design).randomisation else 'Cross-over design'}: {size(design)}"


def randomised(design: Design) -> str:
    drawn = origin_of(design).randomisation or {}
    if "seed" not in drawn:
        return f"Randomised and coded by groupdesign {drawn['version']}. The key is in a file of its own."
    kept = "" if drawn.get("relabelled", True) else ", without relabelling,"
    settings = [
        f"{flag(name)} {spelled(drawn[name])}"
        for name in ("subjects", "block_size", "strata")
        if name in drawn
    ]
    return (
        f"Randomised{kept} with seed {drawn['seed']} by groupdesign "
        f"{drawn['version']}{''.join(f', {each}' for each in settings)}."
    )


def spelled(value: object) -> str:
    """A setting as it would follow its flag."""
    if not isinstance(value, list):
        return str(value)
    return ",".join(
        '"' + item.replace('"', '""') + '"' if set(item) & set(',"') else item for item in map(str, value)
    )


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

"""What is said of a design or its group wherever one is written."""

from typing import TYPE_CHECKING, Any

from ..wording import counted

if TYPE_CHECKING:
    from ..design import Design

Facts = dict[str, Any]


def size(design: "Design") -> str:
    return f"{design.treatments} treatments, {design.periods} periods, {counted(design.subjects, 'subject')}"


def randomised(design: "Design") -> str:
    from ..design import origin_of  # Listing a catalogue must not load numpy.

    drawn = origin_of(design).randomisation or {}
    kept = "" if drawn.get("relabelled", True) else ", without relabelling,"
    return f"Randomised{kept} with seed {drawn['seed']} by groupdesign {drawn['version']}."


def symmetry(group: Facts) -> str:
    return "doubly transitive" if group["doubly_transitive"] else "transitive" if group["transitive"] else ""


def group_summary(group: Facts) -> str:
    kinds = {
        "doubly transitive": "transitive and doubly transitive",
        "transitive": "transitive, not doubly transitive",
        "": "not transitive",
    }
    name = f" ({group['name']})" if group.get("name") else ""
    return f"order {group['order']}{name}, {kinds[symmetry(group)]}"

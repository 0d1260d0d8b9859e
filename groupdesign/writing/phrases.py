"""What is said of a design or its group wherever one is written."""

from ..common.wording import counted
from ..design import Design, periods_of
from ..groups.notation import spelled_points
from ..groups.symmetry import MOST_ORBITS_SHOWN, Symmetry
from .randomisation import randomisation_of


def size(design: Design) -> str:
    return f"{design.treatments} treatments, {periods_of(design)}, {counted(design.subjects, 'subject')}"


def title_of(design: Design) -> str:
    return f"{'Allocation list' if randomisation_of(design) else 'Cross-over design'}: {size(design)}"


def group_name(symmetry: Symmetry) -> str:
    return f"the group {symmetry.structure}" if symmetry.structure else f"a group of order {symmetry.order:,}"


def group_summary(symmetry: Symmetry) -> str:
    """Such as "C7 : C3, of order 21, transitive, with 1 orbit on pairs of treatments"."""
    if symmetry.order == 1:
        return "trivial, of order 1"
    name = f"{symmetry.structure}, of order" if symmetry.structure else "of order"
    m = symmetry.transitivity
    kind = (
        ("not transitive", "transitive", "doubly transitive")[m]
        if m < 3
        else f"doubly transitive (indeed {m}-transitive)"
    )
    return (
        f"{name} {symmetry.order:,}, {kind}, with {counted(symmetry.pair_orbits, 'orbit')} on pairs of "
        "treatments"
    )


def as_orbits(symmetry: Symmetry, most: int = 3) -> str:
    """Such as "the 21 relabellings of 1 1 2 2 2 by the group C7 : C3"."""
    base, by = symmetry.base, f"by {group_name(symmetry)}"
    if base is None or len(base) > most:
        count = f"over {MOST_ORBITS_SHOWN:,}" if base is None else len(base)
        return f"the relabellings of {count} base sequences {by}"
    words = [spelled_points(each.sequence, symmetry.design.labels) for each in base]
    copies = {each.copies for each in base}
    if len(copies) > 1:
        words = [
            word + (f" ({each.copies} copies)" if each.copies > 1 else "")
            for word, each in zip(words, base, strict=True)
        ]
    times = f"{max(copies):,} copies of " if copies != {1} and len(copies) == 1 else ""
    between = "; " if "," in "".join(words) else ", "
    sequences = words[0] if len(words) == 1 else f"{between.join(words[:-1])} and {words[-1]}"
    return f"{times}the {counted(sum(each.length for each in base), 'relabelling')} of {sequences} {by}"

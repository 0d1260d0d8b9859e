"""What is said of a design or its group wherever one is written."""

from collections.abc import Mapping
from itertools import accumulate, pairwise
from typing import Any

from ..common.wording import counted, listed, symmetry_in_words
from ..design import Design, places_in
from .randomisation import randomisation_of


def size(design: Design) -> str:
    sessions = f" in {len(design.sessions)} sessions" if len(design.sessions) > 1 else ""
    subjects = counted(design.subjects, "subject")
    return f"{design.treatments} treatments, {design.periods} periods{sessions}, {subjects}"


def title_of(design: Design) -> str:
    return f"{'Allocation list' if randomisation_of(design) else 'Cross-over design'}: {size(design)}"


def group_summary(group: Mapping[str, Any]) -> str:
    kinds = {
        "doubly transitive": "transitive and doubly transitive",
        "transitive": "transitive, not doubly transitive",
        "": "not transitive",
    }
    name = f" ({group['name']})" if group.get("name") else ""
    return f"order {group['order']}{name}, {kinds[symmetry_in_words(group)]}"


def period(design: Design, j: int) -> str:
    session = places_in(design.sessions)[: j + 1].count(0)
    return f"Session {session}, period {j + 1}" if len(design.sessions) > 1 else f"Period {j + 1}"


def breaks(design: Design) -> list[int]:
    """The periods, from 0, that open a session after the first."""
    return list(accumulate(design.sessions[:-1]))


def sessions(design: Design) -> list[str]:
    """A note on the sessions, if there are several."""
    ends = pairwise([0, *accumulate(design.sessions)])
    spans = listed((f"{start + 1}-{end}" for start, end in ends), most=64)
    return [f"The sessions are periods {spans}."] if len(design.sessions) > 1 else []

"""The lead-in of a circular design, which a table has as a column or as a period 0."""

import numpy as np

from ...common.errors import GroupDesignError
from ...writing.sheets import LEAD_IN
from ..headings import words_of
from .columns import Columns, Reading
from .drafts import GAP, Draft, Options


def _is_lead_in(name: str) -> bool:
    return "_".join(words_of(name)) == LEAD_IN


def with_lead_in(reading: Reading, columns: Columns, options: Options) -> Reading:
    """A wide reading, with its column of lead-ins as one more period."""
    if reading.shape != "wide" or reading.planned or reading.dose:
        return reading
    labels = set[str]().union(*(each.labels for each in reading.cells))
    for each in columns:
        ours = options.own or each.name == LEAD_IN
        if _is_lead_in(each.name) and each not in reading.cells and (ours or each.labels & labels):
            return reading._replace(cells=(each, *reading.cells))
    return reading


def take_lead_in(draft: Draft, long: bool, options: Options) -> None:
    """Take a lead-in off the draft. It makes the design circular if it repeats each subject's last period."""
    name = draft.periods[0]
    if len(draft.periods) < 3 or not (_is_lead_in(name) or (long and name == "0")):
        return
    first, last = draft.array[:, 0], draft.array[:, -1]
    wrong = np.flatnonzero((first != GAP) & (last != GAP) & (first != last))
    ours = options.own or name == LEAD_IN
    if not ours and name == "0":
        if not len(wrong):
            options.notes.append("period 0 is read as a period; if it is a lead-in, use --skip 0 --circular")
        return
    if len(wrong):
        i = wrong[0]
        fault = (
            f"the lead-in of {draft.who(wrong[:1])} is {draft.labels[first[i]]}, and differs from its last "
            f"period, which has {draft.labels[last[i]]}"
        )
        if ours:
            raise GroupDesignError(f"{fault}; in a circular design they are the same, so correct one of them")
        options.notes.append(f"{fault}; so the design is not circular, and the lead-ins are left out")
    elif not ours:
        options.notes.append("each lead-in repeats the last period, so the design is read as circular")
    draft.array, draft.periods, draft.circular = draft.array[:, 1:], draft.periods[1:], not len(wrong)

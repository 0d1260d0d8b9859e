"""The lead-in of a circular design, which a table has as a column or as a period 0."""

from dataclasses import replace

import numpy as np

from ...common.errors import GroupDesignError
from ...periods import LEAD_IN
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


def take_lead_in(draft: Draft, long: bool, options: Options) -> Draft | None:
    """The lead-in, taken off the draft. A period 0 in somebody else's table may be none, and so it stays."""
    name = draft.periods[0]
    if len(draft.periods) < 3 or not (_is_lead_in(name) or (long and name == "0")):
        return None
    lead_in = replace(draft, array=draft.array[:, :1], periods=[name])
    if options.own or name != "0":
        draft.array, draft.periods = draft.array[:, 1:], draft.periods[1:]
    return lead_in


def is_circular(lead_in: Draft, draft: Draft, options: Options) -> bool:
    """Whether each row's lead-in repeats its last period. Ask once gaps and washouts are settled."""
    filled = np.flatnonzero((draft.array != GAP).any(axis=0))
    first = np.array([*lead_in.labels, ""])[lead_in.array[:, 0]]
    last = np.array([*draft.labels, ""])[draft.array[:, filled[-1]]]
    wrong = np.flatnonzero((first != "") & (last != "") & (first != last))
    ours = options.own or lead_in.periods == [LEAD_IN]
    if not ours and lead_in.periods == ["0"]:
        if not len(wrong):
            options.notes.append("period 0 is read as a period; if it is a lead-in, use --skip 0 --circular")
        return False
    if len(wrong):
        i = wrong[0]
        who = draft.who(wrong[:1])
        fault = f"the lead-in of {who} is {first[i]}, and differs from its last period, which has {last[i]}"
        if ours:
            raise GroupDesignError(f"{fault}; in a circular design they are the same, so correct one of them")
        options.notes.append(f"{fault}; so the design is not circular, and the lead-ins are left out")
    elif not ours:
        options.notes.append("each lead-in repeats the last period, so the design is read as circular")
    return not len(wrong)

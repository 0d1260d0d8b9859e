"""A table with several sessions. Each of a subject's is drafted as a subject, and then they are joined."""

import numpy as np

from ...common.errors import GroupDesignError
from ...writing.cells import text_of
from .columns import Column
from .drafts import GAP, Draft, Options, check_periods
from .long_drafts import periods_in


def join_sessions(draft: Draft, session: Column, options: Options) -> None:
    if draft.names is None or draft.rows is None:
        raise GroupDesignError("--session-column needs the subjects' names too; give --subject-column")
    body = session.frame.body.take(draft.rows)
    which, sessions = periods_in(body, session, 0, options)
    own = map(text_of, body.texts(body.codes[:, session.j]))
    names = [name.removesuffix(f"/{end}") for name, end in zip(draft.names, own, strict=True)]
    number = {name: i for i, name in enumerate(dict.fromkeys(names))}
    who = np.array([number[name] for name in names])
    array = np.full((len(number), len(sessions), draft.array.shape[1]), GAP, dtype=np.int8)
    array[who, which] = draft.array
    used = (array != GAP).any(axis=0)
    check_periods(int(used.sum()))
    draft.sessions = {f"{sessions[i]}/{draft.periods[j]}": i for i, j in np.argwhere(used).tolist()}
    draft.array, draft.periods, draft.names = array[:, used], list(draft.sessions), list(number)
    draft.rows, draft.plans = draft.rows[np.unique(who, return_index=True)[1]], None
    draft.layout = draft.layout.replace(f" and {session},", ",", 1) + f", with sessions in {session}"

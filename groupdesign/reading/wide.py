"""Wide tables and lists of sequences: a row, or a word, for each subject."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..design import Integers
from ..errors import GroupDesignError
from ..wording import listed
from ..writing.cells import clean, is_missing, text_of
from .crowds import check_wide
from .frames import Frame, find_frame, first_column_is_stub
from .names import family, find_column, names_people, no_such_column, rank
from .subjects import GAP, Choices, Draft, check_numbering, check_periods, contradiction, treatments_in
from .tables import NO_DESIGN, SAMPLE, TOO_MANY, Grid, Table, load
from .words import are_sequences, split_word

_TURN = "; if each column is a subject, use --rows periods"


class _Columns(NamedTuple):
    periods: list[int]
    subject: int | None = None
    sequence: int | None = None
    copies: int | None = None


def read_wide(table: Table, choices: Choices) -> Draft:
    check_wide(table)
    frame = find_frame(load(table), table, choices)
    frame = frame if choices.rows == "periods" else _one_word_a_row(frame) or frame
    body, header = frame.body, frame.header
    columns = _bare_columns(frame, choices) if header is None else _named_columns(frame, header, choices)
    if columns.periods or columns.sequence is None:
        draft = _from_cells(frame, columns, choices)
    else:
        draft = _from_words(frame, columns, choices)
        if choices.rows == "periods" and not frame.turned:
            return draft
    if columns.copies is not None:
        draft.counts = _counts(frame, columns.copies)
        draft.layout += ", each with a count"
    if columns.subject is not None:
        draft.names = [text_of(name) or "?" for name in body.texts(body.codes[:, columns.subject])]
        draft.layout += f", subjects named in the first {'row' if frame.turned else 'column'}" * (not header)
        _check_names(draft, frame, choices)
    draft.layout += f", leaving aside {frame.skipped} of its rows as titles or notes" * (frame.skipped > 0)
    return draft


def _one_word_a_row(frame: Frame) -> Frame | None:
    """``ABBA | BAAB`` and ``AB/BA`` list sequences along a line; give each a row."""
    body = frame.body
    if frame.header or len(body) > SAMPLE:
        return None
    cells = [(i, cell) for i in range(len(body)) for cell in body.row(i) if cell not in ("", "and", "&")]
    readings = [[(i, word) for i, cell in cells for word in cell.split("/") if word], cells]
    if len(body) == 1:
        readings.append([(0, word) for word in " ".join(cell for _, cell in cells).split("/")])
    for words in readings:
        texts = [word.strip() for _, word in words]
        if len(texts) <= len(body) or not are_sequences(texts[:SAMPLE]):
            continue
        # Words that recur from row to row are treatments; sequences seldom do.
        recur = len(set(texts)) < len(texts) and len(cells) > len(body)
        if len(body) > 1 and (recur or len({len(split_word(word)) for word in texts}) > 1):
            continue
        number = {word: code for code, word in enumerate(dict.fromkeys(["", *texts]))}
        rows = np.array([i for i, _ in words])
        grid = Grid(np.array([number[word] for word in texts])[:, None], list(number), body.index[rows])
        return replace(frame, body=grid, where=lambda i: frame.where(rows[i]))  # noqa: B023
    return None


def _sample(body: Grid, j: int) -> list[str]:
    return [cell for cell in body.texts(body.codes[:SAMPLE, j]) if not is_missing(cell)]


def _are_counts(cells: list[str]) -> bool:
    return bool(cells) and all(map(str.isdecimal, cells))


def _count_off(cells: list[str]) -> bool:
    return cells == [str(i + 1) for i in range(len(cells))]


def _bare_columns(frame: Frame, choices: Choices) -> _Columns:
    body, wanted = frame.body, choices.subject_column
    width = body.codes.shape[1]
    check_periods(width - 1 if width > 1000 else 0, _TURN)
    samples = [_sample(body, j) for j in range(width)]
    if wanted is None:
        subject = 0 if first_column_is_stub(body) else None
    elif (subject := find_column("subject", [""] * width, wanted)) is None and wanted.lower() != "none":
        raise GroupDesignError(f"the table has no header, so --subject-column must be 1 to {width}, or none")
    words = [
        j for j in range(width) if are_sequences(samples[j]) and (width == 1 or not _are_counts(samples[j]))
    ]
    if width == 2 and not words and subject == 0 and are_sequences(samples[1]):
        words = [1]
    if words and width <= 3:
        last = words[-1]
        before, after = samples[:last], samples[last + 1 :]
        apart = not any(set(cells) & set(samples[last]) for cells in before + after)
        if apart and len(after) <= 1 and len(before) <= 1 and all(map(_are_counts, after)):
            if before and not after and _are_counts(before[0]) and subject is None:
                return _Columns([], sequence=last, copies=0)
            if not before or subject is not None:
                return _Columns([], 0 if before else None, last, width - 1 if after else None)
    periods = [j for j in range(width) if j != subject and body.codes[:, j].any()]
    if len(periods) + (subject is not None) < width:
        choices.notes.append(
            "left out a column that is empty; its neighbours are taken as consecutive periods"
        )
    if wanted is None and width > 2 and _count_off(samples[0]):
        others = {cell for cells in samples[1:] for cell in cells}
        square = len(samples[0]) == width - 1 and all(
            len(set(body.row(i)[1:])) == width - 1 for i in range(len(body))
        )
        if subject is None and square:
            choices.notes.append(
                "the first column is read as a period; if it numbers subjects, use --subject-column 1"
            )
        elif subject == 0 and others & set(samples[0]) and len(set(samples[0]) - others) == 1:
            choices.notes.append(
                "the first column is read as subjects; if it is a period, use --subject-column none"
            )
    return _Columns(periods, subject)


def _named_columns(frame: Frame, header: list[str], choices: Choices) -> _Columns:
    body, wanted = frame.body, None if frame.turned else choices.subject_column
    check_periods(len(header) - 1 if len(header) > 1000 else 0, _TURN)
    members = family(header)
    free = [name if j not in members else "" for j, name in enumerate(header)]
    subject = find_column("subject", header if wanted else free, wanted)
    if wanted is not None and subject is None and wanted.lower() != "none":
        raise no_such_column("subject", wanted, header)
    sequence = find_column("sequence", free)
    count = None if subject is not None and names_people(header[subject]) else find_column("count", free)
    if (
        count is not None
        and len(header[count]) > 7
        and _count_off(cells := _sample(body, count))
        and len(cells) > 2
    ):
        subject, count = count, None  # "Subjects" over 1, 2, 3.
    if subject is None and wanted is None and 0 not in (*members, sequence, count):
        subject = 0 if not header[0] or first_column_is_stub(body) else None
    taken = (subject, sequence, count)
    for i, _ in np.argwhere(body.codes[:, max(j for j, name in enumerate(header) if name) + 1 :][:, :1])[:1]:
        raise GroupDesignError(f"{frame.where(i)} has more cells than the header has names")
    if members := {j: parts for j, parts in members.items() if j != subject}:
        numbers = [parts.number for parts in members.values()]
        for number, times in Counter(numbers).most_common(1):
            if times > 1:
                raise GroupDesignError(f"the header names period {number:g} twice")
        check_numbering(numbers, choices.notes)
        periods = sorted(members, key=lambda j: members[j].number)
        _check_ignored(frame, header, periods, taken, choices.notes)
        return _Columns(periods, subject, sequence, count)
    rest = [j for j in range(len(header)) if j not in taken and body.codes[:, j].any()]
    for j in (sequence, find_column("treatment", free), *(rest if len(rest) == 1 else ())):
        if j is not None and are_sequences(_sample(body, j)) and (len(rest) < 2 or not _share(body, rest)):
            return _Columns([], subject, j, count)
    for j in rest:
        if (
            len(rest) > 1
            and len(set(_sample(body, j))) > 1
            and not _share(body, [j], [i for i in rest if i != j])
        ):
            raise GroupDesignError(
                f"the column {header[j]!r} shares no treatment with the others; head the periods P1, P2 "
                "and so on or, for a long table, use --subject-column, --period-column and --treatment-column"
            )
    if not rest and sequence is not None:
        for i in np.flatnonzero(
            ~body.test(body.codes[:SAMPLE, sequence], lambda word: are_sequences([word]))
        )[:1]:
            word = body.values[body.codes[i, sequence]]
            raise GroupDesignError(
                f"{frame.where(i)} needs a sequence such as ABB or low-high-high; got {word!r}"
            )
    if not rest:
        raise GroupDesignError(
            f"{NO_DESIGN}: none of the columns {listed(filter(None, header))} holds treatments"
        )
    return _Columns(rest, subject, sequence, count)


def _share(body: Grid, some: list[int], others: list[int] | None = None) -> bool:
    """Whether two sets of columns, or any two of one set, have a cell in common."""
    if others is None:
        return any(
            _share(body, [j], some[i + 1 :]) and not _are_counts(_sample(body, j)) for i, j in enumerate(some)
        )
    left, right = (
        {cell.casefold() for j in columns for cell in _sample(body, j)} for columns in (some, others)
    )
    return bool(left & right)


def _check_ignored(
    frame: Frame, header: list[str], periods: list[int], taken: tuple[int | None, ...], notes: list[str]
) -> None:
    labels = {cell for j in periods for cell in _sample(frame.body, j)}
    for j, name in enumerate(header):
        cells = set(_sample(frame.body, j))
        beside = min(periods) - 1 <= j <= max(periods) + 1 and name not in ("seed", "version")
        if j not in (*periods, *taken) and cells and cells <= labels and beside:
            notes.append(
                f"the column {name!r} holds treatments, but it is not named as a period and is left out"
            )


def _from_cells(frame: Frame, columns: _Columns, choices: Choices) -> Draft:
    body, header = frame.body, frame.header
    check_periods(len(columns.periods), "" if frame.stated else _TURN)
    if not columns.periods:
        raise GroupDesignError(NO_DESIGN)
    codes = body.codes[:, columns.periods]
    if header is None:
        _check_lengths(frame, codes.shape[1] - np.argmax(codes[:, ::-1] != 0, axis=1))
    array, labels = treatments_in(body, codes, choices)
    wordy = 2 * sum(bool(re.search("[a-z]{2}", label)) for label in labels) > len(labels)
    if not frame.stated and wordy and 4 * len(labels) > 3 * np.count_nonzero(array != GAP):
        raise GroupDesignError(f"{NO_DESIGN}: it reads as text, in which hardly a word comes twice")
    if not frame.stated and array.shape[1] > array.shape[0]:
        choices.notes.append(
            f"read as {array.shape[0]} subjects in {array.shape[1]} periods, which is wider than tall{_TURN}"
        )
    names = [header[j] if header else str(place + 1) for place, j in enumerate(columns.periods)]
    layout = (
        f"a {'table' if header else 'bare grid'} with {'periods' if frame.turned else 'subjects'} in rows"
    )
    if header:
        layout += f" (periods {names[0]!r} to {names[-1]!r})"
    plans = None if columns.sequence is None else body.texts(body.codes[:, columns.sequence])
    return Draft(array, labels, names, layout, frame.where, plans=plans)


def _from_words(frame: Frame, columns: _Columns, choices: Choices) -> Draft:
    assert columns.sequence is not None
    body = frame.body
    present, index = np.unique(body.codes[:, columns.sequence], return_inverse=True)
    words = [[] if is_missing(word) else split_word(word) for word in body.texts(present)]
    k = max(map(len, words))
    turn = choices.rows == "periods" and not frame.turned
    check_periods(len(body) if turn else k, _TURN * (choices.rows is None))
    if not k:
        raise GroupDesignError(NO_DESIGN)
    _check_lengths(frame, np.array([len(word) for word in words])[index])
    number = {symbol: code for code, symbol in enumerate({"": 0} | {s: 0 for word in words for s in word})}
    codes = np.array(
        [[number[symbol] for symbol in word] + [0] * (k - len(word)) for word in words], dtype=np.int32
    )
    array, labels = treatments_in(Grid(codes, list(map(clean, number)), present), codes[index], choices)
    if turn:
        periods = [str(j + 1) for j in range(len(array))]
        return Draft(array.T, labels, periods, "a word for each period", lambda i: f"column {i + 1}")
    return Draft(array, labels, [str(j + 1) for j in range(k)], "a list of sequences", frame.where)


def _check_lengths(frame: Frame, lengths: Integers) -> None:
    """A short row is a dropout; but where most are short, it may be the long one that is wrong."""
    longest = lengths == lengths.max()
    usual = int(np.argmax(np.bincount(lengths)))
    if longest.sum() < np.count_nonzero(lengths == usual) and usual > 1:
        raise GroupDesignError(
            f"{frame.where(int(np.argmax(longest)))} has {lengths.max()} periods but most subjects "
            f"have {usual}; correct it, or mark missing periods with NA"
        )


def _counts(frame: Frame, j: int) -> Integers:
    cells = frame.body.texts(frame.body.codes[:, j])
    for i, cell in enumerate(cells):
        if not re.fullmatch("[0-9]+", cell):
            raise GroupDesignError(f"{frame.where(i)} needs a whole number of subjects; got {cell!r}")
        if len(cell.lstrip("0")) > 9:
            raise GroupDesignError(TOO_MANY)
    return np.array([int(cell[-10:]) for cell in cells])


def _check_names(draft: Draft, frame: Frame, choices: Choices) -> None:
    """A subject who is listed twice is one subject, or a contradiction. Other names may well repeat."""
    names = draft.names or []
    if len(set(names)) == len(names):
        return
    headings = [name for name in frame.header or () if rank("subject", name) is not None]
    if frame.turned or draft.counts is not None or not (headings or choices.subject_column):
        draft.names = None
        return
    first: dict[str, int] = {}
    for i, name in enumerate(names):
        j = first.setdefault(name if name != "?" else f"?{i}", i)
        if j != i and (differs := np.flatnonzero(draft.array[i] != draft.array[j])).size:
            both = [draft.labels[u] if u != GAP else "nothing" for u in draft.array[[j, i], differs[0]]]
            raise contradiction(
                name, both, draft.periods[differs[0]], f"{draft.where(j)} and {draft.where(i)}"
            )
    kept = np.array(list(first.values()))
    if repeats := np.setdiff1d(np.arange(len(names)), kept).tolist():
        twice = listed(dict.fromkeys(names[i] for i in repeats))
        choices.notes.append(f"counted each subject once, though some are listed again: {twice}")
    draft.array, draft.names = draft.array[kept], [names[i] for i in kept]
    draft.plans = draft.plans and [draft.plans[i] for i in kept]

"""The drafts of a table with a row for each subject: of periods, of positions, or of whole sequences."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ...common.errors import GroupDesignError
from ...common.wording import listed
from ...design import Integers
from ...writing.cells import clean, is_missing, text_of
from ..headings import is_a
from ..numbering import numbered
from ..sequence_words import are_sequences, names_in, split_word, split_words
from ..sources.tables import NO_DESIGN, SAMPLE, TOO_MANY, Grid
from .columns import TURN, Column, Columns, Reading, well_headed
from .drafts import GAP, Draft, NotADesignError, Options, check_numbering, check_periods, contradiction
from .frames import Frame
from .labels import joined, treatments_in
from .side_columns import cells_given, stacked, subject_columns


def wide_draft(reading: Reading, columns: Columns, options: Options) -> Draft:
    frame, body = columns[0].frame, columns[0].frame.body
    if frame.header and any(frame.header) and not reading.told:
        beyond = max(j for j, name in enumerate(frame.header) if name) + 1
        for i, _ in np.argwhere(body.codes[:, beyond : beyond + 1])[:1]:
            raise GroupDesignError(f"{frame.where(i)} has more cells than the header has names")
    draft = {"wide": _from_cells, "positions": _from_positions, "sequences": _from_words}[reading.shape](
        reading, columns, options
    )
    if reading.shape == "sequences" and options.rows == "periods" and not frame.turned:
        periods = [str(j + 1) for j in range(len(draft.array))]
        check_periods(len(periods))
        return Draft(
            draft.array.T, draft.labels, periods, "a word for each period", lambda i: f"column {i + 1}"
        )

    draft.rows = np.arange(len(body))
    if reading.sequence:
        draft.plans = body.texts(reading.sequence.codes)
    if reading.copies:
        draft.counts = _counts(frame, reading.copies.j)
        draft.layout += ", each with a count" + (f" in {reading.copies}" if frame.header else "")
    if reading.subject:
        naming = _name_subjects(draft, reading, columns, options)
        place = listed(naming)
        if naming == columns[:1] and not naming[0].name:
            place = f"the first {'row' if frame.turned else 'column'}"
        if not frame.turned or not frame.header:
            draft.layout += f", subjects named in {place}"
        if not options.own and len(draft.array) == len(body) and naming[0].lists:
            _one_row_each(draft, naming[0], options.notes)
    _check_counts(draft, reading, columns, options.notes)
    draft.layout += f", sequences in {reading.sequence}" if reading.sequence else ""
    draft.layout += (
        f", leaving aside {frame.skipped} of its rows as titles or notes" if frame.skipped > 0 else ""
    )
    return draft


def _one_row_each(draft: Draft, column: Column, notes: list[str]) -> None:
    """Give a row to each of the subjects that a cell lists."""
    if cell := next((cell for cell in column.cells if re.search(r"(\.\.+|…|\betc\.?)$", cell)), None):
        raise NotADesignError(f"{cell!r} trails off, so the table does not list every subject")
    lists = [names_in(cell) or ["?"] for cell in column.frame.body.texts(column.codes)]
    rows, where = np.repeat(np.arange(len(lists)), [len(each) for each in lists]), draft.where
    draft.array, draft.rows, draft.counts = draft.array[rows], rows, None
    draft.names, draft.where = [name for each in lists for name in each], lambda i: where(int(rows[i]))
    draft.plans = draft.plans and [draft.plans[i] for i in rows]
    notes.append(
        f"a cell such as {column.cells[0]!r} in {column} is taken to list subjects, {len(rows)} in all"
    )


def _check_counts(draft: Draft, reading: Reading, columns: Columns, notes: list[str]) -> None:
    """Beside sequences that all differ, numbers under an unknown heading may count their subjects."""
    people = any(each.heading.of("subject") or each.lists for each in reading.subject)
    if people or reading.copies or len(np.unique(draft.array[:SAMPLE], axis=0)) < len(draft.array):
        return
    for each in columns:
        unknown = (
            each.name and not each.heading.roles and not numbered(each.name) and each not in reading.cells
        )
        if unknown and each.whole_numbers and not (each.run_on and each.identifiers and each.j == 0):
            notes.append(f"each row is read as one subject; if {each} counts the subjects, head it n")


def one_word_a_row(frame: Frame) -> Frame | None:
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


def _from_cells(reading: Reading, columns: Columns, options: Options) -> Draft:
    frame, header, notes = columns[0].frame, columns[0].frame.header, options.notes
    check_periods(len(reading.cells), "" if frame.stated else TURN)
    given = cells_given(frame.body, reading, options)
    if header is None:
        _check_lengths(frame, given.codes.shape[1] - np.argmax(given.codes[:, ::-1] != 0, axis=1))
    array, labels = treatments_in(given, given.codes, options, reading.source())
    wordy = 2 * sum(bool(re.search("[a-z]{2}", label)) for label in labels) > len(labels)
    if not frame.stated and wordy and 4 * len(labels) > 3 * np.count_nonzero(array != GAP):
        raise NotADesignError(f"{NO_DESIGN}: it reads as text, in which hardly a word comes twice")
    if not frame.stated and array.shape[1] > array.shape[0] and reading.source():
        notes.append(
            f"read as {array.shape[0]} subjects in {array.shape[1]} periods, which is wider than tall{TURN}"
        )
    names = [each.name or str(place + 1) for place, each in enumerate(reading.cells)]
    if reading.source() and all(parts := list(map(numbered, names))):
        check_numbering([each.number for each in parts if each], notes)
    _check_neighbours(reading, columns, notes)
    layout = (
        f"a {'table' if header else 'bare grid'} with {'periods' if frame.turned else 'subjects'} in rows"
    )
    layout += f" (periods {names[0]!r} to {names[-1]!r})" if header else ""
    return Draft(array, labels, names, layout, frame.where)


def _check_neighbours(reading: Reading, columns: Columns, notes: list[str]) -> None:
    """A column of treatments next to the periods may be one more, headed in another way."""
    labels = set[str]().union(*(each.labels for each in reading.cells))
    places = [each.j for each in reading.cells]
    for each in columns[max(min(places) - 1, 0) : max(places) + 2] if reading.source() else ():
        known = each in (*reading.used, *reading.planned, *reading.dose) or any(
            is_a(role, each.name) for role in ("other", "group")
        )
        if not known and each.labels and each.labels <= labels:
            notes.append(
                f"the column {each} holds treatments, but it is not named as a period and is left out"
            )


def _from_positions(reading: Reading, columns: Columns, options: Options) -> Draft:
    frame, body = columns[0].frame, columns[0].frame.body
    codes, names = stacked(body, reading.cells), [each.name or str(each.number) for each in reading.cells]
    for i, j in np.argwhere(
        ~body.test(codes, lambda cell: is_missing(cell) or re.fullmatch("0*[1-9][0-9]?", cell))
    )[:1]:
        raise GroupDesignError(
            f"{frame.where(i)} needs a position such as 1 or 2 in {reading.cells[j]}; got "
            f"{body.values[codes[i, j]]!r}"
        )
    ranks = np.array([int(cell[-2:]) if re.fullmatch("[0-9]+", cell) else 0 for cell in body.values])[codes]
    check_periods(k := int(ranks.max()))
    for i in np.flatnonzero(
        ((np.diff(ordered := np.sort(ranks), axis=1) == 0) & (ordered[:, 1:] > 0)).any(axis=1)
    )[:1]:
        raise GroupDesignError(f"{frame.where(i)} gives two treatments the same position")
    # The treatments are what is left of the headings without the words that all of them share.
    start = re.sub(r"[^\W_]*$", "", _shared_start(names))
    end = re.sub(r"[^\W_]*$", "", _shared_start([name[len(start) :][::-1] for name in names]))
    values = ["", *(clean(name[len(start) : len(name) - len(end)]) or name for name in names)]
    cells = np.zeros((len(body), k + 1), dtype=np.int32)
    np.put_along_axis(cells, ranks, np.arange(1, len(values)), axis=1)
    array, labels = treatments_in(Grid(cells, values, body.index), cells[:, 1:], options, None)
    layout = (
        f"a table of positions (each of {listed(reading.cells, most=4)} says when that treatment was given)"
    )
    return Draft(array, labels, [str(j + 1) for j in range(k)], layout, frame.where)


def _from_words(reading: Reading, columns: Columns, options: Options) -> Draft:
    frame, given = columns[0].frame, cells_given(columns[0].frame.body, reading, options)
    column = reading.cells[0]
    if not column.sequences and column.cells and all(re.fullmatch(".?[a-z]+", x) for x in column.cells):
        raise NotADesignError(f"{column} holds single words, such as {column.cells[0]!r}, and no sequences")
    present, index = np.unique(given.codes[:, 0], return_inverse=True)
    words = split_words(given.texts(present))
    k = max(map(len, words))
    check_periods(0 if options.rows == "periods" and not frame.turned else k, TURN * (options.rows is None))
    if not k:
        raise NotADesignError(NO_DESIGN)
    _check_lengths(frame, np.array([len(word) for word in words])[index])
    number = {symbol: code for code, symbol in enumerate({"": 0} | {s: 0 for word in words for s in word})}
    codes = np.array(
        [[number[symbol] for symbol in word] + [0] * (k - len(word)) for word in words], dtype=np.int32
    )
    array, labels = treatments_in(
        Grid(codes, list(map(clean, number)), present), codes[index], options, reading.source()
    )
    layout = "a list of sequences" + (f" in {reading.cells[0]}" if frame.header else "")
    return Draft(array, labels, [str(j + 1) for j in range(k)], layout, frame.where)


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


def _name_subjects(draft: Draft, reading: Reading, columns: Columns, options: Options) -> Columns:
    """A subject who is listed twice is one subject, or a contradiction. Other names may well repeat."""
    frame, body, naming = columns[0].frame, columns[0].frame.body, reading.subject

    def joined_names(chosen: Columns) -> tuple[Integers, list[str]]:
        parts = [each.codes for each in chosen]
        grid = joined(body, parts, "/") if len(parts) > 1 else replace(body, codes=parts[0])
        return grid.codes, [text_of(name) or "?" for name in grid.texts(grid.codes)]

    codes, draft.names = joined_names(naming)
    if len(set(draft.names)) == len(draft.names):
        return naming
    people = naming[0].heading.of("subject") or "subject" in options.columns
    if frame.turned or draft.counts is not None or not people:
        draft.names = None
        return naming
    spare = tuple(each for each in columns if each not in (*naming, *reading.cells))
    naming = subject_columns(body, reading, spare, codes, options)
    names = joined_names(naming)[1]
    # Under a banner or after an empty row, the numbering may start again.
    section = np.cumsum(np.append(True, np.diff(body.index) > 1)).tolist()
    starts = [name for i, name in enumerate(names) if not i or section[i] != section[i - 1]]
    again = len(starts) > 1 and set(starts) == {names[0]}
    if again and len(set(zip(section, names, strict=True))) == len(names):
        options.notes.append(
            "subject numbers start again in each part of the table; each is taken as a different subject"
        )
        names = [f"{part}/{name}" for part, name in zip(section, names, strict=True)]
    # A column of periods says why a subject's sequence comes again.
    _count_once(draft, names, [] if well_headed("period", columns) else options.notes)
    return naming


def _count_once(draft: Draft, names: list[str], notes: list[str]) -> None:
    first: dict[str, int] = {}
    earliest = np.array(
        [first.setdefault(name if name != "?" else f"?{i}", i) for i, name in enumerate(names)]
    )
    differ = draft.array != draft.array[earliest]
    for i, j in np.argwhere(differ)[:1]:
        both = [draft.labels[u] if u != GAP else "nothing" for u in draft.array[[earliest[i], i], j]]
        draft.clash = contradiction(
            names[i], both, draft.periods[j], f"{draft.where(earliest[i])} and {draft.where(i)}"
        )
        draft.clashing = len(set(earliest[differ.any(axis=1)].tolist())) / len(first) / 4
    kept = np.array(list(first.values()))
    if repeats := np.setdiff1d(np.arange(len(names)), kept).tolist():
        notes.append(
            "counted each subject once, though some are listed again: "
            f"{listed(dict.fromkeys(names[i] for i in repeats))}"
        )
    draft.array, draft.names, draft.rows = draft.array[kept], [names[i] for i in kept], kept
    draft.plans = draft.plans and [draft.plans[i] for i in kept]


def _shared_start(names: list[str]) -> str:
    return "".join(
        letters[0] for letters in takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    )

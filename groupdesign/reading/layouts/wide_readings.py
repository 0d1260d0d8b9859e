"""The readings of a table with a row for each subject. Each kind is one function in ``_KINDS``."""

import re
from collections import Counter
from collections.abc import Iterator
from string import ascii_lowercase

import numpy as np

from ...common.errors import GroupDesignError
from ...common.wording import listed
from ..headings import LIKELY, POSSIBLE, SURE, heading_of, is_a, is_rest, names_many, words_of
from ..numbering import Family, families, promise, stem
from ..sequence_words import are_sequences
from ..sources.tables import SAMPLE
from .columns import (
    NAMED,
    Column,
    Columns,
    Reading,
    headed,
    named,
    planned_beside,
    plans_among,
    spelled,
    well_headed,
)
from .drafts import Options
from .frames import first_column_is_stub

# The merit of a reading with nothing for it but that it fits.
_FITS = 2


def wide_readings(columns: Columns, options: Options) -> list[Reading]:
    if "treatment" in options.columns or len(named("period", columns, options) or "..") < 2:
        return []
    bare = columns[0].frame.header is None
    found = list(_as_told(columns, options)) or [
        each for kind in (_BARE if bare else _KINDS) for each in kind(columns, options)
    ]
    if bare and found and not found[0].told:
        return found
    return [_with_subjects(each, columns, options) for each in found]


def _as_told(columns: Columns, options: Options) -> Iterator[Reading]:
    for role, shape in (("period", "wide"), ("position", "positions"), ("sequence", "sequences")):
        if cells := named(role, columns, options):
            yield Reading(shape, NAMED, cells, told=True)
            return


def _numbered_sets(columns: Columns, options: Options) -> Iterator[Reading]:
    """``P1, P2, P3`` or ``TRT01A, TRT02A``, with any set of doses or planned treatments beside them."""
    header, subject = [each.name for each in columns], _told_subject(columns, options) or ()
    sets = families(["" if each in subject else each.name for each in columns])[:12]

    def ordered(members: Family) -> Columns:
        return tuple(columns[j] for j in sorted(members, key=lambda j: members[j].number))

    def says(role: str, members: Family) -> bool:
        return heading_of(stem(header, members)).of(role) > 0

    def shared(first: Family, second: Family) -> bool:
        return any(columns[i].labels & columns[j].labels for i in first for j in second)

    twice_numbered = {
        j: parts for members in sets for j, parts in members.items() if re.search("[0-9]", parts.suffix)
    }
    if len(twice_numbered) > len(next(iter(sets), ())) and all(
        shared(sets[0], {j: each}) for j, each in twice_numbered.items()
    ):
        # Such as a day and a block, D1.B1 to D3.B3. One heading does not say which changes first.
        yield Reading("wide", promise(header, sets[0]), tuple(columns[j] for j in sorted(twice_numbered)))
    for members in sets:
        alike = [other for other in sets if other is not members and _numbers(other) == _numbers(members)]
        if not says("actual", members) and any(
            says("actual", other) and shared(members, other) for other in alike
        ):
            continue
        planned = [other for other in alike if not says("actual", other) and shared(members, other)]
        doses = [other for other in alike if says("dose", other) and not says("dose", members)]
        twice = [number for number, times in Counter(_numbers(members)).items() if times > 1]
        yield Reading(
            "wide",
            promise(header, members)
            + 2 * says("actual", members)
            - 2 * any(says("dose", members) and promise(header, other) for other in alike),
            tuple(columns[j] for j in sorted(members)) if twice else ordered(members),
            planned=ordered(planned[0]) if planned and says("actual", members) else (),
            dose=ordered(doses[0]) if doses else (),
            obstacle=f"the header names period {twice[0]:g} twice" if twice else None,
            # A second set with the same treatments tells a different story, whatever it is called.
            mention=promise(header, members) > 0
            and any(shared(members, other) and not columns[min(other)].whole_numbers for other in alike),
        )


def _numbers(members: Family) -> list[float]:
    return sorted(parts.number for parts in members.values())


def _unnumbered(columns: Columns, options: Options) -> list[Column]:
    """The columns that could be periods under other names: no heading or look rules them out."""
    numbered = {j for members in families([each.name for each in columns]) for j in members}
    sessions = named("session", columns, options) or ()
    taken = [*_with_subjects(Reading("wide", 0, ()), columns, options).used, *sessions]
    return [
        each
        for each in columns
        if each.j not in numbered and each not in taken and each.codes.any() and not each.dates
        if not any(is_a(role, each.name) for role in ("subject", "other", "group", "sequence", "count"))
        if not (is_rest(each.name) and each.constant)
    ]


def _unnumbered_periods(columns: Columns, options: Options) -> Iterator[Reading]:
    """``morning, noon, night``: columns that share their labels."""
    free = [
        each
        for each in _unnumbered(columns, options)
        if not any(is_a(role, each.name, LIKELY) for role in ("period", "treatment"))
    ]
    sharing = [each for each in free if any(each.labels & x.labels for x in free if x is not each)]
    if not sharing:
        return
    lettered = "".join(each.name for each in sharing).lower() == ascii_lowercase[: len(sharing)]
    if lettered or all(each.heading.of("time") for each in sharing):
        yield Reading("wide", LIKELY - lettered, tuple(sharing))
        return
    doubt = f"took {listed(sharing)} for the periods; --period-column {spelled(sharing)} confirms it"
    # Ratings share their numbers too, so they count for little beside a numbered set or sequences.
    better = families([each.name for each in columns]) or any(each.sequences for each in columns)
    rated = better and all(each.whole_numbers for each in sharing)
    yield Reading("wide", 1 if rated else 4, tuple(sharing), doubt=doubt, by_values=True)


def _positions(columns: Columns, options: Options) -> Iterator[Reading]:
    """A column for each treatment, whose cells say when it was given: 1, 2, 3 in some order."""
    ranks = [each for each in _unnumbered(columns, options) if each.whole_numbers and not each.measurements]
    if len(ranks) < 2 or any(each.heading.of("time") for each in ranks):
        return
    body = columns[0].frame.body
    rows = [
        sorted(int(cell[:9]) for cell in body.texts(row) if cell.isdecimal())
        for row in body.codes[:SAMPLE, [each.j for each in ranks]]
    ]
    if 5 * sum(row == list(range(1, len(row) + 1)) for row in rows) < 4 * len(rows):
        return
    words = set.intersection(*(set(words_of(each.name)) for each in ranks))
    said = any(is_a("position", word) for word in words)
    lettered = all(len(each.name) == 1 for each in ranks) or any(is_a("treatment", word) for word in words)
    ragged = len(max(rows, key=len)) < len(ranks)
    yield Reading("positions", SURE if said or ragged else _FITS + 2 * lettered, tuple(ranks), mention=True)


def _sequences(columns: Columns, options: Options) -> Iterator[Reading]:
    """A column of words such as ``ABBA``, by its heading or because there is nothing else."""
    free, ordered = _unnumbered(columns, options), headed("sequence", columns)
    sole = [each for each in free if not each.constant] if not any(each.sequences for each in ordered) else []
    worded = [each for each in sole if all(re.search(r"\w\W+\w", cell) for cell in each.cells)]
    worded = [each for each in worded if not each.measurements]
    for each in dict.fromkeys([*ordered, *headed("treatment", free), *(sole if len(sole) == 1 else worded)]):
        replaced = any(planned_beside(other, [each]) for other in ordered)
        if replaced or named("sequence", columns, options) == ():
            continue
        planned, strength = planned_beside(each, ordered), each.heading.of("sequence")
        if each.sequences and (strength >= LIKELY - 0.5 or not (each.measurements and len(columns) > 2)):
            actual = bool(planned and each.heading.of("actual"))
            merit = POSSIBLE + strength / 4 * (strength > POSSIBLE) + 2 * actual
            yield Reading("sequences", merit, (each,), planned=(planned,) if planned else ())
        elif strength and not free:
            body = each.frame.body
            for i in np.flatnonzero(~body.test(each.codes[:SAMPLE], lambda word: are_sequences([word])))[:1]:
                need = f"needs a sequence such as ABB or low-high-high; got {body.values[each.codes[i]]!r}"
                yield Reading("sequences", -NAMED, (each,), obstacle=f"{each.frame.where(i)} {need}")


def _bare_subject(columns: Columns, options: Options) -> Columns:
    told = named("subject", columns, options)
    return told if told is not None else columns[: first_column_is_stub(columns[0].frame.body)]


def _bare_sequences(columns: Columns, options: Options) -> Iterator[Reading]:
    """With no header: a column of words, perhaps after a name, and with a count on either side."""
    subject = _bare_subject(columns, options)
    words = [each for each in columns if each.sequences and not each.whole_numbers]
    words = words or [each for each in columns if each.sequences and (*subject, each) == columns]
    for word in words[-1:]:
        named_by = tuple(each for each in subject if each.j < word.j)
        counts = [each for each in columns if each not in (*named_by, word)]
        apart = not any(each.labels & word.labels for each in (*named_by, *counts))
        counting = all(each.whole_numbers and (each.j > word.j or not named_by) for each in counts)
        if apart and len(counts) < 2 and counting:
            yield Reading("sequences", LIKELY, (word,), named_by, copies=counts[0] if counts else None)


def _bare_grid(columns: Columns, options: Options) -> Iterator[Reading]:
    """With no header: every column is a period, but for a first that names the subjects."""
    subject = _bare_subject(columns, options)
    periods = tuple(each for each in columns if each not in subject and each.codes.any())
    if part := _block_of_treatments(periods):
        several = "the table has several blocks of columns side by side"
        yield Reading("wide", POSSIBLE + 0.5, part, subject, obstacle=several)
    doubts = []
    if len(periods) + len(subject) < len(columns):
        doubts.append("left out a column that is empty; its neighbours are taken as consecutive periods")
    first, body = columns[0], columns[0].frame.body
    if "subject" not in options.columns and len(columns) > 2 and first.counts_off:
        others, k = set[str]().union(*(each.labels for each in columns[1:])), len(columns) - 1
        square = len(first.cells) == k and all(
            len(set(body.row(i)[1:])) == k for i in range(min(len(body), SAMPLE))
        )
        # In a sorted design with a subject for each treatment, the later periods have each of them once too.
        uneven = len(first.cells) > 3 and not all(each.identifiers for each in columns)
        if (square or uneven) and not subject:
            doubts.append(
                "the first column is read as a period; if it numbers subjects, use --subject-column 1"
            )
        elif subject and others & first.labels and len(first.labels - others) == 1:
            doubts.append(
                "the first column is read as subjects; if it is a period, use --subject-column none"
            )
    if periods:
        obstacle = _stranger(periods)
        yield Reading("wide", POSSIBLE, periods, subject, doubt="; ".join(doubts) or None, obstacle=obstacle)


def _block_of_treatments(periods: Columns) -> Columns:
    """What follows a block that only numbers the periods, or stands before an empty column and a block."""
    half = len(periods) // 2
    if half > 1 and all(each.labels == {str(j)} for j, each in enumerate(periods[:half], 1)):
        return periods[half:] if not any(each.constant for each in periods[half:]) else ()
    gaps = [i for i in range(2, len(periods)) if periods[i].j > periods[i - 1].j + 1]
    wide = [i for i in gaps if i + 1 < len(periods) and i + 1 not in gaps]
    shorter = [i for i in gaps if len(periods[i].cells) != len(periods[i - 1].cells)]
    return periods[: min(wide + shorter, default=0)]


def _stranger(periods: Columns) -> str | None:
    """Why a grid is not all treatments: a column of numbers or dates that no other column has."""
    for each in periods if len(periods) > 2 else ():
        alien = not any(each.labels & other.labels for other in periods if other is not each)
        if alien and len(each.cells) > 3 and (each.measurements or each.dates):
            return (
                f"{each} holds no treatment of the other columns; name the periods with "
                "--period-column, as in 2,3,4"
            )
    return None


_KINDS = (_numbered_sets, _unnumbered_periods, _positions, _sequences)
_BARE = (_bare_sequences, _bare_grid)


def _told_subject(columns: Columns, options: Options) -> Columns | None:
    """A turned table's columns are its periods, so the flag cannot name one."""
    return None if columns[0].frame.turned else named("subject", columns, options)


def _with_subjects(reading: Reading, columns: Columns, options: Options) -> Reading:
    """Find, among the other columns, the subjects' names, their planned sequences and their counts."""
    numbered = {j for members in families([each.name for each in columns]) for j in members}
    free = [each for each in columns if each not in reading.cells and each.j not in numbered]
    told, plans = _told_subject(columns, options), plans_among(free, columns, options)
    names = sorted(
        well_headed("subject", free),
        key=lambda each: (-round(each.heading.of("subject")), not each.identifiers),
    )
    subject = tuple(names[:1]) if told is None else told
    people = any(is_a("subject", each.name, LIKELY) for each in subject)
    counts = [each for each in well_headed("count", free) if each.heading.exact and each not in subject]
    copies = counts[0] if counts and not people else None
    if copies and names_many(copies.name) and (copies.lists or (copies.counts_off and len(copies.cells) > 2)):
        subject, copies = (copies,), None  # "Subjects" over 1, 2, 3, or over "101, 102".
    if told is None and not people and not copies and not any(each.lists for each in subject):
        unknown = [each for each in free if not each.heading.roles and each.lists]
        subject = tuple(each for each in unknown if ", " in each.cells[0])[:1] or subject
    first = columns[0]
    if not subject and told is None and first in free and first not in (*plans[:1], copies):
        unheaded = first.frame.header is not None and not first.name
        subject = (first,) if unheaded or first_column_is_stub(first.frame.body) else ()
    if set(subject) & set(reading.cells):
        raise GroupDesignError(
            f"{listed(set(subject) & set(reading.cells))} cannot hold both the subjects and their treatments"
        )
    sequence = plans[0] if plans and reading.shape != "sequences" else None
    return reading._replace(subject=subject, sequence=sequence, copies=copies)

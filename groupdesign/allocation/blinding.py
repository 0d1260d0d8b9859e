"""A list with random codes for its labels, and the key, which alone has the labels and the seed."""

import json
import random
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..common.errors import GroupDesignError
from ..common.limits import FORMAT
from ..design import (
    Design,
    Integers,
    array_of,
    from_array,
    given_array,
    marks_of,
    names_of,
    periods_of,
    roster_of,
)
from ..reading.sources.keys import Key
from ..treatments.labels import natural_key
from ..writing.cells import Digits
from ..writing.randomisation import Randomisation
from ..writing.sheets import Cell, Sheet, settings_of
from ..writing.writers import table_bytes
from .blocks import permutation
from .result import AllocationList

# Every seed below this can be tried against a list in a few weeks, and one of six digits in seconds.
SHORT_SEED = 10**12
SEED_DIGITS = 15


class KeyTable(NamedTuple):
    """The key to a blinded list. Its rows are made when it is written."""

    header: Sequence[str]
    rows: Callable[[], Iterable[Sequence[Cell]]]
    labels: Sequence[str]
    record: Randomisation


def blinded(
    schedule: AllocationList, source: random.Random, earlier: Key | None
) -> tuple[AllocationList, KeyTable]:
    """One code for each treatment. The list's codes are in their own order, which says nothing of the
    labels'.
    """
    labels, was = schedule.labels, {new: old for old, new in schedule.became.items()}
    had = {label: code for code, label in earlier.treatments.items()} if earlier else {}
    fresh = (code for i in permutation(900, source) if (code := str(100 + i)) not in (*labels, *had.values()))
    codes = [had.get(label) or next(fresh) for label in labels]
    rows = sorted([code, label, was.get(label, label)] for code, label in zip(codes, labels, strict=True))
    places = np.argsort(np.argsort(codes)).astype(np.uint8)
    coded = from_array(
        places[array_of(schedule)],
        sorted(codes),
        roster_of(schedule),
        marks_of(schedule)._replace(keep_labels=True, coded=True, factors=()),
    )
    public = replace(schedule.randomisation, seed=None, relabelled=None, blinded=True)
    key = KeyTable(["code", "treatment", "label_in_design"], lambda: rows, labels, schedule.randomisation)
    return schedule._blinded(coded, public), key


def uniquely_coded(
    schedule: AllocationList, source: random.Random, earlier: Key | None
) -> tuple[AllocationList, KeyTable]:
    """A code for each subject and period. The key is a packing list: by treatment, and then by code."""
    array, roster, labels = given_array(schedule), roster_of(schedule), schedule.labels
    numbers = [column.number for column in periods_of(schedule).columns]
    codes = _earlier_codes(schedule, earlier) if earlier else np.zeros(array.shape, dtype=np.int64)
    taken = {
        int(x) for x in (*labels, *(earlier.treatments if earlier else ())) if x.isascii() and x.isdigit()
    }
    wanted = int((codes == 0).sum())
    codes[codes == 0] = np.fromiter(islice(_drawn(wanted, taken, source), wanted), np.int64)
    columns, names = dict(roster.columns), names_of(schedule)
    blocks = columns.pop("block", None)

    def rows() -> Iterator[Sequence[Cell]]:
        ranks = np.argsort(sorted(range(len(labels)), key=lambda u: natural_key(labels[u])))
        order = np.lexsort((codes.ravel(), ranks[array.ravel()]))
        cells = zip(codes.ravel()[order].tolist(), array.ravel()[order].tolist(), order.tolist(), strict=True)
        for code, u, place in cells:
            i, j = divmod(place, len(numbers))
            line = (code, labels[u], names[i], numbers[j])
            yield (*line, blocks[i]) if blocks else line

    record = replace(schedule.randomisation, unique_codes=True)
    key = KeyTable(
        ["code", "treatment", "subject", "period", *(["block"] if blocks else [])], rows, labels, record
    )
    design = from_array(
        array_of(schedule),
        labels,
        roster._replace(columns=tuple(columns.items())),
        marks_of(schedule)._replace(keep_labels=False, coded=False, factors=()),
    )
    public = replace(record, seed=None, relabelled=None, block_size=None, blinded=True)
    return schedule._blinded(design, public, codes), key


def _drawn(count: int, taken: Collection[int], source: random.Random) -> Iterator[int]:
    """Different codes with the fewest digits that will do, three at least, by Fisher and Yates's shuffle."""
    first = 100
    while 9 * first < count + sum(first <= code < 10 * first for code in taken):
        first *= 10
    moved: dict[int, int] = {}
    for left in range(9 * first, 0, -1):
        place = int(source.random() * left)
        code, moved[place] = first + moved.get(place, place), moved.pop(left - 1, left - 1)
        if code not in taken:
            yield code


def _earlier_codes(schedule: Design, key: Key) -> Integers:
    """The enrolled subjects' codes, and 0 for the others."""
    given, numbers, names = (
        given_array(schedule),
        [column.number for column in periods_of(schedule).columns],
        names_of(schedule),
    )
    codes = np.zeros(given.shape, dtype=np.int64)
    for i in roster_of(schedule).enrolled:
        for j, u in enumerate(given[i]):
            code = key.given_to.get((str(names[i]), str(numbers[j])), "")
            if key.treatments.get(code) != schedule.labels[u] or not code.isdecimal():
                raise GroupDesignError(
                    f"the earlier key does not give subject {names[i]} this design's treatment in period "
                    f"{numbers[j]}; name the right one with --key"
                )
            codes[i, j] = int(code)
    return codes


def key_bytes(key: KeyTable, file_format: str) -> bytes:
    record, settings = key.record.to_dict(), dict(settings_of(key.record))
    if len(str(key.record.seed)) >= SEED_DIGITS:
        record["seed"] = settings["seed"] = Digits(key.record.seed)
    if file_format == "json":
        lines = [dict(zip(key.header, [str(row[0]), *row[1:]], strict=True)) for row in key.rows()]
        stored = {"format": FORMAT, "key": lines, "randomisation": record}
        return (json.dumps(stored, indent=None if key.record.unique_codes else 2) + "\n").encode()
    title, notes = "Allocation list: key to the codes", [str(key.record)]
    sheet = Sheet("Key", title, key.header, key.rows(), key.labels, notes, list(settings.items()))
    return table_bytes(file_format, [replace(sheet, constants_once=bool(key.record.unique_codes))])

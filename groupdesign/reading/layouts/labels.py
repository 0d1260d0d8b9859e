"""From cells to treatments: which cells are one, which are no treatments at all, and which look mistyped."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import count

import numpy as np

from ...common.limits import MAX_TREATMENTS
from ...common.wording import counted, listed
from ...design import Integers
from ...treatments.labels import natural_key
from ...writing.cells import clean, folded, is_missing, literal, text_of
from ..sources.tables import Grid
from .drafts import GAP, NotADesignError, Options

_NUMBER = re.compile(r"[<>]?\s*[-+]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_DATE = re.compile(
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}.*|[0-9]{1,2}([/.-])([0-9]{1,2}|[A-Za-z]{3})\1[0-9]{4}.*|[0-9]{2}[A-Z]{3}[0-9]{2,4}"
)
_CODED = re.compile(
    r"[(\[]?[0-9]{3,4}[)\]]?[\s:=_/-]*[(\[]?(\D.*?|(?<=[(\[])[0-9]+)[)\]]?|(.*?\D)[\s:=_/#-]*[(\[]?[0-9]{3,4}[)\]]?"
)
_MOST_SPELLINGS = 20 * MAX_TREATMENTS


def are_dates(cells: Collection[str]) -> bool:
    return bool(cells) and all(map(_DATE.fullmatch, cells))


def are_measurements(times: Mapping[str, int]) -> bool:
    """Numbers that seldom come twice, or are many and uneven. Treatments numbered from 0 or 1 are neither.

    >>> are_measurements({"81.4": 1, "77.9": 1, "64.8": 2}), are_measurements({"2.5": 2, "10": 2})
    (True, False)
    """
    numbers = [cell for cell in times if _NUMBER.fullmatch(cell)]
    numbered = any(times.keys() == set(map(str, range(first, first + len(times)))) for first in (0, 1))
    if 5 * len(numbers) < 4 * len(times) or (numbered and len(times) <= MAX_TREATMENTS):
        return False
    uneven = len(times) > 12 and sum(number == 1 for number in times.values()) > 2
    return uneven or len(times) > MAX_TREATMENTS or 2 * len(times) > max(sum(times.values()), 4)


def joined(grid: Grid, parts: Sequence[Integers], joint: str = " ") -> Grid:
    """One cell for what several say together. It is missing where the first is."""
    keys = parts[0].astype(np.int64)
    for part in parts[1:]:
        keys = np.unique(keys.ravel() * len(grid.values) + part.ravel(), return_inverse=True)[1]
    _, firsts, which = np.unique(keys.ravel(), return_index=True, return_inverse=True)
    number = defaultdict[str, int](count().__next__)
    number[""]
    codes = []
    for cells in zip(*(grid.texts(part.ravel()[firsts]) for part in parts), strict=True):
        text = joint.join(text_of(cell) for cell in cells if not is_missing(cell))
        codes.append(number["" if is_missing(cells[0]) else literal(text) if text.startswith("'") else text])
    return Grid(np.array(codes, dtype=np.int32)[which].reshape(parts[0].shape), list(number), grid.index)


def treatments_in(
    grid: Grid, codes: Integers, options: Options, source: str | None
) -> tuple[Integers, list[str]]:
    """Number the treatments in these cells, and give their labels.

    ``source`` names the columns where they are only a guess, and may yet prove to hold something else.
    """
    tally = np.zeros(len(grid.values), dtype=np.int64)
    for part in np.array_split(codes.ravel(), 1 + codes.size // 4_000_000):
        tally += np.bincount(part, minlength=len(tally))
    present = np.flatnonzero(tally)
    signed = "+" in grid.texts(present[:_MOST_SPELLINGS])
    cells = {
        code: cell
        for code, cell in zip(present.tolist(), grid.texts(present), strict=True)
        if not is_missing(cell) or (cell == "-" and signed)
    }
    if options.key:
        labels = options.key.labels_of(map(text_of, cells.values()))
        cells = dict(zip(cells, map(literal, labels), strict=True))
    elif source is not None and not options.own:
        cells = _uncoded(cells, int(tally[list(cells)].sum()), options.notes)
    times = Counter[str]()
    for code, cell in cells.items():
        times[cell] += int(tally[code])
        if len(times) > _MOST_SPELLINGS:
            break
    if source is not None and not options.own and (are_dates(times) or are_measurements(times)):
        raise NotADesignError(
            f"{source} hold {'dates' if are_dates(times) else 'measurements'}, not treatments "
            f"({', '.join(list(times)[:3])} ...); name the treatments' columns with --sequence-column, "
            "--period-column or --treatment-column"
        )
    label_of = _merged(times, options)
    labels = sorted(set(label_of.values()), key=natural_key)
    if len(labels) > MAX_TREATMENTS:
        raise NotADesignError(
            f"the file has more than {MAX_TREATMENTS} treatments (the limit): {listed(labels[:4], '')} ...; "
            "if some of these are not treatments, name the columns with --subject-column and the like"
        )
    if set(labels) == set(options.exact_labels):
        labels = list(options.exact_labels)
    _check_typing(
        {label: sum(n for cell, n in times.items() if label_of[cell] == label) for label in labels},
        options.notes,
    )
    numbers = np.full(len(grid.values), GAP, dtype=np.int8)
    for code, cell in cells.items():
        numbers[code] = labels.index(label_of[cell])
    return numbers[codes], labels


def _uncoded(cells: dict[int, str], total: int, notes: list[str]) -> dict[int, str]:
    """``482 (A)`` and ``661 (A)`` are A in code, but a frequent ``A 100`` or ``A 200`` is a dose."""
    bare = {}
    for code, cell in cells.items():
        plain = len(cell) > 200 or _NUMBER.fullmatch(cell) or _DATE.fullmatch(cell)
        if plain or not (found := _CODED.fullmatch(cell)):
            return cells
        bare[code] = clean((found[1] or found[2]).rstrip(" :=_/#-([")) or cell
    example, labels = next(iter(cells.values()), ""), len(set(bare.values()))
    if labels > 1 and 2 * len(cells) > max(total, 3 * labels):
        notes.append(
            f"took the numbers in labels such as {example!r} for blinding codes, and left them out; "
            "--period-column or --treatment-column keeps them"
        )
        return bare
    if 1 < labels < len(cells) and example[-1] in ")]":
        notes.append(
            f"if the numbers in labels such as {example!r} are blinding codes, take them out: each is "
            "read as another treatment"
        )
    return cells


def _merged(times: Mapping[str, int], options: Options) -> dict[str, str]:
    """The label for each cell: the commonest of the spellings that differ only in case or width."""
    spellings = defaultdict(list)
    for cell in sorted(times, key=lambda cell: (-times[cell], cell)):
        exact = options.keep_case or cell.startswith("'")
        spellings[exact, text_of(cell) if exact else folded(cell)].append(cell)
    if merged := [
        " = ".join(group) for (exact, _), group in spellings.items() if len(group) > 1 and not exact
    ]:
        options.notes.append(
            f"labels that differ only in case or width are one treatment ({listed(merged)}); "
            "--keep-case parts them"
        )
    return {cell: text_of(group[0]) for group in spellings.values() for cell in group}


def _check_typing(times: Mapping[str, int], notes: list[str]) -> None:
    rare = [label for label, number in times.items() if number == 1]
    for label in rare if 2 * len(rare) <= len(times) else ():
        near = [other for other, number in times.items() if number > 1 and _one_keystroke(label, other)]
        for other in sorted(near, key=times.__getitem__)[:1]:
            notes.append(
                f"{label!r} occurs once, and is one keystroke from {other!r}, which occurs "
                f"{counted(times[other], 'time')}; it is kept as a treatment of its own, so correct it if "
                "it is a slip"
            )


def _one_keystroke(first: str, second: str) -> bool:
    """A letter added, dropped, changed or swapped. Labels such as T1 and T2 are meant to be that close."""
    if max(len(first), len(second)) < 3 and (len(first) <= len(second) or (first + second).isdecimal()):
        return False
    shared = next(
        (i for i, pair in enumerate(zip(first, second, strict=False)) if pair[0] != pair[1]),
        min(len(first), len(second)),
    )
    a, b = first[shared:], second[shared:]
    if not re.search(r"\D", a[:1] + b[:1]):
        return False
    return a[1:] == b[1:] or a[1:] == b or a == b[1:] or (a[1::-1] == b[:2] and a[2:] == b[2:])

"""A catalogue at a glance: the fewest subjects for each t and k, and all that its page shows."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..catalogue.entries import design_of, recipe_of, request_for
from ..catalogue.published import PAPER
from ..catalogue.store import Catalogue, Entry, entry_id
from ..common.spelling import flag
from ..common.wording import efficiency, with_commas
from ..design import Row, marks_of, periods_of
from ..generation.feasibility import why_impossible
from ..groups.notation import group_for
from ..groups.recipes import base_of
from ..groups.structure import structure_of
from ..optimality.efficiency import EQUAL
from ..treatments.labels import numbered_labels
from ..writing.marks import marks_to_cells
from ..writing.sheets import ENTRY_COLUMNS

SCORES = ("A", "D", "E", "trace")
TARGETS = (0.8, 0.9, 0.95, 0.98, 0.99, 1.0)
Shape = tuple[int, int]


class Fewest(NamedTuple):
    """A cell of the overview. ``has_gaps`` says that some smaller multiple of t is not in the catalogue."""

    entry: Entry
    group: str
    has_gaps: bool

    @property
    def subjects(self) -> str:
        return f"{'≤ ' if self.has_gaps else ''}{self.entry['subjects']}"


def overview(catalogue: Catalogue, entries: Iterable[Entry], target: float) -> dict[Shape, Fewest]:
    """For each (t, k), the entry with the fewest subjects that reaches the efficiency."""
    cells = {}
    for (t, k), stocked in _by_shape(entries).items():
        reaching = [each for each in stocked if each["efficiency"][catalogue.criterion] >= target - EQUAL]
        if best := min(reaching, key=lambda each: (each["subjects"], each["id"]), default=None):
            # With as few as t subjects a size may be missing because nothing there can estimate the effect.
            missing = set(range(2 * t, best["subjects"], t)) - {each["subjects"] for each in stocked}
            cells[t, k] = Fewest(best, _group_of(best)[0], bool(missing))
    return cells


def _by_shape(entries: Iterable[Entry]) -> dict[Shape, list[Entry]]:
    shapes = defaultdict(list)
    for entry in entries:
        shapes[entry["treatments"], entry["periods"]].append(entry)
    return shapes


def _group_of(entry: Entry) -> tuple[str, tuple[Row, ...]]:
    """The name and the generators of the entry's G_d, which ``catalogue check`` vouches for."""
    return _named(entry["treatments"], entry["group"]["order"], tuple(entry["group"].get("generators", [])))


@cache
def _named(t: int, order: int, cycles: tuple[str, ...]) -> tuple[str, tuple[Row, ...]]:
    if order == 1:
        return "no group", ()
    generators = group_for(list(cycles), numbered_labels(t)).generators
    return structure_of(generators, t, order) or f"order {order:,}", generators


def shelf_for_page(catalogue: Catalogue, entries: list[Entry]) -> dict[str, Any]:
    """What the page needs of one catalogue. Its script only picks from this and draws."""
    first = design_of(catalogue, entries[0])
    is_plain = catalogue.model == "none"
    return {
        "key": "none" if is_plain else f"{catalogue.model}-{catalogue.effect}",
        "name": "no carry-over" if is_plain else f"{catalogue.model}, {catalogue.effect} effects",
        "aim": catalogue.aim(),
        "criterion": catalogue.criterion,
        "flags": _flags(catalogue),
        "marks": list(marks_to_cells(marks_of(first)).items()),
        "circular": periods_of(first).circular,
        "overviews": {
            f"{target:g}": {
                f"{t},{k}": [cell.entry["id"], cell.subjects, cell.group]
                for (t, k), cell in overview(catalogue, entries, target).items()
            }
            for target in TARGETS
        },
        "impossible": {f"{t},{k}": _impossible(catalogue, t, k) for t, k in _by_shape(entries)},
        "entries": [_for_page(catalogue, entry) for entry in entries],
    }


def _flags(catalogue: Catalogue) -> list[str]:
    """The words that make ``develop`` score a design as the catalogue does."""
    words = [] if catalogue.model == "full" else ["--model", catalogue.model, "--effect", catalogue.effect]
    words += [] if catalogue.period_effects else ["--no-period-effects"]
    for name, value in catalogue.assumptions.items():
        values = value if name == "contrasts" else [value]
        for each in values:
            words += [flag(name)] if each is True else [flag(name), with_commas(each)]
    return words


def _impossible(catalogue: Catalogue, t: int, k: int) -> tuple[int, str] | None:
    """The most subjects with which counting shows that no design can exist, and its argument."""
    request, found, n = request_for(catalogue, t, k), None, 1
    while why := why_impossible(request, n):
        found, n = (n, why), n + 1
    return found


def _for_page(catalogue: Catalogue, entry: Entry) -> dict[str, Any]:
    """Sequences go in as words of base-36 digits, which keeps the page small."""
    rows, (group, generators) = recipe_of(entry).rows(), _group_of(entry)
    digits = [np.base_repr(u + 1, 36) for u in range(entry["treatments"])]
    size = entry["treatments"], entry["periods"], entry["subjects"]
    is_the_papers = catalogue.serves("full", "total") and catalogue.criterion == "A"
    is_the_papers = is_the_papers and catalogue.period_effects and not catalogue.assumptions
    return {
        **{key: entry[key] for key in ENTRY_COLUMNS},
        **{key: entry["group"][key] for key in ("transitive", "doubly_transitive")},
        "group": group,
        "cycles": "; ".join(entry["group"].get("generators", [])),
        "generators": ["".join(digits[u] for u in generator) for generator in generators],
        "base": [
            "".join(digits[u] for u in row)
            for row, copies in base_of(rows, generators)
            for _ in range(copies)
        ],
        "value": entry["efficiency"][catalogue.criterion],
        "shown": {
            name: efficiency(entry["efficiency"][name]) for name in SCORES if entry["efficiency"][name]
        },
        "built": entry["construction"]["description"],
        "proved": entry.get("proved", False),
        "paper": PAPER.get(size, "") if is_the_papers and entry["id"] == entry_id(*size) else "",
    }

"""Entries and their designs, in one file."""

import json
from typing import Any

import numpy as np

from ..design import Design
from ..errors import NoDesignError
from ..files import PathLike, as_path, write_whole
from ..wording import efficiency
from ..writing import phrases
from ..writing.endings import format_of
from ..writing.sheets import ENTRY_COLUMNS, Cell, Sheet, design_header, design_rows
from ..writing.writers import WRITERS
from .entries import recipe_of
from .store import Catalogue, Entry, public

_SCORES = ("A", "D", "E", "trace")
_HEADER = [*ENTRY_COLUMNS, *(f"{name}_efficiency" for name in _SCORES), "group_order", "symmetry", "method"]
Built = list[tuple[Entry, Design]]


def export_catalogue(catalogue: Catalogue, entries: list[Entry], path: PathLike, long: bool) -> None:
    target = as_path(path)
    kind = format_of(target, long)
    if not entries:
        raise NoDesignError("no entry passes these filters, so nothing was written")
    built = [(entry, recipe_of(entry).design()) for entry in entries]
    if kind == "json":
        lines = (json.dumps(public(entry) | {"design": design.to_list()}) for entry, design in built)
        data = ("[\n" + ",\n".join(lines) + "\n]\n").encode()
    elif kind == "html":
        from ..writing.pages import render

        shown = [_for_page(entry, design, catalogue.criterion) for entry, design in built]
        data = render(
            "catalogue.html", entries=shown, aim=catalogue.aim(), criterion=catalogue.criterion
        ).encode()
    else:
        data = WRITERS[kind](_sheets(catalogue, built, kind, long))
    write_whole(target, data)


def _sheets(catalogue: Catalogue, built: Built, kind: str, long: bool) -> list[Sheet]:
    """CSV is one flat table. A workbook has two sheets, and a document a table for each design."""
    title, printed = "Catalogue of cross-over designs", kind in ("markdown", "latex")
    entries = [_summary(entry, printed) for entry, _ in built]
    header = [name.removesuffix("_efficiency") for name in _HEADER] if printed else _HEADER
    summary = Sheet("Catalogue", title, header, entries, notes=[f"Scored by {catalogue.aim()}."])
    if printed:
        return [summary] + [
            Sheet(
                "",
                entry["id"],
                design_header(design.periods, long),
                design_rows(design, long),
                notes=[_about(entry)],
            )
            for entry, design in built
        ]
    lead = len(ENTRY_COLUMNS if kind == "xlsx" else _HEADER)
    header = [*_HEADER[:lead], *design_header(max(design.periods for _, design in built), long)]
    rows = (
        [*facts[:lead], *row, *[None] * (len(header) - lead - len(row))]
        for facts, (_, design) in zip(entries, built, strict=True)
        for row in design_rows(design, long)
    )
    designs = Sheet("Designs", title, header, rows)
    return [summary, designs] if kind == "xlsx" else [designs]


def _summary(entry: Entry, rounded: bool) -> list[Cell]:
    scores = [entry["efficiency"][name] for name in _SCORES]
    return [
        *(entry[key] for key in ENTRY_COLUMNS),
        *(float(efficiency(score)) if rounded else score for score in scores),
        entry["group"]["order"],
        phrases.symmetry(entry["group"]) or "none",
        entry["construction"]["method"],
    ]


def _about(entry: Entry) -> str:
    group = phrases.group_summary(entry["group"])
    return f"Built by {entry['construction']['description']}. Its group has {group}."


def _for_page(entry: Entry, design: Design, criterion: str) -> dict[str, Any]:
    """The design goes in as words of base-36 digits, which keeps the page small."""
    digits = np.array([np.base_repr(u + 1, 36) for u in range(design.treatments)])
    return {
        **{key: entry[key] for key in ENTRY_COLUMNS},
        **{key: entry["group"][key] for key in ("transitive", "doubly_transitive")},
        "order": str(entry["group"]["order"]),
        "value": entry["efficiency"][criterion],
        "shown": {name: efficiency(entry["efficiency"][name]) for name in _SCORES},
        "about": f"{phrases.size(design)}. {_about(entry)}",
        "design": " ".join(map("".join, digits[design.to_array()].tolist())),
    }

"""``catalogue export``: entries and their designs, in one file."""

import json

from ..catalogue.entries import design_of, stored_symmetry
from ..catalogue.store import Catalogue, Entry, listed_entry
from ..common.errors import NoDesignError
from ..common.files import PathLike, as_path
from ..common.saving import Output, save
from ..common.seals import sealed
from ..common.version import __version__
from ..common.wording import efficiency, symmetry_in_words
from ..design import Design, marks_of, periods_of
from ..groups.symmetry import MOST_ORBITS_SHOWN
from ..writing import phrases
from ..writing.formats import format_of
from ..writing.marks import marks_to_cells, marks_to_json
from ..writing.pages import render
from ..writing.sheets import ENTRY_COLUMNS, Cell, Sheet, columns_beside, design_header, design_rows
from ..writing.writers import table_bytes
from .overview import SCORES, shelf_for_page

_HEADER = [
    *ENTRY_COLUMNS,
    *(f"{name}_efficiency" for name in SCORES),
    "group_order",
    "symmetry",
    "method",
    "proved",
]
Built = list[tuple[Entry, Design]]


def export_catalogues(
    chosen: list[tuple[Catalogue, list[Entry]]], path: PathLike, long: bool = False, plain: bool = False
) -> None:
    """A page offers every catalogue that has entries; the other formats hold the first."""
    target, chosen = as_path(path), [(catalogue, entries) for catalogue, entries in chosen if entries]
    file_format = format_of(target, long)
    if not chosen:
        raise NoDesignError("no entry passes these filters, so nothing was written")
    if file_format == "html":
        page = render("catalogue.html", shelves=[shelf_for_page(*each) for each in chosen])
        save(Output(target, sealed(page.encode(), file_format)))
        return
    catalogue, entries = chosen[0]
    built = [(entry, design_of(catalogue, entry)) for entry in entries]
    if file_format == "json":
        lines = (
            json.dumps(listed_entry(entry) | marks_to_json(marks_of(design)) | {"design": design.to_list()})
            for entry, design in built
        )
        data = ("[\n" + ",\n".join(lines) + "\n]\n").encode()
    else:
        data = table_bytes(file_format, _sheets(catalogue, built, file_format, long), plain)
    save(Output(target, sealed(data, file_format)))


def _sheets(catalogue: Catalogue, built: Built, file_format: str, long: bool) -> list[Sheet]:
    """CSV is one flat table. A workbook has two sheets, and a document a table for each design."""
    title, printed = "Catalogue of cross-over designs", file_format in ("markdown", "latex")
    entries = [_summary(entry, printed) for entry, _ in built]
    header = [name.removesuffix("_efficiency") for name in _HEADER] if printed else _HEADER
    notes = [f"Scored by {catalogue.aim()}.", f"Made by groupdesign {__version__}."]
    summary = Sheet("Catalogue", title, header, entries, notes=notes)
    if printed:
        return [summary] + [
            Sheet(
                "",
                entry["id"],
                [*design_header(design, long), *columns_beside(design)],
                design_rows(design, long, list(columns_beside(design).values())),
                notes=[_about(entry, design)],
            )
            for entry, design in built
        ]
    lead = len(ENTRY_COLUMNS if file_format == "xlsx" else _HEADER)
    longest = max((design for _, design in built), key=lambda design: design.periods)
    header = [*_HEADER[:lead], *design_header(longest, long)]
    rows = (
        [*facts[:lead], *row, *[None] * (len(header) - lead - len(row))]
        for facts, (_, design) in zip(entries, built, strict=True)
        for row in design_rows(design, long)
    )
    circular = [("circular", "yes")] if periods_of(longest).circular else []
    designs = Sheet(
        "Designs", title, header, rows, constants=[*marks_to_cells(marks_of(longest)).items(), *circular]
    )
    return [summary, designs] if file_format == "xlsx" else [designs]


def _summary(entry: Entry, rounded: bool) -> list[Cell]:
    scores = [entry["efficiency"][name] for name in SCORES]
    return [
        *(entry[key] for key in ENTRY_COLUMNS),
        *(float(efficiency(score)) if rounded and score else score for score in scores),
        entry["group"]["order"],
        symmetry_in_words(entry["group"]) or "none",
        entry["construction"]["method"],
        "yes" if entry.get("proved") else "no",
    ]


def _about(entry: Entry, design: Design) -> str:
    symmetry = stored_symmetry(entry, design)
    sentences = [f"Its symmetry group is {phrases.group_summary(symmetry)}."]
    if symmetry.order > 1:
        sentences.append(f"Its generators are {'; '.join(entry['group']['generators'])}.")
        sentences.append(f"The design is {phrases.as_orbits(symmetry, MOST_ORBITS_SHOWN)}.")
    sentences.append(f"It was built by {entry['construction']['description']}.")
    if entry.get("proved"):
        sentences.append("It is proved to be the best of its size.")
    return " ".join(sentences)

"""The tables that are written, whatever the format."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ..design import Design, names_of, origin_of
from .phrases import randomised, size

Cell = str | int | float | None

# The heading over the exact labels in a workbook, and the sheet that holds them.
ABOUT, LABELS = "About", "Treatments, exactly as in the design"
# The first columns of each table of an exported catalogue.
ENTRY_COLUMNS = ("id", "treatments", "periods", "subjects")


@dataclass(frozen=True)
class Sheet:
    """``rows`` is read once. A spreadsheet repeats ``constants`` on each row; a page has ``notes``."""

    name: str
    title: str
    header: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    labels: Sequence[str] = ()
    notes: Sequence[str] = ()
    constants: Sequence[tuple[str, Cell]] = ()


def design_header(periods: int, long: bool) -> list[str]:
    return [
        "subject",
        *(["period", "treatment", "carry_over"] if long else map("period_{}".format, range(1, periods + 1))),
    ]


def design_rows(design: Design, long: bool) -> Iterator[Sequence[Cell]]:
    # A blank would make R and SAS drop the whole first period from a model.
    nothing = "none"
    while nothing in map(str.casefold, design.labels):
        nothing += "_"
    for number, (called, row) in enumerate(zip(names_of(design), design, strict=True), 1):
        name = number if called == str(number) else called
        if long:
            yield from ([name, j + 1, label, row[j - 1] if j else nothing] for j, label in enumerate(row))
        else:
            yield [name, *row]


def design_sheet(design: Design, long: bool) -> Sheet:
    drawn, recipe = origin_of(design).randomisation, design.construction
    notes = [randomised(design)] if drawn else [f"Built by {recipe['description']}."] if recipe else []
    return Sheet(
        "Design",
        f"{'Allocation list' if drawn else 'Cross-over design'}: {size(design)}",
        design_header(design.periods, long),
        design_rows(design, long),
        design.labels,
        notes,
        [("seed", drawn["seed"]), ("groupdesign_version", drawn["version"])] if drawn else [],
    )

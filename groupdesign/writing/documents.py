"""A page as typed parts. The template draws each kind of part, and knows nothing of what it says."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..design import Design
from ..wording import Table
from .pages import render


class Text(NamedTuple):
    """``style`` is empty, or a class of the style sheet: ``lead``, ``quiet`` or ``warning``."""

    text: str
    style: str = ""


class Tiles(NamedTuple):
    values: Mapping[str, str]


class Checks(NamedTuple):
    """For each property, the witness against it or None."""

    witnesses: Mapping[str, str | None]


class Square(NamedTuple):
    """Treatments by treatments. Whole numbers are shaded by their size."""

    name: str
    labels: Sequence[str]
    cells: Sequence[Sequence[object]]
    most: int = 0


class Grid(NamedTuple):
    design: Design
    most: int


class Curve(NamedTuple):
    """A share, from 0 to 1, against a count. ``level`` is a line across it, and ``floor`` its foot."""

    across: str
    up: str
    points: Sequence[tuple[int, float]]
    marked: tuple[int, float]
    level: float | None
    floor: float = 0.0


Part = Text | Tiles | Checks | Square | Grid | Curve | Table


class Section(NamedTuple):
    title: str
    parts: Sequence[Part | None]


class Document(NamedTuple):
    """The sections of one row stand side by side where there is room."""

    title: str
    lead: Sequence[Part]
    rows: Sequence[Sequence[Section]]

    def html(self, whole_page: bool) -> str:
        return render("document-page.html" if whole_page else "document.html", **self._asdict())


def table_section(table: Table | None) -> list[Section]:
    return [Section(table.title, [table])] if table else []

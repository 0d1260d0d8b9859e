"""A report as typed parts. The template draws them as a page and ``text`` as 80 columns, and neither knows
what they say.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..common.seals import sealed
from ..common.wording import Table, paragraphs, wrap
from ..design import Design
from ..groups.symmetry import Symmetry
from .pages import render
from .plain_text import grid_lines, sequence_lines, square_lines


class Text(NamedTuple):
    """A paragraph.

    ``style`` is empty, or a class of the style sheet: ``lead``, ``quiet`` or ``warning``.
    """

    text: str
    style: str = ""

    def lines(self, lead: str) -> list[str]:
        """A terminal has shown the warnings already, as they arose."""
        return [] if self.style == "warning" else wrap(self.text, lead)


class Efficiencies(NamedTuple):
    """A row of named efficiencies."""

    values: Mapping[str, str]

    def lines(self, lead: str) -> list[str]:
        return [lead + "   ".join(f"{name} {value}" for name, value in self.values.items())]


class Checks(NamedTuple):
    """A list of properties.

    For each property, the witness against it or None.
    """

    witnesses: Mapping[str, str | None]

    def lines(self, lead: str) -> list[str]:
        lines = []
        for title, witness in self.witnesses.items():
            lines += wrap(f"no: {witness}" if witness else "yes", f"{lead}{title:<30}")
        return lines


class Square(NamedTuple):
    """A square table.

    Treatments by treatments. Whole numbers are shaded by their size.
    """

    name: str
    labels: Sequence[str]
    cells: Sequence[Sequence[object]]
    most: int = 0

    def lines(self, lead: str) -> list[str]:
        return [lead + line for line in square_lines(self.labels, self.cells)]


class Grid(NamedTuple):
    """A page shows up to ``most`` subjects. Text shows them all only if the design is ``new``.

    With a ``symmetry``, the page shows them orbit by orbit.
    """

    design: Design
    most: int
    new: bool = True
    symmetry: Symmetry | None = None

    def lines(self, lead: str) -> list[str]:
        return [*grid_lines(self.design), ""] if self.new else sequence_lines(self.design)


class Curve(NamedTuple):
    """A share, from 0 to 1, against a count. ``level`` is a line across it, and ``floor`` its foot."""

    across: str
    up: str
    points: Sequence[tuple[int, float]]
    marked: tuple[int, float]
    level: float | None
    floor: float = 0.0

    def lines(self, lead: str) -> list[str]:
        return []


Part = Text | Efficiencies | Checks | Square | Grid | Curve | Table


class Section(NamedTuple):
    """Some parts under a title.

    In text, a ``bare`` section has no title, and its parts are not indented.
    """

    title: str
    parts: Sequence[Part | None]
    bare: bool = False

    def lines(self) -> list[str]:
        lines = [] if self.bare else wrap(self.title, indent=2)
        for part in filter(None, self.parts):
            lines += part.lines("" if self.bare else "  ")
        return "\n".join(lines).rstrip().split("\n")


class Document(NamedTuple):
    """The sections of one row stand side by side where there is room. In text, ``preface`` precedes the
    title.
    """

    title: str
    lead: Sequence[Part]
    rows: Sequence[Sequence[Section]]
    preface: Sequence[Section] = ()

    def html(self, whole_page: bool) -> str:
        template = "document-page.html" if whole_page else "document.html"
        drawn = render(template, title=self.title, lead=self.lead, rows=[self.preface, *self.rows])
        return sealed(drawn.encode(), "html").decode() if whole_page else drawn

    def text(self) -> str:
        heading = Section(self.title, [Text(self.title), *self.lead], bare=True)
        sections = [*self.preface, heading, *(section for row in self.rows for section in row)]
        return paragraphs(section.lines() for section in sections)


def table_section(table: Table | None) -> list[Section]:
    return [Section(table.title, [table])] if table else []


def text_section(title: str, *texts: str | None) -> list[Section]:
    parts = [Text(text) for text in texts if text]
    return [Section(title, parts, bare=True)] if parts else []

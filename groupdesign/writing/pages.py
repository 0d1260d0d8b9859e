"""HTML pages that need nothing but themselves. The templates escape all text."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ..common.version import __version__
from ..design import Design, distinct_of, given_array, names_of, periods_of, roster_of
from ..groups.symmetry import Symmetry
from . import phrases

if TYPE_CHECKING:
    import jinja2

# Paul Tol's "light" scheme and then colours of Okabe and Ito, both made for colour-blind readers.
_LIGHT = [
    "77AADD",
    "EE8866",
    "EEDD88",
    "44BB99",
    "FFAABB",
    "99DDFF",
    "BBCC33",
    "DDDDDD",
    "AAAA00",
    "CC79A7",
    "E69F00",
]
_DARK = ["332288", "117733", "882255", "0072B2", "555555"]
_Row = TypeVar("_Row")
_TALLEST = 30
NOTEBOOK_SUBJECTS, PAGE_SUBJECTS = 200, 10_000


@cache
def environment() -> "jinja2.Environment":
    import jinja2

    made = jinja2.Environment(
        loader=jinja2.PackageLoader("groupdesign.writing"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    colours = [(f"#{fill}", "#111") for fill in _LIGHT] + [(f"#{fill}", "#fff") for fill in _DARK]
    made.globals.update(
        say=phrases,
        version=__version__,
        colours=colours,
        blocks_of=blocks_of,
        periods_of=periods_of,
        kind=lambda part: type(part).__name__,
        nonce=None,
    )
    return made


def render(template: str, **values: Any) -> str:
    return environment().get_template(template).render(**values)


class Block(NamedTuple):
    """Rows that stand together in a grid, each after its heading."""

    rows: Sequence[tuple[str, list[int]]]
    caption: str = ""


def blocks_of(design: Design, most: int, symmetry: Symmetry | None = None) -> list[Block]:
    """The subjects in blocks of even height, which stand side by side and break cleanly between pages."""
    columns = roster_of(design).columns
    rows = [
        (", ".join([str(name), *(f"{title} {values[i]}" for title, values in columns)]), row)
        for i, (name, row) in enumerate(
            zip(names_of(design), given_array(design)[:most].tolist(), strict=False)
        )
    ]
    if symmetry and symmetry.order > 1 and symmetry.base and design.subjects <= most:
        return _by_orbit(rows, symmetry)
    width = 76 + 80 * len(columns) + design.periods * (14 + 7 * min(max(map(len, design.labels)), 20))
    across = max(1, 980 // width)
    count = min(across, math.ceil(len(rows) / 8)) * math.ceil(len(rows) / (_TALLEST * across))
    height = math.ceil(len(rows) / count)
    return [Block(rows[start : start + height]) for start in range(0, len(rows), height)]


def _by_orbit(rows: Sequence[tuple[str, list[int]]], symmetry: Symmetry) -> list[Block]:
    assert symmetry.firsts is not None
    firsts = dict(
        zip(map(tuple, distinct_of(symmetry.design)[0].tolist()), symmetry.firsts.tolist(), strict=True)
    )
    orbits: dict[int, list[tuple[str, list[int]]]] = {first: [] for first in sorted(set(firsts.values()))}
    for heading, row in rows:
        orbits[firsts[tuple(row[-symmetry.design.periods :])]].append((heading, row))
    return [
        Block(piece, caption)
        for number, members in enumerate(orbits.values(), 1)
        for caption, piece in orbit_pieces(number, members)
    ]


def orbit_pieces(number: int, rows: list[_Row]) -> Iterator[tuple[str, list[_Row]]]:
    """An orbit's rows in pieces that each fit a page, with their captions."""
    for start in range(0, len(rows), _TALLEST):
        yield f"Orbit {number}" + (", continued" if start else ""), rows[start : start + _TALLEST]


def notebook_grid(design: Design) -> str:
    return render("notebook.html", design=design, blocks=blocks_of(design, NOTEBOOK_SUBJECTS))

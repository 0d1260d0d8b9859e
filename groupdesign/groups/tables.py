"""The shipped tables. ``tools/tables`` has the code that made them, and the tests check every line."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from ..design import Row
from .group import Group
from .recipes import Recipe

# A_t and S_t are in the table up to this degree, where their longest orbits still fit in a design.
SYMMETRIC_TABLED = 7


@cache
def _table(name: str) -> list[Any]:
    return list(map(json.loads, files(__package__).joinpath(f"{name}.jsonl").read_text("utf-8").splitlines()))


def _rows(rows: list[list[int]]) -> tuple[Row, ...]:
    return tuple(map(tuple, rows))


@cache
def tabled_groups(t: int, order: int | None = None) -> tuple[Group, ...]:
    """The doubly transitive groups on t treatments, or only those of this order."""
    return tuple(
        Group(
            line["name"],
            t,
            _rows(line["abelian"]),
            _rows(line["others"]),
        )
        for line in _table("groups")
        if line["degree"] == t and order in (None, line["order"])
    )


def latin_orders() -> list[int]:
    return [line["order"] for line in _table("squares")]


def latin_square(t: int) -> Recipe:
    """A Latin square of odd order in which each treatment follows each other once."""
    line = _table("squares")[latin_orders().index(t)]
    base = tuple((row, 1) for row in _rows(line["base"]))
    description = f"a carry-over balanced Latin square, made of orbits of {line['group']}"
    return Recipe("latin", t, _rows(line["generators"]), base, description)


def field_powers(q: int) -> list[int]:
    """The powers of galois's primitive element of GF(q), where q is a power of a prime but not a prime.

    A search needs no more of a field than this, and galois takes longer to load than a small search to run.
    """
    return next((line["powers"] for line in _table("fields") if line["order"] == q), [])

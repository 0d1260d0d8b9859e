"""A sentence that shows where a property fails, and the cells that it speaks of."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from ..design import Design, array_of, periods_of


class Spot(NamedTuple):
    """Wherever this ``subject``, or any, has these treatments in these periods."""

    periods: tuple[int, ...]
    treatments: tuple[int, ...]
    subject: int | None = None


class Witness(str):
    """A sentence that shows a property to fail, with the cells where it does."""

    spots: tuple[Spot, ...]

    def __new__(cls, text: str, spots: Iterable[Spot] = ()) -> Self:
        made = super().__new__(cls, text)
        made.spots = tuple(spots)
        return made

    def after(self, words: str) -> "Witness":
        return Witness(f"{words} {self}", self.spots)


def anywhere(design: Design, treatments: Iterable[int], subject: int | None = None) -> list[Spot]:
    return [Spot((j,), (u,), subject) for u in treatments for j in range(design.periods)]


def cells_of(design: Design, witness: str, most: int) -> list[int]:
    """The cells of the first so many subjects, with any lead-ins, numbered row by row from 0."""
    rows = array_of(design)[:most]
    marked = np.zeros(rows.shape, dtype=bool)
    for periods, treatments, subject in getattr(witness, "spots", ()):
        found = np.flatnonzero((rows[:, periods] == treatments).all(axis=1))
        marked[np.ix_(found if subject is None else found[found == subject], periods)] = True
    cells: list[int] = np.flatnonzero(marked[:, periods_of(design).sources]).tolist()
    return cells

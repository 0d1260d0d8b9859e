"""A design as the page shows it: each different sequence once, orbit by orbit, with its subjects."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..design import distinct_of, periods_of
from ..groups.symmetry import Symmetry
from ..writing.pages import orbit_pieces

MOST_SHOWN = 400


class Sequence(NamedTuple):
    """One different sequence, as the page shows it.

    ``sent_to`` has the number of the sequence to which each generator sends this one.
    """

    number: int
    treatments: list[int]
    subjects: int
    is_base: bool
    sent_to: list[int]


def sequence_tables(symmetry: Symmetry) -> list[tuple[str, list[Sequence]]]:
    """Each table with its caption, which is empty where the group is trivial or the orbits are too many."""
    rows, counts = distinct_of(symmetry.design)
    firsts = symmetry.firsts if symmetry.order > 1 else None
    orbit = np.zeros(len(rows), dtype=int) if firsts is None else firsts
    order = np.argsort(orbit, kind="stable")
    numbers, columns = np.argsort(order) + 1, periods_of(symmetry.design).sources
    tables = []
    for count, (first, places) in enumerate(groupby(order[:MOST_SHOWN].tolist(), orbit.__getitem__), 1):
        members = [
            Sequence(
                int(numbers[i]),
                rows[i, columns].tolist(),
                int(counts[i]),
                firsts is not None and i == first,
                [int(numbers[move[i]]) for move in symmetry.moves],
            )
            for i in places
        ]
        for caption, piece in orbit_pieces(count, members):
            tables.append(("" if firsts is None else caption, piece))
    return tables

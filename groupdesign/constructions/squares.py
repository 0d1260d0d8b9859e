"""The designs of the textbooks: Williams's (1949) squares, and their like."""

import numpy as np

from ..groups.fields import field
from ..groups.group import orbit, rotation
from ..groups.recipes import Recipe, base_of
from ..groups.tables import latin_orders, latin_square


def williams(t: int) -> Recipe:
    """The square developed from 0, 1, t-1, 2, t-2, ..., with its mirror image when t is odd.

    >>> williams(4).rows().tolist()
    [[0, 1, 3, 2], [1, 2, 0, 3], [2, 3, 1, 0], [3, 0, 2, 1]]
    """
    first = tuple((j + 1) // 2 if j % 2 else -(j // 2) % t for j in range(t))
    if t % 2:
        return Recipe(
            "williams", t, (rotation(t, t),), ((first, 1), (first[::-1], 1)), "two Williams squares"
        )
    return Recipe("williams", t, (rotation(t, t),), ((first, 1),), "a Williams square")


def standard(t: int, k: int, n: int = 0) -> Recipe | None:
    """The design that a textbook names for this size.

    Half of a Williams pair is not balanced, so an odd multiple of t gets a balanced square if there is one.
    """
    if t == 2:
        name = "the AB/BA design" if k == 2 else "the two alternating sequences"
        return Recipe("standard", t, (rotation(t, t),), ((tuple(j % 2 for j in range(k)), 1),), name)
    if k not in (t, t + 1):
        return None
    square = latin_square(t) if n % (2 * t) == t and t in latin_orders() else williams(t)
    base = tuple((row + row[-1:] * (k - t), 1) for row, _ in square.base)
    description = square.description if k == t else f"{square.description}, with the last period repeated"
    return Recipe("standard", t, square.generators, base, description)


def multipliers(t: int) -> Recipe:
    """For a prime t, the rows j ↦ aj. Each steps by its own a, and so they are circularly neighbour-balanced.

    >>> multipliers(3).rows().tolist()
    [[0, 1, 2], [0, 2, 1]]
    """
    tables = field(t)
    generator = tuple(tables.times[tables.primitive].tolist())
    return Recipe("standard", t, (generator,), ((tuple(range(t)), 1),), f"the multipliers of GF({t})")


def used_evenly(recipe: Recipe, n: int) -> Recipe:
    """The recipe's sequences for n subjects. Those left over fill one orbit after another."""
    sequences = [row for first, _ in recipe.base for row in orbit(first, recipe.generators)]
    if n % len(sequences) == 0:
        return recipe.repeated(n // len(sequences))
    rows = np.array([sequences[i % len(sequences)] for i in range(n)])
    description = f"{recipe.description}, used as evenly as the number of subjects allows"
    return Recipe(recipe.method, recipe.treatments, (), base_of(rows, ()), description)

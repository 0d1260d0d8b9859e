"""Column-complete Latin squares (Williams 1949)."""

from ..groups.group import rotation
from ..groups.recipes import Recipe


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

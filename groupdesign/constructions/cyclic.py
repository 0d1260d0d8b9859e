"""The paper's orthogonal arrays of type I and strength 2, stretched by a sequence (section 5.6)."""

from ..design import Row
from ..groups.group import rotation
from ..groups.recipes import Recipe
from ..optimality.classes import Pattern, spell


def cyclic(t: int, pattern: Pattern) -> Recipe:
    """t(t-1) subjects from a sequence of two or three treatments.

    For odd t the triplets are (u, u+v, u+2v) modulo t. For even t they are those for t-1, except that
    each with v = 1 gives way to three, which hold the extra treatment in each place in turn.

    >>> cyclic(3, (0, 1, 1, 2)).rows().tolist()[:2]
    [[0, 1, 1, 2], [0, 2, 2, 1]]
    """
    m = t - 1 + t % 2
    triplets: list[Row] = [(0, v, 2 * v % m) for v in range(1, m)]
    if m < t:
        triplets[:1] = [(m, 1, 2), (0, m, 2), (0, 1, m)] if t > 2 else [(1, 0), (0, 1)]
    base = tuple((tuple(triplet[u] for u in pattern), 1) for triplet in triplets)
    description = f"the orthogonal array modulo {m}, stretched by the sequence {spell(pattern)}"
    return Recipe("cyclic", t, (rotation(m, t),), base, description)

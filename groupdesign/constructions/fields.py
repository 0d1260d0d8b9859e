"""The arithmetic of GF(q), from galois."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..design import Integers


class Field(NamedTuple):
    """Elements are numbered as galois numbers them: by their coefficients, read in base p."""

    plus: Integers
    times: Integers
    primitive: int


def prime_power(q: int) -> tuple[int, int] | None:
    """(p, e) with q = p^e, or None."""
    p = next((d for d in range(2, q + 1) if q % d == 0), 0)
    return next(((p, e) for e in range(1, q) if p**e == q), None)


@cache
def field(q: int) -> Field:
    """The tables of GF(q). galois is imported here alone, because it takes seconds to load."""
    import galois

    factors = prime_power(q)
    assert factors is not None
    # Compiling galois's kernels would take far longer than filling these small tables without them.
    classes = [galois.GF(order, compile="python-calculate") for order in (factors[0], q)]
    x = classes[1].elements
    tables = Field(
        np.array(x[:, None] + x, dtype=np.int64),
        np.array(x[:, None] * x, dtype=np.int64),
        int(classes[1].primitive_element),
    )
    for shared in classes:  # galois hands these same classes to the user's own code.
        shared.compile("auto")
    return tables

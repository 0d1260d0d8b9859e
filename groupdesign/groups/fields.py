"""The arithmetic of GF(q), from galois."""

import os
import threading
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from ..common.errors import GroupDesignError
from ..design import Integers
from .group import orbit

# galois shares its classes between threads, and filling a table switches their mode.
_lock = threading.Lock()


class Field(NamedTuple):
    """The addition and multiplication tables of GF(q).

    Elements are numbered as galois numbers them: by their coefficients, read in base p.
    """

    plus: Integers
    times: Integers
    primitive: int


def prime_power(q: int) -> tuple[int, int] | None:
    """(p, e) with q = p^e, or None. For so small a q, sympy would take far longer to load than this to
    run.
    """
    p = next((p for p in range(2, q + 1) if q % p == 0), 0)
    return next(((p, e) for e in range(1, q) if p**e == q), None)


@cache
def field(q: int) -> Field:
    """The tables of GF(q). galois takes seconds to load."""
    factors = prime_power(q)
    assert factors is not None
    with _lock:
        galois = load_galois()
        # galois hands the same classes to the caller's own code, so each gets its mode back.
        modes = {each: each.ufunc_mode for each in galois.FieldArray.__subclasses__()}
        # Compiling galois's kernels would take far longer than filling these small tables without them.
        classes = [galois.GF(order, compile="python-calculate") for order in (factors[0], q)]
        try:
            x = classes[1].elements
            plus, times = np.array(x[:, None] + x, dtype=np.int64), np.array(x[:, None] * x, dtype=np.int64)
            tables = Field(plus, times, int(classes[1].primitive_element))
        finally:
            for shared in classes:
                shared.compile(modes.get(shared, "auto"))
    if not is_field(tables):
        raise GroupDesignError(f"galois gave tables for GF({q}) that break the laws of a field; try again")
    return tables


def load_galois() -> Any:
    _give_galois_a_cache()
    import galois

    return galois


@cache
def _give_galois_a_cache() -> object:
    """galois will not load unless numba has a folder for compiled code. A read-only install may have none.

    The result is the temporary folder that then serves, which lasts as long as it is held.
    """
    package = Path(str(getattr(find_spec("galois"), "origin", ""))).parent
    places = package, os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~")
    if "NUMBA_CACHE_DIR" in os.environ or any(os.access(place, os.W_OK) for place in places):
        return None
    folder = TemporaryDirectory(prefix="groupdesign-")
    os.environ["NUMBA_CACHE_DIR"] = folder.name
    return folder


def is_field(tables: Field) -> bool:
    plus, times, primitive = tables
    x = np.arange(len(plus))
    groups = (np.sort(plus) == x).all() and (np.sort(times[1:, 1:]) == x[1:]).all()
    units = (plus[0] == x).all() and (times[1] == x).all() and not times[0].any()
    if not (groups and units and (plus == plus.T).all() and (times == times.T).all()):
        return False
    associative = all((table[table] == table[:, table]).all() for table in (plus, times))
    distributive = (times[:, plus] == plus[times[:, :, None], times[:, None, :]]).all()
    return bool(associative and distributive) and len(orbit((1,), [tuple(times[primitive])])) == len(x) - 1

"""Finding and loading the compiled library. ctypes lets go of the GIL for each call into it."""

import ctypes
from functools import cache
from pathlib import Path

from ..common.errors import GroupDesignError

_FOLDER = Path(__file__).parent


@cache
def library() -> ctypes.CDLL:
    """The quickest build that this processor can run."""
    plain = _loaded(_FOLDER, "libkernels")
    return _loaded(_FOLDER, "libkernels-avx2") if plain.gd_has_avx2() else plain


def _loaded(folder: Path, name: str) -> ctypes.CDLL:
    """Only a checkout has the sources, and there the library must be no older than they are."""
    path, sources = next(folder.glob(f"{name}.*"), None), list(folder.glob("c/*.[ch]"))
    remedy = f"run `pip install -e .` in {folder.parents[1]}" if sources else "install groupdesign again"
    if path is None:
        raise GroupDesignError(f"the search has not been compiled; {remedy}")
    if any(source.stat().st_mtime > path.stat().st_mtime for source in sources):
        raise GroupDesignError(f"the compiled search is older than its sources; {remedy}")
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise GroupDesignError(f"the compiled search cannot be loaded ({error}); {remedy}") from None

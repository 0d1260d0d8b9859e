"""How the kernel is compiled and cached."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ..common.numba_caches import tolerant_caches

F = TypeVar("F", bound=Callable[..., Any])

# Each use of numba's private interface is here or in ``numba_caches``. If one is gone, numba's own step runs,
# and the search is slower but still right. The uses are needed for these reasons:
# - ``_nrt`` turns off reference counting, which costs more than a typical step. The kernel allocates nothing.
# - ``no_cpython_wrapper`` and ``no_cfunc_wrapper`` save compiling entry code that nothing would call.
# - ``_Inner`` saves optimising each function twice, once by itself and once within the entry point.
# - ``_Entry`` makes fresh code round as cached code does, so that a seed always gives one design.
try:
    _Compiler: Any = numba.core.compiler.Compiler
    _KNOWN_OPTIONS = {*dir(numba.core.cpu.CPUTargetOptions), "pipeline_class"}
except AttributeError:
    _Compiler, _KNOWN_OPTIONS = object, set()
# Infinities are real values here, so only the harmless fast-math flags are on.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz", "arcp"}}

# numba compiles a function afresh for each literal that it is called with; these are not literals.
NONE, TWO = cast(int, np.int64(0)), cast(int, np.int64(2))


def _options(**private: object) -> dict[str, Any]:
    wanted = {"_nrt": False, "no_cfunc_wrapper": True, **private}
    return _OPTIONS | {name: value for name, value in wanted.items() if name in _KNOWN_OPTIONS}


class _Inner(_Compiler):  # type: ignore[misc]
    """Leaves a function unoptimised until it is linked into the entry point, which optimises all of them."""

    def define_pipelines(self) -> Any:
        with suppress(Exception):
            library = self.state.targetctx.codegen().create_library("inner")
            library._optimize_final_module = lambda: None
            self.state.library = library
        return super().define_pipelines()


class _Entry(_Compiler):  # type: ignore[misc]
    """Binds the entry point to its own copies of the inner functions, which are those that the cache holds.

    The process that compiles has others too, which round differently: a seed would give another design.
    """

    def define_pipelines(self) -> Any:
        _say_compiling()
        with suppress(Exception):
            library = self.state.targetctx.codegen().create_library("entry")
            library.enable_object_caching()
            optimise = library._optimize_final_module

            def optimise_and_bind() -> None:
                optimise()
                with suppress(Exception):
                    _bind(library)

            library._optimize_final_module = optimise_and_bind
            self.state.library = library
        return super().define_pipelines()


def _bind(library: Any) -> None:
    for function in library._final_module.functions:
        if function.linkage.name == "linkonce_odr":
            function.linkage = "internal"


@cache
def _say_compiling() -> None:
    logging.getLogger("groupdesign").warning(
        "Compiling the search for this machine. This takes a little while, the first time only."
    )


_INNER = _options(no_cpython_wrapper=True, pipeline_class=_Inner)


def compiled(function: F) -> F:
    """Compile a function that only other compiled code calls."""
    return cast(F, numba.njit(**_INNER)(function))


def inlined(function: F) -> F:
    """Compile a small function into its callers, which saves passing it dozens of arrays."""
    return cast(F, numba.njit(forceinline=True, **_INNER)(function))


def entry_point(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached wherever that is possible.

    numba tries NUMBA_CACHE_DIR, the package's folder and the user's cache folder, in that order.
    """
    # numba watches only the function's own file for changes, so the others go into the cache's name.
    sources = [
        Path(__file__).with_name(f"{name}.py")
        for name in ("algebra", "blocks", "compiling", "criteria", "layouts", "constraints", "moves")
    ]
    function.__qualname__ += "_" + hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:12]
    with tolerant_caches():
        return cast(F, numba.njit(cache=True, nogil=True, **_options(pipeline_class=_Entry))(function))

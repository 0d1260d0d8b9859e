"""Everything that is slow to load, loaded on first use: write ``late.linalg.solve(...)``.

The imports below are never run as they stand. Each is carried out when its name is first asked for, and by
one thread at a time. numba, scipy and sympy import their own modules in circles, so a second thread could
otherwise meet one that is half made.
"""

import ast
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import difflib
    import tomllib
    import webbrowser

    import charset_normalizer
    import galois
    import igraph
    import jinja2
    import networkx
    import pandas
    import pyreadstat
    import python_calamine
    import rdata
    import sympy
    import tomli_w
    from rich import cells
    from scipy import linalg, optimize, sparse, special
    from sympy import combinatorics

    from ..allocation import randomising
    from ..catalogue import checking, entries, exporting
    from ..generation import catalogue_building, catalogue_jobs, developing, generating, prover
    from ..optimality import conic, optimum
    from ..planning import analysis, power
    from ..proving import enumeration, margins
    from ..reading import opening
    from ..reports import comparison, design_files, document, report, verification
    from ..search import schedule
    from ..serving import list_answer, plan_screen, server, sizes_answer, verify_screen
    from ..writing import design_record, pages, sheets

LOADING = threading.RLock()


@cache
def _imports(path: str) -> dict[str, tuple[str, str]]:
    """For each name that a file imports for type checking: the module, and the name in it if there is one."""
    with open(path, encoding="utf-8") as stream:
        block = next(node for node in ast.parse(stream.read()).body if isinstance(node, ast.If))
    found: dict[str, tuple[str, str]] = {}
    for node in block.body:
        if isinstance(node, ast.Import):
            found |= {alias.name: (alias.name, "") for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            found |= {alias.name: (module, alias.name) for alias in node.names}
    return found


def on_first_use(namespace: dict[str, Any]) -> Callable[[str], Any]:
    """A module's ``__getattr__``, which carries out the imports that it makes for type checking."""

    def get(name: str) -> Any:
        if name.startswith("_") or name not in _imports(namespace["__file__"]):
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        module, member = _imports(namespace["__file__"])[name]
        with LOADING:
            found = import_module(module, namespace["__package__"])
            if member:
                found = getattr(found, member, None) or import_module(f"{found.__name__}.{member}")
        namespace[name] = found
        return found

    return get


_get = on_first_use(globals())
if not TYPE_CHECKING:
    __getattr__ = _get


def load(*names: str) -> None:
    """Load these now, before threads start whose libraries might import them unasked."""
    for name in names:
        _get(name)


def load_meanwhile(*names: str) -> None:
    """Load these in the background, while other threads run compiled code."""
    threading.Thread(target=load, args=names, daemon=True).start()


def load_all() -> None:
    for name in _imports(__file__):
        with suppress(ImportError):  # Some are optional.
            _get(name)

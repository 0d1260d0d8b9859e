"""Loading slow libraries ahead of threads.

Such a library is imported inside the function that needs it. But scipy and sympy import their own modules in
circles, so a second thread could meet one that is half made. Code that starts threads loads them first.
"""

from importlib import import_module
from importlib.util import find_spec

FOR_SEARCHES = ("clarabel", "igraph", "networkx", "scipy.linalg", "scipy.optimize", "scipy.sparse", "sympy")
FOR_FILES = (
    "charset_normalizer",
    "pylatexenc.latex2text",
    "pylatexenc.latexencode",
    "python_calamine",
    "xlsxwriter",
)
OPTIONAL = ("pandas", "pyreadstat", "rdata")


def load(*names: str) -> None:
    for name in names:
        if name not in OPTIONAL or find_spec(name):
            import_module(name)

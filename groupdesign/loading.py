"""Heavy libraries load late, and two threads must never load them at once.

numba, scipy and sympy import their own modules in circles, so a second thread can meet one that is half made.
"""

import threading
from importlib import import_module

LOADING = threading.RLock()


def load(*modules: str) -> None:
    """Import these modules, one thread at a time. A name that starts with a dot is one of ours."""
    with LOADING:
        for module in modules:
            import_module(module, __package__)


def load_meanwhile(module: str) -> None:
    """Import a module in the background, while other threads run compiled code. Use it under ``LOADING``."""
    threading.Thread(target=load, args=[module], daemon=True).start()

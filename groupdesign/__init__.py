"""Build and check cross-over designs with group actions.

The names in ``__all__`` are the whole public interface; every submodule is private. ``__init__.pyi`` says
where each is, and it is loaded on first use, so that the command starts quickly.
"""

import lazy_loader as _lazy_loader

from .common.version import __version__ as __version__

__getattr__, _, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

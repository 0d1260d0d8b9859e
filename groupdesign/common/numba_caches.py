"""numba's cache of compiled code, made optional: one that is damaged or cannot be written is passed by."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from typing import Any

from . import late


class _Tolerant:
    """Stands in front of a function's cache. Unpickling damaged bytes can raise any exception at all."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:
            with suppress(Exception):
                self._cache.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            self._cache.save_overload(*arguments)


@contextmanager
def tolerant_caches() -> Iterator[None]:
    """Every function that asks numba for a cache within this gets a tolerant one, or none.

    numba has no public way to ask for that, and galois asks for its caches as it is imported. So this
    replaces a method of the private ``Dispatcher`` for a while, if numba still has it.
    """
    with late.LOADING:
        try:
            kind: Any = late.dispatcher.Dispatcher
            strict = kind.enable_caching
        except (ImportError, AttributeError):
            kind, strict = SimpleNamespace(), None

        def enable(function: Any) -> None:
            with suppress(Exception):  # No folder can be written, or numba has renamed ``_cache``.
                strict(function)
                function._cache = _Tolerant(function._cache)

        kind.enable_caching = enable
        try:
            yield
        finally:
            kind.enable_caching = strict

"""The one way in which long work is stopped.

Ctrl-C raises ``KeyboardInterrupt`` in the main thread, and the library then gives the best that it has. Work
in any other thread gets the same exception from ``checkpoint``, which every long loop calls.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_condition: ContextVar[Callable[[], bool]] = ContextVar("condition")


@contextmanager
def stopped_when(condition: Callable[[], bool]) -> Iterator[None]:
    """Within this, the thread's work is interrupted at each checkpoint where the condition holds."""
    token = _condition.set(condition)
    try:
        yield
    finally:
        _condition.reset(token)


def checkpoint() -> None:
    condition = _condition.get(None)
    if condition and condition():
        raise KeyboardInterrupt

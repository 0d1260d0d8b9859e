"""What goes wrong."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .spelling import in_python


class GroupDesignError(ValueError):
    """A call or a file that cannot be used. The message names the cause, and settings by their keywords."""

    @property
    def _message(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        return in_python(self._message)


class NoDesignError(GroupDesignError):
    """The request is well formed, but no such design exists or none was found."""


class GroupDesignWarning(UserWarning):
    """Something was assumed or left out, and the result may not be what was meant."""


def message_of(error: BaseException) -> str:
    """The message as it was written, with flags: for the command, or to be put inside another."""
    return error._message if isinstance(error, GroupDesignError) else str(error)


_collected: ContextVar[list[str]] = ContextVar("collected")


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keep this thread's warnings in a list. Python's own way of doing so is not safe among threads."""
    token = _collected.set(notes := list[str]())
    try:
        yield notes
    finally:
        _collected.reset(token)


def warn(message: str) -> None:
    """Warn at the caller's own line, however deep in the package this is."""
    if (notes := _collected.get(None)) is not None:
        return notes.append(message)
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "groupdesign":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, GroupDesignWarning, stacklevel=level)

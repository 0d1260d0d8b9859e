"""Results on standard output; progress, warnings and errors on standard error."""

import codecs
import errno
import io
import json
import logging
import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import TextIO

from ..common.errors import GroupDesignError, GroupDesignWarning
from ..common.wording import doing
from .activity import current_activity, paused


def prepare_streams() -> None:
    codecs.register_error("groupdesign", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a pipe or a file the local code page, which would lose labels that UTF-8 keeps.
            unbound = not stream.isatty() and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if unbound else None, errors="groupdesign")
    warnings.simplefilter("always", GroupDesignWarning)
    warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
    logging.getLogger("groupdesign").addHandler(_Notices())


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    """A letter that the terminal lacks is shown by its name if it is Greek, and otherwise by its number."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    if greek := re.fullmatch(
        r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+).*", unicodedata.name(letter, "")
    ):
        name = greek[2].lower().replace("lamda", "lambda")
        return name if greek[1] == "SMALL" else name.capitalize(), error.start + 1
    return letter.encode("ascii", "backslashreplace").decode(), error.start + 1


class _Notices(logging.Handler):
    """A handler that puts the library's log on standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def _write(stream: TextIO | None, text: str) -> None:
    """A reader that has gone away, as after ``| head``, changes neither the work nor the exit status."""
    if stream is None:
        return
    try:
        with paused():
            stream.write(text + "\n")
            stream.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second for a closed pipe.
            raise GroupDesignError(f"cannot write the output: {error.strerror}") from None


def show(text: str) -> None:
    _write(sys.stdout, text)


def show_json(value: object) -> None:
    show(json.dumps(value, allow_nan=False))


def tell(text: str) -> None:
    with suppress(GroupDesignError):
        _write(sys.stderr, text)


def progress_bar(log_steps: int = 0) -> Callable[[str, float], None]:
    """A function that takes a caption and the share done. Off a terminal it prints ``log_steps`` lines."""
    if activity := current_activity():
        return activity.show
    logged = 0

    def log(caption: str, share: float) -> None:
        nonlocal logged
        if int(share * log_steps) > logged:
            logged = int(share * log_steps)
            tell(caption)

    return log


def show_progress(subjects: int, done: float, best: float) -> None:
    """The progress of a search or a proof, which only a terminal is shown."""
    if activity := current_activity():
        activity.show(doing(subjects, best), done)

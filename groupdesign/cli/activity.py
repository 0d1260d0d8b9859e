"""The line on a terminal that shows that a command is at work."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_PATIENCE = 1.5  # Seconds of silence before the line appears.


class Activity:
    """One passing line on standard error. It appears with the first progress, or when patience runs out."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

        self._bar = Progress(
            "{task.description}",
            BarColumn(20),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            console=Console(file=sys.stderr),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._bar.add_task("Working", total=None)
        self._timer = threading.Timer(_PATIENCE, self._bar.start)

    def wait(self) -> None:
        """Show the line if nothing is printed for a while."""
        self._timer = threading.Timer(_PATIENCE, self._bar.start)
        self._timer.daemon = True
        self._timer.start()

    def hide(self) -> None:
        self._timer.cancel()
        if self._timer.is_alive():
            self._timer.join()
        self._bar.stop()

    def show(self, caption: str, share: float) -> None:
        self._bar.update(self._task, description=caption, completed=share, total=1.0)
        self._bar.start()

    def forget_progress(self) -> None:
        self._bar.remove_task(self._task)
        self._task = self._bar.add_task("Working", total=None)


_current: ContextVar[Activity | None] = ContextVar("activity", default=None)


def current_activity() -> Activity | None:
    """There is none unless standard error is a terminal."""
    return _current.get()


@contextmanager
def working() -> Iterator[None]:
    """Within this, a terminal is never silent for long."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    token = _current.set(activity := Activity())
    activity.wait()
    try:
        yield
    finally:
        activity.hide()
        _current.reset(token)


@contextmanager
def paused() -> Iterator[None]:
    """Take the line away while something is printed or typed, or while there is only waiting to do."""
    if (activity := _current.get()) is None:
        yield
        return
    activity.hide()
    activity.forget_progress()
    token = _current.set(None)
    try:
        yield
    finally:
        _current.reset(token)
        activity.wait()

"""Sharing the machine between searches that overlap."""

import threading
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from ..common.stopping import checkpoint

T = TypeVar("T")
# On Windows, Ctrl-C cannot break into a wait that has no time limit.
POLL_SECONDS = 0.1

_lock, _limit, _users = threading.Lock(), ExitStack(), 0


@cache
def _libraries() -> Any:
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The setting belongs to the whole process, so the first user sets it and the last puts it back."""
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_libraries().limit(limits=1))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()


def outcome(future: Future[T]) -> T:
    checkpoint()
    while not wait([future], POLL_SECONDS).done:
        checkpoint()
    return future.result()

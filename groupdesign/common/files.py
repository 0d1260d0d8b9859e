"""Reading within the size limit, and the ledger of the files that one call reads and writes."""

import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Literal, NamedTuple

from .errors import GroupDesignError
from .limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]
# What a file is to a call. A call may replace a file that it reads only with that file's successor: a plan
# with a plan, a key with the key of the longer list, or a part of a catalogue with a better one.
Role = Literal["input", "table", "page", "script", "plan", "key", "catalogue"]


class FromFiles:
    """A value that stands for any files that it was read from. No call that is given it may replace them."""

    def _sources(self) -> tuple[tuple[Path, Role], ...]:
        raise NotImplementedError


class _Ledger(NamedTuple):
    """The roles of each file that is read and the role of each that is written, by the file's identity."""

    read: dict[object, set[Role]]
    written: dict[object, Role]


_ledger: ContextVar[_Ledger] = ContextVar("ledger")


@contextmanager
def one_call() -> Iterator[None]:
    """Keep a ledger until the end of a command or a public function. An inner call shares the outer one's."""
    token = _ledger.set(_ledger.get(_Ledger({}, {})))
    try:
        yield
    finally:
        _ledger.reset(token)


def note_read(path: Path | int, role: Role = "input") -> None:
    """Enter a file, or an open file's descriptor, among those that the call reads."""
    if ledger := _ledger.get(None):
        ledger.read.setdefault(_identity(path), set()).add(role)
        _check_kept(ledger, path)


def reserve(path: Path, role: Role) -> None:
    """Enter a file among those that the call will write, and refuse it before any long work is done."""
    ledger = _ledger.get(None)
    if ledger is None:  # The page makes calls that name files, and writes none.
        return
    _check_writable(path)
    if is_stream(path):
        return
    if role != "catalogue" and _is_in_catalogue(Path(os.path.realpath(path))):
        raise GroupDesignError(f"{path} is part of a catalogue; write to another file, so that it is kept")
    earlier = ledger.written.setdefault(_identity(path), role)
    if earlier != role:
        raise GroupDesignError(
            f"the {earlier} and the {role} must go to different files, or one would replace the other; "
            f"got {path} for both"
        )
    _check_kept(ledger, path)


def _is_in_catalogue(path: Path) -> bool:
    """Whether a catalogue in the same folder would take this file for its manifest or its entries."""
    if not re.fullmatch(r"catalogue\.json|t\d\d-k\d\d\.jsonl", path.name):
        return False
    try:
        with path.with_name("catalogue.json").open("rb") as manifest:
            return bool(re.match(rb'\s*\{[^[]*"criterion"', manifest.read(1000)))
    except OSError:
        return False


def _identity(path: Path | int) -> object:
    """What all of a file's names share, links included."""
    try:
        found = os.stat(path)
    except OSError:
        return os.path.normcase(os.path.realpath(str(path)))
    return found.st_dev, found.st_ino


def _check_kept(ledger: _Ledger, path: Path | int) -> None:
    file = _identity(path)
    if file in ledger.written and ledger.read.get(file, set()) - {ledger.written[file]}:
        name = "the output" if isinstance(path, int) else path
        raise GroupDesignError(f"{name} is the file being read; write to another, so that it is kept")


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise GroupDesignError(f"a path must be a file's name; got {path!r}")
    return Path(os.path.expanduser(path))


def check_size(size: int, what: str = "the file") -> None:
    if size > MAX_FILE_BYTES:
        raise GroupDesignError(f"{what} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")


def read_stream(stream: Any) -> bytes:
    """An open file's bytes; if it gives text, that text in UTF-8."""
    try:
        data = stream.read(MAX_FILE_BYTES + 1)
        data = data.encode() if isinstance(data, str) else bytes(data)
    except (OSError, ValueError) as error:
        raise GroupDesignError(f"cannot read the file: {error}") from None
    check_size(len(data))
    return data


def read_bytes(path: Path, role: Role = "input") -> bytes:
    note_read(path, role)
    try:
        if path.is_dir():
            raise GroupDesignError(f"cannot read {path}: it is a folder, not a file")
        check_size(path.stat().st_size)
        with path.open("rb") as stream:
            return read_stream(stream)
    except OSError as error:
        raise GroupDesignError(f"cannot read {path}: {cause_of(error)}") from None


def _check_writable(path: Path) -> None:
    try:
        if path.is_dir():
            raise GroupDesignError(f"cannot write {path}: it is a folder, not a file")
        if not path.parent.is_dir():
            raise GroupDesignError(f"cannot write {path}: there is no folder {path.parent}")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise GroupDesignError(f"cannot write {path}: permission denied")
    except OSError as error:
        raise GroupDesignError(f"cannot write {path}: {cause_of(error)}") from None


def is_stream(path: Path) -> bool:
    """Whether it is a pipe, a device, or this program's own output, none of which may be replaced."""
    try:
        found = path.stat()
        return not stat.S_ISREG(found.st_mode) or (path.is_symlink() and os.path.samestat(found, os.fstat(1)))
    except OSError:
        return False


def cause_of(error: OSError) -> str:
    return (error.strerror or str(error)).lower()

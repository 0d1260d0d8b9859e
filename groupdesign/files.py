"""Reading within the size limit, and writing whole or not at all."""

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .errors import GroupDesignError
from .limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]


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


def read_bytes(path: Path, limited: bool = True) -> bytes:
    try:
        if path.is_dir():
            raise GroupDesignError(f"cannot read {path}: it is a folder, not a file")
        if not limited:
            return path.read_bytes()
        check_size(path.stat().st_size)
        with path.open("rb") as stream:
            return read_stream(stream)
    except OSError as error:
        raise GroupDesignError(f"cannot read {path}: {cause_of(error)}") from None


def check_writable(path: Path) -> None:
    """Find the usual obstacles before any long work is done."""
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


def write_whole(path: Path, data: bytes, like: Path | None = None) -> None:
    """Write beside the file and then rename, so that a failure or a kill leaves the old file as it was.

    The new file has the permissions of the old, or of the file that it is to be ``like``.
    """
    with staged(path, data, like) as put_in_place:
        put_in_place()


@contextmanager
def staged(path: Path, data: bytes, like: Path | None = None) -> Iterator[Callable[[], None]]:
    """The first half of ``write_whole``, which gives the second. Several files can thus be ready before any
    lands.
    """
    check_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".groupdesign-{os.urandom(6).hex()}.tmp")

    def append() -> None:
        with path.open("ab") as stream:
            stream.write(data)

    try:
        if is_stream(path):
            yield append
            return
        try:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if (like or target).exists():
                draft.chmod(stat.S_IMODE((like or target).stat().st_mode))
            yield lambda: os.replace(draft, target)
        finally:  # Only now is the draft closed, and Windows cannot unlink an open file.
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise GroupDesignError(f"cannot write {path}: {cause_of(error)}") from None


def cause_of(error: OSError) -> str:
    return (error.strerror or str(error)).lower()

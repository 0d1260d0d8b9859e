"""Reading within the size limit, and writing whole or not at all."""

import os
import secrets
import stat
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


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise GroupDesignError(f"cannot read {path}: it is a folder, not a file")
        check_size(path.stat().st_size)
        with path.open("rb") as stream:
            return read_stream(stream)
    except OSError as error:
        raise GroupDesignError(f"cannot read {path}: {_cause(error)}") from None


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
        raise GroupDesignError(f"cannot write {path}: {_cause(error)}") from None


def write_whole(path: Path, data: bytes) -> None:
    """Write beside the file and then rename, so that a failure or a kill leaves the old file as it was."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".groupdesign-{secrets.token_hex(6)}.tmp")
    try:
        if target.exists() and not target.is_file():  # A pipe or a device must not be replaced.
            target.write_bytes(data)
            return
        with draft.open("xb") as stream:
            try:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
                stream.close()
                if target.exists():
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                os.replace(draft, target)
            finally:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise GroupDesignError(f"cannot write {path}: {_cause(error)}") from None


def _cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()

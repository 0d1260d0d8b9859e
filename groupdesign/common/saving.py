"""The one way in which a file is written: whole or not at all, and with no other file lost."""

import io
import os
import stat
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from .errors import GroupDesignError, warn
from .files import Role, cause_of, is_stream, one_call, reserve
from .seals import is_sealed

_PART = 50_000_000


class Output(NamedTuple):
    """A file to write. ``is_untouched`` tells whether an old file is one that we could make again."""

    path: Path
    data: bytes
    role: Role = "table"
    is_untouched: Callable[[bytes], bool] = is_sealed


def save(*outputs: Output) -> None:
    """Write all of these files, or none. An old file is kept beside the new one, unless it is plainly our own
    and untouched. A file that the call reads is refused.
    """
    with one_call(), ExitStack() as drafts:
        for output in outputs:
            reserve(output.path, output.role)
        olds, steps, notes = dict[Path, bytes | None](), list[Callable[[], None]](), list[str]()
        for output in outputs:
            path, old = output.path, _old(output.path)
            if old and _is_worth_keeping(old, output):
                copy = _free_name(path, [each.path for each in outputs])
                olds[copy] = None
                steps.append(drafts.enter_context(_staged(copy, old, like=path)))
                notes.append(f"{path} held something that may not be made again, now kept as {copy}")
            olds[path] = old
            steps.append(drafts.enter_context(_staged(path, output.data)))
        _land(steps, olds)
    for note in notes:
        warn(note)


def _land(steps: list[Callable[[], None]], olds: dict[Path, bytes | None]) -> None:
    """Put each file in its place. If that fails or is stopped, every file is put back as it was."""
    try:
        for path, put_in_place in zip(olds, steps, strict=True):  # noqa: B007
            put_in_place()
    except BaseException as error:
        for earlier, old in reversed(olds.items()):
            if _old(earlier) != old:
                _restore(earlier, old)
        if isinstance(error, OSError):
            raise GroupDesignError(f"cannot write {path}: {cause_of(error)}") from None
        raise


@contextmanager
def _staged(path: Path, data: bytes, like: Path | None = None) -> Iterator[Callable[[], None]]:
    """Write a draft beside the file, and give the step that renames it. A failure or a kill before that step
    leaves the old file as it was. The draft gets the old file's permissions, or those of the file ``like``.
    """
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


def _old(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() and not is_stream(path) else None


def _is_worth_keeping(old: bytes, new: Output) -> bool:
    """A catalogue's build has merged the old entries into the new ones, so it loses nothing."""
    if new.role == "catalogue" or not old.strip() or _content(old) == _content(new.data):
        return False
    return not new.is_untouched(old)


def _free_name(path: Path, taken: Collection[Path]) -> Path:
    names = (path.with_name(f"{path.stem}.{number}{path.suffix}") for number in count(1))
    return next(name for name in names if not (name.exists() or name.is_symlink() or name in taken))


def _restore(path: Path, old: bytes | None) -> None:
    if old is not None:
        with _staged(path, old) as put_in_place:
            put_in_place()
    elif not is_stream(path):
        path.unlink()


def _content(data: bytes) -> bytes:
    """A file as it is or, for a workbook, its sheets without the time of saving."""
    if not data.startswith(b"PK"):
        return data
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            return b"".join(
                book.open(name).read(_PART) for name in book.namelist()[:100] if name.startswith("xl/")
            )
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError):
        return data

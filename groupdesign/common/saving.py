"""The one way in which a file is written: whole or not at all, and with no list, key or plan lost."""

import codecs
import io
import os
import re
import stat
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from . import late
from .errors import GroupDesignError, warn
from .files import Role, cause_of, is_stream, one_call, reserve

_LIST = re.compile(rb'groupdesign.version|redcap_randomization|Allocation list|"randomisation"\s*:\s*\{')
_PAGE = re.compile(rb"\W*(<!--.*?-->\s*)*<(!doctype html|html)", re.IGNORECASE | re.DOTALL)
_SCRIPT = re.compile(rb"# The planned analysis of a cross-over trial")
# A key has the headings code and treatment: each as a cell of its own, or side by side at the start of a
# line.
_HEADING = rb"""(?:^|[,;\t|">]) *%s *(?:\r?$|[,;\t|"<])"""
_KEY = [
    rb"(?im)%s|^\W*(code\W+treatment|treatment\W+code)\b" % (_HEADING % word)
    for word in (b"code", b"treatment")
]
_PLAN = re.compile(rb"[\xff\xfe]*(?:\s|#[^\n]*+)*+(?:\w+ *=|\[[a-z]+])")
_PART, _HEAD = 50_000_000, 100_000


class Output(NamedTuple):
    path: Path
    data: bytes
    role: Role = "table"


def save(*outputs: Output) -> None:
    """Write all of these files, or none. An old file that may be the only one of its kind is kept beside the
    new one, and a file that the call reads is refused.
    """
    with one_call(), ExitStack() as drafts:
        for path, _, role in outputs:
            reserve(path, role)
        steps = [drafts.enter_context(_staged(path, data)) for path, data, _ in outputs]
        olds = {output.path: _old(output.path) for output in outputs}
        notes = []
        for output in outputs:
            old = olds[output.path]
            if old and (what := _worth_keeping(old, output)):
                notes.append(
                    f"{output.path} held {what}, which is now kept as {_kept(output.path, old, olds)}"
                )
        _land(steps, olds)
    for note in notes:
        warn(note)


def _land(steps: list[Callable[[], None]], olds: Mapping[Path, bytes | None]) -> None:
    """Put each file in its place. If one fails, those before it are taken back."""
    landed = []
    try:
        for path, put_in_place in zip(olds, steps, strict=True):
            put_in_place()
            landed.append(path)
    except (OSError, KeyboardInterrupt) as error:
        for earlier in landed:
            _restore(earlier, olds[earlier])
        if isinstance(error, KeyboardInterrupt):
            raise
        raise GroupDesignError(f"cannot write {path}: {cause_of(error)}") from None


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


def _worth_keeping(old: bytes, new: Output) -> str | None:
    """What the old file held, unless it is no loss. Only a table may replace a file of unknown content."""
    content = _content(old)
    if new.role == "catalogue" or not content.strip() or content == _content(new.data):
        return None
    if _LIST.search(content):
        return "an allocation list or its key"
    if _PAGE.match(content) or _SCRIPT.match(content):
        return None
    head = content if old.startswith(b"PK") else content[:_HEAD].removeprefix(codecs.BOM_UTF8)
    if all(re.search(heading, head) for heading in _KEY):
        return "a key"
    if _PLAN.match(head):
        return "a plan"
    return None if new.role == "table" else f"something that is not a {new.role}"


def _kept(path: Path, old: bytes, taken: Collection[Path]) -> Path:
    names = (path.with_name(f"{path.stem}.{number}{path.suffix}") for number in count(1))
    kept = next(name for name in names if not (name.exists() or name.is_symlink() or name in taken))
    with _staged(kept, old, like=path) as put_in_place:
        put_in_place()
    return kept


def _restore(path: Path, old: bytes | None) -> None:
    if old is not None:
        with _staged(path, old) as put_in_place:
            put_in_place()
    elif not is_stream(path):
        path.unlink()


def _content(data: bytes) -> bytes:
    """A file's text, whatever its encoding; for a workbook, its sheets without the time of saving."""
    if not data.startswith(b"PK"):
        return data.replace(b"\0", b"")
    try:
        with late.zipfile.ZipFile(io.BytesIO(data)) as book:
            return b"".join(
                book.open(name).read(_PART) for name in book.namelist()[:100] if name.startswith("xl/")
            )
    except (late.zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError):
        return data

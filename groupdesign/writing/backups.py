"""Writing a file without losing an allocation list, whose seed may be recorded nowhere else."""

import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from ..errors import GroupDesignError, warn
from ..files import cause_of, is_stream, read_bytes, staged, write_whole

_LIST = re.compile(rb'groupdesign.version|redcap_randomization|Allocation list|"randomisation"\s*:\s*\{')
_PAGE = re.compile(rb"\W*(<!--.*?-->\s*)*<(!doctype html|html)", re.IGNORECASE | re.DOTALL)
_PART = 50_000_000


def save(path: Path, data: bytes, page: bool = False) -> None:
    save_together({path: data}, page)


def save_together(files: Mapping[Path, bytes], page: bool = False) -> None:
    """Write all of these, or none. An old file is kept beside the new if it is a list or a key or, when a
    ``page`` is written, if it is not a page.
    """
    notes, landed = [], []
    with ExitStack() as drafts:
        steps = [drafts.enter_context(staged(path, data)) for path, data in files.items()]
        olds = {path: _old(path) for path in files}
        for path, old in olds.items():
            if old and (what := _worth_keeping(old, files[path], page)):
                names = (path.with_name(f"{path.stem}.{number}{path.suffix}") for number in count(1))
                kept = next(
                    name for name in names if not (name.exists() or name.is_symlink() or name in files)
                )
                write_whole(kept, old, like=path)
                notes.append(f"{path} held {what}, which is now kept as {kept}")
        try:
            for path, put_in_place in zip(files, steps, strict=True):
                put_in_place()
                landed.append(path)
        except (OSError, KeyboardInterrupt) as error:
            for earlier in landed:
                _restore(earlier, olds[earlier])
            if isinstance(error, KeyboardInterrupt):
                raise
            raise GroupDesignError(f"cannot write {path}: {cause_of(error)}") from None
    for note in notes:
        warn(note)


def _old(path: Path) -> bytes | None:
    return read_bytes(path, limited=False) if path.is_file() and not is_stream(path) else None


def _worth_keeping(old: bytes, new: bytes, page: bool) -> str | None:
    content = _content(old)
    is_list = bool(_LIST.search(content))
    if (is_list or (page and old.strip() and not _PAGE.match(content))) and content != _content(new):
        return "an allocation list or its key" if is_list else "something that is not a page"
    return None


def _restore(path: Path, old: bytes | None) -> None:
    if old is not None:
        write_whole(path, old)
    elif not is_stream(path):
        path.unlink()


def _content(data: bytes) -> bytes:
    """A file's text, whatever its encoding; for a workbook, its sheets without the time of saving."""
    if not data.startswith(b"PK"):
        return data.replace(b"\0", b"")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            return b"".join(
                book.open(name).read(_PART) for name in book.namelist()[:100] if name.startswith("xl/")
            )
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError):
        return data

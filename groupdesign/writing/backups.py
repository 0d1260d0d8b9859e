"""Writing a file without losing an allocation list, whose seed may be recorded nowhere else."""

import io
import re
import zipfile
import zlib
from itertools import count
from pathlib import Path

from ..errors import warn
from ..files import check_writable, is_stream, read_bytes, write_whole

_LIST = re.compile(rb'groupdesign.version|Allocation list|"randomisation"\s*:\s*\{')
_PAGE = re.compile(rb"\W*(<!--.*?-->\s*)*<(!doctype html|html)", re.IGNORECASE | re.DOTALL)
_PART = 50_000_000


def save(path: Path, data: bytes, page: bool = False) -> None:
    """Keep the old file beside the new if it is a list or, when a ``page`` is written, if it is
    not a page.
    """
    check_writable(path)
    old = read_bytes(path, limited=False) if path.is_file() and not is_stream(path) else b""
    content, kept = _content(old), None
    is_list = bool(_LIST.search(content))
    if (is_list or (page and old.strip() and not _PAGE.match(content))) and content != _content(data):
        names = (path.with_name(f"{path.stem}.{number}{path.suffix}") for number in count(1))
        kept = next(name for name in names if not name.exists() and not name.is_symlink())
        write_whole(kept, old, like=path)
    write_whole(path, data)
    if kept:
        what = "an allocation list" if is_list else "something that is not a page"
        warn(f"{path} held {what}, which is now kept as {kept}")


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

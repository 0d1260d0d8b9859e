"""The checksum that ends a page, script, document or workbook which we could make again.

A file whose seal still fits is as we wrote it, and so may be replaced without a copy.
"""

import hashlib
import io
import re
import zipfile

_COMMENTS = {"html": "<!-- {} -->", "markdown": "<!-- {} -->", "latex": "% {}", "script": "# {}"}
_SEAL = re.compile(rb"(?:<!-- |% |# )?groupdesign checksum ([0-9a-f]{16})(?: -->)?\n?\Z")


def sealed(data: bytes, file_format: str) -> bytes:
    """The file with its seal, in a comment. A format that has no comments is left as it is."""
    if file_format == "xlsx":
        with zipfile.ZipFile(book := io.BytesIO(data), "a") as archive:
            archive.comment = _seal_of(data[:-2]).encode()
        return book.getvalue()
    if file_format not in _COMMENTS:
        return data
    data = data.rstrip(b"\n") + b"\n\n"
    return data + _COMMENTS[file_format].format(_seal_of(data)).encode() + b"\n"


def is_sealed(data: bytes) -> bool:
    """Whether the file ends in a seal, and has not changed since it got it."""
    found = _SEAL.search(data, max(len(data) - 60, 0))
    if found is None:
        return False
    # An archive gives the length of its comment in the two bytes before it.
    end = found.start() - 2 if data.startswith(b"PK") else found.start()
    return _seal_of(data[:end]).endswith(found[1].decode())


def _seal_of(data: bytes) -> str:
    return f"groupdesign checksum {hashlib.sha256(data).hexdigest()[:16]}"

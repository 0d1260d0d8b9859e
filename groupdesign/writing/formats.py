"""The format that a file's ending asks for."""

from pathlib import Path

from ..common.errors import GroupDesignError
from ..common.wording import listed

_FORMATS = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".json": "json",
    ".xlsx": "xlsx",
    ".md": "markdown",
    ".tex": "latex",
    ".html": "html",
}
_ALSO = {".txt": "tsv", ".markdown": "markdown", ".htm": "html"}


def format_of(path: Path, long: bool = False) -> str:
    file_format = (_FORMATS | _ALSO).get(path.suffix.lower())
    if file_format is None:
        raise GroupDesignError(
            f"cannot tell a format from the name {path}; end it in {listed(_FORMATS, 'or')}"
        )
    if long and file_format in ("json", "html"):
        raise GroupDesignError(f"a {path.suffix} file has no long form; use .csv, .tsv or .xlsx")
    return file_format

"""The files of SAS, Stata, SPSS and R, as tables."""

import bz2
import io
import lzma
import re
import warnings
import zlib
from contextlib import suppress
from typing import Any

from ...common.errors import GroupDesignError
from ...common.files import check_size
from ...common.limits import MAX_FILE_BYTES
from ...common.wording import listed
from .data_frames import labelled, table_of
from .r_objects import r_tables
from .tables import NO_DESIGN, Table, check_cells

# (how the file starts, whose it is, pyreadstat's reader).
_PACKAGES = (
    (rb"HEADER RECORD\*{7}LIB", "SAS transport", "read_xport"),
    (rb"\0{12}\xc2\xea\x81\x60", "SAS", "read_sas7bdat"),
    (rb"\$FL[23]", "SPSS", "read_sav"),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\0\x01]", "Stata", "read_dta"),
)
_R = rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]|A\n[23]\n[0-9]{5,6}\n"


def package_tables(data: bytes, wanted: str | None, encoding: str | None) -> list[tuple[str, Table]] | None:
    """The tables in a statistics package's file, by name; None if it is no such file."""
    found = next(((name, reader) for start, name, reader in _PACKAGES if re.match(start, data)), None)
    if found is None and not re.match(_R, data := _unpacked(data)):
        return None
    name, reader = found or ("R", "")
    try:
        with warnings.catch_warnings(action="ignore"):
            tables = _by_readstat(data, name, reader, encoding) if found else r_tables(data, encoding)
    except ImportError:
        raise GroupDesignError(
            f"this is {name} data; to read it, first run: pip install pandas pyreadstat rdata"
        ) from None
    except (GroupDesignError, MemoryError):
        raise
    except Exception as error:  # These libraries raise whatever the damage leads them to.
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise GroupDesignError(
            f"the {name} file cannot be read ({cause}); it may be damaged, or need --encoding"
        ) from None
    chosen = [item for number, item in enumerate(tables, 1) if wanted in (None, item[0], str(number))]
    if not chosen:
        held = listed(repr(item[0]) for item in tables if item[0])
        raise GroupDesignError(
            f"the file has no table {wanted!r}" + (f"; it has {held}" if held else "")
            if tables
            else f"{NO_DESIGN}: it has no data frame or matrix"
        )
    return chosen


def _unpacked(data: bytes) -> bytes:
    """R packs its files in one of three ways."""
    openers: dict[bytes, Any] = {
        b"\x1f\x8b": lambda: zlib.decompressobj(31),
        b"BZh": bz2.BZ2Decompressor,
        b"\xfd7zXZ": lzma.LZMADecompressor,
    }
    for start, opener in openers.items():
        if data.startswith(start):
            with suppress(zlib.error, OSError, lzma.LZMAError, EOFError):
                data = opener().decompress(data, MAX_FILE_BYTES + 1)
            check_size(len(data), "the file, unpacked,")
            break
    return data


def _by_readstat(data: bytes, name: str, reader: str, encoding: str | None) -> list[tuple[str, Table]]:
    """pyreadstat takes all of a transport file for its first data set, so it is given each by itself."""
    import pyreadstat

    read, tables, files = getattr(pyreadstat, reader), [], [data]
    if reader == "read_xport":
        library, *members = re.split(rb"(?=HEADER RECORD\*{7}MEMB(?:ER|V8) +HEADER RECORD)", data)
        files = [library + member for member in members] or files
    for file in files:
        about = read(io.BytesIO(file), metadataonly=True, encoding=encoding, output_format="dict")[1]
        check_cells(about.number_rows or 0, about.number_columns or 0)
        columns, about = read(io.BytesIO(file), encoding=encoding, output_format="dict")
        levels = {}  # The codes give the order of periods, which their labels might not.
        for heading, labels in about.variable_value_labels.items():
            columns[heading], levels[heading] = labelled(columns[heading], labels)
        table = table_of(list(columns), list(columns.values()), f"{name} data", levels)
        tables.append((about.table_name if len(files) > 1 else "", table))
    return tables

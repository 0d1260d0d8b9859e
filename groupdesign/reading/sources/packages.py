"""Data frames, and the files of SAS, Stata, SPSS and R, as tables."""

import bz2
import io
import lzma
import re
import warnings
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from ...common.errors import GroupDesignError
from ...common.files import check_size
from ...common.limits import MAX_FILE_BYTES
from ...common.wording import listed
from ...writing.cells import clean, fragile, literal
from ..headings import LIKELY, is_a, is_own_header
from .tables import NO_DESIGN, Table, check_cells
from .workbooks import cell_text

# (how the file starts, whose it is, pyreadstat's reader).
_PACKAGES = (
    (rb"HEADER RECORD\*{7}LIB", "SAS transport", "read_xport"),
    (rb"\0{12}\xc2\xea\x81\x60", "SAS", "read_sas7bdat"),
    (rb"\$FL[23]", "SPSS", "read_sav"),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\0\x01]", "Stata", "read_dta"),
)
_R = rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]|A\n[23]\n[0-9]{5,6}\n"
_ABSENT = {"nan", "NaT", "<NA>", "None"}


def table_of(
    header: Sequence[object],
    columns: Sequence[Iterable[object]],
    kind: str,
    levels: Mapping[Any, Any] | None = None,
) -> Table:
    names = ["" if name is None else cell_text(name) for name in header]
    cells = [[_text(value) for value in column] for column in columns]
    numbered_by_default = names in ([f"{stem}{j}" for j in range(len(names))] for stem in ("", "column_"))
    if numbered_by_default or is_own_header(names):  # Each label is then exact, even NA.
        exact = {cell: literal(cell) for cell in fragile(list(set(chain.from_iterable(cells)) - {""}))}
        cells = [[exact.get(cell, cell) for cell in column] for column in cells]
    length = 1 + max(map(len, cells), default=0)
    if numbered_by_default:
        return Table(lambda: zip(*cells, strict=True), length - 1, kind, "row", headed=False)
    order = {clean(str(name)): [clean(_text(x)) for x in values] for name, values in (levels or {}).items()}
    return Table(
        lambda: chain([names], zip(*cells, strict=True)), length, kind, "row", int, None, True, order
    )


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    text = value.decode(errors="replace") if isinstance(value, bytes) else cell_text(value)
    return "" if text in _ABSENT else text


def frame_table(frame: Any) -> Table:
    """A pandas or polars DataFrame, or a list of dictionaries. An index that has names becomes a column."""
    if isinstance(frame, Sequence):
        if not all(isinstance(row, Mapping) for row in frame):
            raise GroupDesignError("the rows must be all dictionaries, or all sequences of treatments")
        keys = list({key: None for row in frame for key in row})[:1000]
        return table_of(keys, [[row.get(key) for row in frame] for key in keys], "a list of records")
    if not hasattr(frame, "iloc"):
        if not hasattr(frame, "get_columns"):
            raise GroupDesignError(
                f"a table must be a pandas or polars DataFrame; got {type(frame).__name__}"
            )
        ordered = {
            name: kind.categories for name, kind in frame.schema.items() if str(kind).startswith("Enum")
        }
        return table_of(
            frame.columns, [each.to_list() for each in frame.get_columns()], "a data frame", ordered
        )
    index = frame.index
    levels = [
        level
        for level in range(index.nlevels)
        if index.names[level] is not None or index.dtype.kind not in "iu"
    ]
    header = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else name for name in frame.columns]
    corner = [index.names[level] for level in levels]
    if not any(corner) and is_a("subject", str(frame.columns.name), LIKELY):
        levels, corner = [0], ["period"]
    columns = [index.get_level_values(level).tolist() for level in levels] + [
        frame.iloc[:, j].tolist() for j in range(len(header))
    ]
    ordered = {
        name: kind.categories for name, kind in frame.dtypes.items() if getattr(kind, "ordered", False)
    }
    return table_of([*corner, *header], columns, "a data frame", ordered)


def package_tables(data: bytes, wanted: str | None, encoding: str | None) -> list[tuple[str, Table]] | None:
    """The tables in a statistics package's file, by name; None if it is no such file."""
    found = next(((name, reader) for start, name, reader in _PACKAGES if re.match(start, data)), None)
    if found is None and not re.match(_R, data := _unpacked(data)):
        return None
    name, reader = found or ("R", "")
    try:
        with warnings.catch_warnings(action="ignore"):
            tables = (
                [("", _by_readstat(data, name, reader, encoding))]
                if found
                else list(_by_rdata(data, encoding))
            )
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


def _by_readstat(data: bytes, name: str, reader: str, encoding: str | None) -> Table:
    import pyreadstat

    read = getattr(pyreadstat, reader)
    about = read(io.BytesIO(data), metadataonly=True, encoding=encoding, output_format="dict")[1]
    check_cells(about.number_rows or 0, about.number_columns or 0)
    columns, about = read(io.BytesIO(data), encoding=encoding, output_format="dict")

    labels = about.variable_value_labels
    cells = [
        [labels.get(heading, {}).get(value, value) for value in column] for heading, column in columns.items()
    ]
    # The codes give the order of periods, which their labels might not.
    codes = {heading: sorted({x for x in columns[heading] if _text(x)}) for heading in labels}
    levels = {heading: [labels[heading].get(x, x) for x in found] for heading, found in codes.items()}
    return table_of(list(columns), cells, f"{name} data", levels)


def _by_rdata(data: bytes, encoding: str | None) -> Iterator[tuple[str, Table]]:
    import pandas
    import rdata

    class Converter(rdata.conversion.SimpleConverter):  # type: ignore[misc]
        def _convert_next(self, item: Any) -> Any:
            """rdata would give a matrix of text flat, without its dimensions and their names."""
            if getattr(item, "object", item).info.type.name in ("CLO", "ENV", "BCODE"):
                return None  # A function, such as nlme attaches to its data, is no part of a table.
            value = super()._convert_next(item)
            if not (getattr(value, "ndim", 0) == 1 and value.dtype.kind in "UO"):
                return value
            about = rdata.conversion.convert_attrs(getattr(item, "object", item), self._convert_next)
            if len(about.get("dim", ())) != 2:
                return value
            names = about.get("dimnames") or [None, None]
            axes = names.items() if isinstance(names, dict) else [(None, each) for each in names]
            sides = [None if each is None else pandas.Index(each, name=name or None) for name, each in axes]
            return pandas.DataFrame(value.reshape(about["dim"], order="F"), *sides)

    parsed = rdata.parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
    return _r_tables("", Converter(default_encoding=encoding or "utf-8").convert(parsed))


def _r_tables(name: str, item: Any) -> Iterator[tuple[str, Table]]:
    if isinstance(item, dict):
        for key, part in item.items():
            yield from _r_tables(f"{name}${key}" if name else str(key), part)
    elif isinstance(item, list):
        for number, part in enumerate(item, 1):
            yield from _r_tables(f"{name}[[{number}]]", part) if getattr(part, "ndim", 0) != 1 else ()
    elif hasattr(item, "to_pandas") and item.ndim == 2:  # A matrix with names.
        axes = [None if str(axis).startswith("dim_") else axis for axis in item.dims]
        yield from _r_tables(name, item.to_pandas().rename_axis(index=axes[0], columns=axes[1]))
    elif hasattr(item, "columns") and any(isinstance(heading, str) for heading in item.columns):
        yield name, replace(frame_table(item), kind="R data")
    elif getattr(item, "ndim", 0) == 2 or (getattr(item, "ndim", 0) == 1 and item.dtype.kind in "UO"):
        values = item.to_numpy() if hasattr(item, "to_numpy") else item
        rows = [list(map(_text, row)) for row in values.reshape(len(values), -1).tolist()]
        yield name, Table(rows.__iter__, len(rows), "R data", "row")

"""Data frames, and any other columns of values, as tables."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ...common.errors import GroupDesignError
from ...writing.cells import clean, fragile, is_missing, literal
from ..headings import LIKELY, is_a, is_own_header
from .tables import Table
from .workbooks import cell_text

_ABSENT = {"nan", "NaT", "<NA>", "None"}


def table_of(
    header: Sequence[object],
    columns: Sequence[Iterable[object]],
    kind: str,
    levels: Mapping[Any, Any] | None = None,
) -> Table:
    names = ["" if name is None else cell_text(name) for name in header]
    cells = [[text_in(value) for value in column] for column in columns]
    numbered_by_default = names in ([f"{stem}{j}" for j in range(len(names))] for stem in ("", "column_"))
    if numbered_by_default or is_own_header(names):  # Each label is then exact, even NA.
        exact = {cell: literal(cell) for cell in fragile(list(set(chain.from_iterable(cells)) - {""}))}
        cells = [[exact.get(cell, cell) for cell in column] for column in cells]
    length = 1 + max(map(len, cells), default=0)
    if numbered_by_default:
        return Table(lambda: zip(*cells, strict=True), length - 1, kind, "row", headed=False)
    order = {clean(str(name)): [clean(text_in(x)) for x in values] for name, values in (levels or {}).items()}
    return Table(
        lambda: chain([names], zip(*cells, strict=True)), length, kind, "row", int, None, True, order
    )


def text_in(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float) and abs(value) < 1e6 and float(np.float32(value)) == value:
        value = float(str(np.float32(value)))  # In single precision, 0.1 is 0.100000001490116.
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


def labelled(column: Sequence[Any], labels: Mapping[Any, str]) -> tuple[list[Any], list[Any]]:
    """A column of codes under its value labels, and those labels in the order of the codes.

    Codes that share a label are kept apart, unless the label says that the value is missing.
    """
    codes = sorted({code for code in column if text_in(code)})
    times = Counter(labels[code] for code in codes if code in labels)
    names = {code: labels.get(code, code) for code in codes}
    for code, name in names.items():
        if times[name] > 1 and not is_missing(name):
            names[code] = f"{name} (code {text_in(code)})"
    return [names.get(code) for code in column], list(names.values())

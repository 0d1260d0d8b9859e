"""``read_design``: the one way in, for every kind of file."""

import csv
import json
import math
import re
import warnings
from dataclasses import replace
from typing import IO, Any

from ..design import Design, Origin, array_of, check_crossover, from_array, origin_of
from ..errors import GroupDesignError, GroupDesignWarning
from ..files import PathLike, as_path, read_bytes, read_stream
from ..limits import one_of
from ..wording import listed
from .decoding import to_utf8
from .exports import several_designs, without_summary
from .long import find_columns, read_long
from .records import design_from_record
from .subjects import Choices, settle
from .tables import NO_DESIGN, Table
from .text import text_table
from .wide import read_wide
from .workbook import is_workbook, sheets


def read_design(
    source: PathLike | IO[bytes] | IO[str],
    *,
    rows: str | None = None,
    sheet: str | int | None = None,
    subject_column: str | int | None = None,
    period_column: str | int | None = None,
    treatment_column: str | int | None = None,
    encoding: str | None = None,
    keep_case: bool = False,
) -> Design:
    """Read a design from a path or an open file: CSV, TSV, text, Markdown, xlsx or JSON.

    The keywords are the reading options of ``groupdesign verify``. Whatever had to be assumed or left
    out is reported as a ``GroupDesignWarning``.

    >>> import io
    >>> read_design(io.StringIO("ABB | BAA")).to_list()
    [['A', 'B', 'B'], ['B', 'A', 'A']]
    """
    subject, period, treatment = (
        None if name is None else str(name) for name in (subject_column, period_column, treatment_column)
    )
    turn = None if rows is None else one_of("rows", rows, ("subjects", "periods"))
    choices = Choices(turn, subject, period, treatment, keep_case)
    data = read_stream(source) if hasattr(source, "read") else read_bytes(as_path(source))
    try:
        if is_workbook(data):
            design = _from_workbook(data, None if sheet is None else str(sheet), choices)
        elif sheet is not None:
            raise GroupDesignError("--sheet is for workbooks, and this file is not one")
        else:
            data, name = to_utf8(data, encoding, choices.notes)
            design = _from_json(data, choices) or _from_table(text_table(data), choices, name)
    except csv.Error as error:
        raise GroupDesignError(
            f"the file is not a table, or a quotation mark is never closed: {error}"
        ) from None
    check_crossover(design)
    for note in choices.notes:
        warnings.warn(note, GroupDesignWarning, stacklevel=2)
    return from_array(
        array_of(design), design.labels, origin_of(design)._replace(warnings=tuple(choices.notes))
    )


def _from_table(table: Table, choices: Choices, detail: str = "utf-8") -> Design:
    head = table.head()
    if (rest := without_summary(table, head)) is not table:
        table, head = rest, rest.head()
    columns = find_columns(head, choices)
    draft = read_wide(table, choices) if columns is None else read_long(table, columns, choices)
    array, labels, names = settle(draft, choices.notes)
    kind = table.kind if detail.startswith("utf-8") else f"{table.kind} ({detail})"
    return from_array(array, labels, Origin(read_as=f"{kind}: {draft.layout}", subjects=names))


def _from_workbook(data: bytes, sheet: str | None, choices: Choices) -> Design:
    """With several sheets, the one that holds a design."""
    found, failures = {}, {}
    for name, table, labels in sheets(data, sheet):
        own = replace(choices, exact_labels=labels, notes=[])
        try:
            found[name] = (_from_table(table, own, f"sheet {name!r}"), own.notes)
        except GroupDesignError as error:
            failures[name] = str(error)
    serious = {name: cause for name, cause in failures.items() if not cause.startswith(NO_DESIGN)}
    if not found:
        name, cause = next(iter((serious or failures).items()), ("", NO_DESIGN))
        raise GroupDesignError(f"in sheet {name!r}, {cause}" if len(failures) > 1 and serious else cause)
    if len({design for design, _ in found.values()}) > 1:
        raise GroupDesignError(
            f"sheets {listed(map(repr, found))} each hold a design; choose one with --sheet"
        )
    name, (design, notes) = next(iter(found.items()))
    choices.notes.extend(
        notes + [f"read sheet {name!r}, not {other!r}, where {why}" for other, why in serious.items()]
    )
    return design


def _from_json(data: bytes, choices: Choices) -> Design | None:
    """None if the text is not JSON. Lists of rows, words or records are read as the tables that they are."""
    start = re.match(rb'(?:\s*+(?:```|//|#).*+)*+\s*+(?=\{\s*["}]|\[)', data)
    if not start:
        return None
    text = data[start.end() :].rstrip().rstrip(b"`")
    try:
        value = json.loads(text, parse_constant=lambda _: None, parse_float=_number)
    except (ValueError, RecursionError) as error:
        if re.match(rb'[\s\[]*\{\s*"[^"]*"\s*:', text):
            raise GroupDesignError(f"the file is not valid JSON: {error}") from None
        return None
    if isinstance(value, list) and value and isinstance(value[0], dict) and "design" in value[0]:
        if len(value) > 1:
            raise several_designs()
        value = value[0]
    if isinstance(value, dict):
        if "design" not in value:
            raise GroupDesignError(f'{NO_DESIGN}: its JSON has no "design"')
        return design_from_record(value, choices.notes)
    if value and all(isinstance(item, dict) for item in value):
        keys = list({key: None for item in value for key in item})[:1000]
        value = [keys, *([item.get(key) for key in keys] for item in value)]
    if not any(isinstance(item, list) for item in value):
        value = [value]
    return _from_table(Table(lambda: map(_json_row, value), len(value), "JSON", "row"), choices)


def _number(text: str) -> float | None:
    number = float(text)
    return None if math.isinf(number) else int(number) if number.is_integer() else number


def _json_row(row: Any) -> list[str]:
    return ["" if cell is None else str(cell) for cell in (row if isinstance(row, list) else [row])]

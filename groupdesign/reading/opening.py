"""``read_design``: the one way in, for every kind of file."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..common.errors import GroupDesignError, message_of, warn
from ..common.files import Role, as_path, note_read, read_bytes, read_stream
from ..common.limits import as_list
from ..common.wording import listed
from ..design import Design, array_of, check_crossover, is_table, roster_of, with_provenance
from ..settings.calls import ReadCall
from ..settings.resolving import public
from ..settings.table import ReadingSettings
from .judging.interpreting import design_in
from .layouts.drafts import Options
from .result import file_of, first_subject
from .sources.data_frames import frame_table
from .sources.decoding import to_utf8
from .sources.exports import several_designs
from .sources.json_designs import design_from_record
from .sources.keys import read_key
from .sources.packages import package_tables
from .sources.tables import NO_DESIGN, Table
from .sources.text import text_table
from .sources.workbooks import is_workbook, sheets


@public(ReadCall)
def read_design(call: ReadCall) -> Design:
    """Read a design. Whatever had to be assumed or left out is reported as a ``GroupDesignWarning``.

    Parameters
    ----------
    source
        A path, an open file, a data frame or a list of dictionaries. A file may be CSV, TSV, text, Markdown,
        JSON, a workbook, or the data of SAS, Stata, SPSS or R.

    Returns
    -------
    Design

    Examples
    --------
    >>> import io
    >>> read_design(io.StringIO("ABB | BAA")).to_list()
    [['A', 'B', 'B'], ['B', 'A', 'A']]
    """
    source, options = call.source, _options(call)
    sources: list[tuple[Path, Role]] = [] if call.key is None else [(as_path(call.key).absolute(), "key")]
    if is_table(source):
        design = _from_table(frame_table(source), options)
    else:
        if hasattr(source, "read"):
            data = read_stream(source)
            with suppress(AttributeError, io.UnsupportedOperation):
                note_read(source.fileno())
        else:
            data = read_bytes(as_path(source))
            sources.append((as_path(source).absolute(), "input"))
        design = _from_bytes(data, None if call.sheet is None else str(call.sheet), call.encoding, options)
    check_crossover(design)
    for note in options.notes:
        warn(note)
    first = first_subject([design.labels[u] for u in array_of(design)[0]], roster_of(design).names)
    found = replace(
        file_of(design),
        layout=str(design.read_as),
        read_as=f"{design.read_as}; {first}",
        warnings=tuple(options.notes),
        key=options.key,
        sources=tuple(sources),
    )
    return with_provenance(design, found)


def _options(settings: ReadingSettings) -> Options:
    columns = {
        "subject": settings.subject_column,
        "period": settings.period_column,
        "treatment": settings.treatment_column,
        "sequence": settings.sequence_column,
        "position": settings.position_column,
        "session": settings.session_column,
    }
    where = list(settings.where.items()) if isinstance(settings.where, Mapping) else as_list(settings.where)
    return Options(
        settings.rows,
        {role: list(map(str, as_list(names))) for role, names in columns.items() if names is not None},
        ["=".join(map(str, as_list(each))) for each in where],
        None if settings.skip is None else list(map(str, as_list(settings.skip))),
        settings.keep_case,
        key=None if settings.key is None else read_key(settings.key),
    )


def _from_bytes(data: bytes, sheet: str | None, encoding: str | None, options: Options) -> Design:
    try:
        if is_workbook(data):
            return _from_sheets(sheets(data, sheet), options, "sheet")
        if (tables := package_tables(data, sheet, encoding)) is not None:
            return _from_sheets(((name, table, []) for name, table in tables), options, "table")
        if sheet is not None:
            raise GroupDesignError("--sheet is for workbooks, and this file is not one")
        data, name = to_utf8(data, encoding, options.notes)
        return _from_json(data, options) or _from_table(text_table(data, options.heads), options, name)
    except csv.Error as error:
        if "field limit" in str(error):
            raise GroupDesignError(
                f"a cell is longer than {csv.field_size_limit():,} characters (the limit), or a "
                "quotation mark before it is never closed"
            ) from None
        raise GroupDesignError(
            f"the file is not a table, or a quotation mark is never closed: {error}"
        ) from None


def _from_table(table: Table, options: Options, detail: str = "utf-8") -> Design:
    return design_in(table, options, table.kind if detail.startswith("utf-8") else f"{table.kind} ({detail})")


def _from_sheets(tables: Iterable[tuple[str, Table, list[str]]], options: Options, noun: str) -> Design:
    """With several sheets, the one that holds a design."""
    found, failures = {}, {}
    for name, table, labels in tables:
        own = replace(options, exact_labels=labels, notes=[table.warning] if table.warning else [])
        try:
            found[name] = (_from_table(table, own, f"{noun} {name!r}" if name else "utf-8"), own.notes)
        except GroupDesignError as error:
            error.args = ("; ".join(filter(None, [error.args[0], table.warning])),)
            failures[name] = error
    serious = {name: cause for name, cause in failures.items() if not message_of(cause).startswith(NO_DESIGN)}
    if not found:
        name, cause = next(iter((serious or failures).items()), ("", GroupDesignError(NO_DESIGN)))
        if len(failures) > 1 and serious:
            cause.args = (f"in {noun} {name!r}, {cause.args[0]}",)
        raise cause
    if len({design for design, _ in found.values()}) > 1:
        raise GroupDesignError(
            f"{noun}s {listed(map(repr, found))} each hold a design; choose one with --sheet"
        )
    name, (design, notes) = next(iter(found.items()))
    options.notes.extend(
        notes
        + [f"read {noun} {name!r}, not {other!r}, where {why.args[0]}" for other, why in serious.items()]
    )
    return design


def _from_json(data: bytes, options: Options) -> Design | None:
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
        if options.where or options.skip:
            raise GroupDesignError("--where and --skip are for tables, and this file is a design in JSON")
        return design_from_record(value, options.notes, options.key)
    if value and all(isinstance(item, dict) for item in value):
        return _from_table(replace(frame_table(value), kind="JSON"), options)
    if not any(isinstance(item, list) for item in value):
        value = [value]
    return _from_table(Table(lambda: map(_json_row, value), len(value), "JSON", "row"), options)


def _number(text: str) -> float | None:
    number = float(text)
    return None if math.isinf(number) else int(number) if number.is_integer() else number


def _json_row(row: Any) -> list[str]:
    return ["" if cell is None else str(cell) for cell in (row if isinstance(row, list) else [row])]

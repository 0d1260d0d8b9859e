"""``write_design``: one design, in the format that a file's name asks for."""

import io
import json
from collections.abc import Iterable
from functools import partial
from itertools import product
from typing import Any

from ..allocation.printing import list_html
from ..allocation.redcap import redcap_files
from ..common.errors import GroupDesignError, collected_warnings
from ..common.files import PathLike, as_path, check_size, reserve
from ..common.saving import Output, save
from ..common.seals import is_sealed, sealed
from ..design import Design, as_design, check_crossover
from ..reading.opening import read_design
from ..writing.design_record import DesignRecord, stored_record
from ..writing.formats import format_of
from ..writing.randomisation import randomisation_of
from ..writing.sheets import design_sheet
from ..writing.writers import table_bytes
from .report import Report, facts_of, page_of
from .verification import verify

_LARGEST_MADE = 20_000_000  # Bytes. A larger file is kept without being read.


def write_design(
    design: Design | Report | Iterable[Iterable[object]],
    path: PathLike,
    *,
    long: bool = False,
    plain: bool = False,
    redcap: bool = False,
) -> None:
    """Write a design, whole or not at all. An old file is kept beside it, unless it is ours and untouched.

    Parameters
    ----------
    design
        A design, or the report that ``verify`` returns. A page for a design reports on the full model;
        that for an allocation list is the list, for printing.
    path
        A .csv, .tsv, .json, .xlsx, .md, .tex or .html file.
    long
        A row for each subject and period, with a carry-over column.
    plain
        Leave out the apostrophes that protect a label such as 007 in CSV.
    redcap
        Write REDCap's allocation table, and beside it a legend, such as list-legend.csv.

    Returns
    -------
    None
    """
    save(*design_files(design, path, long, plain, redcap))


def design_files(
    design: Any, path: PathLike, long: bool = False, plain: bool = False, redcap: bool = False
) -> list[Output]:
    target = as_path(path)
    file_format = format_of(target, long)
    reserve(target, "table")
    if redcap and long:
        raise GroupDesignError("--redcap has a row for each subject, so leave out --long")
    if redcap:
        return redcap_files(
            facts_of(design).design if isinstance(design, Report) else as_design(design), target, plain
        )
    data = design_bytes(design, file_format, bool(long), bool(plain))
    return [Output(target, data, is_untouched=partial(_is_untouched_design, file_format))]


def _is_untouched_design(file_format: str, old: bytes) -> bool:
    """A table or JSON has no room for a seal. It is ours if writing what it holds gives the same bytes."""
    if file_format not in ("csv", "tsv", "json"):
        return is_sealed(old)
    if len(old) > _LARGEST_MADE:
        return False
    with collected_warnings():
        try:
            design = read_design(io.BytesIO(old))
            forms = (design_bytes(design, file_format, *each) for each in product((False, True), repeat=2))
            return _can_be_made_again(design) and old in forms
        except GroupDesignError:
            return False


def _can_be_made_again(design: Design) -> bool:
    """An allocation list cannot be, and nor can a design that says who is who."""
    record = DesignRecord(design)
    return not (record.randomisation or record.blinded or record.subject_names or record.subject_columns)


def design_bytes(source: Any, file_format: str, long: bool = False, plain: bool = False) -> bytes:
    report = source if isinstance(source, Report) else None
    design = facts_of(report).design if report else check_crossover(as_design(source))
    if file_format == "html" and randomisation_of(design) and not report:
        return list_html(design).encode()
    if file_format == "html":
        return page_of(report or verify(design)).encode()
    if file_format == "json":
        data = _json_lines(stored_record(design)).encode()
    else:
        data = table_bytes(file_format, [design_sheet(design, long)], plain)
    check_size(len(data), "the file could not be read back, as it")
    return sealed(data, file_format) if _can_be_made_again(design) else data


def _json_lines(record: dict[str, object]) -> str:
    """A line for each key, and one for each subject."""
    parts = {key: json.dumps(value) for key, value in record.items() if key != "design"}
    assert isinstance(record["design"], list)
    parts["design"] = "[\n    " + ",\n    ".join(map(json.dumps, record["design"])) + "\n  ]"
    return "{\n" + ",\n".join(f'  "{key}": {parts[key]}' for key in record) + "\n}\n"

"""``write_design``: one design, in the format that a file's name asks for."""

import json
from collections.abc import Iterable

from ..design import Design, as_design, check_crossover
from ..files import PathLike, as_path, check_size, check_writable
from ..writing.backups import save
from ..writing.design_record import DesignRecord
from ..writing.formats import format_of
from ..writing.sheets import design_sheet
from ..writing.writers import table_bytes
from .report import Report, facts_of, page_of


def write_design(
    design: Design | Report | Iterable[Iterable[object]],
    path: PathLike,
    *,
    long: bool = False,
    plain: bool = False,
) -> None:
    """Write a design, whole or not at all. An allocation list is never replaced without a copy.

    Parameters
    ----------
    design
        A design, or the report that ``verify`` returns. A page for a design reports on the full model.
    path
        A .csv, .tsv, .json, .xlsx, .md, .tex or .html file.
    long
        A row for each subject and period, with a carry-over column.
    plain
        Leave out the apostrophes that protect a label such as 007 in CSV.

    Returns
    -------
    None
    """
    target = as_path(path)
    kind = format_of(target, long)
    check_writable(target)
    report = design if isinstance(design, Report) else None
    plan = facts_of(design).design if isinstance(design, Report) else check_crossover(as_design(design))
    if kind == "html":
        from .verification import verify

        data = page_of(report or verify(plan)).encode()
    elif kind == "json":
        data = _json_lines(DesignRecord(plan).to_dict()).encode()
    else:
        data = table_bytes(kind, [design_sheet(plan, bool(long))], bool(plain))
    if kind not in ("html", "latex"):
        check_size(len(data), "the file could not be read back, as it")
    save(target, data)


def _json_lines(record: dict[str, object]) -> str:
    """A line for each key, and one for each subject."""
    parts = {key: json.dumps(value) for key, value in record.items() if key != "design"}
    assert isinstance(record["design"], list)
    parts["design"] = "[\n    " + ",\n    ".join(map(json.dumps, record["design"])) + "\n  ]"
    return "{\n" + ",\n".join(f'  "{key}": {parts[key]}' for key in record) + "\n}\n"

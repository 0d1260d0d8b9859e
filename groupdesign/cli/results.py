"""What the commands read, and what they do with a result."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from ..common.errors import GroupDesignError
from ..common.files import as_path
from ..common.records import Record
from ..common.saving import Output, save
from ..settings.calls import Plan
from ..settings.plans import open_plan, reading_settings
from .activity import paused
from .flags import FileOutput, Keywords, Own
from .terminal import show, show_json, tell

if TYPE_CHECKING:
    from ..design import Design
    from ..reports.report import Report


def read(file: str, reading: Keywords) -> "Design":
    from ..reading.opening import read_design

    if file == "-" and sys.stdin is None:
        raise GroupDesignError("standard input is closed; name a file")
    if file == "-" and sys.stdin.isatty():
        with paused():
            return read_design(sys.stdin.buffer, **reading)
    return read_design(sys.stdin.buffer if file == "-" else file, **reading)


def read_planned(command: str, file: str, own: Own, reading: Keywords) -> tuple["Design", Plan | None]:
    """The plan may say how the file is to be read, so it is opened first."""
    plan = open_plan(own.plan)
    return read(file, reading_settings(plan, command, reading)), plan


def show_result(result: Record, own: Own) -> None:
    if own.json:
        show_json(result.to_dict())
    else:
        show(repr(result))


def deliver(report: "Report", output: FileOutput, own: Own) -> None:
    """Print before writing, so that a full disk does not lose the result of a long search."""
    from ..reports.design_files import write_design
    from ..reports.document import report_document
    from ..reports.report import facts_of, page_of

    if own.json:
        show_json(report.to_dict())
    else:
        show(report_document(facts_of(report), brief=not own.verbose).text())
    if output.path is not None:
        write_design(report, output.path, long=output.long, plain=output.plain)
        tell(f"Wrote {output.path}")
    write_page(own.html, lambda: page_of(report))


def write_page(path: str | None, page: Callable[[], str]) -> None:
    if path is not None:
        save(Output(as_path(path), page().encode(), "page"))
        tell(f"Wrote {path}")

"""What the commands read, and what they do with a result."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..errors import GroupDesignError
from ..files import as_path
from ..saving import Output, save
from ..settings.plans import Plan, open_plan, reading_settings
from ..spelling import flag
from ..writing.formats import format_of
from .flags import Keywords
from .terminal import show, show_json, tell

if TYPE_CHECKING:
    from ..reading.result import ReadDesign
    from ..reports.report import Report


def read(file: str, reading: Keywords) -> "ReadDesign":
    from ..reading.opening import read_design

    if file == "-" and sys.stdin is None:
        raise GroupDesignError("standard input is closed; name a file")
    return read_design(sys.stdin.buffer if file == "-" else file, **reading)


def read_planned(
    command: str, file: str, plan_file: str | None, reading: Keywords
) -> tuple["ReadDesign", Plan | None]:
    plan = open_plan(plan_file)
    return read(file, reading_settings(plan, command, reading)), plan


def check_output(output: Keywords) -> None:
    """Refuse a path before the work is done."""
    if "path" in output:
        format_of(as_path(output["path"]), output.get("long", False))
    elif output:
        raise GroupDesignError(
            f"{flag(next(iter(output)))} shapes a file; name one with -o, such as -o design.csv"
        )


def show_result(result: Any, own: Keywords) -> None:
    if own.get("json"):
        show_json(result.to_dict())
    else:
        show(repr(result))


def deliver(report: "Report", output: Keywords, own: Keywords) -> None:
    """Print before writing, so that a full disk does not lose the result of a long search."""
    from ..reports.report import facts_of
    from ..reports.text import report_text

    if own.get("json"):
        show_json(report.to_dict())
    else:
        show(report_text(facts_of(report), brief=not own.get("verbose")))
    if output:
        from ..reports.saving import write_design

        write_design(report, **output)
        tell(f"Wrote {output['path']}")


def write_page(path: str | None, page: Callable[[], str]) -> None:
    if path is not None:
        save(Output(as_path(path), page().encode(), "page"))
        tell(f"Wrote {path}")

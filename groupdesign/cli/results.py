"""What the commands that end in a design do with it."""

from typing import TYPE_CHECKING

from ..errors import GroupDesignError
from ..files import as_path, check_writable
from ..writing.endings import format_of
from .terminal import show, show_json, tell

if TYPE_CHECKING:
    from ..reports.report import Report


def check_output(output: str | None, long: bool) -> None:
    """Refuse a path before the work is done."""
    if output is not None:
        check_writable(as_path(output))
        format_of(as_path(output), long)
    elif long:
        raise GroupDesignError("--long shapes a file; name one with -o, such as -o design.csv")


def deliver(report: "Report", output: str | None, long: bool, as_json: bool) -> None:
    """Print before writing, so that a full disk does not lose the result of a long search."""
    if as_json:
        show_json(report.to_dict())
    else:
        show(repr(report))
    if output is not None:
        from ..reports.saving import write_design

        write_design(report, output, long=long)
        tell(f"Wrote {output}")

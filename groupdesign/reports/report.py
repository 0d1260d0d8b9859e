"""What ``verify`` returns."""

from dataclasses import dataclass
from typing import Any

from .facts import Facts
from .record import report_record
from .text import report_text


@dataclass(frozen=True, repr=False)
class Report:
    """The facts about one design. Read them with ``to_dict``, or print the report."""

    _facts: Facts

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return report_record(self._facts)

    def __repr__(self) -> str:
        return report_text(self._facts)

    def _repr_html_(self) -> str:
        from .page import report_html

        return report_html(self._facts, whole_page=False)


def facts_of(report: Report) -> Facts:
    return report._facts


def page_of(report: Report) -> str:
    from .page import report_html

    return report_html(report._facts, whole_page=True)

"""What ``verify`` returns."""

import copy
from dataclasses import dataclass
from typing import Any

from ..design import Design
from ..writing.records import design_record
from .text import report_text


@dataclass(frozen=True, repr=False)
class Report:
    """The facts about one design. Read them with ``to_dict``, or print the report."""

    _design: Design
    _facts: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return design_record(self._design) | copy.deepcopy(self._facts)

    def __repr__(self) -> str:
        return report_text(self._design, self._facts)

    def _page(self) -> str:
        from .page import report_html

        return report_html(self._design, self._facts, whole_page=True)

    def _repr_html_(self) -> str:
        from .page import report_html

        return report_html(self._design, self._facts, whole_page=False)

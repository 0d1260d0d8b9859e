"""``catalogue list`` as text."""

from ..wording import columns, counted, efficiency, wrap
from .store import Catalogue, Entry


def listing(catalogue: Catalogue, entries: list[Entry]) -> str:
    if not entries:
        return "No entry passes these filters."
    rows = [
        [
            entry["id"],
            efficiency(entry["efficiency"][catalogue.criterion]),
            entry["group"]["order"],
            "doubly"
            if entry["group"]["doubly_transitive"]
            else "yes"
            if entry["group"]["transitive"]
            else "no",
            "yes" if entry.get("proved") else "-",
            entry["construction"]["method"],
        ]
        for entry in entries
    ]
    lines = columns(
        [["Id", "Efficiency", "Group order", "Transitive", "Proved best", "Method"], *rows], "<>><"
    )
    return "\n".join([*lines, "", *wrap(f"{counted(len(entries), 'design')}, scored by {catalogue.aim()}.")])

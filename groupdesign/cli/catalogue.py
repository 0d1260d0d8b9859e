"""The ``catalogue`` subcommands."""

from dataclasses import dataclass
from typing import Annotated

import typer

from ..catalogue.store import Catalogue, Entry, catalogue_for, listed_entry, shipped_catalogues
from ..common.errors import GroupDesignError
from ..common.files import as_path
from ..common.limits import FORMAT
from ..common.wording import columns, counted, efficiency, symmetry_in_words, wrap
from ..settings.calls import BuildCall
from ..settings.table import (
    BuildSettings,
    GoalSettings,
    ModelSettings,
    ProofSettings,
    SourceSettings,
)
from ..writing.formats import format_of
from .flags import FileOutput, Keywords, Own, Ranges, flags
from .results import deliver
from .terminal import progress_bar, show, show_json, tell

_FILTERS = flags(
    Ranges,
    BuildSettings,
    GoalSettings,
    SourceSettings,
    only="treatments periods max_subjects min_efficiency symmetry",
)
_WHICH = flags(SourceSettings, ModelSettings, only="catalogue model effect")
_JSON = flags(Own, only="json")
_OUTPUT = flags(FileOutput, but="redcap")


@dataclass(frozen=True)
class _Which:
    """The flags that choose a catalogue."""

    catalogue: str | None = None
    model: str | None = None
    effect: str | None = None

    def one(self) -> Catalogue:
        return catalogue_for(self.catalogue, self.model, self.effect)

    def all(self) -> list[Catalogue]:
        return shipped_catalogues() if self == _Which() else [self.one()]


def list_entries(own: Own = _JSON, filters: Keywords = _FILTERS, which: _Which = _WHICH) -> None:
    """List the entries, with their efficiencies and groups."""
    catalogue = which.one()
    entries = catalogue.select(**filters)
    if own.json:
        show_json([listed_entry(entry) for entry in entries])
    else:
        show(_listing(catalogue, entries))


def show_entry(
    name: Annotated[str, typer.Argument(metavar="ID", help="Such as t5-k6-n20.")],
    own: Own = flags(Own, only="verbose json"),
    output: FileOutput = _OUTPUT,
    which: _Which = _WHICH,
) -> None:
    """Rebuild one entry and report on it."""
    from ..reports.verification import report_on_entry

    catalogue = which.one()
    entry = catalogue.find(name)
    deliver(report_on_entry(catalogue, entry), output, own)


def export(
    own: Own = _JSON, output: FileOutput = _OUTPUT, filters: Keywords = _FILTERS, which: _Which = _WHICH
) -> None:
    """Write the entries and their designs to one file."""
    from ..reports.exporting import export_catalogues

    if output.path is None:
        raise GroupDesignError("name the file to write with -o, such as -o catalogue.html")
    catalogues = which.all() if format_of(as_path(output.path)) == "html" else [which.one()]
    chosen = [(each, each.select(**filters)) for each in catalogues]
    export_catalogues(chosen, output.path, output.long, output.plain)
    tell(f"Wrote {counted(sum(len(entries) for _, entries in chosen), 'design')} to {output.path}")
    if own.json:
        show_json([listed_entry(entry) for entry in chosen[0][1]])


def build(
    folder: Annotated[str, typer.Argument(metavar="FOLDER", help="Where the catalogue is, or will be.")],
    settings: Keywords = flags(Ranges, BuildCall),
    own: Own = _JSON,
) -> None:
    """Make or improve a catalogue. If it is stopped, run it again to go on."""
    from ..building.builder import build_catalogue

    def progress(done: int, total: int) -> None:
        update(f"Searched {done} of {total} sizes", done / max(total, 1))

    update = progress_bar(log_steps=20)
    try:
        changed = build_catalogue(folder, progress=progress, **settings)
    except KeyboardInterrupt:
        tell(f"Stopped. Every finished size is in {folder}; run the same command to go on.")
        raise typer.Exit(130) from None
    if own.json:
        show_json({"format": FORMAT, "changed": changed})
    else:
        show(f"Added or improved {counted(changed, 'design')} in {folder}")


def check(
    own: Own = _JSON, proofs: ProofSettings = flags(ProofSettings, only="prove"), which: _Which = _WHICH
) -> None:
    """Rebuild every entry, and confirm its group and its scores."""
    from ..building.jobs import why_unproved
    from ..catalogue.checking import check_catalogue

    catalogues, count, problems = which.all(), 0, list[str]()
    again = why_unproved if proofs.prove else None
    update = progress_bar()
    for catalogue in catalogues:
        checked, found = check_catalogue(
            catalogue, lambda done, total: update("Checking", done / total), again
        )
        count += checked
        lead = f"--model {catalogue.model}: " if len(catalogues) > 1 else ""
        problems += [lead + problem for problem in found]
    if own.json:
        show_json({"format": FORMAT, "checked": count, "problems": problems})
    else:
        verdict = counted(len(problems), "problem") if problems else "all are right"
        show("\n".join([*problems, f"Checked {counted(count, 'design')}: {verdict}"]))
    raise typer.Exit(1 if problems else 0)


def _listing(catalogue: Catalogue, entries: list[Entry]) -> str:
    if not entries:
        return "No entry passes these filters."
    transitivity = {"doubly transitive": "doubly", "transitive": "yes", "": "no"}
    rows = [
        [
            entry["id"],
            efficiency(entry["efficiency"][catalogue.criterion]),
            entry["group"]["order"],
            transitivity[symmetry_in_words(entry["group"])],
            "yes" if entry.get("proved") else "-",
            entry["construction"]["method"],
        ]
        for entry in entries
    ]
    lines = columns(
        [["Id", "Efficiency", "Group order", "Transitive", "Proved best", "Method"], *rows], "<>><"
    )
    return "\n".join([*lines, "", *wrap(f"{counted(len(entries), 'design')}, scored by {catalogue.aim()}.")])

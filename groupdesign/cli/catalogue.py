"""The ``catalogue`` subcommands."""

import os
from dataclasses import replace
from typing import Annotated

import typer

from ..catalogue.store import Catalogue, catalogue_for, proof_nodes, public, shipped_catalogues
from ..errors import GroupDesignError
from ..files import as_path
from ..limits import FORMAT
from ..settings.table import (
    CATALOGUED,
    BuildSettings,
    GoalSettings,
    ModelSettings,
    ProofSettings,
    SearchSettings,
    SourceSettings,
)
from ..wording import counted
from ..writing.formats import format_of
from .flags import FileOutput, Keywords, Own, Ranges, flags
from .results import check_output, deliver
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


def _catalogue(which: Keywords) -> Catalogue:
    return catalogue_for(which.get("catalogue"), which.get("model"), which.get("effect"))


def _all_meant(which: Keywords) -> list[Catalogue]:
    return [_catalogue(which)] if which else shipped_catalogues()


def list_entries(
    own: Keywords = _JSON,
    filters: Keywords = _FILTERS,
    which: Keywords = _WHICH,
) -> None:
    """List the entries, with their efficiencies and groups."""
    from ..catalogue.listing import listing

    catalogue = _catalogue(which)
    entries = catalogue.select(**filters)
    if own.get("json"):
        show_json([public(entry) for entry in entries])
    else:
        show(listing(catalogue, entries))


def show_entry(
    name: Annotated[str, typer.Argument(metavar="ID", help="Such as t5-k6-n20.")],
    own: Keywords = flags(Own, only="verbose json"),
    output: Keywords = flags(FileOutput),
    which: Keywords = _WHICH,
) -> None:
    """Rebuild one entry and report on it."""
    check_output(output)
    catalogue = _catalogue(which)
    entry = catalogue.find(name)
    from ..catalogue.entries import design_of
    from ..optimality.proof import Proof
    from ..reports.report import facts_of, report_of
    from ..reports.verification import verify

    assumed: Keywords = {key: getattr(catalogue, key) for key in ("model", "effect", "period_effects")}
    report = verify(design_of(catalogue, entry), **assumed, **catalogue.assumptions)
    if (nodes := proof_nodes(entry)) is not None:
        report = report_of(
            replace(facts_of(report), proof=Proof(True, report.mean_contrast_variance or 0, nodes))
        )
    deliver(report, output, own)


def export(
    own: Keywords = _JSON,
    output: Keywords = flags(FileOutput),
    filters: Keywords = _FILTERS,
    which: Keywords = _WHICH,
) -> None:
    """Write the entries and their designs to one file."""
    if "path" not in output:
        raise GroupDesignError("name the file to write with -o, such as -o catalogue.html")
    check_output(output)
    page = format_of(as_path(output["path"])) == "html"
    chosen = [(each, each.select(**filters)) for each in (_all_meant(which) if page else [_catalogue(which)])]
    from ..catalogue.exporting import export_catalogues

    export_catalogues(chosen, **output)
    tell(f"Wrote {counted(sum(len(entries) for _, entries in chosen), 'design')} to {output['path']}")
    if own.get("json"):
        show_json([public(entry) for entry in chosen[0][1]])


def build(
    folder: Annotated[str, typer.Argument(metavar="FOLDER", help="Where the catalogue is, or will be.")],
    settings: Keywords = flags(Ranges, BuildSettings, SearchSettings, ProofSettings, *CATALOGUED),
    own: Keywords = _JSON,
) -> None:
    """Make or improve a catalogue. If it is stopped, run it again to go on."""
    from ..generation.catalogue_building import build_catalogue

    try:
        with progress_bar(log_steps=20) as update:
            changed = build_catalogue(
                folder,
                progress=lambda done, total: update(
                    f"Searched {done} of {total} sizes", done / max(total, 1)
                ),
                **settings,
            )
    except KeyboardInterrupt:
        tell(f"Stopped. Every finished size is in {folder}; run the same command to go on.")
        os._exit(130)  # A thread that is compiling cannot be stopped, and an ordinary exit would wait for it.
    if own.get("json"):
        show_json({"format": FORMAT, "changed": changed})
    else:
        show(f"Added or improved {counted(changed, 'design')} in {folder}")


def check(own: Keywords = flags(Own, ProofSettings, only="json prove"), which: Keywords = _WHICH) -> None:
    """Rebuild every entry, and confirm its group and its scores."""
    catalogues, count, problems = _all_meant(which), 0, list[str]()
    from ..catalogue.checking import check_catalogue

    again = None
    if own.get("prove"):
        from ..generation.catalogue_jobs import why_unproved

        again = why_unproved

    with progress_bar() as update:
        for catalogue in catalogues:
            checked, found = check_catalogue(
                catalogue, lambda done, total: update("Checking", done / total), again
            )
            count += checked
            problems += [
                (f"--model {catalogue.model}: " if len(catalogues) > 1 else "") + problem for problem in found
            ]
    if own.get("json"):
        show_json({"format": FORMAT, "checked": count, "problems": problems})
    else:
        verdict = counted(len(problems), "problem") if problems else "all are right"
        show("\n".join([*problems, f"Checked {counted(count, 'design')}: {verdict}"]))
    raise typer.Exit(1 if problems else 0)

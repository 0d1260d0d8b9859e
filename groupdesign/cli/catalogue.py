"""The ``catalogue`` subcommands."""

import os
from typing import Annotated

import typer

from ..catalogue.store import Catalogue, Entry, catalogue_for, public, shipped_catalogues
from ..errors import GroupDesignError
from ..files import as_path
from ..limits import FORMAT
from ..wording import counted
from ..writing.formats import format_of
from . import options as o
from .flags import ASSUMPTIONS, FILTERS, MODEL, OUTPUT, Keywords, flags
from .results import check_output, deliver
from .terminal import progress_bar, show, show_json, tell


def _catalogue(folder: str | None, aim: Keywords) -> Catalogue:
    return catalogue_for(folder, aim.get("model"), aim.get("effect"))


def _all_meant(folder: str | None, aim: Keywords) -> list[Catalogue]:
    return shipped_catalogues() if folder is None and not aim else [_catalogue(folder, aim)]


def _selected(catalogue: Catalogue, filters: Keywords) -> list[Entry]:
    ranges: Keywords = {name: o.number_list(name, filters.get(name)) for name in ("treatments", "periods")}
    return catalogue.select(**filters | ranges)


def list_entries(
    folder: o.Folder = None,
    as_json: o.Json = False,
    filters: Keywords = flags(FILTERS),
    aim: Keywords = flags(MODEL),
) -> None:
    """List the entries, with their efficiencies and groups."""
    from ..catalogue.listing import listing

    catalogue = _catalogue(folder, aim)
    entries = _selected(catalogue, filters)
    if as_json:
        show_json([public(entry) for entry in entries])
    else:
        show(listing(catalogue, entries))


def show_entry(
    name: Annotated[str, typer.Argument(metavar="ID", help="Such as t5-k6-n20.")],
    folder: o.Folder = None,
    verbose: o.Verbose = False,
    as_json: o.Json = False,
    output: Keywords = flags(OUTPUT),
    aim: Keywords = flags(MODEL),
) -> None:
    """Rebuild one entry and report on it."""
    check_output(output)
    catalogue = _catalogue(folder, aim)
    entry = catalogue.find(name)
    from ..catalogue.entries import design_of
    from ..reports.verification import verify

    report = verify(
        design_of(catalogue, entry),
        catalogue.model,
        catalogue.effect,
        catalogue.period_effects,
        **catalogue.assumptions,
    )
    deliver(report, output, as_json, verbose)


def export(
    folder: o.Folder = None,
    as_json: o.Json = False,
    output: Keywords = flags(OUTPUT),
    filters: Keywords = flags(FILTERS),
    aim: Keywords = flags(MODEL),
) -> None:
    """Write the entries and their designs to one file."""
    if "path" not in output:
        raise GroupDesignError("name the file to write with -o, such as -o catalogue.html")
    check_output(output)
    page = format_of(as_path(output["path"])) == "html"
    chosen = [
        (each, _selected(each, filters))
        for each in (_all_meant(folder, aim) if page else [_catalogue(folder, aim)])
    ]
    from ..catalogue.exporting import export_catalogues

    export_catalogues(chosen, **output)
    tell(f"Wrote {counted(sum(len(entries) for _, entries in chosen), 'design')} to {output['path']}")
    if as_json:
        show_json([public(entry) for entry in chosen[0][1]])


def build(
    folder: Annotated[str, typer.Argument(metavar="FOLDER", help="Where the catalogue is, or will be.")],
    treatments: Annotated[
        list[str] | None, o.option("-t", "--treatments", metavar="RANGE", help="Such as 5, 3-6 or 3,5,7.")
    ] = None,
    periods: Annotated[
        list[str] | None, o.option("-k", "--periods", metavar="RANGE", help="Likewise.")
    ] = None,
    max_subjects: Annotated[
        int | None, o.option("--max-subjects", metavar="N", help="The largest size.")
    ] = None,
    every_size: Annotated[
        bool, o.option("--every-size", help="Every number of subjects, not just the multiples of t.")
    ] = False,
    criterion: o.Criterion = "A",
    seed: o.Seed = 0,
    effort: o.Effort = 1.0,
    as_json: o.Json = False,
    assumed: Keywords = flags(ASSUMPTIONS),
) -> None:
    """Make or improve a catalogue. If it is stopped, run it again to go on."""
    from ..generation.catalogue_building import build_catalogue

    try:
        with progress_bar(log_steps=20) as update:
            changed = build_catalogue(
                folder,
                o.number_list("treatments", treatments) or range(2, 17),
                o.number_list("periods", periods) or range(3, 9),
                max_subjects=max_subjects,
                every_size=every_size,
                criterion=criterion,
                seed=seed,
                effort=effort,
                progress=lambda done, total: update(
                    f"Searched {done} of {total} sizes", done / max(total, 1)
                ),
                **assumed,
            )
    except KeyboardInterrupt:
        tell(f"Stopped. Every finished size is in {folder}; run the same command to go on.")
        os._exit(130)  # A thread that is compiling cannot be stopped, and an ordinary exit would wait for it.
    if as_json:
        show_json({"format": FORMAT, "changed": changed})
    else:
        show(f"Added or improved {counted(changed, 'design')} in {folder}")


def check(folder: o.Folder = None, as_json: o.Json = False, aim: Keywords = flags(MODEL)) -> None:
    """Rebuild every entry, and confirm its group and its scores."""
    catalogues, count, problems = _all_meant(folder, aim), 0, list[str]()
    from ..catalogue.checking import check_catalogue

    with progress_bar() as update:
        for catalogue in catalogues:
            checked, found = check_catalogue(catalogue, lambda done, total: update("Checking", done / total))
            count += checked
            problems += [
                (f"--model {catalogue.model}: " if len(catalogues) > 1 else "") + problem for problem in found
            ]
    if as_json:
        show_json({"format": FORMAT, "checked": count, "problems": problems})
    else:
        verdict = counted(len(problems), "problem") if problems else "all are right"
        show("\n".join([*problems, f"Checked {counted(count, 'design')}: {verdict}"]))
    raise typer.Exit(1 if problems else 0)

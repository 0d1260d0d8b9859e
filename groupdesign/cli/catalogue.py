"""The ``catalogue`` subcommands."""

from typing import Annotated

import typer

from ..catalogue.store import open_catalogue, public
from ..limits import FORMAT
from ..wording import counted
from . import options as o
from .results import check_output, deliver
from .terminal import progress_bar, show, show_json, tell

app = typer.Typer(help="List, show, export, build and check catalogues of designs.", no_args_is_help=True)

Treatments = Annotated[
    str | None, o.option("-t", "--treatments", metavar="RANGE", help="Such as 5, 3-6 or 3,5,7.")
]
Periods = Annotated[str | None, o.option("-k", "--periods", metavar="RANGE", help="Such as 5, 3-6 or 3,5,7.")]
MaxSubjects = Annotated[int | None, o.option("--max-subjects", metavar="N", help="The largest size.")]
MinEfficiency = Annotated[float | None, o.option("--min-efficiency", metavar="X", help="From 0 to 1.")]


@app.command("list")
def list_entries(
    treatments: Treatments = None,
    periods: Periods = None,
    max_subjects: MaxSubjects = None,
    min_efficiency: MinEfficiency = None,
    symmetry: o.Symmetry = None,
    folder: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """List the entries, with their efficiencies and groups."""
    from ..catalogue.listing import listing

    catalogue = open_catalogue(folder)
    ts, ks = o.number_list("treatments", treatments), o.number_list("periods", periods)
    entries = catalogue.select(ts, ks, max_subjects, min_efficiency, symmetry)
    if as_json:
        show_json([public(entry) for entry in entries])
    else:
        show(listing(catalogue, entries))


@app.command("show")
def show_entry(
    name: Annotated[str, typer.Argument(metavar="ID", help="Such as t5-k6-n20.")],
    output: o.Output = None,
    long: o.Long = False,
    folder: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Rebuild one entry and report on it."""
    check_output(output, long)
    catalogue = open_catalogue(folder)
    entry = catalogue.find(name)
    from ..catalogue.entries import recipe_of
    from ..reports.verification import verify

    design = recipe_of(entry).design()
    deliver(
        verify(design, catalogue.model, catalogue.effect, catalogue.period_effects), output, long, as_json
    )


@app.command()
def export(
    output: Annotated[
        str,
        o.option(
            "-o", "--output", metavar="PATH", help="A .csv, .tsv, .json, .xlsx, .md, .tex or .html file."
        ),
    ],
    treatments: Treatments = None,
    periods: Periods = None,
    max_subjects: MaxSubjects = None,
    min_efficiency: MinEfficiency = None,
    symmetry: o.Symmetry = None,
    long: o.Long = False,
    folder: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Write the entries and their designs to one file."""
    check_output(output, long)
    catalogue = open_catalogue(folder)
    ts, ks = o.number_list("treatments", treatments), o.number_list("periods", periods)
    entries = catalogue.select(ts, ks, max_subjects, min_efficiency, symmetry)
    from ..catalogue.exporting import export_catalogue

    export_catalogue(catalogue, entries, output, long)
    tell(f"Wrote {counted(len(entries), 'design')} to {output}")
    if as_json:
        show_json([public(entry) for entry in entries])


@app.command()
def build(
    folder: Annotated[str, typer.Argument(metavar="FOLDER", help="Where the catalogue is, or will be.")],
    treatments: Treatments = "2-16",
    periods: Periods = "3-8",
    max_subjects: MaxSubjects = None,
    model: o.Model = "full",
    effect: o.Effect = "total",
    no_period_effects: o.NoPeriodEffects = False,
    criterion: o.Criterion = "A",
    seed: o.Seed = 0,
    effort: o.Effort = 1.0,
    as_json: o.Json = False,
) -> None:
    """Make or improve a catalogue. If it is stopped, run it again to go on."""
    from ..generation.building import build_catalogue

    with progress_bar(log_steps=20) as update:
        changed = build_catalogue(
            folder,
            o.number_list("treatments", treatments) or (),
            o.number_list("periods", periods) or (),
            max_subjects=max_subjects,
            model=model,
            effect=effect,
            period_effects=not no_period_effects,
            criterion=criterion,
            seed=seed,
            effort=effort,
            progress=lambda done, total: update(f"Searched {done} of {total} sizes", done / max(total, 1)),
        )
    if as_json:
        show_json({"format": FORMAT, "changed": changed})
    else:
        show(f"Added or improved {counted(changed, 'design')} in {folder}")


@app.command()
def check(folder: o.Folder = None, as_json: o.Json = False) -> None:
    """Rebuild every entry, and confirm its group and its scores."""
    catalogue = open_catalogue(folder)
    from ..catalogue.checking import check_catalogue

    with progress_bar() as update:
        count, problems = check_catalogue(catalogue, lambda done, total: update("Checking", done / total))
    if as_json:
        show_json({"format": FORMAT, "checked": count, "problems": problems})
    else:
        verdict = counted(len(problems), "problem") if problems else "all are right"
        show("\n".join([*problems, f"Checked {counted(count, 'design')}: {verdict}"]))
    raise typer.Exit(1 if problems else 0)

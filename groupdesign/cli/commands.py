"""``generate``, ``optimum``, ``verify`` and ``randomise``."""

import csv
import os
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .. import __version__
from ..errors import GroupDesignError
from ..files import as_path, check_writable, write_whole
from ..limits import one_of
from ..wording import BALANCE
from . import catalogue
from . import options as o
from .results import check_output, deliver
from .terminal import progress_bar, show, show_json, tell

if TYPE_CHECKING:
    from ..design import Design

_PROPERTIES = (*BALANCE, "transitive", "doubly_transitive", "estimable")

app = typer.Typer(
    help="Build and check cross-over designs with group actions.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(catalogue.app, name="catalogue")


def _print_version(wanted: bool) -> None:
    if wanted:
        show(f"groupdesign {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def generate(
    treatments: o.Treatments,
    periods: o.Periods,
    subjects: Annotated[
        int | None,
        o.option(
            "-n", "--subjects", metavar="N", help="Number of subjects; if left out, the fewest that will do."
        ),
    ] = None,
    output: o.Output = None,
    long: o.Long = False,
    method: Annotated[
        str, o.option("--method", metavar="NAME", help="auto, symmetric, cyclic, affine, williams or search.")
    ] = "auto",
    sequence: o.Sequence = None,
    base: Annotated[str | None, o.option("--base", metavar="1,2,4", help="The affine base tuple.")] = None,
    min_efficiency: Annotated[
        float | None,
        o.option(
            "--min-efficiency", metavar="X", help="The efficiency to reach; without -n the aim is 0.95."
        ),
    ] = None,
    model: o.Model = "full",
    effect: o.Effect = "total",
    no_period_effects: o.NoPeriodEffects = False,
    criterion: o.Criterion = "A",
    symmetry: o.Symmetry = None,
    balanced: Annotated[
        bool, o.option("--balanced", help="Only designs strongly balanced on the periods.")
    ] = False,
    labels: Annotated[
        str | None, o.option("--labels", metavar="A,B,...", help="The treatments' names.")
    ] = None,
    seed: o.Seed = 0,
    effort: o.Effort = 1.0,
    folder: o.Folder = None,
    no_catalogue: Annotated[bool, o.option("--no-catalogue", help="Do not look in a catalogue.")] = False,
    as_json: o.Json = False,
) -> None:
    """Make an efficient design, and score it against the best possible."""
    check_output(output, long)
    from ..generation import generating as generation

    with progress_bar() as update:
        design = generation.generate(
            treatments,
            periods,
            subjects,
            method=method,
            sequence=sequence,
            base=base,
            min_efficiency=min_efficiency,
            model=model,
            effect=effect,
            period_effects=not no_period_effects,
            criterion=criterion,
            symmetry=symmetry,
            balanced=balanced,
            labels=None if labels is None else _split_labels(labels),
            seed=seed,
            effort=effort,
            use_catalogue=not no_catalogue,
            catalogue=folder,
            progress=lambda n, done, best: update(f"Searching {n} subjects: best so far {best:.4f}", done),
        )
    from ..reports.verification import verify

    deliver(verify(design, model, effect, not no_period_effects), output, long, as_json)


def _split_labels(text: str) -> list[str]:
    """As a line of CSV, so that a label in double quotes may hold a comma."""
    try:
        return [label.strip() for label in next(csv.reader([text], skipinitialspace=True), [])]
    except csv.Error:
        raise GroupDesignError("labels must be one line of names, with commas between them") from None


@app.command()
def optimum(
    treatments: o.Treatments,
    periods: o.Periods,
    sequence: o.Sequence = None,
    model: o.Model = "full",
    effect: o.Effect = "total",
    no_period_effects: Annotated[
        bool, o.model_option("--no-period-effects", help="The optimum is the same either way.")
    ] = False,
    as_json: o.Json = False,
) -> None:
    """Show the best possible proportions of sequences, with a certificate."""
    from ..optimality import maximin

    result = maximin.optimum(treatments, periods, model, effect, sequence=sequence)
    if as_json:
        show_json(result.to_dict())
    else:
        show(repr(result))


@app.command()
def verify(
    file: o.File,
    require: Annotated[
        list[str] | None,
        o.option("--require", metavar="PROPERTY", help="Exit with 1 unless this holds. May be repeated."),
    ] = None,
    html: Annotated[
        str | None, o.option("--html", metavar="PATH", help="Also write the report as a page.")
    ] = None,
    model: o.Model = "full",
    effect: o.Effect = "total",
    no_period_effects: o.NoPeriodEffects = False,
    rows: o.Rows = None,
    sheet: o.Sheet = None,
    subject_column: o.SubjectColumn = None,
    period_column: o.PeriodColumn = None,
    treatment_column: o.TreatmentColumn = None,
    encoding: o.Encoding = None,
    keep_case: o.KeepCase = False,
    as_json: o.Json = False,
) -> None:
    """Report a design's symmetry, balance and efficiency, and where it fails."""
    required = [one_of("--require", name, _PROPERTIES) for name in require or ()]
    if html is not None:
        check_writable(as_path(html))
        _keep_apart(file, html)
    design = _read(file, rows, sheet, subject_column, period_column, treatment_column, encoding, keep_case)
    from ..reports import verification

    report = verification.verify(design, model, effect, not no_period_effects)
    deliver(report, None, False, as_json)
    if html is not None:
        write_whole(as_path(html), report._page().encode())
        tell(f"Wrote {html}")
    failures = [(name, why) for name in required if (why := verification.why_not(report, name))]
    for name, why in failures:
        tell(f"Required, but not {name}: {why}")
    raise typer.Exit(1 if failures else 0)


@app.command()
def randomise(
    file: o.File,
    seed: Annotated[
        int | None,
        o.option("--seed", metavar="N", help="Gives the same list again; if left out, one is drawn."),
    ] = None,
    output: o.Output = None,
    long: o.Long = False,
    no_relabel: Annotated[
        bool, o.option("--no-relabel", help="Leave the treatments in their roles.")
    ] = False,
    rows: o.Rows = None,
    sheet: o.Sheet = None,
    subject_column: o.SubjectColumn = None,
    period_column: o.PeriodColumn = None,
    treatment_column: o.TreatmentColumn = None,
    encoding: o.Encoding = None,
    keep_case: o.KeepCase = False,
    as_json: o.Json = False,
) -> None:
    """Turn a design into an allocation list."""
    check_output(output, long)
    if output is not None:
        _keep_apart(file, output)
    from ..design import origin_of
    from ..planning import randomising as randomisation
    from ..reports import text as plain
    from ..reports.saving import write_design
    from ..writing.phrases import randomised
    from ..writing.records import design_record

    design = _read(file, rows, sheet, subject_column, period_column, treatment_column, encoding, keep_case)
    schedule = randomisation.randomise(design, seed, relabel=not no_relabel)
    tell(f"Read as {origin_of(design).read_as}")
    if output is not None:
        write_design(schedule, output, long=long)
        tell(f"Wrote {output}. {randomised(schedule)}")
    if as_json:
        show_json(design_record(schedule))
    elif output is None:
        show(plain.allocation_text(schedule))


def _read(file: str, *choices: Any) -> "Design":
    from ..reading.opening import read_design

    if file == "-" and sys.stdin is None:
        raise GroupDesignError("standard input is closed; name a file")
    names = ("rows", "sheet", "subject_column", "period_column", "treatment_column", "encoding", "keep_case")
    return read_design(sys.stdin.buffer if file == "-" else file, **dict(zip(names, choices, strict=True)))


def _keep_apart(source: str, target: str) -> None:
    paths = [as_path(source), as_path(target)]
    if all(map(os.path.exists, paths)) and os.path.samefile(*paths):
        raise GroupDesignError(
            f"{target} is the file being read; write to another, so that the design is kept"
        )

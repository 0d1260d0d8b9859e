"""The commands, other than ``catalogue``."""

from typing import Annotated

import typer

from ..errors import GroupDesignError
from ..limits import one_of, split_commas
from ..spelling import flag
from ..wording import BALANCE, listed
from . import options as o
from .flags import ASSUMPTIONS, OUTPUT, READING, RULES, SEQUENCE_RULES, TEST, Keywords, flags
from .results import check_output, check_target, deliver, read, same_file, show_result, write_page
from .terminal import progress_bar, show, show_json, tell

_PROPERTIES = (*BALANCE, "transitive", "doubly_transitive", "estimable")


def generate(
    treatments: o.Treatments,
    periods: Annotated[
        int | None,
        o.option(
            "-k", "--periods", metavar="K", help="Number of periods; if left out, a table to choose from."
        ),
    ] = None,
    subjects: Annotated[
        int | None,
        o.option(
            "-n", "--subjects", metavar="N", help="Number of subjects; if left out, the fewest that will do."
        ),
    ] = None,
    labels: o.Labels = None,
    min_efficiency: Annotated[
        float | None,
        o.option(
            "--min-efficiency", metavar="X", help="The efficiency to reach; without -n the aim is 0.95."
        ),
    ] = None,
    power: Annotated[
        float | None,
        o.option(
            "--power", metavar="X", help="Find the fewest subjects that give this power.", panel="The test"
        ),
    ] = None,
    keep: Annotated[
        str | None,
        o.option(
            "--keep",
            metavar="FILE",
            help="These subjects are already enrolled, and open the design.",
            panel="Rules",
        ),
    ] = None,
    method: Annotated[
        str,
        o.option(
            "--method", metavar="NAME", help="auto, symmetric, cyclic, affine, williams, latin or search."
        ),
    ] = "auto",
    sequence: o.Sequence = None,
    base: Annotated[str | None, o.option("--base", metavar="1,2,4", help="The affine base tuple.")] = None,
    criterion: o.Criterion = "A",
    symmetry: o.Symmetry = None,
    balanced: Annotated[
        bool, o.option("--balanced", help="Only designs strongly balanced on the periods.")
    ] = False,
    seed: o.Seed = 0,
    effort: o.Effort = 1.0,
    folder: o.Folder = None,
    no_catalogue: Annotated[bool, o.option("--no-catalogue", help="Do not look in a catalogue.")] = False,
    verbose: o.Verbose = False,
    as_json: o.Json = False,
    output: Keywords = flags(OUTPUT),
    trial: Keywords = flags(ASSUMPTIONS, RULES),
    tested: Keywords = flags(TEST),
    reading: Keywords = flags(READING),
) -> None:
    """Make an efficient design, and score it against the best possible."""
    check_output(output, keep)
    if reading and keep is None:
        raise GroupDesignError(
            f"{listed(map(flag, reading))} can be given only with --keep, whose file is to be read"
        )
    from ..generation import generating
    from ..reading.result import read_as
    from ..reports import verification

    enrolled = None if keep is None else read(keep, reading)
    if enrolled is not None:
        tell(f"Read {keep} as {read_as(enrolled)}")
    with progress_bar() as update:
        design = generating.generate(
            treatments,
            periods,
            subjects,
            method=method,
            sequence=sequence,
            base=base,
            min_efficiency=min_efficiency,
            criterion=criterion,
            symmetry=symmetry,
            balanced=balanced,
            labels=None if labels is None else split_commas("labels", labels),
            seed=seed,
            effort=effort,
            use_catalogue=not no_catalogue,
            catalogue=folder,
            progress=lambda n, done, best: update(
                f"Searching {n} subjects" + (f": best so far {best:.4f}" if best else ""), done
            ),
            keep=enrolled,
            power=power,
            **trial,
            **tested,
        )
    trial.setdefault("model", "full")  # The design is for this model, so its report leads with no other.
    deliver(verification.verify(design, **trial), output, as_json, verbose)


def optimum(
    treatments: o.Treatments,
    periods: Annotated[int, o.option("-k", "--periods", metavar="K", help="Number of periods.")],
    sequence: o.Sequence = None,
    labels: o.Labels = None,
    as_json: o.Json = False,
    trial: Keywords = flags(ASSUMPTIONS, SEQUENCE_RULES),
) -> None:
    """Show the best possible proportions of sequences, with a certificate."""
    from ..optimality.optimum import optimum

    names = None if labels is None else split_commas("labels", labels)
    show_result(optimum(treatments, periods, sequence=sequence, labels=names, **trial), as_json)


def verify(
    file: o.File,
    require: Annotated[
        list[str] | None,
        o.option("--require", metavar="PROPERTY", help="Exit with 1 unless this holds. May be repeated."),
    ] = None,
    html: o.Html = None,
    as_json: o.Json = False,
    trial: Keywords = flags(ASSUMPTIONS, RULES),
    reading: Keywords = flags(READING),
) -> None:
    """Report a design's symmetry, balance and efficiency, and where it fails."""
    required = [one_of("--require", name, _PROPERTIES) for name in require or ()]
    check_target(html, file)
    design = read(file, reading)
    from ..reports import verification
    from ..reports.report import facts_of, page_of

    report = verification.verify(design, **trial)
    show_result(report, as_json)
    write_page(html, lambda: page_of(report))
    facts = facts_of(report)
    failures = [
        f"Required, but not {name}: {why}" for name in required if (why := verification.why_not(facts, name))
    ]
    failures += [
        f"Broken: {facts.rules.spelled(name)}: {why}" for name, why in facts.rule_witnesses.items() if why
    ]
    for failure in failures:
        tell(failure)
    raise typer.Exit(1 if failures else 0)


def power(
    file: o.File,
    target: Annotated[
        float | None,
        o.option("--target", metavar="X", help="Find the fewest copies of the design with this power."),
    ] = None,
    html: o.Html = None,
    as_json: o.Json = False,
    trial: Keywords = flags(TEST, ASSUMPTIONS),
    reading: Keywords = flags(READING),
) -> None:
    """Give a design's power, and the subjects that a target needs."""
    check_target(html, file)
    design = read(file, reading)
    from ..planning import power as powering

    result = powering.power(design, target=target, **trial)
    show_result(result, as_json)
    write_page(html, lambda: powering.page_of(result))


def compare(
    designs: Annotated[
        list[str], typer.Argument(metavar="FILE|ID ...", help="Files, or ids such as t5-k6-n20.")
    ],
    folder: o.Folder = None,
    as_json: o.Json = False,
    assumed: Keywords = flags(ASSUMPTIONS),
    reading: Keywords = flags(READING),
) -> None:
    """Rank designs under one set of assumptions."""
    from ..reports.comparison import compare_named, open_item

    aim = (assumed.get("model", "full"), assumed.get("effect", "total"))
    named = [
        (name, read(name, reading) if name == "-" else open_item(name, *aim, folder, **reading))
        for name in designs
    ]
    show_result(compare_named(named, assumed), as_json)


def randomise(
    file: o.File,
    seed: Annotated[
        int | None,
        o.option("--seed", metavar="N", help="Gives the same list again; if left out, one is drawn."),
    ] = None,
    relabel: Annotated[
        bool, o.option("--relabel", help="Shuffle the labels even where that may change the trial.")
    ] = False,
    no_relabel: Annotated[
        bool, o.option("--no-relabel", help="Leave the treatments in their roles.")
    ] = False,
    subjects: Annotated[
        int | None,
        o.option(
            "-n", "--subjects", metavar="N", help="Repeat the design to this many subjects, in each stratum."
        ),
    ] = None,
    block_size: Annotated[
        int | None, o.option("--block-size", metavar="N", help="Deal in permuted blocks of this size.")
    ] = None,
    strata: Annotated[
        list[str] | None, o.option("--strata", metavar="A,B", help="Make a separate list for each.")
    ] = None,
    codes: Annotated[
        str | None,
        o.option(
            "--codes",
            metavar="KEYFILE",
            help="Blind the list with three-digit codes, and write their key here.",
        ),
    ] = None,
    as_json: o.Json = False,
    output: Keywords = flags(OUTPUT),
    roles: Keywords = flags(ASSUMPTIONS, RULES),
    reading: Keywords = flags(READING),
) -> None:
    """Turn a design into an allocation list."""
    if relabel and no_relabel:
        raise GroupDesignError("--relabel and --no-relabel contradict each other; give one of them")
    check_output(output, file)
    check_target(codes, file)
    if codes is not None and output and same_file(codes, output["path"]):
        raise GroupDesignError(
            f"--codes and -o must name different files, or the list would replace its key; got {codes}"
        )
    design = read(file, reading)
    from ..planning.randomising import randomise
    from ..reading.result import read_as
    from ..writing.design_record import DesignRecord
    from ..writing.sheets import allocation_text

    shuffle = relabel if relabel or no_relabel else None
    schedule = randomise(
        design,
        seed,
        relabel=shuffle,
        subjects=subjects,
        block_size=block_size,
        strata=",".join(strata) if strata else None,
        codes=codes,
        **roles,
    )
    moved = {old: new for old, new in schedule.became.items() if old != new and codes is None}
    shuffled = any(old != new for old, new in schedule.became.items())
    tell(f"Read as {read_as(design)}")
    if moved:
        mapping = listed((f"{old} became {new}" for old, new in moved.items()), most=64)
        tell(
            f"The labels were shuffled: {mapping}. If their order matters, as with rising doses, use "
            "--no-relabel."
        )
    if codes is not None and shuffled:
        tell("The labels were shuffled, as the key records. If their order matters, use --no-relabel.")
    if codes is not None:
        tell(f"Wrote {codes}, the key to the codes, with the seed. Keep it apart from the list.")
    if output:
        from ..reports.saving import write_design

        write_design(schedule, **output)
        tell(f"Wrote {output['path']}. {schedule.randomisation}")
    if as_json:
        show_json(DesignRecord(schedule).to_dict())
    elif not output:
        show(allocation_text(schedule))

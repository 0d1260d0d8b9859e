"""The commands, other than ``catalogue``."""

import os
import re
import threading
from functools import cache
from typing import Annotated

import typer

from ..common import late
from ..common.errors import GroupDesignError
from ..common.files import as_path
from ..common.saving import Output, save
from ..common.spelling import flag
from ..common.wording import listed
from ..settings.calls import (
    AnalysisCall,
    CompareCall,
    DevelopCall,
    GenerateCall,
    OptimumCall,
    PowerCall,
    RandomiseCall,
    VerifyCall,
)
from ..settings.kinds import values_of
from ..settings.plans import open_plan, reading_settings, save_plan
from ..settings.resolving import resolve
from ..settings.table import ReadingSettings, SourceSettings
from .activity import paused
from .flags import File, FileOutput, Keywords, Own, flags
from .results import deliver, read, read_planned, show_result, write_page
from .terminal import search_progress, show, show_json, tell


def generate(
    settings: Keywords = flags(GenerateCall),
    own: Own = flags(Own, only="plan save_plan html verbose json"),
    output: FileOutput = flags(FileOutput, but="redcap"),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Make an efficient design, and score it against the best possible."""
    load_for_report = cache(
        lambda: late.load_meanwhile("verification", "combinatorics", "igraph", "networkx")
    )

    def progress(subjects: int, done: float, best: float) -> None:
        show_progress(subjects, done, best)
        if done:  # The kernel is loaded, and the report's libraries take as long as a small search.
            load_for_report()

    call = resolve(
        GenerateCall,
        settings | reading | {"plan": own.plan, "save_plan": own.save_plan, "progress": progress},
    )
    if isinstance(call.keep, str | os.PathLike):
        enrolled = read(str(call.keep), reading_settings(call.opened, "generate", reading))
        tell(f"Read {call.keep} as {enrolled.read_as}")
    elif reading:
        raise GroupDesignError(
            f"{listed(map(flag, reading))} can be given only with --keep, whose file is to be read"
        )
    else:
        enrolled = None
    with search_progress() as show_progress:
        design = late.generating.design_for(call, enrolled or late.generating.enrolled_in(call))
    deliver(late.verification.report_on(design), output, own)
    if own.save_plan is not None:
        piped = {"keep": enrolled} if call.keep == "-" else {}
        save_plan(own.save_plan, call.opened, {**call.given, **piped})
        tell(f"Wrote {own.save_plan}")


def develop(
    base: Annotated[
        list[str],
        typer.Argument(metavar="BASE ...", help="Base sequences such as 11222, a file of them, or -."),
    ],
    settings: Keywords = flags(DevelopCall),
    own: Own = flags(Own, only="plan html verbose json"),
    output: FileOutput = flags(FileOutput, but="redcap"),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Make the design that a group of relabellings gives from base sequences."""
    plan, sequences = open_plan(own.plan), list[object]()
    for item in base:
        if (
            item == "-"
            or os.path.isfile(item)
            or re.search(r"\.(csv|tsv|txt|json|xlsx|md)$", item, re.IGNORECASE)
        ):
            design = read(item, reading_settings(plan, "develop", reading))
            tell(f"Read {item} as {design.read_as}")
            sequences += design.to_list()
        else:
            sequences.append(item)
    deliver(
        late.verification.report_on(late.developing.develop(sequences, plan=plan, **settings)), output, own
    )


def optimum(settings: Keywords = flags(OptimumCall), own: Own = flags(Own, only="plan json")) -> None:
    """Show the best possible proportions of sequences, with a certificate."""
    show_result(late.optimum.optimum(plan=own.plan, **settings), own)


def verify(
    file: File,
    settings: Keywords = flags(VerifyCall),
    own: Own = flags(Own, only="plan require html json"),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Report a design's symmetry, balance and efficiency, and where it fails."""
    design, plan = read_planned("verify", file, own, reading)
    with search_progress() as progress:
        report = late.verification.verify(design, plan=plan, progress=progress, **settings)
    show_result(report, own)
    write_page(own.html, lambda: late.report.page_of(report))
    failures = late.verification.failures(report, own.require)
    for failure in failures:
        tell(failure)
    raise typer.Exit(1 if failures else 0)


def power(
    file: File,
    settings: Keywords = flags(PowerCall),
    own: Own = flags(Own, only="plan html json"),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Give a design's power, and the subjects that a target needs."""
    design, plan = read_planned("power", file, own, reading)
    result = late.power.power(design, plan=plan, **settings)
    show_result(result, own)
    write_page(own.html, lambda: late.power.page_of(result))


def compare(
    designs: Annotated[
        list[str], typer.Argument(metavar="FILE|ID ...", help="Files, or ids such as t5-k6-n20.")
    ],
    settings: Keywords = flags(CompareCall),
    own: Own = flags(Own, only="plan json"),
    source: SourceSettings = flags(SourceSettings, only="catalogue"),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Rank designs under one set of assumptions."""
    call = resolve(CompareCall, settings | reading | {"designs": designs, "plan": own.plan})
    reading = reading_settings(call.opened, "compare", reading)
    named = [(name, read(name, reading) if name == "-" else name) for name in designs]
    show_result(late.comparison.compare_named(named, call, source.catalogue), own)


def randomise(
    file: File,
    settings: Keywords = flags(RandomiseCall, but="key"),
    own: Own = flags(Own, only="plan json"),
    output: FileOutput = flags(FileOutput),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Turn a design into an allocation list."""
    design, plan = read_planned("randomise", file, own, reading)
    call = resolve(RandomiseCall, settings | {"design": design, "plan": plan})
    schedule, key = late.randomising.allocate(call)
    files = (
        []
        if output.path is None
        else late.design_files.design_files(schedule, **values_of(output, FileOutput))
    )
    save(*late.randomising.key_file(key, call.codes), *files)
    tell(f"Read as {design.read_as}" + (f". {plan}" if plan else ""))
    if said := late.randomising.shuffled(schedule, key is not None):
        tell(said)
    if key:
        tell(f"Wrote {call.codes}, the key to the codes, with the seed. Keep it apart from the list.")
    if files:
        tell(f"Wrote {listed(each.path for each in files)}. {schedule.randomisation}")
    if own.json:
        show_json(late.design_record.stored_record(schedule))
    elif not files:
        show(late.sheets.allocation_text(schedule))


def analysis(
    file: File,
    settings: Keywords = flags(AnalysisCall),
    own: Own = flags(Own, only="plan script"),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Write an R script that analyses the trial as it was planned."""
    design, plan = read_planned("analysis", file, own, reading)
    script = late.analysis.analysis_script(design, plan=plan, **settings)
    tell(f"Read as {design.read_as}" + (f". {plan}" if plan else ""))
    if own.script is None:
        show(script)
        return
    save(Output(as_path(own.script), script.encode(), "script"))
    tell(
        f"Wrote {own.script}. Add the responses to the list, as response_1 to "
        f"response_{design.periods}, or as"
    )
    tell("response if it is a --long one. Then run this, with the key last if the list is blinded:")
    tell(f"  Rscript {own.script} data.csv results.csv")


def serve(own: Own = flags(Own, only="port browser plan")) -> None:
    """Open a page in your browser, to plan and verify with no more commands."""
    server = late.server.Server(own.port, open_plan(own.plan))
    show(f"groupdesign is at {server.address}")
    tell("Only this computer can open it. Download what you need, and then press Ctrl-C here to stop.")
    if own.browser:
        # A browser in the terminal would not return until the page had been served.
        threading.Thread(target=late.webbrowser.open, args=[server.address], daemon=True).start()
    with paused():
        server.run()
    os._exit(0)  # There is nothing to save, and Python would wait for any search that is still running.

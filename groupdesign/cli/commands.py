"""The commands, other than ``catalogue``."""

import os
import re
import threading
from typing import Annotated

import typer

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
from ..settings.declaring import values_of
from ..settings.plans import open_plan, reading_settings, save_plan
from ..settings.resolving import resolve
from ..settings.table import ReadingSettings, SourceSettings
from .activity import paused
from .brief_help import BriefHelp
from .flags import File, FileOutput, Keywords, Own, flags
from .results import deliver, read, read_planned, show_result, write_page
from .terminal import show, show_json, show_progress, tell


def generate(
    settings: Keywords = flags(GenerateCall),
    own: Own = flags(Own, only="plan save_plan html verbose json"),
    output: FileOutput = flags(FileOutput, but="redcap"),
    reading: Keywords = flags(ReadingSettings),
    brief_help: BriefHelp = False,
) -> None:
    """Make an efficient design, and score it against the best possible."""
    from ..generation.generating import design_for, enrolled_in
    from ..reports.verification import report_on

    call = resolve(
        GenerateCall,
        settings | reading | {"plan": own.plan, "save_plan": own.save_plan, "progress": show_progress},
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
    design = design_for(call, enrolled or enrolled_in(call))
    deliver(report_on(design), output, own)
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
    from ..generation.developing import develop
    from ..reports.verification import report_on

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
    deliver(report_on(develop(sequences, plan=plan, **settings)), output, own)


def optimum(settings: Keywords = flags(OptimumCall), own: Own = flags(Own, only="plan json")) -> None:
    """Show the best possible proportions of sequences, with a certificate."""
    from ..reports.optimum import optimum

    show_result(optimum(plan=own.plan, **settings), own)


def verify(
    file: File,
    settings: Keywords = flags(VerifyCall),
    own: Own = flags(Own, only="plan require html json"),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Report a design's symmetry, balance and efficiency, and where it fails."""
    from ..reports.report import page_of
    from ..reports.verification import failures, verify

    design, plan = read_planned("verify", file, own, reading)
    report = verify(design, plan=plan, progress=show_progress, **settings)
    show_result(report, own)
    write_page(own.html, lambda: page_of(report))
    failed = failures(report, own.require)
    for failure in failed:
        tell(failure)
    raise typer.Exit(1 if failed else 0)


def power(
    file: File,
    settings: Keywords = flags(PowerCall),
    own: Own = flags(Own, only="plan html json"),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Give a design's power, and the subjects that a target needs."""
    from ..planning.power import page_of, power

    design, plan = read_planned("power", file, own, reading)
    result = power(design, plan=plan, **settings)
    show_result(result, own)
    write_page(own.html, lambda: page_of(result))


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
    from ..reports.comparison import compare_named

    call = resolve(CompareCall, settings | reading | {"designs": designs, "plan": own.plan})
    reading = reading_settings(call.opened, "compare", reading)
    named = [(name, read(name, reading) if name == "-" else name) for name in designs]
    show_result(compare_named(named, call, source.catalogue), own)


def randomise(
    file: File,
    settings: Keywords = flags(RandomiseCall, but="key"),
    own: Own = flags(Own, only="plan json"),
    output: FileOutput = flags(FileOutput),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Turn a design into an allocation list."""
    from ..allocation.randomising import allocate, key_file, shuffled
    from ..reading.result import file_of
    from ..reports.design_files import design_files
    from ..writing.design_record import stored_record
    from ..writing.sheets import allocation_text

    design, plan = read_planned("randomise", file, own, reading)
    call = resolve(RandomiseCall, settings | {"design": design, "plan": plan})
    schedule, key = allocate(call)
    files = [] if output.path is None else design_files(schedule, **values_of(output, FileOutput))
    save(*key_file(key, call.codes), *files)
    tell(f"Read as {file_of(design).layout if key else design.read_as}" + (f". {plan}" if plan else ""))
    if said := shuffled(schedule, key is not None):
        tell(said)
    if key:
        tell(f"Wrote {call.codes}, the key to the codes, with the seed. Keep it apart from the list.")
    if files:
        tell(f"Wrote {listed(each.path for each in files)}. {schedule.randomisation}")
    if own.json:
        show_json(stored_record(schedule))
    elif not files:
        show(allocation_text(schedule))


def analysis(
    file: File,
    settings: Keywords = flags(AnalysisCall),
    own: Own = flags(Own, only="plan script"),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Write an R script that analyses the trial as it was planned."""
    from ..planning.analysis import analysis_script

    design, plan = read_planned("analysis", file, own, reading)
    script = analysis_script(design, plan=plan, **settings)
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
    import webbrowser

    from ..serving.server import Server

    server = Server(own.port, open_plan(own.plan))
    show(f"groupdesign is at {server.address}")
    tell("Only this computer can open it. Download what you need, and then press Ctrl-C here to stop.")
    if own.browser:
        # A browser in the terminal would not return until the page had been served.
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    with paused():
        server.run()
    os._exit(0)  # There is nothing to save, and Python would wait for any search that is still running.

"""The commands, other than ``catalogue``."""

import os
import threading
from functools import cache
from typing import Annotated

import typer

from ..errors import GroupDesignError
from ..files import as_path
from ..loading import LOADING, load_meanwhile
from ..saving import Output, save
from ..settings.plans import merged, open_plan, reading_settings, save_plan, without_idle_test
from ..settings.table import (
    ASSUMED,
    COMMANDS,
    RULES,
    BlindingSettings,
    ListSettings,
    ReadingSettings,
    SourceSettings,
)
from ..spelling import flag
from ..wording import listed
from .flags import File, FileOutput, Keywords, ListOutput, Own, flags
from .results import check_output, deliver, read, read_planned, show_result, write_page
from .terminal import search_progress, show, show_json, tell


def generate(
    settings: Keywords = flags(*COMMANDS["generate"]),
    own: Keywords = flags(Own, only="plan save_plan html verbose json"),
    output: Keywords = flags(FileOutput),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Make an efficient design, and score it against the best possible."""
    plan, whole = open_plan(own.get("plan")), settings | reading
    if plan:
        plan, whole = merged(plan, "generate", whole)
    keep = whole.get("keep")
    file = None if keep is None or isinstance(keep, list) else str(keep)
    check_output(output)
    if "save_plan" in own:
        settings = without_idle_test(settings, whole)
    if reading and file is None:
        raise GroupDesignError(
            f"{listed(map(flag, reading))} can be given only with --keep, whose file is to be read"
        )
    from ..generation import generating

    enrolled: Keywords = (
        {} if file is None else {"keep": read(file, reading_settings(plan, "generate", reading))}
    )
    if file is not None:
        tell(f"Read {file} as {enrolled['keep'].read_as}")
    load_report = cache(lambda: load_meanwhile(".reports.verification"))
    with search_progress() as show_progress:

        def progress(subjects: int, done: float, best: float) -> None:
            show_progress(subjects, done, best)
            if done:  # The kernel is loaded, and the report's libraries take as long as a small search.
                load_report()

        design = generating.generate(plan=plan, progress=progress, **settings | enrolled)
    with LOADING:
        from ..reports.report import page_of
        from ..reports.verification import report_on

    deliver(report := report_on(design), output, own)
    write_page(own.get("html"), lambda: page_of(report))
    if "save_plan" in own:
        save_plan(own["save_plan"], plan, whole | (enrolled if file == "-" else {}))
        tell(f"Wrote {own['save_plan']}")


def optimum(
    settings: Keywords = flags(*COMMANDS["optimum"]), own: Keywords = flags(Own, only="plan json")
) -> None:
    """Show the best possible proportions of sequences, with a certificate."""
    from ..optimality.optimum import optimum

    show_result(optimum(plan=own.get("plan"), **settings), own)


def verify(
    file: File,
    settings: Keywords = flags(*COMMANDS["verify"]),
    own: Keywords = flags(Own, only="plan require html json"),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Report a design's symmetry, balance and efficiency, and where it fails."""
    design, plan = read_planned("verify", file, own.get("plan"), reading)
    from ..reports import verification
    from ..reports.report import facts_of, page_of

    with search_progress() as progress:
        report = verification.verify(design, plan=plan, progress=progress, **settings)
    show_result(report, own)
    write_page(own.get("html"), lambda: page_of(report))
    facts = facts_of(report)
    failures = [
        f"Required, but not {name}: {why}"
        for name in own.get("require", ())
        if (why := verification.why_not(facts, name))
    ]
    failures += [
        f"Broken: {facts.rules.spelled(name)}: {why}" for name, why in facts.rule_witnesses.items() if why
    ]
    for failure in failures:
        tell(failure)
    raise typer.Exit(1 if failures else 0)


def power(
    file: File,
    settings: Keywords = flags(*COMMANDS["power"]),
    own: Keywords = flags(Own, only="plan html json"),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Give a design's power, and the subjects that a target needs."""
    design, plan = read_planned("power", file, own.get("plan"), reading)
    from ..planning.power import page_of, power

    result = power(design, plan=plan, **settings)
    show_result(result, own)
    write_page(own.get("html"), lambda: page_of(result))


def compare(
    designs: Annotated[
        list[str], typer.Argument(metavar="FILE|ID ...", help="Files, or ids such as t5-k6-n20.")
    ],
    settings: Keywords = flags(*COMMANDS["compare"]),
    own: Keywords = flags(Own, SourceSettings, only="plan json catalogue"),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Rank designs under one set of assumptions."""
    from ..reports.comparison import compare_named, open_item

    plan = open_plan(own.get("plan"))
    if plan:
        plan, settings = merged(plan, "compare", settings)
    reading = reading_settings(plan, "compare", reading)
    assumed = {key: value for key, value in settings.items() if key not in reading}
    aim = (assumed.get("model", "full"), assumed.get("effect", "total"))
    named = [
        (name, read(name, reading) if name == "-" else open_item(name, *aim, own.get("catalogue"), **reading))
        for name in designs
    ]
    show_result(compare_named(named, assumed, plan), own)


def randomise(
    file: File,
    settings: Keywords = flags(ListSettings, BlindingSettings, *ASSUMED, *RULES),
    own: Keywords = flags(Own, only="plan json"),
    output: Keywords = flags(ListOutput),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Turn a design into an allocation list."""
    plan = open_plan(own.get("plan"))
    codes = settings.get("codes") or (plan and plan.of("randomise").get("codes"))
    reading = reading_settings(plan, "randomise", reading)
    check_output(output)
    design = read(file, reading)
    from ..planning.allocation import shuffled
    from ..planning.randomising import allocate, key_file
    from ..reports.saving import design_files
    from ..writing.design_record import stored_record
    from ..writing.sheets import allocation_text

    schedule, key = allocate(design, plan=plan, **settings)
    files = design_files(schedule, **output) if output else []
    save(*key_file(key, codes), *files)
    tell(f"Read as {design.read_as}" + (f". {plan}" if plan else ""))
    if said := shuffled(schedule, bool(codes)):
        tell(said)
    if codes:
        tell(f"Wrote {codes}, the key to the codes, with the seed. Keep it apart from the list.")
    if files:
        tell(f"Wrote {listed(each.path for each in files)}. {schedule.randomisation}")
    if own.get("json"):
        show_json(stored_record(schedule))
    elif not files:
        show(allocation_text(schedule))


def analysis(
    file: File,
    settings: Keywords = flags(*COMMANDS["analysis"]),
    own: Keywords = flags(Own, only="plan script"),
    reading: Keywords = flags(ReadingSettings),
) -> None:
    """Write an R script that analyses the trial as it was planned."""
    design, plan = read_planned("analysis", file, own.get("plan"), reading)
    from ..planning.analysis import analysis_script

    script = analysis_script(design, plan=plan, **settings)
    tell(f"Read as {design.read_as}" + (f". {plan}" if plan else ""))
    if path := own.get("script"):
        save(Output(as_path(path), script.encode(), "script"))
        tell(
            f"Wrote {path}. Add the responses to the list, as response_1 to response_{design.periods}, or as"
        )
        tell("response if it is a --long one. Then run this, with the key last if the list is blinded:")
        tell(f"  Rscript {path} data.csv results.csv")
    else:
        show(script)


def serve(own: Keywords = flags(Own, only="port browser plan")) -> None:
    """Open a page in your browser, to plan and verify with no more commands."""
    plan = open_plan(own.get("plan"))
    from ..serving.server import Server

    server = Server(own.get("port", 0), plan)
    show(f"groupdesign is at {server.address}")
    tell("Only this computer can open it. Download what you need, and then press Ctrl-C here to stop.")
    if own.get("browser", True):
        import webbrowser

        # A browser in the terminal would not return until the page had been served.
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.run()
    os._exit(0)  # There is nothing to save, and Python would wait for any search that is still running.

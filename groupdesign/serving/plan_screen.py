"""The Plan screen's answers: a design, other sizes, and a list.

The later steps read the design and the plan back from the bytes that are downloaded, just as the commands do.
"""

import io
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from ..allocation.blinding import key_bytes
from ..allocation.randomising import allocate, shuffled
from ..common.errors import GroupDesignError, message_of, warn
from ..common.wording import Table
from ..design import Design, roster_of
from ..generation.generating import design_for, generate
from ..planning import power as powers
from ..planning.analysis import analysis_script
from ..planning.hypotheses import hypothesis_for
from ..reading.opening import read_design
from ..reports.design_files import design_bytes
from ..reports.facts import Facts
from ..reports.report import facts_of, page_of
from ..reports.sentences import fit_efficiency
from ..reports.verification import report_on
from ..settings.calls import GenerateCall, Plan, RandomiseCall
from ..settings.kinds import settings_in
from ..settings.plans import parse_plan, plan_text
from ..settings.resolving import resolve
from ..settings.table import HypothesisSettings
from ..writing.documents import Curve
from ..writing.phrases import title_of
from ..writing.sheets import design_header, design_rows
from .fields import Texts
from .forms import LIST, PLAN, key_file
from .jobs import Answer, Job, said
from .summary import summary
from .transcript import Transcript, command, python_call

_FILES = ("design.csv", "--plan", "plan.toml")
_BRIEF_EFFORT, _SIZES, _ROWS_SHOWN = 0.1, 8, 12


class Trial(NamedTuple):
    keywords: Mapping[str, Any]
    facts: Facts
    design: Design
    plan: Plan
    power: powers.Power | None


def design_answer(job: Job, texts: Texts) -> Answer:
    keywords = PLAN.keywords(texts)
    tested = bool(keywords.keys() & settings_in(HypothesisSettings))
    call = resolve(GenerateCall, keywords | {"progress": job.progress, "save_plan": "plan.toml"})
    if tested:
        hypothesis_for(call)
    made = design_for(call, None)
    report, table, text = report_on(made), design_bytes(made, "csv"), plan_text(keywords).encode()
    design, plan, power = read_design(io.BytesIO(table)), parse_plan(text, "plan.toml"), None
    try:
        power = powers.power(design, plan=plan) if tested else None
    except GroupDesignError as error:
        warn(f"there is no power, and no paragraph for the protocol: {message_of(error)}")
    files: dict[str, Callable[[], bytes]] = {
        "plan.toml": lambda: text,
        "design.csv": lambda: table,
        "report.html": lambda: page_of(report).encode(),
        **({"protocol.txt": lambda: f"{power!r}\n".encode()} if power else {}),
        "analysis.R": lambda: analysis_script(design, plan=plan).encode(),
    }
    trial = Trial(keywords, facts_of(report), design, plan, power)
    values = summary(trial.facts) | {
        "trial": trial,
        "files": list(files),
        "power": power and powers.facts_of(power),
        "transcript": _transcript(texts, trial, job.stopped),
    }
    return Answer("design.html", values, {"trial.zip": lambda: _zipped(files)})


def _transcript(texts: Texts, trial: Trial, stopped: bool) -> Transcript:
    outputs = ["--save-plan", "plan.toml", "-o", "design.csv", "--html", "report.html"]
    commands = [
        command("generate", *PLAN.words(texts), *outputs),
        command("analysis", *_FILES, "-o", "analysis.R"),
    ]
    python = [
        "from pathlib import Path",
        "import groupdesign as gd\n",
        "design = " + python_call("generate", keywords={**trial.keywords, "save_plan": "plan.toml"}),
        "gd.write_design(design, 'design.csv')",
        "gd.write_design(gd.verify(design, plan='plan.toml'), 'report.html')",
        "Path('analysis.R').write_text(gd.analysis_script(design, plan='plan.toml'), 'utf-8')",
    ]
    if trial.power:
        commands.append(f"{command('power', *_FILES)} > protocol.txt")
        python.append("print(gd.power(design, plan='plan.toml'))")
    note = "You stopped the work. These run it to its end, and may give another design; keep the download."
    return Transcript(commands, python, note if stopped else "")


def _zipped(files: Mapping[str, Callable[[], bytes]]) -> bytes:
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, make in files.items():
            archive.writestr(name, make())
    return data.getvalue()


def sizes_answer(job: Job, trial: Trial) -> Answer:
    """Power against subjects where there is a test, and otherwise efficiency."""
    n, found = trial.design.subjects, dict[int, tuple[float, str]]()
    for facts in _other_sizes(job, trial):
        with suppress(GroupDesignError):
            found[facts.design.subjects] = _worth(facts, trial)
    found[n] = _worth(trial.facts, trial)
    points = sorted((size, share) for size, (share, _) in found.items() if share)
    floor = max(x for x in (0, 0.5, 0.9) if all(x <= share for _, share in points))
    name = "Power" if trial.power else "Efficiency"
    curve = Curve("Subjects", name, points, (n, found[n][0]), trial.keywords.get("power"), floor)
    return Answer("sizes.html", {"curve": curve, "shown": [found[size][1] for size, _ in points]})


def _worth(facts: Facts, trial: Trial) -> tuple[float, str]:
    if trial.power is None:
        return facts.own.score.value("A"), fit_efficiency(facts.own)
    own = trial.power if facts is trial.facts else powers.power(facts.design, plan=trial.plan)
    return own.power or 0.0, powers.facts_of(own).stated(own.subjects)


def _other_sizes(job: Job, trial: Trial) -> Iterator[Facts]:
    """Multiples of t on both sides of the design's size, from the catalogue or a brief search."""
    t, n = trial.design.treatments, trial.design.subjects
    step = t * max(1, round(1.3 * n / (t * _SIZES)))
    first = step * max(1, n // step - _SIZES // 2 + 1)
    sizing = ("prove", "min_efficiency", "power", *settings_in(HypothesisSettings))
    same = {key: value for key, value in trial.keywords.items() if key not in sizing}
    same |= {"periods": trial.design.periods, "effort": _BRIEF_EFFORT}
    for size in range(first, first + step * _SIZES, step):
        if job.stopped:
            return
        same["subjects"] = size
        with suppress(GroupDesignError):
            yield facts_of(report_on(generate(progress=job.progress, **same)))


def list_answer(trial: Trial, texts: Texts) -> Answer:
    keywords = LIST.keywords(texts)
    keywords |= key_file(keywords)
    # The trial's own subjects and seed are in the plan's [generate] table, which a list does not read.
    schedule, key = allocate(resolve(RandomiseCall, keywords | {"design": trial.design, "plan": trial.plan}))
    table, seeded = design_bytes(schedule, "csv"), {**texts, "seed": str(schedule.seed), "codes": ""}
    files = {"list.csv": lambda: table, "list.html": lambda: design_bytes(schedule, "html")}
    if key:
        secret = key_bytes(key, "csv")
        files["key.csv"] = lambda: secret
    drawn = python_call(
        "randomise", "design", keywords={"plan": "plan.toml", **keywords, "seed": schedule.seed}
    )
    transcript = Transcript(
        [
            command(
                "randomise",
                *_FILES,
                *LIST.words(seeded),
                *(["--codes", "key.csv"] if key else []),
                "-o",
                "list.csv",
            )
        ],
        [f"allocation = {drawn}", "gd.write_design(allocation, 'list.csv')"],
        "These follow the design's own. They hold the seed, so keep them as secret as the "
        + ("key." if key else "list."),
    )
    beside = dict(roster_of(schedule).columns)
    header = [name.replace("_", " ").capitalize() for name in design_header(schedule, False)]
    rows = list(islice(design_rows(schedule, False, list(beside.values())), _ROWS_SHOWN))
    more = f"These are the first {len(rows)} subjects." if len(rows) < schedule.subjects else ""
    values = {
        "title": title_of(schedule),
        "shuffled": said(LIST, shuffled(schedule, key is not None)),
        "table": Table("", [*header, *beside], rows, "<", more),
        "blind": key is not None,
        "transcript": transcript,
    }
    return Answer("list-made.html", values, files)

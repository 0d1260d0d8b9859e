"""The Plan screen's answer: a design that is found, or the user's own, with its power and its files."""

import io
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..common.errors import GroupDesignError, NoDesignError, collected_warnings, message_of, warn
from ..common.limits import as_list
from ..common.spelling import flags_in
from ..common.wording import listed
from ..design import Design, array_of, from_array, marks_of
from ..generation.generating import design_for
from ..generation.result import Remark
from ..planning import power as powers
from ..planning.hypotheses import hypothesis_for
from ..reading.opening import read_design
from ..reports.design_files import design_bytes
from ..reports.facts import Facts
from ..reports.report import Report, facts_of
from ..reports.rivals import cost_of, gain_of, suits
from ..reports.verification import report_on, verify
from ..settings.calls import GenerateCall, VerifyCall
from ..settings.declaring import settings_in
from ..settings.designs import called_design
from ..settings.resolving import resolve
from ..settings.table import RuleSettings
from .fields import Texts
from .forms import OWN_FIELDS, PLAN
from .jobs import Answer, Job, Upload
from .summary import summary
from .transcript import Transcript, command, python_call
from .trials import FILES, Trial, is_tested, lacks_truth, plan_for, transcript_for, trial_for, zipped

_NARROWING = (*settings_in(RuleSettings), "symmetry", "balanced", "method", "min_efficiency", "sequence")
_STOPPED = "You stopped the work. These run it to its end, and may give another design; keep the download."


def design_answer(job: Job, texts: Texts) -> Answer:
    """The design that is asked for, or the standard one if that suits; and the other of those beside it."""
    asked, method = PLAN.keywords(texts), texts.get("method", "")
    target = asked.get("power") if "subjects" in asked else None
    texts = {**texts, "power": ""} if target else texts
    may_be_usual, usual = not method and "prove" not in asked, {"method": "standard"}
    report, rival, implied = None, None, dict[str, str]()
    if may_be_usual and "periods" not in asked:  # The standard design has a period for each treatment.
        with suppress(GroupDesignError):
            report = _found(job, {**texts, **usual}, target)
    if report and suits(facts_of(report)):
        implied = usual
    else:
        report = _found(job, texts, target)
        if (standard := facts_of(report).alternatives.standard) is not None and not job.stopped:
            rival = report_on(standard)
        if rival and may_be_usual and suits(facts_of(rival)):
            report, rival, implied = rival, report, usual
    for note in report.warnings:
        warn(note)
    texts = {**texts, **implied}
    trial = trial_for(report, PLAN.keywords(texts), target, own=None)
    outputs = ["--save-plan", "plan.toml", "-o", "design.csv", "--html", "report.html"]
    made = python_call("generate", keywords={**trial.keywords, "save_plan": "plan.toml"})
    transcript = transcript_for(
        trial,
        command("generate", *PLAN.words(texts), *outputs),
        f"design = {made}\ngd.write_design(design, 'design.csv')",
        _STOPPED if job.stopped else "",
    )
    swap = rival and _swap(trial.facts, facts_of(rival), bool(implied), "power" in trial.keywords)
    return _answer(trial, transcript, swap=swap, implied=implied)


def _found(job: Job, texts: Texts, target: float | None) -> Report:
    keywords = PLAN.keywords(texts)
    call = resolve(GenerateCall, keywords | {"progress": job.progress, "save_plan": "plan.toml"})
    if target or is_tested(keywords):
        hypothesis_for(call, solving=target is not None)
    try:
        with collected_warnings() as notes:
            design = design_for(call, None)
    except NoDesignError as error:
        message = message_of(error)
        flags = [PLAN.fields[key].flags[-1] for key in _NARROWING if key in keywords]
        unnamed = [name for name in flags if name not in flags_in(message)]
        cause = f". The form also has {listed(unnamed)}, which may be the cause" if unnamed else ""
        raise NoDesignError(message + cause) from None
    for note in (each for each in notes if each not in design.warnings):  # Its own count only if it is shown.
        warn(note)
    return report_on(design)


def _swap(shown: Facts, other: Facts, is_standard: bool, for_power: bool) -> dict[str, Any] | None:
    """What the other design gains and costs, and the button that shows it."""
    if not is_standard:
        text, method = cost_of(other, shown, for_power), "" if suits(other) else "standard"
        return {"text": text, "button": "Use the standard design", "method": method}
    if gain := gain_of(other, shown, for_power):
        return {
            "text": f"This is the standard design. {gain}",
            "button": "Use the best design found",
            "method": "auto",
        }
    return None


def own_answer(job: Job, upload: Upload, texts: Texts) -> Answer:
    """The user's design, in as many whole copies as the subjects or the power ask for."""
    keywords = PLAN.keywords(texts)
    if unused := [PLAN.fields[key].flags[-1] for key in keywords if key not in OWN_FIELDS]:
        raise GroupDesignError(f"your own design leaves no use for {listed(unused)}; leave that empty")
    n, target = keywords.pop("subjects", None), keywords.pop("power", None)
    plan, read = plan_for(keywords, own=True), read_design(io.BytesIO(upload.data))
    design = called_design(read, resolve(VerifyCall, {"design": read, "plan": plan}), plan)
    if target or is_tested(keywords):
        hypothesis_for(resolve(GenerateCall, keywords), solving=target is not None)
    if target and not n and not lacks_truth(keywords):
        needed = powers.power(design, plan=plan, target=target).needed
        n, keywords, target = needed and needed.subjects, keywords | {"power": target}, None
    table = design_bytes(copies_of(design, n or design.subjects), "csv")
    report = verify(read_design(io.BytesIO(table)), plan=plan_for(keywords, own=True), progress=job.progress)
    trial = trial_for(report, keywords, target, own=design)
    transcript = transcript_for(
        trial,
        command("verify", *FILES, "--html", "report.html"),
        "design = gd.read_design('design.csv')",
        "These start from design.csv and plan.toml, which are in the download.",
    )
    return _answer(trial, transcript, swap=None, implied={})


def copies_of(design: Design, n: int) -> Design:
    copies, left = divmod(n, design.subjects)
    if left:
        near = listed(size for size in (n - left, n - left + design.subjects) if size)
        raise GroupDesignError(
            f"--subjects must be a multiple of the design's {design.subjects:,}, so that whole copies of it "
            f"keep its balance; the nearest to {n:,} are {near}"
        )
    rows = np.tile(array_of(design), (copies, 1))
    return design if copies == 1 else from_array(rows, design.labels, marks=marks_of(design))


def _answer(trial: Trial, transcript: Transcript, **more: Any) -> Answer:
    remarks = [(each, _cure(each, trial.keywords)) for each in trial.facts.alternatives.unusual]
    power = trial.power and powers.facts_of(trial.power)
    values = {"trial": trial, "remarks": remarks, "power": power, "transcript": transcript}
    return Answer(
        "design.html", summary(trial.facts) | values | more, {"trial.zip": lambda: zipped(trial.files)}
    )


def _cure(remark: Remark, keywords: Mapping[str, Any]) -> dict[str, str]:
    """The fields that prevent it. A list adds to the one that is already there."""
    options = dict(remark.options)
    for key, value in options.items():
        if isinstance(value, list):
            options[key] = sorted({*value, *as_list(keywords.get(key))})
    return PLAN.texts(options)

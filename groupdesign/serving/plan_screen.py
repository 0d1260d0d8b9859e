"""The Plan screen's answer: a design that is found, or the user's own, with its power and its files."""

import io
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..common.errors import GroupDesignError, NoDesignError, collected_warnings, message_of, warn
from ..common.limits import as_list
from ..common.spelling import flags_in
from ..common.wording import counted, listed
from ..design import Design, array_of, distinct_of, from_array, marks_of
from ..generation.generating import design_for
from ..generation.result import Remark
from ..planning import power as powers
from ..planning.hypotheses import hypothesis_for
from ..reading.opening import read_design
from ..reports.design_files import design_bytes
from ..reports.facts import Facts
from ..reports.report import Report, facts_of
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

# The standard design comes first only if it has this efficiency under the assumptions.
_SUITS = 0.8
_NARROWING = (*settings_in(RuleSettings), "symmetry", "balanced", "method", "min_efficiency", "sequence")
_STOPPED = "You stopped the work. These run it to its end, and may give another design; keep the download."


def design_answer(job: Job, texts: Texts) -> Answer:
    """The design that is asked for, or the standard one if that suits; and the other of those beside it."""
    asked, method = PLAN.keywords(texts), texts.get("method", "")
    target = asked.get("power") if "subjects" in asked else None
    texts = {**texts, "power": ""} if target else texts
    usual, rival, implied = {"method": "standard"}, None, {}
    with collected_warnings() as notes:
        report = _found(job, texts, target)
    # With the periods left open, the standard design has as many as there are treatments.
    exists = "periods" not in asked or any(x.kind == "standard" for x in facts_of(report).alternatives.beside)
    if not job.stopped and (method == "standard" or (exists and method in ("", "auto"))):
        other = {"method": "auto"} if method == "standard" else usual
        with collected_warnings() as other_notes, suppress(GroupDesignError):
            rival = _found(job, {**texts, **other, "prove": ""}, target)
        if rival and _suits(facts_of(rival)) and not method and "prove" not in asked:
            report, rival, notes, implied = rival, report, other_notes, usual
    for note in notes:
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
    swap = rival and _swap(trial.facts, facts_of(rival), texts.get("method") == "standard")
    return _answer(trial, transcript, swap=swap, implied=implied)


def _found(job: Job, texts: Texts, target: float | None) -> Report:
    keywords = PLAN.keywords(texts)
    call = resolve(GenerateCall, keywords | {"progress": job.progress, "save_plan": "plan.toml"})
    if target or is_tested(keywords):
        hypothesis_for(call, solving=target is not None)
    try:
        return report_on(design_for(call, None))
    except NoDesignError as error:
        message = message_of(error)
        flags = [PLAN.fields[key].flags[-1] for key in _NARROWING if key in keywords]
        unnamed = [name for name in flags if name not in flags_in(message)]
        cause = f". The form also has {listed(unnamed)}, which may be the cause" if unnamed else ""
        raise NoDesignError(message + cause) from None


def _suits(standard: Facts) -> bool:
    return standard.own.score.value("A") >= _SUITS


def _swap(shown: Facts, other: Facts, is_standard: bool) -> dict[str, Any] | None:
    """What the best design found saves, and the button that shows the other one."""
    usual, best = (shown, other) if is_standard else (other, shown)
    if usual.design == best.design or not other.own.score.estimable:
        return None
    design, saving = other.design, _saving(usual, best)
    size = f"{counted(design.subjects, 'subject')} on {counted(len(distinct_of(design)[0]), 'sequence')}"
    size += f" of {design.periods} periods" if design.periods != shown.design.periods else ""
    if is_standard:
        text = f"This is the standard design. The best one found has {size}, and saves {saving}."
        return {"text": text, "button": "Use the best design found", "method": "auto"}
    text = f"The standard design has {size}. This one, the best found, saves {saving}."
    return {"text": text, "button": "Use the standard design", "method": "" if _suits(usual) else "standard"}


def _saving(usual: Facts, best: Facts) -> str:
    """Subjects or observations where the sizes differ, and otherwise variance."""
    spent = [each.design.subjects * each.design.periods for each in (usual, best)]
    if spent[0] > spent[1]:
        fewer = usual.design.subjects - best.design.subjects
        same_periods = usual.design.periods == best.design.periods
        return counted(fewer, "subject") if same_periods else counted(spent[0] - spent[1], "observation")
    variances = [each.own.score.mean_variance or np.inf for each in (usual, best)]
    gain = 100 * (1 - variances[1] * spent[1] / (variances[0] * spent[0]))
    saving = f"{gain:.2g}% of the variance" if gain >= 0.005 else "no variance"
    return saving if spent[0] == spent[1] else f"{saving} for the same number of observations"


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

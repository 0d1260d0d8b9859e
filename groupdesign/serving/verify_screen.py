"""The Verify screen's answer: how a file was read, and the report on it."""

import io
from typing import Any

from ..common.wording import sentence
from ..reading.judging.questions import LAYOUTS, UnclearTableError
from ..reading.opening import read_design
from ..reading.result import file_of
from ..reports.design_files import design_bytes
from ..reports.facts import Facts
from ..reports.report import facts_of, page_of
from ..reports.sentences import efficiency_in_words
from ..reports.verification import verify
from ..settings.declaring import settings_in
from ..settings.table import ReadingSettings
from .fields import Texts
from .forms import PLAN, VERIFY
from .jobs import Answer, Job, Upload, said
from .questions import BLANK
from .summary import faults, summary
from .transcript import Transcript, command, python_call


def report_answer(job: Job, upload: Upload, texts: Texts) -> Answer:
    keywords = VERIFY.keywords(texts)
    reading = {key: keywords.pop(key) for key in settings_in(ReadingSettings) if key in keywords}
    try:
        design = read_design(io.BytesIO(upload.data), **reading)
    except UnclearTableError as error:
        cause = sentence(said(VERIFY, error.args[0]))
        shown = {"cause": cause, "table": error.table, "readings": error.readings, "layouts": LAYOUTS}
        return Answer("unclear.html", shown)
    report = verify(design, progress=job.progress, **keywords)
    name, facts = upload.name or "design.txt", facts_of(report)
    path = f"./{name}" if name.startswith("-") else name  # It must not be taken for a flag.
    transcript = Transcript(
        [command("verify", path, *VERIFY.words(texts), "--html", "report.html")],
        [
            "import groupdesign as gd\n",
            "design = " + python_call("read_design", repr(name), keywords=reading),
            "report = " + python_call("verify", "design", keywords=keywords),
            "gd.write_design(report, 'report.html')",
        ],
        "" if upload.name else "First save the pasted text as design.txt.",
    )
    assumed = {} if "model" in keywords else BLANK
    texts = PLAN.texts({"effect": "total", **assumed, **keywords, "labels": design.labels, "prove": None})
    values = {
        "table": file_of(design).table,
        "read_as": design.read_as,
        "transcript": transcript,
        "planning": texts,
    }
    return Answer(
        "report.html",
        summary(facts) | faults(facts) | values | _rival(facts, keywords),
        {"report.html": lambda: page_of(report).encode(), "design.csv": lambda: design_bytes(design, "csv")},
    )


def _rival(facts: Facts, keywords: dict[str, Any]) -> dict[str, Any]:
    """The plan for a design of the same size: under the model asked for, or the one that this serves best."""
    fit = facts.own if facts.model_was_asked else max(facts.models, key=lambda each: each.score.value("A"))
    design = facts.design
    size = {"labels": list(design.labels), "periods": design.periods, "subjects": design.subjects}
    size["method"] = "auto"
    texts = PLAN.texts(keywords | fit.assumptions.to_dict() | size | {"contrasts": keywords.get("contrasts")})
    return {"rival": texts, "aim": fit.assumptions.model, "own": efficiency_in_words(fit)}

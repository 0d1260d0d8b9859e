"""A design with its plan, its power and its files, whether it was found here or brought by the user.

The design and the plan are read back from the bytes that are downloaded, just as the commands read them.
"""

import io
import zipfile
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..common.errors import GroupDesignError, message_of, warn
from ..design import Design
from ..planning import power as powers
from ..planning.analysis import analysis_script
from ..reading.opening import read_design
from ..reports.design_files import design_bytes
from ..reports.facts import Facts
from ..reports.report import Report, facts_of, page_of
from ..settings.calls import Plan
from ..settings.declaring import settings_in
from ..settings.plans import parse_plan, plan_text
from ..settings.table import HypothesisSettings, ProofSettings
from .transcript import Transcript, command

FILES = ("design.csv", "--plan", "plan.toml")


class Trial(NamedTuple):
    """A design with its plan, its power and its files.

    ``target`` is a power that did not set the size. ``own`` is one copy of the user's own design.
    """

    keywords: Mapping[str, Any]
    facts: Facts
    design: Design
    plan: Plan
    power: powers.Power | None
    target: float | None
    files: Mapping[str, Callable[[], bytes]]
    own: Design | None

    @property
    def solved(self) -> bool:
        """Whether the power is that for the least difference that can be detected."""
        return self.power is not None and self.power.detectable is not None


def is_tested(keywords: Mapping[str, Any]) -> bool:
    return bool(keywords.keys() & settings_in(HypothesisSettings))


def lacks_truth(keywords: Mapping[str, Any]) -> bool:
    return keywords.keys().isdisjoint({"difference", "ratio"})


def _plan_file(keywords: Mapping[str, Any], own: bool) -> bytes:
    """A proof of one's own design is a setting of ``verify``, and not of ``generate``."""
    proof = {key: keywords[key] for key in settings_in(ProofSettings) if own and key in keywords}
    rest = {key: value for key, value in keywords.items() if key not in proof}
    return plan_text(rest, Plan("", {}, {"verify": proof})).encode()


def plan_for(keywords: Mapping[str, Any], own: bool) -> Plan:
    return parse_plan(_plan_file(keywords, own), "plan.toml")


def trial_for(report: Report, keywords: Mapping[str, Any], target: float | None, own: Design | None) -> Trial:
    table, plan, power = design_bytes(report, "csv"), plan_for(keywords, own is not None), None
    design = read_design(io.BytesIO(table))
    try:
        if is_tested(keywords):
            power = powers.power(design, plan=plan, target=target if lacks_truth(keywords) else None)
    except GroupDesignError as error:
        warn(f"there is no power, and no paragraph for the protocol: {message_of(error)}")
    files: dict[str, Callable[[], bytes]] = {
        "plan.toml": lambda: _plan_file(keywords, own is not None),
        "design.csv": lambda: table,
        "report.html": lambda: page_of(report).encode(),
        **({"protocol.txt": lambda: f"{power!r}\n".encode()} if power else {}),
        "analysis.R": lambda: analysis_script(design, plan=plan).encode(),
    }
    return Trial(keywords, facts_of(report), design, plan, power, target, files, own)


def transcript_for(trial: Trial, first_command: str, first_python: str, note: str) -> Transcript:
    """The first steps give the design. The rest are the same for every trial."""
    commands = [first_command, command("analysis", *FILES, "-o", "analysis.R")]
    python = [
        "from pathlib import Path",
        "import groupdesign as gd\n",
        first_python,
        "gd.write_design(gd.verify(design, plan='plan.toml'), 'report.html')",
        "Path('analysis.R').write_text(gd.analysis_script(design, plan='plan.toml'), 'utf-8')",
    ]
    if trial.power:
        target = ["--target", str(trial.target)] if trial.solved else []
        commands.append(f"{command('power', *FILES, *target)} > protocol.txt")
        keyword = f", target={trial.target}" if trial.solved else ""
        python.append(f"print(gd.power(design, plan='plan.toml'{keyword}))")
    return Transcript(commands, python, note)


def zipped(files: Mapping[str, Callable[[], bytes]]) -> bytes:
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, make in files.items():
            archive.writestr(name, make())
    return data.getvalue()

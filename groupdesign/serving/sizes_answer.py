"""The chart under a design: what other numbers of subjects would give."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ..common.errors import GroupDesignError
from ..design import Design
from ..generation.generating import generate
from ..planning import power as powers
from ..reports.sentences import efficiency_in_words
from ..settings.declaring import settings_in
from ..settings.table import HypothesisSettings
from ..writing.documents import Curve
from .jobs import Answer, Job
from .plan_screen import copies_of
from .trials import Trial

_BRIEF_EFFORT, _SIZES = 0.1, 8


def sizes_answer(job: Job, trial: Trial) -> Answer:
    """Power against subjects where there is a test, and otherwise efficiency."""
    n, found = trial.design.subjects, dict[int, tuple[float, str]]()
    for design in _other_sizes(job, trial):
        with suppress(GroupDesignError):
            found[design.subjects] = _worth(design, trial)
    if trial.power:
        found[n] = trial.power.power or 0.0, powers.facts_of(trial.power).stated(n)
    else:
        found[n] = trial.facts.own.score.value("A"), efficiency_in_words(trial.facts.own)
    points = sorted((size, share) for size, (share, _) in found.items() if share)
    floor = max(x for x in (0, 0.5, 0.9) if all(x <= share for _, share in points))
    name, level = "Power" if trial.power else "Efficiency", trial.target or trial.keywords.get("power")
    curve = Curve("Subjects", name, points, (n, found[n][0]), level, floor)
    shown = [found[size][1] for size, _ in points]
    return Answer("sizes.html", {"curve": curve, "shown": shown, "trial": trial})


def _worth(design: Design, trial: Trial) -> tuple[float, str]:
    if trial.power is None:
        evaluation = replace(trial.facts, design=design).own
        return evaluation.score.value("A"), efficiency_in_words(evaluation)
    noun, least = powers.facts_of(trial.power).hypothesis.noun, trial.power.detectable
    ratio, difference = (least, None) if noun == "ratio" else (None, least)
    own = powers.power(design, plan=trial.plan, difference=difference, ratio=ratio)
    return own.power or 0.0, powers.facts_of(own).stated(own.subjects)


def _other_sizes(job: Job, trial: Trial) -> Iterator[Design]:
    """Sizes on both sides of the design's: copies of one's own, or from the catalogue or a brief search."""
    n, unit = trial.design.subjects, trial.own.subjects if trial.own else trial.design.treatments
    step = unit * max(1, round(1.3 * n / (unit * _SIZES)))
    first = step * max(1, n // step - _SIZES // 2 + 1)
    sizing = ("prove", "min_efficiency", "power", *settings_in(HypothesisSettings))
    same = {key: value for key, value in trial.keywords.items() if key not in sizing}
    same |= {"periods": trial.design.periods, "effort": _BRIEF_EFFORT}
    for size in range(first, first + step * _SIZES, step):
        if job.stopped or (trial.own and not trial.power):  # Copies are all equally efficient.
            return
        same["subjects"] = size
        with suppress(GroupDesignError):
            yield copies_of(trial.own, size) if trial.own else generate(progress=job.progress, **same)

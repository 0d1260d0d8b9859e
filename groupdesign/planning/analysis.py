"""``analysis``: an R script that fits the very model and contrasts that were planned."""

import math
from collections.abc import Iterable

from ..common.errors import warn
from ..common.seals import sealed
from ..common.wording import listed
from ..design import check_crossover
from ..optimality.assumptions import Assumptions, assumptions_of
from ..settings.calls import AnalysisCall
from ..settings.designs import called_design
from ..settings.resolving import public
from ..writing.pages import render
from .hypotheses import Hypothesis, planned_test
from .study import Study

# Each model's mean in R, as docs/method.md writes it: the direct effects, then the carry-over, then any
# others.
_MEANS = {
    "full": "is(u + t * v, 1:(t * (t + 1)))",
    "self-mixed": "cbind(is(u), is(v) * (u != v), is(u) * (u == v))",
    "additive": "cbind(is(u), is(v))",
    "none": "is(u)",
    "no-self": "cbind(is(u), is(v) * (u != v))",
    "decay": "cbind(is(u), -is(u) * (u == v))",
    "proportional": "is(u) + {proportion!r} * is(v)",
    "placebo": "cbind(is(u), is(v, setdiff(1:t, c({placebos}))))",
    "second-order": "cbind(is(u), is(v), is(w))",
}
_EFFECTS = {
    "total": "mean_of(1:t, 1:t, 1:t)  # A treatment after itself.",
    "direct": "mean_of(1:t, rep(0, t), rep(0, t))  # A treatment after nothing.",
    "carry-over": "is(t + 1:t, seq_len(ncol(mean_of(1, 1, 1))))  # The second set of coefficients.",
}


@public(AnalysisCall)
def analysis_script(call: AnalysisCall) -> str:
    """An R script that fits the planned model to a trial's responses, and tests the planned contrasts.

    The script estimates any correlation or subject variance. Of the test, it uses the kind, the level, the
    limits or the margin, and the log scale.

    Parameters
    ----------
    design
        A ``Design``, a row of treatments for each subject, or a table.

    Returns
    -------
    str
        The script, for ``Rscript analysis.R data.csv results.csv [key.csv]``.
    """
    design = check_crossover(called_design(call.design, call, call.opened))
    test, assumptions = planned_test(call), assumptions_of(design, call)
    if lost := Study(design, assumptions).lost:
        warn(f"the design cannot estimate {listed(lost)} for {assumptions.model}, and the script will say so")
    count = len(assumptions.contrasts)
    script = render(
        "analysis.R",
        aim=assumptions.aim,
        test=_described(test, count),
        labels=_strings(design.labels),
        periods=design.periods,
        sessions=", ".join(map(str, assumptions.periods.sessions)),
        circular=assumptions.periods.circular,
        contrasts=[
            f"c({', '.join(f'{x:.15g}' for x in each.coefficients)})" for each in assumptions.contrasts
        ],
        names=_strings(each.name for each in assumptions.contrasts),
        logarithms=test.logarithms,
        mean=_mean(assumptions),
        effect=_EFFECTS[assumptions.model.effect],
        fixed=assumptions.subject_variance is None,
        correlated=bool(assumptions.correlation),
        period_effects=assumptions.period_effects,
        level=f"{test.level(count):.15g}",
        p=(f"{count} * " if test.bonferroni else "") + _p_value(test),
    )
    return sealed(script.encode(), "script").decode()


def _mean(assumptions: Assumptions) -> str:
    placebos = ", ".join(str(u + 1) for u in assumptions.model.placebos)
    return _MEANS[assumptions.model.name].format(proportion=assumptions.proportion, placebos=placebos)


def _described(test: Hypothesis, count: int) -> str:
    kind = "two-sided" if test.kind == "difference" else f"that each contrast is {test.region}"
    adjusted = ", with Bonferroni's adjustment" if test.bonferroni else ""
    return f"{kind}{adjusted}; the intervals are of {100 - 200 * test.level(count):.4g}%"


def _p_value(test: Hypothesis) -> str:
    if test.kind == "difference":
        return "2 * pt(-abs(estimate) / se, df)"
    sides = {
        f"pt(({test.low!r} - estimate) / se, df)": test.low,
        f"pt((estimate - {test.high!r}) / se, df)": test.high,
    }
    return f"pmax({', '.join(side for side, end in sides.items() if math.isfinite(end))})"


def _strings(texts: Iterable[str]) -> str:
    """An R vector, in plain ASCII, in which no letter of a label can be taken for code."""

    def spell(letter: str) -> str:
        return letter if " " <= letter <= "~" and letter not in '"\\' else f"\\U{{{ord(letter):x}}}"

    return "c(" + ",\n  ".join(f'"{"".join(map(spell, text))}"' for text in texts) + ")"

"""``power``: the power of a design, and the copies of it that reach a target."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ..design import Design, as_design, check_crossover, distinct_of, origin_of
from ..errors import GroupDesignError
from ..limits import FORMAT, MAX_SUBJECTS, check_keywords
from ..optimality.assumptions import AssumptionKeywords, assume
from ..optimality.models import USUAL_MODELS
from ..wording import Table, counted, listed, paragraphs, percent, sentence, table_lines, wrap
from ..writing.phrases import size
from .hypotheses import Hypothesis, HypothesisKeywords, checked_target, hypothesis_for
from .precision import Precision, precision_of


class PowerKeywords(AssumptionKeywords, HypothesisKeywords, total=False):
    pass


@dataclass(frozen=True, eq=False)
class PowerFacts:
    """``needed`` is the number of subjects in the fewest copies that reach the ``target``."""

    design: Design
    precision: Precision
    hypothesis: Hypothesis
    target: float | None = None
    needed: int | None = None

    def power(self, subjects: int) -> float | None:
        return self.precision.power(self.hypothesis, subjects) if self.precision.df(subjects) > 0 else None

    def contrasts(self, subjects: int) -> list[tuple[str, float, float | None]]:
        """Each contrast's name, standard error and power."""
        df, variances = self.precision.df(subjects), (self.precision.variances / subjects).tolist()
        powers = {x: self.hypothesis.power(x, df, len(variances)) if df > 0 else None for x in set(variances)}
        named = zip(self.precision.assumptions.contrasts, variances, strict=True)
        return [(contrast.name, self.hypothesis.sd * math.sqrt(x), powers[x]) for contrast, x in named]

    def sizes(self, count: int) -> list[int]:
        """About so many sizes with the design's proportions, up to where the power is nearly full."""
        n = self.design.subjects
        step = n // int(np.gcd.reduce(distinct_of(self.design)[1]))
        full = (
            None
            if self.hypothesis.hopeless
            else self.precision.fewest(self.hypothesis, 0.97, step, 30 * (self.needed or n))
        )
        last = max(full or 4 * n, self.needed or n, 4 * step)
        stride = step * -(-last // (step * count))
        near = [self.needed - n, self.needed] if self.needed else []
        return sorted(
            m for m in {n, *near, *range(stride, last + stride, stride)} if m and self.precision.df(m) > 0
        )

    def record(self) -> dict[str, Any]:
        n, needed = self.design.subjects, self.needed
        return {
            "format": FORMAT,
            "subjects": n,
            "df": self.precision.df(n),
            "contrasts": [
                {"name": name, "se": se, "power": chance} for name, se, chance in self.contrasts(n)
            ],
            "power": self.power(n),
            "needed": needed and {"copies": needed // n, "subjects": needed, "power": self.power(needed)},
            "test": self.hypothesis.kind,
            "assumptions": self.precision.assumptions.to_dict(),
            "approximate": self.approximate,
        }

    @property
    def approximate(self) -> bool:
        assumptions = self.precision.assumptions
        return not assumptions.exchangeable or assumptions.subject_variance is not None

    def headline(self) -> list[str]:
        n, own = self.design.subjects, self.power(self.design.subjects)
        least = " for the least precise contrast" * (len(self.precision.variances) > 1)
        lines = [
            f"With its {counted(n, 'subject')} the design has "
            + (f"{percent(own)} power{least}." if own is not None else "no residual degrees of freedom.")
        ]
        if why := self.hypothesis.hopeless:
            lines.append(sentence(f"{why}, so this is only the chance of a wrong claim"))
        if self.needed and self.target:
            copies = "the design once" if self.needed == n else f"{self.needed // n:,} copies of the design"
            lines.append(
                f"For {100 * self.target:g}% power, use {copies}: {counted(self.needed, 'subject')}, "
                f"with {percent(self.power(self.needed) or 0)}."
            )
        return lines

    def protocol(self) -> str:
        """A paragraph for a protocol, on the size that reaches the target, or else on the design's own."""
        assumptions, n = self.precision.assumptions, self.needed or self.design.subjects
        names = [contrast.name for contrast in assumptions.contrasts]
        scope = (
            f"for {names[0]}"
            if len(names) == 1
            else f"or more for each of {listed(names)}"
            if assumptions.asked
            else "or more for each pair of treatments"
        )
        sequences = counted(len(distinct_of(self.design)[0]), "sequence")
        text = (
            f"With {counted(n, 'subject')} in {assumptions.k} periods ({sequences}), the trial has "
            f"{percent(self.power(n) or 0)} power "
            f"{scope} {self.hypothesis.in_words(len(names))} The analysis is of {assumptions.aim}, and "
            f"assumes {assumptions}. "
            f"It has {counted(self.precision.df(n), 'residual degree')} of freedom"
        )
        if not self.approximate:
            return text + "."
        return text + (
            ": those within "
            f"subjects{', from the observations that are expected' * any(assumptions.dropout)}. The power is "
            "approximate, as it takes the covariance as known"
            + " and uses the expected information" * any(assumptions.dropout)
            + "."
        )

    def tables(self) -> list[Table]:
        n = self.needed or self.design.subjects
        rows = [[name, f"{se:.4g}", percent(chance or 0)] for name, se, chance in self.contrasts(n)]
        error = "Standard error" + " (log scale)" * self.hypothesis.logarithms
        sizes = [[f"{m:,}", f"{self.precision.df(m):,}", percent(self.power(m) or 0)] for m in self.sizes(6)]
        return [
            Table(f"Each contrast, with {counted(n, 'subject')}", ["Contrast", error, "Power"], rows),
            Table(
                "Power against subjects, with the sequences in the same proportions",
                ["Subjects", "df", "Power"],
                sizes,
                ">",
            ),
        ]

    def page(self, whole_page: bool) -> str:
        from ..writing.documents import Curve, Section, Text, document

        n, origin = self.needed or self.design.subjects, origin_of(self.design)
        points = [(m, self.power(m) or 0.0) for m in self.sizes(40)]
        curve = Curve("Subjects", "Power", points, (n, self.power(n) or 0.0), self.target)
        contrasts, sizes = self.tables()
        lead = [
            Text(" ".join(self.headline()), "lead"),
            *(Text(f"Warning: {note}", "warning") for note in origin.warnings),
        ]
        rows = [
            [Section("For the protocol", [Text(self.protocol())])],
            [Section("Power against subjects", [curve]), Section("In figures", [sizes])],
            [Section(contrasts.title, [contrasts])],
        ]
        return document(f"Power: {size(self.design)}", lead, rows, whole_page)


@dataclass(frozen=True, repr=False)
class Power:
    """What ``power`` returns. Read it with ``to_dict``, or print it."""

    _facts: PowerFacts

    def to_dict(self) -> dict[str, Any]:
        """What ``groupdesign power --json`` prints."""
        return self._facts.record()

    def __repr__(self) -> str:
        facts = self._facts
        heading = [
            f"Power: {size(facts.design)}",
            *(line for text in facts.headline() for line in wrap(text)),
        ]
        read = wrap(f"Read as {how}.") if (how := origin_of(facts.design).read_as) else []
        return paragraphs([heading, *map(table_lines, facts.tables()), wrap(facts.protocol()), read])

    def _repr_html_(self) -> str:
        return self._facts.page(whole_page=False)


def page_of(result: Power) -> str:
    return result._facts.page(whole_page=True)


def power(
    design: Design | Iterable[Iterable[object]],
    model: str = "full",
    effect: str = "total",
    period_effects: bool = True,
    *,
    target: float | None = None,
    **given: Unpack[PowerKeywords],
) -> Power:
    """The power of a design for each contrast, and the fewest copies of it that reach ``target``.

    The keywords are the options of ``groupdesign power``: the assumptions of ``verify``, and ``test``,
    ``sd`` and ``difference`` or ``cv`` and ``ratio``, ``limits``, ``margin``, ``alpha`` and ``adjust``.

    >>> power(["TR", "RT"], model="none", cv=0.3, ratio=0.95, target=0.8).to_dict()["needed"]["subjects"]
    40
    """
    check_keywords(given, PowerKeywords)
    keywords: dict[str, Any] = dict(given)
    hypothesis, design = hypothesis_for(**keywords), check_crossover(as_design(design))
    share = None if target is None else checked_target("--target", target, hypothesis)
    precision = precision_of(
        design, assume(design.labels, design.periods, model, effect, period_effects, **keywords)
    )
    if np.isnan(precision.variances).any():
        raise GroupDesignError(_why_no_test(design, precision))
    if share is None:
        if precision.df(design.subjects) < 1:
            raise GroupDesignError(
                f"with {counted(design.subjects, 'subject')} the design leaves no residual degrees of "
                "freedom, so nothing can "
                "be tested; give every subject a row, or let --target 0.8 find how many copies are needed"
            )
        return Power(PowerFacts(design, precision, hypothesis))
    needed = precision.fewest(hypothesis, share, design.subjects, MAX_SUBJECTS)
    if needed is None:
        raise GroupDesignError(f"--target {share:g} needs more than {MAX_SUBJECTS:,} subjects (the limit)")
    return Power(PowerFacts(design, precision, hypothesis, share, needed))


def _why_no_test(design: Design, precision: Precision) -> str:
    assumptions = precision.assumptions
    lost = [
        each.name for each, x in zip(assumptions.contrasts, precision.variances, strict=True) if np.isnan(x)
    ]
    served = [
        "--model none" if model.name == "none" else f"--model {model.name} --effect {model.effect}"
        for model in USUAL_MODELS
        if not np.isnan(precision_of(design, assumptions.under(model)).variances).any()
    ]
    advice = f"; it can with {listed(served[-2:], 'or')}" if served else ""
    return f"the design cannot estimate {listed(lost)} for {assumptions.model}, so there is no test{advice}"

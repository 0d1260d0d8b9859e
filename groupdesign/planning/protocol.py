"""The power of one design: its figures, and their sentences and page."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.wording import Table, counted, listed, percent, rough_percent, sentence
from ..settings.calls import Plan
from ..writing.documents import Curve, Document, Section, Text, table_section, text_section
from ..writing.phrases import size
from .hypotheses import Hypothesis
from .study import Powers, Study, first_size

# With fewer subjects or degrees of freedom than these, a mixed model's t-test may not keep its level.
_FEW_SUBJECTS, _FEW_DF = 12, 10
_NEARLY_FULL = 0.97


@dataclass(frozen=True, eq=False)
class PowerFacts:
    """All that can be said of one design's power for one hypothesis.

    ``needed`` is the number of subjects in the fewest copies that reach the ``target``.

    If the hypothesis's true value was ``solved`` for, the design itself reaches it.
    """

    study: Study
    hypothesis: Hypothesis
    target: float | None = None
    needed: int | None = None
    solved: bool = False

    @property
    def subjects(self) -> int:
        """The size that is recommended."""
        return self.needed or self.study.design.subjects

    def powers(self, n: int) -> Powers:
        return self.study.power(self.hypothesis, n)

    def can_test(self, n: int) -> bool:
        return bool(self.study.df(n).min() >= 0.99 or (self.study.averaged and self.powers(n).least))

    def power(self, n: int) -> float | None:
        return self.powers(n).least if self.can_test(n) else None

    def df(self, n: int) -> float:
        """That of the contrast with the least power."""
        df = float(self.study.df(n)[self.study.nominal_power(self.hypothesis, n).each.argmin()])
        return int(df) if df.is_integer() else df

    def standard_errors(self, n: int) -> list[float]:
        return list((self.hypothesis.sd * np.sqrt(self.study.expected(n).variances[0])).tolist())

    @property
    def approximate(self) -> bool:
        return len(self.study.assumptions.covariances) > 1 or any(self.study.assumptions.dropout)

    @cached_property
    def cautions(self) -> list[str]:
        """What may make the figure another than the planner thinks."""
        assumptions, n, notes = self.study.assumptions, self.subjects, []
        if rho := assumptions.correlation:
            notes.append(
                f"with --correlation, {self.hypothesis.sd:.4g} is taken as the standard deviation of each "
                f"correlated error, so {self.hypothesis.implied(rho)}. If yours is a within-subject SD from "
                "an analysis of variance, this power is wrong. Planners usually mean --total-sd with "
                "--icc, or --sd-of-difference, and no --correlation"
            )
        if len(assumptions.covariances) > 1 and (n < _FEW_SUBJECTS or self.df(n) < _FEW_DF):
            notes.append(
                f"with so few subjects ({n}) the covariance is poorly estimated, and the test's true level "
                "may differ from the stated one; check it by simulation, or plan on fixed subjects with no "
                "correlation"
            )
        if any(assumptions.dropout) and not self.study.averaged:
            notes.append(
                "the design is too large to simulate its dropout, so this power errs on the high side"
            )
        for name, coefficients in zip(assumptions.names, assumptions.asked, strict=True):
            if abs((total := sum(map(abs, coefficients)) / 2) - 1) > 1e-3:
                notes.append(
                    f"the contrast {name!r} is a sum, and not a difference of means: it is {total:g} times "
                    f"one, so a true {self.hypothesis.noun} in those terms needs {total**2:.3g} times the "
                    f"subjects. If you mean a difference of means, divide its coefficients by {total:g}"
                )
        return notes

    def sizes(self, count: int) -> list[int]:
        """About so many sizes with the design's proportions, up to where the power is nearly full."""
        study, n, full = self.study, self.study.design.subjects, None
        step = n // int(np.gcd.reduce(study.counts))
        if not self.hypothesis.hopeless:
            sizes = range(step, 30 * self.subjects + 1, step)
            full = first_size(lambda m: study.nominal_power(self.hypothesis, m).least >= _NEARLY_FULL, sizes)
        last = max(full or 4 * n, self.subjects, 4 * step)
        stride = step * -(-last // (step * count))
        near = [self.needed - n, self.needed] if self.needed else []
        return sorted(m for m in {n, *near, *range(stride, last + stride, stride)} if m and self.can_test(m))

    def stated(self, n: int, contrast: int | None = None) -> str:
        powers = self.powers(n)
        share = powers.least if contrast is None else float(powers.each[contrast])
        return rough_percent(share, powers.error) if powers.trials else percent(share)

    def headline(self) -> list[str]:
        n, hypothesis = self.study.design.subjects, self.hypothesis
        least = " for the least precise contrast" if len(self.study.assumptions.contrasts) > 1 else ""
        has = (
            f"has {self.stated(n)} power{least}" if self.can_test(n) else "has no residual degrees of freedom"
        )
        if self.solved:
            true = hypothesis.shown(hypothesis.true)
            has += f" at a true {hypothesis.noun} of {true}, the least that it detects"
        lines = [f"With its {counted(n, 'subject')} the design {has}."]
        if why := hypothesis.hopeless:
            lines.append(sentence(f"{why}, so this is only the chance of a wrong claim"))
        if self.needed and self.target:
            copies = "the design once" if self.needed == n else f"{self.needed // n:,} copies of the design"
            lines.append(
                f"For {100 * self.target:g}% power, use {copies}: {counted(self.needed, 'subject')}, "
                f"with {self.stated(self.needed)}."
            )
        return lines

    def protocol(self) -> str:
        """A paragraph for a protocol, on the size that is recommended."""
        assumptions, n = self.study.assumptions, self.subjects
        names = [contrast.name for contrast in assumptions.contrasts]
        scope = (
            f"or more for each of {listed(names)}"
            if assumptions.asked
            else "or more for each pair of treatments"
        )
        return (
            f"With {counted(n, 'subject')} in {assumptions.k} periods "
            f"({counted(len(self.study.sequences), 'sequence')}), the trial has {self.stated(n)} power "
            f"{f'for {names[0]}' if len(names) == 1 else scope} "
            f"{self.hypothesis.in_words(len(names), assumptions.correlation)} The analysis is of "
            f"{assumptions.aim}, and assumes {assumptions.in_words(self.hypothesis.sd**2)}. {self._method()}"
        )

    def _method(self) -> str:
        study, df, trials = self.study, self.df(self.subjects), self.powers(self.subjects).trials
        residual = len(study.assumptions.covariances) == 1
        freedom = (
            f"{counted(int(df), 'residual degree')} of freedom"
            if residual
            else f"{df:.1f} degrees of freedom, by Satterthwaite's approximation"
        )
        if not any(study.assumptions.dropout):
            return f"It has {freedom}."
        if not study.averaged:
            return f"It is expected to have {freedom}. The power is approximate, and errs on the high side."
        over = f"{trials:,} simulated trials" if trials else "every case"
        return (
            f"It is expected to have {freedom}. The power is the mean over who leaves and when ({over}); a "
            "trial that cannot estimate a contrast counts as failing."
        )

    def tables(self) -> list[Table]:
        n, study = self.subjects, self.study
        figures = zip(study.assumptions.contrasts, self.standard_errors(n), study.df(n), strict=True)
        rows = [
            [each.name, f"{se:.4g}", _df(df), self.stated(n, i)] for i, (each, se, df) in enumerate(figures)
        ]
        error = "Standard error (log scale)" if self.hypothesis.logarithms else "Standard error"
        sizes = [[f"{m:,}", _df(self.df(m)), self.stated(m)] for m in self.sizes(4 if study.averaged else 6)]
        return [
            Table(f"Each contrast, with {counted(n, 'subject')}", ["Contrast", error, "df", "Power"], rows),
            Table(
                "Power against subjects, with the sequences in the same proportions",
                ["Subjects", "df", "Power"],
                sizes,
                ">",
            ),
        ]

    def document(self, plan: Plan | None, charted: bool) -> Document:
        """The whole account. The chart takes long to work out, and only a page can draw it."""
        design, (contrasts, sizes) = self.study.design, self.tables()
        lead = [Text(text, "lead") for text in self.headline()]
        lead += [Text(f"Warning: {note}", "warning") for note in (*design.warnings, *self.cautions)]
        chart = [Section("Power against subjects", [self._curve()])] if charted else []
        rows = [
            table_section(contrasts),
            [*chart, *table_section(sizes)],
            text_section("For the protocol", self.protocol()),
            text_section("Sources", design.read_as and f"Read as {design.read_as}.", str(plan or "")),
        ]
        return Document(f"Power: {size(design)}", lead, rows)

    def _curve(self) -> Curve:
        points = [(n, self.powers(n).least) for n in self.sizes(10 if self.study.averaged else 40)]
        return Curve(
            "Subjects", "Power", points, (self.subjects, self.powers(self.subjects).least), self.target
        )


def _df(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")

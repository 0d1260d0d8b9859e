"""The power of one design: its figures, and their dictionary, sentences and page."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..design import Design, distinct_of, warnings_of
from ..optimality.dropout import simulated_variances
from ..wording import Table, counted, listed, percent, sentence
from ..writing.phrases import size
from .hypotheses import Hypothesis
from .precision import Precision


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

    @cached_property
    def under_dropout(self) -> float | None:
        """The least precise contrast's power at the recommended size, as a mean over simulated dropout.

        Expected information overstates power, and in a small trial by a great deal.
        """
        assumptions, n = self.precision.assumptions, self.needed or self.design.subjects
        if not any(assumptions.dropout):
            return None
        worst = assumptions.contrasts[int(self.precision.variances.argmax())]
        (sequences, counts), alone = (
            distinct_of(self.design),
            replace(assumptions, asked=(worst.coefficients,), names=(worst.name,)),
        )
        if (found := simulated_variances(sequences, counts * (n // self.design.subjects), alone)) is None:
            return None
        points, df = (
            np.quantile(found, np.arange(0.005, 1, 0.01), method="inverted_cdf"),
            self.precision.df(n),
        )
        return sum(
            self.hypothesis.power(x, df, len(assumptions.contrasts))
            for x in points[np.isfinite(points)].tolist()
        ) / len(points)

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

    @property
    def approximate(self) -> bool:
        assumptions = self.precision.assumptions
        return not assumptions.exchangeable or assumptions.subject_variance is not None

    def headline(self) -> list[str]:
        n, own = self.design.subjects, self.power(self.design.subjects)
        least = " for the least precise contrast" if len(self.precision.variances) > 1 else ""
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

    def _caution(self) -> list[str]:
        if self.under_dropout is None:
            return []
        return [
            f"Dropout falls unevenly: over simulated losses, the mean power is {percent(self.under_dropout)}."
        ]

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
            f"{percent(self.power(n) or 0)} power {scope} {self.hypothesis.in_words(len(names))} The "
            f"analysis is of {assumptions.aim}, and assumes {assumptions}. It has "
            f"{counted(self.precision.df(n), 'residual degree')} of freedom"
        )
        if not self.approximate:
            return text + "."
        if not any(assumptions.dropout):
            return (
                f"{text}: those within subjects. The power is approximate, as it takes the "
                "covariance as known."
            )
        text += (
            ": those within subjects, from the observations that are expected. The power is approximate, "
            "and errs on the high side."
        )
        return " ".join([text, *self._caution()])

    def tables(self) -> list[Table]:
        n = self.needed or self.design.subjects
        rows = [[name, f"{se:.4g}", percent(chance or 0)] for name, se, chance in self.contrasts(n)]
        error = "Standard error" + (" (log scale)" if self.hypothesis.logarithms else "")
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

        n = self.needed or self.design.subjects
        points = [(m, self.power(m) or 0.0) for m in self.sizes(40)]
        curve = Curve("Subjects", "Power", points, (n, self.power(n) or 0.0), self.target)
        contrasts, sizes = self.tables()
        lead = [
            Text(" ".join(self.headline()), "lead"),
            *(Text(f"Warning: {note}", "warning") for note in warnings_of(self.design)),
        ]
        rows = [
            [Section("For the protocol", [Text(self.protocol())])],
            [Section("Power against subjects", [curve]), Section("In figures", [sizes])],
            [Section(contrasts.title, [contrasts])],
        ]
        return document(f"Power: {size(self.design)}", lead, rows, whole_page)

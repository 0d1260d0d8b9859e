"""``optimum``: the best possible proportions of sequences, as data and as text."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ..common.errors import GroupDesignError
from ..common.limits import FORMAT, MAX_OPTIMUM_TREATMENTS, MAX_PERIODS, MAX_TREATMENTS, as_list, whole_number
from ..common.records import Record
from ..common.wording import Table, listed, sentence
from ..optimality.allowed import exchangeable_classes
from ..optimality.assumptions import Assumed, Assumptions, assumptions_for
from ..optimality.bounds import Bound, bound_for, by_dynamic_programme
from ..optimality.classes import Pattern, minimum, parse_pattern, quadratics, snap
from ..optimality.conic import Programme
from ..optimality.exact import prove
from ..optimality.maximin import share_absorbed
from ..optimality.remedies import why_no_design
from ..optimality.rules import Rules, rules_for
from ..settings.calls import OptimumCall, Plan
from ..settings.declaring import values_of
from ..settings.resolving import public
from ..settings.table import RuleSettings, SequenceRules
from ..treatments.labels import numbered_labels, treatment_labels
from ..writing.documents import Document, Section, Text, text_section


@dataclass(frozen=True)
class Share(Record):
    """A sequence of the optimal mixture, numbered from 1, with the efficiency of its relabellings alone."""

    sequence: tuple[int, ...]
    proportion: float
    proportion_exact: str | None
    efficiency: float | None


@dataclass(frozen=True)
class GivenSequence(Record):
    """A sequence that the call asked about, with the efficiency of all its relabellings."""

    sequence: tuple[int, ...]
    efficiency: float | None


@dataclass(frozen=True, repr=False)
class Optimum(Record):
    """An optimal approximate design. Each attribute is a key of ``to_dict``; print it for the table."""

    _plan: Plan | None
    _assumptions: Assumptions
    _rules: Rules
    _bound: Bound
    _exact: Fraction | None
    mixture: tuple[Share, ...]
    given: GivenSequence | None
    _if_present = ("given", "plan")

    @property
    def format(self) -> int:
        return FORMAT

    @property
    def treatments(self) -> int:
        return self._assumptions.t

    @property
    def periods(self) -> int:
        return self._assumptions.k

    @property
    def model(self) -> str:
        return self._assumptions.model.name

    @property
    def effect(self) -> str:
        return self._assumptions.model.effect

    @property
    def assumptions(self) -> Assumed:
        return self._assumptions.record(**self._rules.to_dict())

    @property
    def h_star(self) -> float | None:
        """The paper's h*; None where treatments play different parts."""
        return self._bound.h_star if self._exact is None else float(self._exact)

    @property
    def h_star_exact(self) -> str | None:
        """h* as a fraction, where that is proved."""
        return None if self._exact is None else str(self._exact)

    @property
    def variance_bound(self) -> float | None:
        """The least mean variance for one subject, as a multiple of the error variance."""
        return self._bound.variance if self._bound.reachable else None

    @property
    def gap(self) -> float | None:
        """How far apart the two sides of the certificate are."""
        if self._bound.variance is None:
            return None
        return 0.0 if self._exact is not None else self._bound.gap * (self._bound.h_star or 1)

    @property
    def why_no_bound(self) -> str | None:
        if self._bound.variance is None:
            return f"no bound is certified, since {self._bound.reason}"
        return None if self._bound.reachable else why_no_design(self._assumptions, self._rules.allowed)

    @property
    def plan(self) -> str | None:
        """The plan that the settings came from."""
        return self._plan.name if self._plan else None

    def __repr__(self) -> str:
        return self._document.text()

    @property
    def _document(self) -> Document:
        assumptions = self._assumptions
        lead = [
            f"For {assumptions.model}",
            f"Assumed: {assumptions}.",
            str(self._plan or ""),
            f"Contrasts: {listed(assumptions.names)}" if assumptions.asked else "",
            f"Rules: {self._rules}" if self._rules else "",
        ]
        if why := self.why_no_bound:
            rows = [
                text_section("The bound", sentence(why) if self._bound.h_star is None else f"h* = 0: {why}.")
            ]
        else:
            by_session = " Each session is relabelled by itself." if self._bound.by_session else ""
            rows = [
                text_section("The bound", *self._bound_in_words()),
                [Section("The optimal mixture", [self._mixture_table()], bare=True)],
                text_section("How to read it", self._orbits() + by_session),
            ]
        title = f"Optimum: {assumptions.t:,} treatments, {assumptions.k} periods"
        return Document(title, [Text(line) for line in lead if line], rows)

    def _bound_in_words(self) -> Iterator[str]:
        bound, certified = self._bound, f"certified to a gap of {max(self.gap or 0, 1e-15):.0e}"
        if bound.h_star:
            proof = certified if self._exact is None else f"exactly {self._exact}"
            yield f"h* = {bound.h_star:.{9 if bound.saddle else 6}f} ({proof})"
        what = "the contrasts" if self._assumptions.asked else "a difference"
        proof = "" if bound.h_star else f" ({certified})"
        yield (
            f"With n subjects, the mean variance of {what} is at least {bound.variance:.7g} / n times the "
            f"error variance{proof}."
        )

    def _mixture_table(self) -> Table:
        rows = []
        for share in self.mixture:
            exact = f" = {share.proportion_exact}" if share.proportion_exact else ""
            rows.append(self._row(f"{share.proportion:.6f}{exact}", share.efficiency, share.sequence))
        if self.given:
            rows.append(self._row("(as given)", self.given.efficiency, self.given.sequence))
        return Table("", ["Proportion", "Efficiency alone", "Sequence"], rows, "<")

    def _row(self, proportion: str, efficiency: float | None, sequence: tuple[int, ...]) -> list[str]:
        labels = self._assumptions.labels
        cells = self._assumptions.periods.with_bars([labels[u - 1] for u in sequence])
        between = "" if labels == numbered_labels(len(labels)) and max(sequence) < 10 else " "
        return [proportion, f"{efficiency or 0:.4f}", between.join(cells)]

    def _orbits(self) -> str:
        if self._bound.h_star:
            return "Each sequence stands for all of its relabellings, used equally often."
        labels, classes = (
            self._assumptions.labels,
            exchangeable_classes(self._assumptions, self._rules.allowed),
        )
        ways = [
            f"exchanging {listed((labels[u] for u in part), most=64)}"
            for part in classes.members
            if len(part) > 1
        ]
        for shuffle in classes.permutations[1:4]:
            ways.append(
                "the relabelling "
                + ", ".join(f"{labels[u]} to {labels[v]}" for u, v in enumerate(shuffle) if u != v)
            )
        ways += ["others that keep the contrasts and the rules"] if len(classes.permutations) > 4 else []
        if not ways:
            return "Each sequence stands for itself alone."
        return f"Each sequence stands for all that come of it by {'; by '.join(ways)}, used equally often."

    def _repr_html_(self) -> str:
        return self._document.html(whole_page=False)


@public(OptimumCall)
def optimum(call: OptimumCall) -> Optimum:
    """The optimal proportions of the sequences, and the least mean variance that they give for one subject.

    Parameters
    ----------
    sequence
        Also asks for the efficiency of the design made of all relabellings of this one.

    Returns
    -------
    Optimum

    Examples
    --------
    >>> best = optimum(treatments=3, periods=3).to_dict()
    >>> best["h_star_exact"], [(row["sequence"], row["proportion_exact"]) for row in best["mixture"]]
    ('16/39', [([1, 1, 2], '5/13'), ([1, 2, 2], '8/13')])
    """

    assumptions, rules = _problem(call)
    t, k, sequence = assumptions.t, assumptions.k, call.sequence
    asked = None if sequence is None else parse_pattern(sequence, t, k)
    bound = bound_for(assumptions, rules.allowed)
    if asked and not bound.saddle and not exchangeable_classes(assumptions, rules.allowed).all_alike:
        raise GroupDesignError(
            "--sequence stands for all of its relabellings, so the treatments must play the same part; "
            f"got {sequence!r} with contrasts, placebos or rules that tell them apart"
        )
    patterns = [tuple(row) for row in bound.sequences.tolist()]
    proof = None
    if bound.saddle and assumptions.subject_variance is None:
        proof = prove(patterns, bound.saddle.proportions, bound.saddle.x, t, assumptions.model)
    alone = _efficiency_alone(assumptions, rules, bound)
    mixture = tuple(
        Share(
            tuple(u + 1 for u in pattern),
            float(fraction or share),
            str(fraction) if fraction else None,
            alone(pattern),
        )
        for pattern, share, fraction in zip(
            patterns, bound.proportions.tolist(), proof[1] if proof else [None] * len(patterns), strict=True
        )
        if bound.reachable
    )
    return Optimum(
        call.opened,
        assumptions,
        rules,
        bound,
        proof[0] if proof else None,
        mixture,
        GivenSequence(tuple(u + 1 for u in asked), alone(asked)) if asked else None,
    )


def _problem(call: OptimumCall) -> tuple[Assumptions, Rules]:
    labels = treatment_labels(call.treatments, call.labels, call.factors, MAX_OPTIMUM_TREATMENTS)
    k = call.periods or sum(as_list(call.sessions))
    if not k:
        raise GroupDesignError("give the number of periods as --periods")
    whole_number("--periods", k, 2, MAX_PERIODS)
    if call.control is not None or call.contrasts is not None:
        whole_number("treatments, with contrasts,", len(labels), 2, MAX_TREATMENTS)
    assumptions = assumptions_for(labels, k, call)
    rules = rules_for(labels, assumptions.periods, RuleSettings(**values_of(call, SequenceRules)))
    if not by_dynamic_programme(replace(assumptions, asked=()), rules.allowed):
        whole_number("treatments, under these assumptions,", len(labels), 2, MAX_TREATMENTS)
    return assumptions, rules


def _efficiency_alone(
    assumptions: Assumptions, rules: Rules, bound: Bound
) -> Callable[[Pattern], float | None]:
    least = bound.variance or math.inf
    if not bound.reachable:
        return lambda _: None
    if saddle := bound.saddle:
        absorbed = share_absorbed(assumptions.k, assumptions.subject_variance)
        return lambda pattern: snap(
            float(minimum(quadratics([pattern], assumptions.t, assumptions.model, absorbed))[0])
            / saddle.h_star
        )
    programme = Programme(assumptions, exchangeable_classes(assumptions, rules.allowed))
    return lambda pattern: round(programme.sensitivity_alone(np.array(pattern)) * least, 6)

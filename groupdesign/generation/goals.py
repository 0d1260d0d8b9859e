"""What settles the number of subjects: the user, an efficiency, a power, or nothing at all."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from ..common.errors import GroupDesignError, NoDesignError
from ..common.limits import MAX_GENERATED_SUBJECTS
from ..common.spelling import flag
from ..common.wording import counted, efficiency, listed
from ..design import Design
from ..optimality.efficiency import EQUAL
from ..planning.hypotheses import Hypothesis, checked_target, hypothesis_for
from ..planning.protocol import PowerFacts
from ..planning.study import Study
from ..search.request import Candidate, Interrupted, Request
from ..settings.calls import GenerateCall
from ..settings.declaring import values_of
from ..settings.table import HypothesisSettings
from .result import LargerSize
from .sample_size import fewest_with_power, variance_for_power
from .sizer import Sizer, larger_sizes
from .sources import Sources
from .transitive import fewest_transitive, glance, only_transitive, suits_transitive

DEFAULT_EFFICIENCY = 0.95
_ROW_EFFORT = 0.25  # Of the request's, for each row of a table of periods.


@dataclass(frozen=True, kw_only=True)
class Goal:
    """What a design must achieve. A design below the user's ``floor`` of efficiency is refused."""

    # Whether the size is the fewest for an efficiency, so that another method might choose another.
    seeks_efficiency: ClassVar[bool] = False
    # Whether the mean variance is all that counts, so that any design with as low a mean will do.
    goes_by_mean: ClassVar[bool] = True
    floor: float | None = None

    @property
    def target(self) -> float:
        return self.floor or DEFAULT_EFFICIENCY

    def narrowed(self, sources: Sources) -> Sources:
        """The sources, held to the designs that the goal will take."""
        return sources

    def find(self, sources: Sources) -> Candidate | None:
        """The goal's design for one number of periods."""
        raise NotImplementedError

    def sketch(self, sources: Sources) -> Candidate | None:
        """The same with less effort, for one row of a table of periods."""
        return self.find(sources.with_effort(_ROW_EFFORT))

    def refine(self, sources: Sources, sketched: Candidate) -> Candidate | None:
        """The design for the row that is chosen."""
        return sources.best(sketched.subjects)

    def subjects(self, request: Request) -> int | None:
        """The number of subjects, where that is settled beforehand."""
        return None

    def shortfall(self, request: Request, found: Candidate) -> float:
        """By how much a design misses the efficiency that is aimed at."""
        return max(self.target - EQUAL - found.efficiency, 0) if request.bound.reachable else 0

    def notes(self, request: Request, found: Candidate) -> list[str]:
        """What was not achieved. A design below the user's own floor is refused instead."""
        if self.floor is not None and found.efficiency < self.floor - EQUAL:
            other = "use another method" if self.seeks_efficiency else "leave the number of subjects open"
            raise NoDesignError(
                f"none found with {request.criterion}-efficiency of at least {self.floor:g}: the best has "
                f"{_figures(found)}; lower the minimum, or {other}"
            )
        if not found.efficiency:
            return [f"this design cannot estimate {request.model}"]
        if self.seeks_efficiency and found.efficiency < self.target - EQUAL:
            return [f"no size found reaches an efficiency of {self.target}; this one has {_figures(found)}"]
        return []

    def larger(self, sources: Sources, found: Candidate) -> tuple[LargerSize, ...]:
        """What the next few sizes would gain, where that may interest the user."""
        return ()

    def variance_needed(self, request: Request, found: Candidate) -> Callable[[int], float] | None:
        """For a proof that no smaller design will do: the mean variance that each size must reach."""
        return None

    def power_of(self, design: Design, request: Request) -> PowerFacts | None:
        """The design's power, if that settled its size."""
        return None


@dataclass(frozen=True)
class FixedSize(Goal):
    """The best design with so many subjects or, if that is None, with as many as ``--replication`` needs."""

    size: int | None

    def subjects(self, request: Request) -> int:
        return self.size or min(max(sum(request.rules.replication) // request.k, 1), MAX_GENERATED_SUBJECTS)

    def find(self, sources: Sources) -> Candidate | None:
        return sources.best(self.subjects(sources.request))


class LeastEfficiency(Goal):
    """The fewest subjects with which any design reaches an efficiency."""

    seeks_efficiency = True

    def find(self, sources: Sources) -> Candidate | None:
        return Sizer(sources).smallest(self.target)

    def sketch(self, sources: Sources) -> Candidate | None:
        """A row has the catalogue's design, if that has every multiple of t, or else the transitive one."""
        sizes, sizer = sources.catalogue_sizes, Sizer(sources)
        reached = sizer.catalogue_size(self.target, sources.request.t)
        if len(sizes) > 2 and (reached or not self.floor):
            return sources.best(reached or max(sizes, key=sizes.__getitem__))
        return sizer.transitive_start(self.target) or super().sketch(sources)

    def refine(self, sources: Sources, sketched: Candidate) -> Candidate | None:
        """Only the chosen row works down from its multiple of t."""
        if suits_transitive(sources) and not self.shortfall(sources.request, sketched):
            return Sizer(sources.with_effort(_ROW_EFFORT)).smallest(self.target, sketched)
        return super().refine(sources, sketched)

    def larger(self, sources: Sources, found: Candidate) -> tuple[LargerSize, ...]:
        return Sizer(sources).larger(found)

    def variance_needed(self, request: Request, found: Candidate) -> Callable[[int], float] | None:
        if self.shortfall(request, found):
            return None
        return lambda n: request.least_variance / n / self.target


class OpenSize(LeastEfficiency):
    """The fewest subjects with which a transitive design reaches the default efficiency.

    Where the call tells the treatments apart, or names a construction, any design will do.
    """

    def narrowed(self, sources: Sources) -> Sources:
        return only_transitive(sources) if suits_transitive(sources) else sources

    def find(self, sources: Sources) -> Candidate | None:
        if not suits_transitive(sources):
            return super().find(sources)
        sketched = self.sketch(sources)
        try:
            return sketched and sources.request.best_of([self.refine(sources, sketched), sketched])
        except Interrupted as interruption:
            raise Interrupted(sources.request.best_of([interruption.best, sketched])) from None

    def sketch(self, sources: Sources) -> Candidate | None:
        return (
            fewest_transitive(sources, self.target) if suits_transitive(sources) else super().sketch(sources)
        )

    def refine(self, sources: Sources, sketched: Candidate) -> Candidate | None:
        return sources.best(sketched.subjects)

    def larger(self, sources: Sources, found: Candidate) -> tuple[LargerSize, ...]:
        if not suits_transitive(sources):
            return super().larger(sources, found)
        request = sources.request
        sizes = range(found.subjects + request.t, MAX_GENERATED_SUBJECTS + 1, request.t)[:3]
        glances = filter(None, (glance(sources, n) for n in sizes))
        return larger_sizes(found, [request.candidate(each.recipe) for each in glances])


@dataclass(frozen=True)
class LeastPower(Goal):
    """The fewest subjects with which any design has a power."""

    goes_by_mean = False
    hypothesis: Hypothesis
    power: float

    def find(self, sources: Sources) -> Candidate | None:
        return fewest_with_power(sources, self.hypothesis, self.power)

    def sketch(self, sources: Sources) -> Candidate | None:
        return self.find(sources)

    def refine(self, sources: Sources, sketched: Candidate) -> Candidate | None:
        return sketched

    def shortfall(self, request: Request, found: Candidate) -> float:
        return 0

    def variance_needed(self, request: Request, found: Candidate) -> Callable[[int], float] | None:
        if any(request.assumptions.dropout):  # The power is then no function of the variance.
            return None
        return partial(variance_for_power, request, self.hypothesis, self.power)

    def power_of(self, design: Design, request: Request) -> PowerFacts:
        return PowerFacts(Study(design, request.assumptions), self.hypothesis, self.power)


def goal_for(call: GenerateCall) -> Goal:
    """The goal that a call's settings ask for."""
    is_sized = call.subjects is not None or call.replication is not None
    if call.power is not None:
        if is_sized:
            raise GroupDesignError("--power finds the number of subjects, so leave out -n and --replication")
        hypothesis = hypothesis_for(call)
        power = checked_target("--power", call.power, hypothesis)
        return LeastPower(hypothesis, power, floor=call.min_efficiency)
    stray = [flag(name) for name, value in values_of(call, HypothesisSettings).items() if value is not None]
    if stray and call.save_plan is None:  # A plan keeps them for the other commands.
        raise GroupDesignError(f"{listed(stray)} can be given only with --power, such as --power 0.9")
    if is_sized:
        return FixedSize(call.subjects, floor=call.min_efficiency)
    return OpenSize() if call.min_efficiency is None else LeastEfficiency(floor=call.min_efficiency)


def _figures(found: Candidate) -> str:
    return f"{efficiency(found.efficiency)}, with {counted(found.subjects, 'subject')}"

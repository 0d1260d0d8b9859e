"""What ``generate`` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..common.records import Entries, Record
from ..common.spelling import as_flags
from ..design import Design, Marks, Provenance, Row, provenance_of
from ..optimality.assumptions import Assumptions
from ..optimality.rules import Rules
from ..planning.protocol import PowerFacts
from ..proving.result import Proof
from ..settings.calls import Plan


@dataclass(frozen=True)
class LargerSize(Record):
    """A design with more subjects, and its mean variance as a share of the chosen design's."""

    subjects: int
    efficiency: float | None
    variance_ratio: float


@dataclass(frozen=True)
class PeriodsOption(Record):
    """The design that the same call gives for one number of periods."""

    periods: int
    subjects: int
    efficiency: float | None
    variance: float | None
    symmetry: str
    _group: str = ""  # The name of G_d, or its order. It is empty for the trivial group.


@dataclass(frozen=True)
class Alternative(Record):
    """Another design that a planner might prefer. ``options`` are the keywords that give it.

    Its ``kind`` is "standard", "symmetric" (with fewer sequences), "doubly-transitive" or "smaller".
    """

    kind: str
    subjects: int
    sequences: int
    efficiency: float | None
    options: Entries[Any]
    _rows: tuple[Row, ...] = ()


class Remark(NamedTuple):
    """Something that a planner would not expect of a design, and the keywords that prevent it.

    They are ``blocked`` where we can prove that no design of the size keeps them.
    """

    fact: str
    options: Mapping[str, object]
    when: str = "To prevent that"
    blocked: bool = False

    @property
    def text(self) -> str:
        if not self.options:
            return self.fact
        flags = as_flags(self.options)
        if self.blocked:
            return f"{self.fact} No design of this size can keep both {flags} and the other settings."
        return f"{self.fact} {self.when}, use {flags}."


class Alternatives(NamedTuple):
    """What else was weighed. ``doubly_transitive`` is the A-efficiency of such a design of the same size.

    ``standard`` is the design that ``--method standard`` gives with as many periods, if that is another.
    """

    larger_sizes: tuple[LargerSize, ...] = ()
    by_periods: tuple[PeriodsOption, ...] = ()
    doubly_transitive: float = 0.0
    beside: tuple[Alternative, ...] = ()
    unusual: tuple[Remark, ...] = ()
    standard: Design | None = None


_NO_ALTERNATIVES = Alternatives()


@dataclass(frozen=True, eq=False, kw_only=True)
class Generated(Provenance):
    """The provenance of a new design: what it was made for, and what was learnt on the way.

    ``power`` is there if it set the size. ``restrictions`` has the flags, besides the rules, that narrow the
    designs among which the proof holds.
    """

    assumptions: Assumptions
    rules: Rules
    plan: Plan | None
    alternatives: Alternatives = _NO_ALTERNATIVES
    power: PowerFacts | None = None
    proof: Proof | None = None
    restrictions: tuple[str, ...] = ()


def marks_of_new(assumptions: Assumptions, rules: Rules) -> Marks:
    """What a design's file is to remember of the call that made it."""
    apart = assumptions.own_contrasts or assumptions.model.placebos or rules.tell_treatments_apart
    return assumptions.marks._replace(keep_labels=bool(apart))


def generation_of(design: Design) -> Generated | None:
    return provenance_of(design, Generated)

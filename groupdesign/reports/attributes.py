"""The typed parts of a report."""

import math
from dataclasses import dataclass

from ..common.records import Record
from ..optimality.efficiency import Efficiency


@dataclass(frozen=True)
class BaseOrbit(Record):
    """The least sequence of an orbit of G_d, how many sequences the orbit has, and the subjects on each."""

    sequence: tuple[str, ...]
    length: int
    copies: int


@dataclass(frozen=True)
class SymmetryGroup(Record):
    """G_d, the relabellings that leave the design as it was. ``generators`` are written as cycles.

    ``structure`` is None where we cannot be sure of it, and ``base`` past 1,000 orbits.
    """

    order: int
    name: str | None
    generators: tuple[str, ...]
    orbits: tuple[tuple[str, ...], ...]
    transitive: bool
    doubly_transitive: bool
    structure: str | None
    transitivity: int
    pair_orbits: int
    base: tuple[BaseOrbit, ...] | None


@dataclass(frozen=True)
class FactorGroup(Record):
    """The relabellings that keep the factorial effects."""

    order: int
    name: str


@dataclass(frozen=True)
class Check(Record):
    """Whether a property holds and, if not, a place where it fails."""

    holds: bool
    witness: str | None


@dataclass(frozen=True)
class Balance(Record):
    """Each property of balance, and where it fails."""

    uniform_on_periods: Check
    uniform_on_subjects: Check
    carry_over_balanced: Check
    strongly_carry_over_balanced: Check
    strongly_balanced_on_periods: Check
    orthogonal_array: Check


@dataclass(frozen=True)
class BetterKnown(Record):
    """A catalogue's entry, and its A-efficiency under the call's assumptions if they have a bound."""

    id: str
    efficiency: float | None


@dataclass(frozen=True)
class ContrastVariance(Record):
    """As a multiple of the error variance; None where the contrast cannot be estimated."""

    name: str
    variance: float | None


@dataclass(frozen=True)
class ModelScore(Record):
    """The design under one model and effect."""

    model: str
    effect: str
    estimable: bool
    mean_pair_variance: float | None
    mean_contrast_variance: float | None
    efficiency: Efficiency | None


@dataclass(frozen=True)
class Sensitivity(Record):
    """The design at another correlation, or at another subject variance."""

    mean_contrast_variance: float | None
    efficiency: Efficiency | None
    correlation: float | None = None
    subject_variance: float | None = None
    _if_present = ("correlation", "subject_variance")


def checks(witnesses: dict[str, str | None]) -> dict[str, Check]:
    return {name: Check(found is None, found and str(found)) for name, found in witnesses.items()}


def known(value: float) -> float | None:
    return None if math.isnan(value) else value

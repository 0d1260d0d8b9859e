"""What a branch and bound showed of a design."""

from dataclasses import dataclass

from ..common.records import Record


@dataclass(frozen=True)
class Proof(Record):
    """What a branch and bound showed of a design.

    ``proved`` is whether no design of this size that keeps the rules is better, to a tolerance of 1e-6.

    None of them has a mean variance below ``least_variance``. ``better`` has the rows of the best design met,
    if that beat this one, and ``better_variance`` its own. Where the number of subjects was sought,
    ``smallest`` is whether no design with fewer reaches the aim.
    """

    proved: bool
    least_variance: float
    nodes: int
    better: tuple[tuple[str, ...], ...] | None = None
    better_variance: float | None = None
    smallest: bool | None = None
    _if_present = ("better_variance", "smallest")

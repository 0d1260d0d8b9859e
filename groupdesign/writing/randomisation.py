"""The record that is written with an allocation list, from which the list can be made again."""

from dataclasses import dataclass

from ..design import Design
from ..records import Record
from ..spelling import flag
from ..wording import with_commas


@dataclass(frozen=True, kw_only=True)
class Randomisation(Record):
    """The seed and the settings. A ``blinded`` list leaves the seed and ``relabelled`` to its key."""

    seed: int | None = None
    version: str
    relabelled: bool | None = None
    subjects: int | None = None
    block_size: int | None = None
    strata: tuple[str, ...] | None = None
    blinded: bool | None = None
    _if_present = ("seed", "relabelled", "subjects", "block_size", "strata", "blinded")

    def __str__(self) -> str:
        if self.seed is None:
            return f"Randomised and coded by groupdesign {self.version}. The key is in a file of its own."
        kept, stored = ", without relabelling," if self.relabelled is False else "", self.to_dict()
        settings = "".join(
            f", {flag(name)} {with_commas(stored[name])}"
            for name in ("subjects", "block_size", "strata")
            if name in stored
        )
        return f"Randomised{kept} with seed {self.seed} by groupdesign {self.version}{settings}."


def randomisation_of(design: Design) -> Randomisation | None:
    """The record of a list that was just made, or read from a file that holds one."""
    return getattr(design, "randomisation", None)

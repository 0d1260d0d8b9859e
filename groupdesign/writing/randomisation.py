"""The record that is written with an allocation list, from which the list can be made again."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..common.records import Entries, Record
from ..common.spelling import flag
from ..common.wording import with_commas
from ..design import Design, Integers, Provenance, given_array, provenance_of


@dataclass(frozen=True, kw_only=True)
class Randomisation(Record):
    """The seed and the settings. A ``blinded`` list leaves the seed and ``relabelled`` to its key, and one
    with ``unique_codes`` its blocks too."""

    seed: int | None = None
    version: str
    relabelled: bool | None = None
    subjects: int | None = None
    block_size: int | tuple[int, ...] | None = None
    strata: tuple[str, ...] | Entries[tuple[str, ...]] | None = None
    blinded: bool | None = None
    unique_codes: bool | None = None
    _if_present = ("seed", "relabelled", "subjects", "block_size", "strata", "blinded", "unique_codes")

    def __str__(self) -> str:
        if self.seed is None:
            return f"Randomised and coded by groupdesign {self.version}. The key is in a file of its own."
        kept, stored = ", without relabelling," if self.relabelled is False else "", self.to_dict()
        settings = "".join(
            f", {flag(name)} {with_commas(stored[name], f' {flag(name)} ')}"
            for name in ("subjects", "block_size", "strata")
            if name in stored
        )
        return f"Randomised{kept} with seed {self.seed} by groupdesign {self.version}{settings}."


@dataclass(frozen=True, eq=False, kw_only=True)
class Recorded(Provenance):
    """The provenance of a design that may be an allocation list."""

    randomisation: Randomisation | None = None
    codes: Integers | None = None


def randomisation_of(design: Design) -> Randomisation | None:
    """The record of a list that was just made, or read from a file that holds one."""
    recorded = provenance_of(design, Recorded)
    return recorded.randomisation if recorded else None


def codes_of(design: Design) -> Integers | None:
    """Where each subject and period has a code of its own, those. Only they may then be shown."""
    recorded = provenance_of(design, Recorded)
    return recorded.codes if recorded else None


def shown_rows(design: Design) -> Sequence[Sequence[str | int]]:
    """What each subject is given, with any lead-in first."""
    if (codes := codes_of(design)) is not None:
        return list(codes.tolist())
    return list(np.array(design.labels, dtype=object)[given_array(design)].tolist())

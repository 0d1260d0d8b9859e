"""What ``randomise`` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from html import escape
from typing import Any

from ..design import Design, Integers
from ..writing.randomisation import Randomisation, Recorded
from ..writing.sheets import allocation_text


@dataclass(frozen=True, eq=False, kw_only=True)
class Drawn(Recorded):
    """The provenance of an allocation list. ``why_kept`` is there if the user's settings kept the labels."""

    seed: int
    became: Mapping[str, str]
    relabelled: bool
    randomisation: Randomisation
    why_kept: str | None = None


class AllocationList(Design):
    """A design whose subjects are in the order of enrolment.

    ``seed`` makes the list again, and ``became`` gives what each of the design's labels was ``relabelled``
    as.
    For a blinded list both are secrets, which are written only to its key. ``randomisation`` is the record
    that is written with the list.

    With one code for each treatment, the labels are the codes. With unique codes they are the true
    treatments, so that the list can be verified, and ``codes`` is an array of subjects by periods. Only the
    codes are then printed, written by ``write_design`` or given by ``to_frame``.
    """

    _provenance: Drawn

    def __init__(self, design: Design, **drawn: Any) -> None:
        self._become(design, Drawn(**drawn))

    @property
    def seed(self) -> int:
        return self._provenance.seed

    @property
    def became(self) -> Mapping[str, str]:
        return self._provenance.became

    @property
    def relabelled(self) -> bool:
        return self._provenance.relabelled

    @property
    def randomisation(self) -> Randomisation:
        return self._provenance.randomisation

    @property
    def codes(self) -> Integers | None:
        return self._provenance.codes

    def _blinded(
        self, design: Design, public: Randomisation, codes: Integers | None = None
    ) -> "AllocationList":
        """Its warnings are left behind, since those of the design may name a label."""
        return AllocationList(
            design, **vars(replace(self._provenance, randomisation=public, codes=codes, warnings=()))
        )

    def __repr__(self) -> str:
        return (
            super().__repr__()
            if self.codes is None
            else "\n".join(allocation_text(self).split("\n", 63)[:63])
        )

    def _repr_html_(self) -> str:
        return super()._repr_html_() if self.codes is None else f"<pre>{escape(repr(self))}</pre>"

"""What ``randomise`` returns."""

from collections.abc import Mapping
from html import escape
from typing import Any

from ..design import Design, Integers
from ..writing.randomisation import Randomisation
from ..writing.sheets import allocation_text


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

    seed: int
    became: Mapping[str, str]
    relabelled: bool
    randomisation: Randomisation
    warnings: tuple[str, ...]
    _why_kept: str | None  # Where the user's own settings are the reason that the labels were kept.
    codes: Integers | None = None

    def __init__(self, design: Design, **drawn: Any) -> None:
        self._adopt(design, **drawn)

    def _blinded(
        self, design: Design, public: Randomisation, codes: Integers | None = None
    ) -> "AllocationList":
        """Its warnings are left behind, since those of the design may name a label."""
        secrets = {
            "seed": self.seed,
            "became": self.became,
            "relabelled": self.relabelled,
            "_why_kept": self._why_kept,
        }
        return AllocationList(design, randomisation=public, warnings=(), codes=codes, **secrets)

    def __repr__(self) -> str:
        return (
            super().__repr__()
            if self.codes is None
            else "\n".join(allocation_text(self).split("\n", 63)[:63])
        )

    def _repr_html_(self) -> str:
        return super()._repr_html_() if self.codes is None else f"<pre>{escape(repr(self))}</pre>"

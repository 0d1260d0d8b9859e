"""What ``randomise`` returns."""

from collections.abc import Mapping

from ..design import Design
from ..writing.randomisation import Randomisation


class AllocationList(Design):
    """A design whose subjects are in the order of enrolment.

    ``seed`` makes the list again, and ``became`` gives what each of the design's labels was relabelled as, if
    they were ``relabelled``.
    For a blinded list both are secrets, which are written only to its key. ``randomisation`` is the record
    that is written with the list.
    """

    seed: int
    became: Mapping[str, str]
    relabelled: bool
    randomisation: Randomisation
    warnings: tuple[str, ...]

    def __init__(
        self,
        design: Design,
        seed: int,
        became: Mapping[str, str] | None,
        randomisation: Randomisation,
        warnings: tuple[str, ...],
    ) -> None:
        self._adopt(
            design,
            seed=seed,
            became=became or {},
            relabelled=became is not None,
            randomisation=randomisation,
            warnings=warnings,
        )

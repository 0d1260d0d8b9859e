"""The JSON form of a design. It is part of what ``--json`` prints, so either can be read back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from ..common.limits import FORMAT
from ..common.records import Entries, Record, frozen
from ..design import Design, marks_of, periods_of, roster_of
from ..periods import LEAD_IN
from .marks import BLINDED, FACTORS, KEEP_LABELS, SESSIONS, marks_to_json
from .randomisation import Randomisation, codes_of, randomisation_of, shown_rows


@dataclass(frozen=True)
class BaseSequence(Record):
    """A sequence, with treatments numbered from 1, and how often its orbit is used."""

    sequence: tuple[int, ...]
    copies: int


@dataclass(frozen=True)
class Construction(Record):
    """The recipe of a generated design: the orbits of the ``base`` sequences under the ``generators``."""

    method: str
    description: str
    treatments: int
    generators: tuple[tuple[int, ...], ...]
    base: tuple[BaseSequence, ...]
    settings: Entries[Any]


@dataclass(frozen=True, repr=False, eq=False)
class DesignRecord(Record):
    """A design's JSON keys, as attributes."""

    _design: Design
    _if_present: ClassVar[tuple[str, ...]] = (
        "subject_names",
        "sessions",
        "circular",
        "factors",
        "keep_labels",
        "blinded",
        "already_enrolled",
        "subject_columns",
        "randomisation",
    )

    @property
    def _marks(self) -> Entries[Any]:
        return Entries({key: frozen(value) for key, value in marks_to_json(marks_of(self._design)).items()})

    @property
    def format(self) -> int:
        return FORMAT

    @property
    def treatments(self) -> int:
        return self._design.treatments

    @property
    def periods(self) -> int:
        return self._design.periods

    @property
    def subjects(self) -> int:
        return self._design.subjects

    @property
    def labels(self) -> tuple[str, ...]:
        return self._design.labels

    @cached_property
    def design(self) -> tuple[tuple[str, ...], ...]:
        """A row of labels for each subject."""
        return tuple(map(tuple, self._design))

    @property
    def construction(self) -> Construction | None:
        if (recipe := self._design.construction) is None:
            return None
        return Construction(
            recipe["method"],
            recipe["description"],
            recipe["treatments"],
            tuple(map(tuple, recipe["generators"])),
            tuple(BaseSequence(tuple(each["sequence"]), each["copies"]) for each in recipe["base"]),
            Entries(recipe["settings"]),
        )

    @property
    def subject_names(self) -> tuple[str, ...] | None:
        """None where the subjects are simply 1 to n."""
        names = roster_of(self._design).names or ()
        return tuple(names) if any(name != str(i) for i, name in enumerate(names, 1)) else None

    @property
    def sessions(self) -> tuple[int, ...] | None:
        """The periods in each session, where there are several."""
        return self._marks.get(SESSIONS)

    @property
    def circular(self) -> bool | None:
        """True where each subject has a lead-in period, on the treatment of its last."""
        return self._marks.get("circular")

    @property
    def factors(self) -> Entries[tuple[str, ...]] | None:
        """Each factor's levels, where the treatments are their combinations."""
        return self._marks.get(FACTORS)

    @property
    def keep_labels(self) -> bool | None:
        """True where ``randomise`` must not shuffle the labels."""
        return self._marks.get(KEEP_LABELS)

    @property
    def blinded(self) -> bool | None:
        """True where the labels are codes."""
        return self._marks.get(BLINDED)

    @property
    def already_enrolled(self) -> tuple[int, ...] | None:
        """The places, from 1, of the subjects whom ``randomise`` must not move."""
        return tuple(place + 1 for place in roster_of(self._design).enrolled) or None

    @property
    def subject_columns(self) -> Entries[tuple[str | int, ...]] | None:
        """Each subject's stratum and block."""
        return Entries({name: tuple(values) for name, values in roster_of(self._design).columns}) or None

    @property
    def randomisation(self) -> Randomisation | None:
        return randomisation_of(self._design)


def stored_record(design: Design) -> dict[str, Any]:
    """What a JSON file holds. A list with unique codes has those in place of its labels."""
    record = DesignRecord(design).to_dict()
    if codes_of(design) is not None:
        del record["labels"]
        record.pop("factors", None)
        rows = [list(map(str, row)) for row in shown_rows(design)]
        record["design"] = [row[-design.periods :] for row in rows]
        if periods_of(design).circular:
            record[LEAD_IN] = [row[0] for row in rows]
    return record

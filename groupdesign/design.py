"""A design: one sequence of treatments for each subject."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from .common.errors import GroupDesignError
from .common.files import FromFiles, Role
from .common.limits import MAX_PERIODS, MAX_SUBJECTS, MAX_TREATMENTS, whole_number
from .common.wording import listed
from .periods import Periods
from .treatments.factors import Factors
from .treatments.labels import as_label, checked_labels, natural_key

Integers = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Row = tuple[int, ...]  # A sequence of treatments, or a permutation given by the image of each treatment.

_ROWS_SHOWN = 60


class Roster(NamedTuple):
    """What is known of the subjects besides their sequences. It takes no part in comparing designs.

    ``columns`` stand beside the subjects in a file. Those at the places ``enrolled`` must not be moved.
    """

    names: Sequence[str] | None = None
    columns: tuple[tuple[str, Sequence[str | int]], ...] = ()
    enrolled: tuple[int, ...] = ()


class Marks(NamedTuple):
    """What is known of the periods and the treatments besides their names. It too takes no part in comparing
    designs.
    """

    periods: Periods
    keep_labels: bool = False  # They play different parts, and so must not be relabelled.
    coded: bool = False  # The labels are a blinded list's codes, and so must not be coded again.
    factors: Factors = ()  # The labels are the combinations of their levels.


@dataclass(frozen=True, eq=False, kw_only=True)
class Provenance:
    """Where a design came from. Reading, generating and randomising each add to this in a subclass."""

    warnings: tuple[str, ...] = ()
    read_as: str | None = None
    sources: tuple[tuple[Path, Role], ...] = ()

    def in_order(self, order: Sequence[int]) -> Self:
        """The same, once the design's treatments have been numbered in this order."""
        return self


NO_ROSTER = Roster()
P = TypeVar("P", bound=Provenance)


class Design(FromFiles):
    """An exact cross-over design, given as one row of treatment labels for each subject.

    A table (pandas, polars, a list of dictionaries) is read as a file would be.
    Labels become strings. They are numbered in natural order, or in the order of ``labels``.
    Designs are immutable, and equal when every subject gets the same labels in the same order.

    Parameters
    ----------
    rows
        A sequence of treatments for each subject, or a table.
    labels
        The treatments, in the order in which they are to be numbered.

    Examples
    --------
    >>> design = Design([["A", "B", "B"], ["B", "A", "A"]])
    >>> design.treatments, design.periods, design.subjects, design.labels
    (2, 3, 2, ('A', 'B'))
    >>> design.to_array().tolist()
    [[0, 1, 1], [1, 0, 0]]
    """

    _array: NDArray[np.uint8]
    _labels: tuple[str, ...]
    _roster = NO_ROSTER
    _marks: Marks
    _provenance = Provenance()
    _construction: Mapping[str, Any] | None = None

    def __init__(self, rows: Iterable[Iterable[object]], labels: Iterable[object] | None = None) -> None:
        from .reading.opening import read_design

        if is_table(rows := _peeked(rows)):
            read = read_design(rows)
            if labels is None:
                self._become(read, read._provenance)
                return
            rows = read.to_list()
        if (
            labels is None
            and isinstance(rows, np.ndarray)
            and rows.ndim == 2
            and rows.dtype.kind in "iu"
            and rows.size
        ):
            values, places = np.unique(np.asarray(rows), return_inverse=True)
            self._fill(places.reshape(rows.shape), list(map(str, values.tolist())))
            return
        table = _as_table(rows)
        found = {label for row in table for label in row}
        whole_number("the number of treatments", len(found), 1, MAX_TREATMENTS)
        order = sorted(found, key=natural_key) if labels is None else checked_labels(labels, len(found))
        if found != set(order):
            raise GroupDesignError(f"labels must name the treatments in the rows: {listed(sorted(found))}")
        code = {label: index for index, label in enumerate(order)}
        self._fill(np.array([[code[label] for label in row] for row in table]), order)

    def _fill(self, array: Integers, labels: Sequence[str]) -> None:
        whole_number("the number of subjects", array.shape[0], 1, MAX_SUBJECTS)
        whole_number("the number of periods", array.shape[1], 1, MAX_PERIODS)
        whole_number("the number of treatments", len(labels), 1, MAX_TREATMENTS)
        self.__dict__.update(
            _array=np.array(array, dtype=np.uint8, order="C"),
            _labels=checked_labels(labels, len(labels)),
        )
        self.__dict__.setdefault("_marks", Marks(Periods(array.shape[1])))

    def _become(self, design: Design, provenance: Provenance) -> None:
        self.__dict__.update(
            _array=design._array,
            _labels=design._labels,
            _roster=design._roster,
            _marks=design._marks,
            _construction=design._construction,
            _provenance=provenance,
        )

    def _sources(self) -> tuple[tuple[Path, Role], ...]:
        return self._provenance.sources

    def _in_order(self, order: Sequence[int]) -> Self:
        """The same design with its labels in this order. A recipe, which numbers them, no longer holds."""
        other = copy.copy(self)
        other._fill(np.argsort(order)[self._array], [self._labels[u] for u in order])
        other.__dict__.update(_construction=None, _provenance=self._provenance.in_order(order))
        other.__dict__.pop("_distinct", None)
        return other

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Design cannot be changed")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Design cannot be changed")

    @property
    def labels(self) -> tuple[str, ...]:
        """The name of each treatment, in the order of its number."""
        return self._labels

    @property
    def treatments(self) -> int:
        """The paper's t."""
        return len(self._labels)

    @property
    def periods(self) -> int:
        """The paper's k."""
        return int(self._array.shape[1])

    @property
    def subjects(self) -> int:
        """The paper's n."""
        return int(self._array.shape[0])

    @property
    def sessions(self) -> tuple[int, ...]:
        """The number of periods in each session. Most designs have just one."""
        return self._marks.periods.lengths

    @property
    def construction(self) -> dict[str, Any] | None:
        """The recipe that rebuilds a generated design, or None."""
        recipe = self._construction
        return None if recipe is None else copy.deepcopy(dict(recipe))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed, or not achieved, in reading, generating or randomising it."""
        return self._provenance.warnings

    @property
    def read_as(self) -> str | None:
        """For a design that was read, what each column was taken for."""
        return self._provenance.read_as

    def to_array(self) -> NDArray[np.int64]:
        """A new array of subjects by periods, holding the numbers 0 to t-1."""
        return self._array.astype(np.int64)

    def to_list(self) -> list[list[str]]:
        """A new list of labels for each subject."""
        rows: list[list[str]] = np.array(self._labels, dtype=object)[self._array].tolist()
        return rows

    def to_frame(self, long: bool = False) -> Any:
        """A pandas DataFrame with the columns of a CSV file: a row for each subject, or for each subject and
        period.
        """
        from .writing.sheets import design_frame

        return design_frame(self, bool(long))

    @cached_property
    def _distinct(self) -> tuple[Integers, Integers]:
        return distinct_rows(self._array)

    def __iter__(self) -> Iterator[list[str]]:
        return iter(self.to_list())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Design):
            return NotImplemented
        if set(self._labels) != set(other._labels):
            return False
        recode = np.array([other._labels.index(label) for label in self._labels], dtype=np.uint8)
        return bool(np.array_equal(recode[self._array], other._array))

    def __hash__(self) -> int:
        return hash((frozenset(self._labels), self._array.shape))

    def __repr__(self) -> str:
        width, periods = max(map(len, self._labels)), self._marks.periods
        lines = [f"Design: {self.treatments} treatments, {self.periods} periods, {self.subjects:,} subjects"]
        for row in self._array[:_ROWS_SHOWN]:
            cells = periods.with_bars([self._labels[u].ljust(width) for u in row])
            lead_in = [f"({cells[-1].strip()})".ljust(width + 2)] if periods.circular else []
            lines.append("  " + " ".join(lead_in + cells).rstrip())
        if self.subjects > _ROWS_SHOWN:
            lines.append(f"  ... and {self.subjects - _ROWS_SHOWN:,} more")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        # Jupyter's hook has to live on the class; the drawing belongs to the formats.
        from .writing.pages import notebook_grid

        return notebook_grid(self)


def from_array(
    array: Integers,
    labels: Sequence[str],
    roster: Roster = NO_ROSTER,
    marks: Marks | None = None,
    construction: Mapping[str, Any] | None = None,
) -> Design:
    """The design whose treatments, already numbered 0 to t-1, are in ``array``."""
    design = Design.__new__(Design)
    design._fill(array, labels)
    design.__dict__.update(_roster=roster, _marks=marks or design._marks, _construction=construction)
    return design


def marked(design: Design, **marks: Any) -> Design:
    other = copy.copy(design)
    other.__dict__.update(_marks=design._marks._replace(**marks))
    return other


def periods_of(design: Design) -> Periods:
    return design._marks.periods


def given_array(design: Design) -> Integers:
    """The treatment that each subject is given in each column of a table, with any lead-in first."""
    return design._array[:, periods_of(design).sources]


def renamed(design: Design, labels: Sequence[str]) -> Design:
    other = copy.copy(design)
    other.__dict__.update(_labels=checked_labels(labels, design.treatments))
    return other


def in_order(design: Design, labels: Sequence[str]) -> Design:
    """The same design, with its treatments numbered in the order of ``labels``."""
    return design if design.labels == tuple(labels) else design._in_order([*map(design.labels.index, labels)])


def array_of(design: Design) -> NDArray[np.uint8]:
    """The design's own array of treatment numbers, which must not be changed."""
    return design._array


def distinct_of(design: Design) -> tuple[Integers, Integers]:
    """The different sequences, in order, and how often each occurs."""
    return design._distinct


def roster_of(design: Design) -> Roster:
    return design._roster


def marks_of(design: Design) -> Marks:
    return design._marks


def with_provenance(design: Design, provenance: Provenance) -> Design:
    other = copy.copy(design)
    other.__dict__.update(_provenance=provenance)
    return other


def provenance_of(design: Design, origin: type[P]) -> P | None:
    """Where the design came from, if it has such an origin."""
    return design._provenance if isinstance(design._provenance, origin) else None


def names_of(design: Design) -> Sequence[str | int]:
    """What each subject is called: its name in the file that it came from, or else its number."""
    return design._roster.names or range(1, design.subjects + 1)


def as_design(value: Design | Iterable[Iterable[object]]) -> Design:
    """Let functions take plain rows wherever they take a design."""
    return value if isinstance(value, Design) else Design(value)


def check_crossover(design: Design) -> Design:
    if design.treatments < 2 or design.periods < 2:
        found = f"{design.treatments} and {design.periods}"
        raise GroupDesignError(f"a cross-over needs at least 2 treatments and 2 periods; got {found}")
    return design


def distinct_rows(array: Integers) -> tuple[Integers, Integers]:
    """The different rows of an array of treatments, in order, and how often each occurs."""
    packed = np.ascontiguousarray(array, dtype=np.uint8)
    rows, counts = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_counts=True)
    return rows.view(np.uint8).reshape(len(rows), -1), counts


def is_table(rows: object) -> bool:
    """Whether this is a data frame or a list of dictionaries, and not plain rows."""
    if isinstance(rows, Sequence) and not isinstance(rows, str | bytes):
        return bool(rows) and isinstance(rows[0], Mapping)
    return hasattr(rows, "columns")


def _peeked(rows: Any) -> Any:
    """An iterator of dictionaries as a list, and any other as it was."""
    if not isinstance(rows, Iterator):
        return rows
    head = list(islice(rows, 1))
    return [*head, *rows] if is_table(head) else chain(head, rows)


def _as_table(rows: Any) -> list[list[str]]:
    if hasattr(rows, "__array__"):
        rows = np.asarray(rows).tolist()
    if isinstance(rows, str | bytes | Mapping) or not isinstance(rows, Iterable):
        raise GroupDesignError(
            f"a design needs one row for each subject; got {type(rows).__name__} (read_design opens files)"
        )
    table: list[list[str]] = []
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Iterable) or isinstance(row, Mapping):
            raise GroupDesignError(f"row {number} must be a sequence of treatments; got {row!r}")
        table.append([as_label(value) for value in row])
        if len(table[-1]) != len(table[0]):
            raise GroupDesignError(
                f"row {number} has {len(table[-1])} periods but row 1 has {len(table[0])}; they must agree"
            )
        if number > MAX_SUBJECTS:
            raise GroupDesignError(f"a design may have at most {MAX_SUBJECTS:,} subjects (the limit)")
    if not table or not table[0]:
        raise GroupDesignError("a design needs at least one subject and one period")
    return table

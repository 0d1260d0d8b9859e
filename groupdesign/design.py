"""A design: one sequence of treatments for each subject."""

from __future__ import annotations

import copy
import math
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .errors import GroupDesignError
from .limits import MAX_PERIODS, MAX_SUBJECTS, MAX_TREATMENTS, as_list, split_commas, whole_number
from .wording import listed

Integers = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LONGEST_LABEL = 1000
_ROWS_SHOWN = 60


class LargerSize(NamedTuple):
    subjects: int
    efficiency: float | None
    variance_ratio: float


class Option(NamedTuple):
    """Another design that the same call could have given."""

    periods: int
    subjects: int
    efficiency: float | None
    variance: float | None
    symmetry: str


class Powered(NamedTuple):
    """The power that a design was sized for, as ``power`` gives it and in a sentence."""

    record: Mapping[str, Any]
    sentence: str


class Choice(NamedTuple):
    """What ``generate`` weighed: more subjects, other numbers of periods, more symmetry, and the power.

    ``doubly_transitive`` is the A-efficiency of such a design of the same size, under the assumptions
    ``under``.
    """

    larger_sizes: tuple[LargerSize, ...] = ()
    by_periods: tuple[Option, ...] = ()
    doubly_transitive: float = 0.0
    power: Powered | None = None
    under: object = None


class Origin(NamedTuple):
    """Where a design came from. It is reported, but takes no part in comparing designs.

    With ``keep_labels`` the treatments play different parts, and the subjects at the places ``enrolled``
    already have their sequences. ``columns`` go beside a list's subjects. Where a file had gaps,
    ``observed`` has every subject, with -1 for a gap; numbers from t on are treatments of those left out.
    """

    construction: Mapping[str, Any] | None = None
    read_as: str | None = None
    subjects: Sequence[str] | None = None
    warnings: tuple[str, ...] = ()
    randomisation: Mapping[str, Any] | None = None
    keep_labels: bool = False
    enrolled: tuple[int, ...] = ()
    columns: tuple[tuple[str, Sequence[str | int]], ...] = ()
    observed: Integers | None = None
    choice: Choice = Choice()


class Design:
    """An exact cross-over design, given as one row of treatment labels for each subject.

    A table (pandas, polars, a list of dictionaries) is read as a file would be.
    Labels become strings. They are numbered in natural order, or in the order of ``labels``.
    Designs are immutable, and equal when every subject gets the same labels in the same order.

    >>> design = Design([["A", "B", "B"], ["B", "A", "A"]])
    >>> design.treatments, design.periods, design.subjects, design.labels
    (2, 3, 2, ('A', 'B'))
    >>> design.to_array().tolist()
    [[0, 1, 1], [1, 0, 0]]
    """

    _array: NDArray[np.uint8]
    _labels: tuple[str, ...]
    _origin: Origin

    def __init__(self, rows: Iterable[Iterable[object]], labels: Iterable[object] | None = None) -> None:
        if is_table(rows := _peeked(rows)):
            from . import read_design  # Only the reader can tell what each column is.

            read = read_design(rows)
            if labels is None:
                self._fill(read._array, read._labels, read._origin)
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
            self._fill(places.reshape(rows.shape), list(map(str, values.tolist())), Origin())
            return
        table = _as_table(rows)
        found = {label for row in table for label in row}
        whole_number("the number of treatments", len(found), 1, MAX_TREATMENTS)
        order = sorted(found, key=natural_key) if labels is None else checked_labels(labels, len(found))
        if found != set(order):
            raise GroupDesignError(f"labels must name the treatments in the rows: {listed(sorted(found))}")
        code = {label: index for index, label in enumerate(order)}
        self._fill(np.array([[code[label] for label in row] for row in table]), order, Origin())

    def _fill(self, array: Integers, labels: Sequence[str], origin: Origin) -> None:
        whole_number("the number of subjects", array.shape[0], 1, MAX_SUBJECTS)
        whole_number("the number of periods", array.shape[1], 1, MAX_PERIODS)
        whole_number("the number of treatments", len(labels), 1, MAX_TREATMENTS)
        self.__dict__.update(
            _array=np.array(array, dtype=np.uint8, order="C"),
            _labels=checked_labels(labels, len(labels)),
            _origin=origin,
        )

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
    def construction(self) -> dict[str, Any] | None:
        """The recipe that rebuilds a generated design, or None."""
        recipe = self._origin.construction
        return None if recipe is None else copy.deepcopy(dict(recipe))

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
        from .writing.frames import design_frame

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
        width = max(map(len, self._labels))
        lines = [f"Design: {self.treatments} treatments, {self.periods} periods, {self.subjects:,} subjects"]
        for row in self._array[:_ROWS_SHOWN]:
            lines.append("  " + " ".join(self._labels[u].ljust(width) for u in row).rstrip())
        if self.subjects > _ROWS_SHOWN:
            lines.append(f"  ... and {self.subjects - _ROWS_SHOWN:,} more")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        # Jupyter's hook has to live on the class; the drawing belongs to the formats.
        from .writing.pages import notebook_grid

        return notebook_grid(self)


def from_array(array: Integers, labels: Sequence[str], origin: Origin) -> Design:
    """The design whose treatments, already numbered 0 to t-1, are in ``array``."""
    design = Design.__new__(Design)
    design._fill(array, labels, origin)
    return design


def array_of(design: Design) -> NDArray[np.uint8]:
    """The design's own array of treatment numbers, which must not be changed."""
    return design._array


def distinct_of(design: Design) -> tuple[Integers, Integers]:
    """The different sequences, in order, and how often each occurs."""
    return design._distinct


def origin_of(design: Design) -> Origin:
    return design._origin


def names_of(design: Design) -> Sequence[str | int]:
    """What each subject is called: its name in the file that it came from, or else its number."""
    return design._origin.subjects or range(1, design.subjects + 1)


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


def natural_key(text: str) -> tuple[tuple[Any, ...], str]:
    """A sort key that puts ``T2`` before ``T10`` and ``0.25`` before ``0.5``."""
    if re.fullmatch(r"-[0-9]+(\.[0-9]+)?", text):
        return ("", float(text)), text
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", text.casefold())
    return tuple(float(part) if i % 2 else part for i, part in enumerate(parts)), text


def checked_labels(labels: Iterable[object], treatments: int) -> tuple[str, ...]:
    """One different, printable name for each treatment."""
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise GroupDesignError(f"labels must be a list of {treatments} names; got {labels!r}")
    names = tuple(map(_label, labels))
    if len(names) != treatments:
        raise GroupDesignError(f"labels must give {treatments} names, one a treatment; got {len(names)}")
    for i, name in enumerate(names):
        if name in names[:i]:
            raise GroupDesignError(f"labels must all differ, but {name!r} is repeated")
        if not name.strip() or _UNPRINTABLE.search(name) or len(name) > _LONGEST_LABEL:
            raise GroupDesignError(
                f"a label must be 1 to {_LONGEST_LABEL:,} printable characters; got {name[:40]!r}"
            )
    return names


def _label(value: object) -> str:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float | np.floating):
        if math.isnan(value):
            raise GroupDesignError("a treatment is missing (NaN); leave that subject out")
        return str(int(value)) if float(value).is_integer() else str(value)
    if value is None:
        raise GroupDesignError("a treatment is missing (None); leave that subject out")
    if isinstance(value, numbers.Number | np.bool_):
        return str(value)
    raise GroupDesignError(f"a treatment must be a string or a number; got {type(value).__name__}")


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
        table.append([_label(value) for value in row])
        if len(table[-1]) != len(table[0]):
            raise GroupDesignError(
                f"row {number} has {len(table[-1])} periods but row 1 has {len(table[0])}; they must agree"
            )
        if number > MAX_SUBJECTS:
            raise GroupDesignError(f"a design may have at most {MAX_SUBJECTS:,} subjects (the limit)")
    if not table or not table[0]:
        raise GroupDesignError("a design needs at least one subject and one period")
    return table


def numbered_labels(t: int) -> tuple[str, ...]:
    """The names of treatments that have no others."""
    return tuple(str(u + 1) for u in range(t))


def treatment_number(name: str, value: object, labels: Sequence[str]) -> int:
    """The number of the treatment that the argument ``name`` gives by its label."""
    try:
        text = _label(value)
    except GroupDesignError:
        text = repr(value)
    for spelling in (text, text.strip()):
        if spelling in labels:
            return labels.index(spelling)
    raise GroupDesignError(f"{name} must be one of the treatments, {listed(labels, 'or')}; got {text!r}")


def treatment_numbers(name: str, value: object, labels: Sequence[str]) -> tuple[int, ...]:
    """The same for a list. Text that is no label is taken as labels with commas between them."""
    return tuple(
        treatment_number(name, part, labels)
        for item in as_list(value)
        for part in (split_commas(name, item) if isinstance(item, str) and item not in labels else [item])
    )

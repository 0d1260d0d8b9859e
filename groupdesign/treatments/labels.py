"""The treatments' names: how they are checked, ordered and looked up."""

import math
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..common.errors import GroupDesignError
from ..common.limits import as_list, split_commas, whole_number
from ..common.wording import listed
from .factors import factors_from, labels_of

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

_LONGEST_LABEL = 1000


def natural_key(text: str) -> tuple[tuple[Any, ...], str]:
    """A sort key that puts ``T2`` before ``T10`` and ``0.25`` before ``0.5``."""
    if re.fullmatch(r"-[0-9]+(\.[0-9]+)?", text):
        return ("", float(text)), text
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", text.casefold())
    return tuple(float(part) if i % 2 else part for i, part in enumerate(parts)), text


def checked_labels(labels: Iterable[object], treatments: int) -> tuple[str, ...]:
    """One different, printable name for each treatment."""
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise GroupDesignError(f"--labels must be a list of {treatments} names; got {labels!r}")
    names = tuple(map(as_label, labels))
    if len(names) != treatments:
        raise GroupDesignError(f"--labels must give {treatments} names, one a treatment; got {len(names)}")
    for i, name in enumerate(names):
        if name in names[:i]:
            raise GroupDesignError(f"--labels must all differ, but {name!r} is repeated")
        if not name.strip() or _UNPRINTABLE.search(name) or len(name) > _LONGEST_LABEL:
            raise GroupDesignError(
                f"a label must be 1 to {_LONGEST_LABEL:,} printable characters; got {name[:40]!r}"
            )
    return names


def as_label(value: object) -> str:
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


def numbered_labels(t: int) -> tuple[str, ...]:
    """The names of treatments that have no others."""
    return tuple(str(u + 1) for u in range(t))


def treatment_number(name: str, value: object, labels: Sequence[str]) -> int:
    """The number of the treatment that the argument ``name`` gives by its label."""
    try:
        text = as_label(value)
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


def treatment_labels(treatments: int | None, labels: Any, factors: object, most: int) -> tuple[str, ...]:
    """The labels that a call gives or that its factors imply, checked against any t that it gives."""
    if implied := factors_from(factors):
        if labels is not None and tuple(map(as_label, labels)) != labels_of(implied):
            raise GroupDesignError("--factor names the treatments, so leave out --labels")
        labels = labels_of(implied)
        if treatments not in (None, len(labels)):
            raise GroupDesignError(
                f"--factor gives {len(labels)} treatments, and --treatments is {treatments}"
            )
    if treatments is None and labels is None:
        raise GroupDesignError("give the number of treatments as --treatments, or name them with --labels")
    t = treatments or whole_number("the number of --labels", len(as_list(labels)), 2)
    whole_number("--treatments", t, 2, most)
    return numbered_labels(t) if labels is None else checked_labels(labels, t)

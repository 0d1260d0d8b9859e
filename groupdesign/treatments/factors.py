"""Treatments that are all the combinations of some factors' levels."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple
from urllib.parse import parse_qs, urlencode

from ..common.errors import GroupDesignError
from ..common.limits import MAX_TREATMENTS, as_list
from ..common.wording import listed


class Factor(NamedTuple):
    """A factor's name and its levels."""

    name: str
    levels: tuple[str, ...]


Factors = tuple[Factor, ...]


def factors_from(given: object) -> Factors:
    if given is None or given == {}:
        return ()
    if not isinstance(given, Mapping):
        raise GroupDesignError(
            f"--factor must be a name with its levels, as in protein=low,high; got {given!r}"
        )
    factors = tuple(Factor(str(name), tuple(map(str, as_list(levels)))) for name, levels in given.items())
    for name, levels in factors:
        if len(set(levels)) < max(len(levels), 2) or not all(map(str.strip, (name, *levels))):
            raise GroupDesignError(
                f"--factor must have a name and two or more different levels; got {name!r} with "
                f"{list(levels)}"
            )
    if (t := math.prod(len(each.levels) for each in factors)) > MAX_TREATMENTS:
        raise GroupDesignError(f"--factor gives {t:,} treatments, and the limit is {MAX_TREATMENTS}")
    labels = labels_of(factors)
    if twice := {label for label in labels if labels.count(label) > 1}:
        raise GroupDesignError(f"--factor gives two treatments the label {listed(twice)}; rename a level")
    return factors


def combinations_of(factors: Factors) -> list[tuple[str, ...]]:
    """The levels of each treatment. The first factor varies slowest."""
    return list(product(*(each.levels for each in factors)))


def labels_of(factors: Factors) -> tuple[str, ...]:
    return tuple(map("_".join, combinations_of(factors)))


def fitting(factors: Factors, labels: Sequence[str], notes: list[str]) -> Factors:
    """The factors that a file names, if its labels are still theirs."""
    if factors and set(labels_of(factors)) != set(labels):
        notes.append("the file's factors do not give its treatments, and are not used")
        return ()
    return factors


def as_cell(factors: Factors) -> str:
    """
    >>> as_cell(factors_from({"fat": ["low", "high"]}))
    'fat=low&fat=high'
    """
    return urlencode(factors, doseq=True)


def from_cell(cell: str) -> Factors:
    return factors_from(parse_qs(cell) or None)


def relabellings(factors: Factors) -> tuple[int, str]:
    """The order of the group that keeps the factorial effects, and its name."""
    alike: dict[int, list[str]] = {}
    for name, levels in factors:
        alike.setdefault(len(levels), []).append(name)
    order = math.prod(
        math.factorial(n) ** len(names) * math.factorial(len(names)) for n, names in alike.items()
    )
    parts = [f"S{n} wr S{len(names)}" if len(names) > 1 else f"S{n}" for n, names in alike.items()]
    name = " x ".join(f"({part})" if " " in part and len(parts) > 1 else part for part in parts)
    swaps = [f", and exchanges {listed(names)}" for names in alike.values() if len(names) > 1]
    return order, f"{name}, which permutes each factor's levels{''.join(swaps)}"

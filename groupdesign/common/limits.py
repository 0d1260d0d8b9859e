"""The stated limits, and the checks of arguments against them."""

import csv
import math
import numbers
import reprlib
from collections.abc import Iterable, Sequence
from typing import Any

from .errors import GroupDesignError
from .wording import listed

MAX_PERIODS = 64
MAX_TREATMENTS = 64
MAX_OPTIMUM_TREATMENTS = 10_000
MAX_GENERATED_TREATMENTS = 32
MAX_GENERATED_SUBJECTS = 10_000
MAX_SEARCH_PERIODS = 16
MAX_SEARCH_PERIODS_IN_SESSIONS = 32
MAX_SUBJECTS = 1_000_000
MAX_FILE_BYTES = 200_000_000
MAX_EFFORT = 10_000

# The version of every stored and printed JSON form.
FORMAT = 1


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    """Return ``value`` as an int, or say which rule it breaks."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise GroupDesignError(f"{name} must be a whole number; got {value!r}")
    number = int(value)
    if number < least:
        raise GroupDesignError(f"{name} must be at least {least}; got {number}")
    if most is not None and number > most:
        raise GroupDesignError(f"{name} must be at most {most:,} (the limit); got {number:,}")
    return number


def positive_number(name: str, value: object, most: float) -> float:
    """Return ``value`` as a float above 0 and at most ``most``."""
    if isinstance(value, numbers.Real) and 0 < as_float(value) <= most:
        return float(value)
    raise GroupDesignError(f"{name} must be above 0 and at most {most:,g}; got {reprlib.repr(value)}")


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    """Return the choice that ``value`` spells, whatever its case, hyphens or underscores."""
    for choice in choices:
        if str(value).lower().replace("_", "-") == choice.lower().replace("_", "-"):
            return choice
    raise GroupDesignError(f"{name} must be {listed(choices, 'or', 12)}; got {value!r}")


def check_format(version: object, what: str, newest: int = FORMAT) -> None:
    if not any(version in (known, str(known)) for known in range(1, newest + 1)):
        advice = "upgrade groupdesign" if isinstance(version, int) else "it must be a whole number"
        raise GroupDesignError(
            f"{what} has format {version!r}, and this release reads {listed(range(1, newest + 1))}; {advice}"
        )


def real_number(name: str, value: object, above: float = -math.inf, below: float = math.inf) -> float:
    """Return ``value`` as a finite float strictly between the ends."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and above < as_float(value) < below:
        return float(value)
    ends = [f"{word} {end:g}" for word, end in (("above", above), ("below", below)) if math.isfinite(end)]
    wanted = (
        " and ".join([*ends, "finite"] if len(ends) == 1 and _is_huge(value) else ends) or "that is finite"
    )
    raise GroupDesignError(f"{name} must be a number {wanted}; got {reprlib.repr(value)}")


def as_float(value: numbers.Real) -> float:
    """A whole number may be too large for a float, and is then infinite."""
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _is_huge(value: object) -> bool:
    return isinstance(value, numbers.Real) and math.isinf(as_float(value))


def as_list(value: object) -> list[Any]:
    """A keyword's items. One item alone counts as a list of one, and None as none."""
    if value is None:
        return []
    if hasattr(value, "tolist"):
        value = value.tolist()
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def split_commas(name: str, text: str) -> list[str]:
    """As a line of CSV, so that an item in double quotes may hold a comma."""
    try:
        return [item.strip() for item in next(csv.reader([text], skipinitialspace=True), [])]
    except csv.Error:
        raise GroupDesignError(f"{name} must be one line of names, with commas between them") from None

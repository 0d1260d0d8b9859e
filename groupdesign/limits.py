"""The stated limits, and the checks of arguments against them."""

import math
import numbers
from collections.abc import Sequence

from .errors import GroupDesignError
from .wording import listed

MAX_PERIODS = 64
MAX_TREATMENTS = 64
MAX_OPTIMUM_TREATMENTS = 10_000
MAX_GENERATED_TREATMENTS = 32
MAX_GENERATED_SUBJECTS = 10_000
MAX_SEARCH_PERIODS = 16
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
    if isinstance(value, numbers.Real) and math.isfinite(value) and 0 < float(value) <= most:
        return float(value)
    raise GroupDesignError(f"{name} must be above 0 and at most {most:,g}; got {value!r}")


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    """Return the choice that ``value`` spells, whatever its case, hyphens or underscores."""
    for choice in choices:
        if str(value).lower().replace("_", "-") == choice.lower().replace("_", "-"):
            return choice
    raise GroupDesignError(f"{name} must be {listed(choices, 'or', 12)}; got {value!r}")


def check_format(version: object, what: str) -> None:
    if version not in (FORMAT, str(FORMAT)):
        advice = "upgrade groupdesign" if isinstance(version, int) else "it must be a whole number"
        raise GroupDesignError(f"{what} has format {version!r}, and this release reads {FORMAT}; {advice}")

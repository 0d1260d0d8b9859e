"""What goes wrong, the stated limits, and the checks of arguments against them."""

import math
import numbers
from collections.abc import Iterable, Sequence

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


class GroupDesignError(ValueError):
    """A call or a file that cannot be used. The message names the cause."""


class NoDesignError(GroupDesignError):
    """The request is well formed, but no such design exists or none was found."""


class GroupDesignWarning(UserWarning):
    """Something was assumed or left out, and the result may not be what was meant."""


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


def listed(items: Iterable[object], last: str = "and", most: int = 8) -> str:
    """Join items as in a sentence, counting those past ``most``.

    >>> listed("ABC"), listed(range(5), most=2)
    ('A, B and C', '0, 1 and 3 more')
    """
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def effect_in_words(model: str, effect: str) -> str:
    if model == "none":
        return "treatment effects with no carry-over"
    return f"{effect} effects under the {model} model"


def counted(number: int, noun: str) -> str:
    """A number with its noun: ``1 subject``, ``2 subjects``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

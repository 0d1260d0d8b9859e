"""The comparisons that a trial is for: all pairs, each treatment with a control, or the user's own."""

import math
import numbers
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, product
from typing import Any, NamedTuple

from ..common.errors import GroupDesignError
from ..common.limits import as_float
from ..common.wording import listed
from ..treatments.factors import Factors, combinations_of

MOST_CONTRASTS = 5000
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?(?:/[1-9][0-9]{0,8})?"
_FACTOR = re.compile(rf"({_NUMBER})\s*(?:\*\s*|(?<=\s)|(?=[^\W\d]))")
_SIGN = re.compile(r"\s*([-+−–]?)\s*")
_LONGEST = 5000

_TEST_AND_REFERENCE = re.compile(r"t(est)?[0-9]* r(ef(erence)?)?[0-9]*", re.IGNORECASE)


class Contrast(NamedTuple):
    """A named contrast among the treatments."""

    name: str
    coefficients: tuple[float, ...]


def difference(labels: Sequence[str], u: int, v: int) -> Contrast:
    """Treatment u less treatment v."""
    return Contrast(
        f"{labels[u]} - {labels[v]}", tuple(float((w == u) - (w == v)) for w in range(len(labels)))
    )


@lru_cache(maxsize=16)
def all_pairs(labels: tuple[str, ...]) -> tuple[Contrast, ...]:
    """Each treatment less each earlier one, except that a reference is always taken from its test."""
    pairs = combinations(range(len(labels)), 2)
    return tuple(
        difference(labels, u, v)
        if _TEST_AND_REFERENCE.fullmatch(f"{labels[u]} {labels[v]}")
        else difference(labels, v, u)
        for u, v in pairs
    )


def parse_contrast(value: object, labels: Sequence[str]) -> Contrast:
    """A contrast from its coefficients, or from a sum of labels.

    >>> parse_contrast("high-dose - 0.5*low - 1/2 none", ["none", "low", "high-dose"]).coefficients
    (-0.5, -0.5, 1.0)
    >>> parse_contrast([1, 1, -2], "ABC").name
    'A + B - 2*C'
    """
    if isinstance(value, str) and not re.fullmatch(rf"\s*[+-]?{_NUMBER}(\s*,\s*[+-]?{_NUMBER})+\s*", value):
        name, coefficients = " ".join(value.split()), _by_name(value, labels)
    else:
        coefficients = _by_coefficients(value, labels)
        name = _spelled(coefficients, labels)
    size = sum(map(abs, coefficients))
    if not 1e-6 <= size <= 1e6:
        raise GroupDesignError(
            f"--contrast must compare something, with coefficients of a size from 1e-6 to 1e6; got {value!r}"
        )
    if abs(total := math.fsum(coefficients)) > 1e-9 * size:
        raise GroupDesignError(
            f"--contrast must have coefficients that sum to zero; got {value!r}, whose sum is {total:g}"
            + (" (write a third as 1/3)" if abs(total) < 0.02 * size else "")
        )
    return Contrast(name, coefficients)


def _value(number: str) -> float:
    top, _, bottom = number.partition("/")
    return float(top) / float(bottom or 1)


def _by_coefficients(value: object, labels: Sequence[str]) -> tuple[float, ...]:
    items = list(map(_value, value.split(","))) if isinstance(value, str) else value
    items = items.tolist() if hasattr(items, "tolist") else items
    if not isinstance(items, list | tuple) or not all(isinstance(x, numbers.Real) for x in items):
        raise GroupDesignError(f'--contrast must be like "B - A", or a list of coefficients; got {value!r}')
    if len(items) != len(labels):
        raise GroupDesignError(
            f"--contrast must have {len(labels)} coefficients, for {listed(labels)} in that order; "
            f"got {len(items)} in {value!r}"
        )
    return tuple(map(as_float, items))


def _by_name(text: str, labels: Sequence[str]) -> tuple[float, ...]:
    """Labels may hold signs and digits, so every way of reading the text is followed."""
    text = text.strip()
    # For each place in the text, the sums that can end there; two are enough to show an ambiguity.
    sums: dict[int, set[tuple[float, ...]]] = {0: {(0.0,) * len(labels)}}
    for place in range(len(text) if len(text) <= _LONGEST else 0):
        for before in sorted(sums.get(place, ()))[:4]:
            for end, u, factor in _terms(text, place, labels):
                sums.setdefault(end, set()).add((*before[:u], before[u] + factor, *before[u + 1 :]))
    found = sorted(sums.get(len(text), ()), key=lambda each: abs(math.fsum(each)))
    proper = [each for each in found if abs(math.fsum(each)) < 1e-9 and any(each)]
    example = ",".join(map(str, [-1, 1, *[0] * (len(labels) - 2)]))
    advice = f'write it as "[{labels[1]}] - [{labels[0]}]", or by its coefficients as {example}'
    if len(proper) > 1:
        raise GroupDesignError(f"--contrast {text!r} can be read in more than one way; {advice}")
    if not found:
        raise GroupDesignError(
            f"--contrast must add and subtract the treatments {listed(labels)}; got {text[:80]!r}; {advice}"
        )
    return (proper or found)[0]


def _terms(text: str, place: int, labels: Sequence[str]) -> Iterator[tuple[int, int, float]]:
    """Each term that can start here: where it ends, its treatment and its coefficient."""
    sign = _SIGN.match(text, place)
    assert sign is not None
    factor = -1.0 if sign[1] in ("-", "−", "–") else 1.0
    starts = [(sign.end(), factor)] if sign[1] or not place else []
    if starts and (number := _FACTOR.match(text, sign.end())):
        starts.append((number.end(), factor * _value(number[1])))
    for start, coefficient in starts + ([(0, 1.0)] if not place else []):
        for u, label in enumerate(labels):
            for spelling in (label, f"[{label}]", f'"{label}"', f"'{label}'"):
                if text.startswith(spelling, start):
                    yield start + len(spelling), u, coefficient


def _spelled(coefficients: Sequence[float], labels: Sequence[str]) -> str:
    terms = sorted(zip(coefficients, labels, strict=True), key=lambda term: term[0] < 0)
    return " ".join(
        f"{'-' if x < 0 else '+'} {'' if abs(x) == 1 else f'{abs(x):.4g}*'}{label}" for x, label in terms if x
    ).removeprefix("+ ")


def asked_contrasts(labels: Sequence[str], control: int | None, asked: list[Any]) -> list[Contrast]:
    if control is not None and asked:
        raise GroupDesignError("--control and --contrast each say what is compared; give one of them")
    if control is not None:
        return [difference(labels, u, control) for u in range(len(labels)) if u != control]
    if asked and all(isinstance(item, numbers.Real) for item in asked):
        asked = [asked]
    if len(asked) > MOST_CONTRASTS:
        raise GroupDesignError(
            f"--contrast may be given {MOST_CONTRASTS:,} times (the limit); got {len(asked):,}"
        )
    return [parse_contrast(item, labels) for item in asked]


def factorial_contrasts(factors: Factors, main_only: bool) -> list[Contrast]:
    """A main effect is a difference of two levels' means, and an interaction half a difference of those.

    In a 2 × 2 trial all three then have one scale.
    """
    cells, found = combinations_of(factors), []
    steps = [
        {
            f"{name} ({high} - {low})": [(cell[i] == high) - (cell[i] == low) for cell in cells]
            for low, high in combinations(levels, 2)
        }
        for i, (name, levels) in enumerate(factors)
    ]
    for kind, size in [("main effect", 1), *([] if main_only else [("interaction", 2)])]:
        for chosen in (
            each for group in combinations(steps, size) for each in product(*map(dict.items, group))
        ):
            names, columns = zip(*chosen, strict=True)
            signs = [math.prod(each) for each in zip(*columns, strict=True)]
            found.append(
                Contrast(f"{kind} of {' and '.join(names)}", tuple(x / signs.count(1) for x in signs))
            )
    return found

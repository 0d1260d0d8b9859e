"""Equivalence classes of sequences and their quadratics h (Bailey and Druilhet 2014, section 4.1).

Once each period's vector is centred over the treatments, four of the paper's seven γ are enough:

    γ = (first, repeat, change, previous) = (γ5 - γ6, γ1 - γ7, γ2 - γ4, γ3 - γ4).

Each model allows an affine family γ = F (1, x), and a class has h = γ' H γ.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.errors import GroupDesignError
from ..design import Floats
from .models import Model

# The member of a class whose treatments first appear in the order 0, 1, 2, ...
Pattern = tuple[int, ...]


def pattern_of(sequence: Iterable[object]) -> Pattern:
    """The class of a sequence.

    >>> pattern_of("BBAC")
    (0, 0, 1, 2)
    """
    seen: dict[object, int] = {}
    return tuple(seen.setdefault(item, len(seen)) for item in sequence)


def split_sequence(name: str, sequence: object) -> list[str]:
    """The symbols of ``112233``, ``"AABB"``, ``"1,1,10,10"`` or a list."""
    if isinstance(sequence, str | int | np.integer):
        text = str(sequence).strip("[]() ")
        return (
            [part for part in re.split(r"[\s,;-]+", text) if part] if re.search(r"[\s,;-]", text) else [*text]
        )
    if isinstance(sequence, Iterable):
        return [str(item) for item in sequence]
    raise GroupDesignError(f"{name} must be like 112233, or a list; got {sequence!r}")


def parse_pattern(sequence: object, t: int, k: int) -> Pattern:
    """The class of a sequence that a user typed, checked against t and k."""
    pattern = pattern_of(split_sequence("--sequence", sequence))
    if len(pattern) != k:
        example = spell(tuple(2 * j // k for j in range(k)))
        raise GroupDesignError(
            f"--sequence must have {k} entries, one a period, such as {example}; got {len(pattern)}"
        )
    if max(pattern) >= t:
        raise GroupDesignError(f"--sequence may use at most {t} different treatments; got {max(pattern) + 1}")
    return pattern


def spell(pattern: Sequence[int]) -> str:
    """A class as the paper prints it: ``112233``, with spaces once a number has two digits."""
    return ("" if max(pattern) < 9 else " ").join(str(u + 1) for u in pattern)


def all_patterns(t: int, k: int) -> Iterator[Pattern]:
    """Every class with at most t treatments: up to Bell(k) of them."""
    if k == 1:
        yield (0,)
        return
    for head in all_patterns(t, k - 1):
        for u in range(min(t, max(head) + 2)):
            yield (*head, u)


def family(model: Model, t: int) -> NDArray[Any]:
    """F, whose first column is the target and whose others are the directions that nuisance frees."""
    columns = [model.target[:4]]
    for term in model.nuisance:
        columns += [(0, 0, 1, 0), (0, 0, 0, 1)] if term.by_cell else [term[:4]]
    if t == 2 and model.name == "full":
        columns.pop()  # With two treatments, "previous" is minus "change".
    return np.array(columns).T


def whole_forms(patterns: Sequence[Pattern], t: int, absorbed: float = 1) -> NDArray[Any]:
    """t k H for each class; with fixed subjects, which absorb all of their means, these are whole numbers."""
    rows = np.array(patterns)
    count, k = rows.shape
    changes = rows[:, 1:] != rows[:, :-1]
    # totals[c, w] γ is entry w of Σ z_j, before centring.
    totals = np.zeros((count, int(rows.max()) + 1, 4), dtype=np.int64)
    index = np.arange(count)
    totals[index, rows[:, 0], 0] = 1
    for j in range(1, k):
        totals[index, rows[:, j], 1 + changes[:, j - 1]] += 1
        totals[index, rows[:, j - 1], 3] += changes[:, j - 1]
    kinds = totals.sum(axis=1)
    squares = (t - 1) * kinds[:, :, None] * np.eye(4, dtype=np.int64)
    squares[:, 2, 3] = squares[:, 3, 2] = -kinds[:, 2]
    subject = t * totals.transpose(0, 2, 1) @ totals - kinds[:, :, None] * kinds[:, None, :]
    return np.asarray(k * squares - absorbed * subject)


def quadratics(patterns: Sequence[Pattern], t: int, model: Model, absorbed: float = 1) -> Floats:
    """For each class the matrix A with h = (1, x)' A (1, x)."""
    directions = family(model, t)
    return np.asarray(directions.T @ whole_forms(patterns, t, absorbed) @ directions / (t * len(patterns[0])))


def minimum(forms: Floats) -> NDArray[Any]:
    """min over x of (1, x)' A (1, x) for each A: the trace, per subject, of a symmetric design."""
    value = forms[..., 0, 0]
    if forms.shape[-1] > 1:
        values, vectors = np.linalg.eigh(forms[..., 1:, 1:])
        slopes = np.einsum("...i,...ij->...j", forms[..., 0, 1:], vectors)
        value = value - (slopes**2 / np.where(values > 1e-12, values, np.inf)).sum(axis=-1)
    return np.where(value > 1e-11, value, 0.0)


def snap(efficiency: float) -> float:
    """Report an efficiency within rounding error of 1 as 1."""
    return 1.0 if abs(efficiency - 1) < 1e-10 else efficiency

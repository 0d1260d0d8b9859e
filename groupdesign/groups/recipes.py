"""Recipes: a design as a union of orbits of base sequences under a group of relabellings."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..common.errors import GroupDesignError
from ..common.limits import (
    MAX_GENERATED_SUBJECTS,
    MAX_PERIODS,
    MAX_TREATMENTS,
    whole_number,
)
from ..design import Design, Integers, Row, distinct_rows, from_array
from .group import orbit


@dataclass(frozen=True)
class Recipe:
    """A design as a group's generators and some base sequences.

    Each base sequence stands for its whole orbit, used the given number of times.
    """

    method: str
    treatments: int
    generators: tuple[Row, ...]
    base: tuple[tuple[Row, int], ...]
    description: str
    settings: Mapping[str, Any] = field(default_factory=dict)

    def rows(self) -> Integers:
        """The design, in its normal form: subjects in lexicographic order."""
        rows: list[Row] = []
        for sequence, copies in self.base:
            members = orbit(sequence, self.generators)
            whole_number(
                "the number of subjects", len(rows) + copies * len(members), 1, MAX_GENERATED_SUBJECTS
            )
            rows += members * copies
        return np.array(sorted(rows))

    @property
    def sequences(self) -> int:
        """How many different sequences the design has."""
        return len(distinct_rows(self.rows())[0])

    def design(self, labels: Sequence[str] | None = None) -> Design:
        names = labels or [str(u + 1) for u in range(self.treatments)]
        return from_array(self.rows(), names, construction=self.to_dict())

    def repeated(self, times: int) -> "Recipe":
        if times == 1:
            return self
        base = tuple((sequence, copies * times) for sequence, copies in self.base)
        settings = {key: value for key, value in self.settings.items() if key != "catalogue"}
        return replace(
            self, base=base, description=f"{times} copies of {self.description}", settings=settings
        )

    def to_dict(self) -> dict[str, Any]:
        """The stored form, in which treatments are numbered from 1."""
        return {
            "method": self.method,
            "description": self.description,
            "treatments": self.treatments,
            "generators": [[u + 1 for u in generator] for generator in self.generators],
            "base": [{"sequence": [u + 1 for u in row], "copies": copies} for row, copies in self.base],
            "settings": dict(self.settings),
        }


def recipe_from_dict(stored: Any) -> Recipe:
    """The reverse of ``Recipe.to_dict``, trusting nothing."""
    try:
        t = whole_number("treatments", stored["treatments"], 2, MAX_TREATMENTS)

        def row(numbers: Iterable[object]) -> Row:
            return tuple(whole_number("a treatment", u, 1, t) - 1 for u in numbers)

        generators = tuple(map(row, stored["generators"]))
        base = tuple(
            (row(item["sequence"]), whole_number("copies", item["copies"], 1)) for item in stored["base"]
        )
        recipe = Recipe(
            str(stored["method"]), t, generators, base, str(stored["description"]), dict(stored["settings"])
        )
    except (KeyError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise GroupDesignError(f"the recipe cannot be read: {cause}") from None
    if any(sorted(generator) != list(range(t)) for generator in generators):
        raise GroupDesignError("the recipe cannot be read: a generator is not a permutation")
    lengths = {len(sequence) for sequence, _ in base}
    if len(lengths) != 1 or not 2 <= lengths.pop() <= MAX_PERIODS:
        raise GroupDesignError(f"the recipe needs base sequences of one length, from 2 to {MAX_PERIODS}")
    return recipe


def base_of(rows: Integers, generators: Sequence[Row]) -> tuple[tuple[Row, int], ...]:
    """The least sequence of each orbit in a design that the group preserves, with its multiplicity."""
    left = Counter(map(tuple, rows.tolist()))
    base = []
    for sequence in sorted(left):
        if sequence in left:
            copies = {left.pop(member, 0) for member in orbit(sequence, generators)}
            assert len(copies) == 1, "the group does not preserve the design"
            base.append((sequence, copies.pop()))
    return tuple(base)

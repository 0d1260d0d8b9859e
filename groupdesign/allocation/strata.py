"""The strata of a list: one set of names, or several that are crossed."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from ..common.errors import GroupDesignError
from ..common.limits import as_list, split_commas, whole_number
from ..common.records import Entries
from ..common.wording import listed
from ..reading.headings import is_free_heading
from ..treatments.labels import checked_labels

_MOST_LEVELS = 1000


class Strata(NamedTuple):
    """The ``levels`` under each column's name. The first column varies most slowly."""

    levels: Mapping[str, tuple[str, ...]]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.levels.values()))

    @property
    def recorded(self) -> tuple[str, ...] | Entries[tuple[str, ...]] | None:
        return self.levels["stratum"] if list(self.levels) == ["stratum"] else Entries(self.levels) or None

    def columns(self, subjects: int) -> dict[str, Sequence[str | int]]:
        cells = list(product(*self.levels.values()))
        return {
            name: [cell[j] for cell in cells for _ in range(subjects)] for j, name in enumerate(self.levels)
        }


def strata_for(given: Any) -> Strata:
    if given is None:
        return Strata({})
    named = given if isinstance(given, Mapping) else {"stratum": given}
    for name in named:
        if name != "stratum" and not is_free_heading(name):
            raise GroupDesignError(
                f"--strata cannot have a column named {name!r}, which would be taken for another part of the "
                "list; use a word such as site"
            )
    if len({re.sub(r"[\W_]", "", name.casefold()) for name in named}) < len(named):
        raise GroupDesignError(f"--strata must have different columns; got {listed(named)}")
    return Strata({name: _levels(levels) for name, levels in named.items()})


def _levels(given: object) -> tuple[str, ...]:
    names = split_commas("--strata", given) if isinstance(given, str) else as_list(given)
    whole_number("the number of --strata", len(names), 1, _MOST_LEVELS)
    try:
        return checked_labels(names, len(names))
    except GroupDesignError:
        raise GroupDesignError(
            f"--strata must be different names, none of them empty; got {listed(map(repr, names))}"
        ) from None

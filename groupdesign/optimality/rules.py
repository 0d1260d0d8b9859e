"""What a protocol demands of a design: one value, checked where a call enters and passed whole."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any

from ..common.errors import GroupDesignError
from ..common.limits import as_list
from ..common.spelling import flag
from ..common.wording import listed
from ..design import Design, Row, periods_of
from ..groups.group import Group
from ..groups.notation import group_for
from ..periods import Periods
from ..settings.declaring import settings_in
from ..settings.table import RuleSettings
from ..treatments.labels import treatment_number, treatment_numbers
from .allowed import Allowed

_NO_PERIODS = Periods(0)


@dataclass(frozen=True)
class Rules:
    """What a protocol demands of a design with t treatments in these periods.

    Each other field is the keyword of that name, with treatments as numbers. An empty one is no rule.
    """

    t: int = 0
    periods: Periods = _NO_PERIODS
    max_times: int = 0
    everyone_gets: Row = ()
    forbid: tuple[tuple[int, int], ...] = ()
    order: tuple[Row, ...] = ()
    uniform: tuple[str, ...] = ()
    replication: Row = ()
    max_sequences: int = 0
    group: Group | None = None
    labels: tuple[str, ...] = field(default=(), compare=False)

    @property
    def k(self) -> int:
        return self.periods.k

    @property
    def names(self) -> list[str]:
        """The keywords of the rules that are in force."""
        return [name for name in settings_in(RuleSettings) if getattr(self, name)]

    def __bool__(self) -> bool:
        return bool(self.names)

    @property
    def bind_whole_design(self) -> bool:
        """Whether there is a rule that does not enter the bound."""
        return bool(self.uniform or self.replication or self.max_sequences or self.group)

    @property
    def tell_treatments_apart(self) -> bool:
        return bool(self.everyone_gets or self.forbid or self.order or len(set(self.replication)) > 1)

    @cached_property
    def allowed(self) -> Allowed:
        """The limits that enter the bound."""
        return Allowed(
            tuple(map(self.everyone_gets.count, range(self.t))) if self.everyone_gets else (),
            (self.max_times,) * self.t if 0 < self.max_times < self.k else (),
            frozenset(self.forbid),
            frozenset((late, early) for chain in self.order for early, late in combinations(chain, 2)),
            self.periods if self.forbid else None,
        )

    @cached_property
    def each_sequence(self) -> Allowed:
        """All that one sequence must keep: those limits, and uniformity on subjects."""
        if "subjects" not in self.uniform:
            return self.allowed
        least, most, _, _ = self.allowed.arrays(self.t, self.k)
        return Allowed(
            tuple(max(int(times), self.k // self.t) for times in least),
            tuple(min(int(times), -(-self.k // self.t)) for times in most),
            self.allowed.not_next,
            self.allowed.not_later,
            self.allowed.periods,
        )

    def to_dict(self) -> dict[str, Any]:
        """The keywords that give this value again."""
        chains = [[self.labels[u] for u in chain] for chain in self.order]
        named = {
            "everyone_gets": [self.labels[u] for u in self.everyone_gets],
            "forbid": [[self.labels[v], self.labels[u]] for v, u in self.forbid],
            "order": chains[0] if len(chains) == 1 else chains,
            "uniform": list(self.uniform),
            "replication": list(self.replication),
            "group": self.group and self.group.name,
        }
        return {name: named.get(name, getattr(self, name)) for name in self.names}

    def spelled(self, name: str) -> str:
        """One rule as its flag, given as often as it must be."""
        items = as_list(self.to_dict()[name])
        each = {
            "forbid": [f"{self.labels[v]}>{self.labels[u]}" for v, u in self.forbid],
            "order": [",".join(self.labels[u] for u in chain) for chain in self.order],
            "uniform": items,
            "group": [f'"{item}"' if "(" in item else item for item in map(str, items)],
        }.get(name, [",".join(map(str, items))])
        return " ".join(f"{flag(name)} {item}" for item in each)

    def __str__(self) -> str:
        return listed(map(self.spelled, self.names))


NO_RULES = Rules()


def rules_for(labels: Sequence[str], periods: Periods, settings: RuleSettings) -> Rules:
    """Set a call's rules against its treatments and periods."""
    replication = as_list(settings.replication)
    if replication and len(replication) != len(labels):
        raise GroupDesignError(
            f"--replication must have {len(labels)} counts, for {listed(labels)} in that order; "
            f"got {len(replication)} in {replication}"
        )
    pairs = as_list(settings.forbid)
    if len(pairs) == 2 and all(isinstance(item, str | int) and str(item) in labels for item in pairs):
        pairs = [pairs]
    return Rules(
        len(labels),
        periods,
        settings.max_times or 0,
        _everyone_gets(settings.everyone_gets, labels),
        tuple(dict.fromkeys(_succession(pair, labels) for pair in pairs)),
        tuple(dict.fromkeys(_chain(each, labels) for each in _lists(settings.order, labels))),
        tuple(sorted(set(as_list(settings.uniform)))),
        tuple(replication),
        settings.max_sequences or 0,
        None if settings.group is None else group_for(settings.group, labels),
        tuple(labels),
    )


def rules_of(design: Design, settings: RuleSettings) -> Rules:
    return rules_for(design.labels, periods_of(design), settings)


def _succession(value: object, labels: Sequence[str]) -> tuple[int, int]:
    """A label may itself hold a ``>``, so each is tried as the divide."""
    pairs = [as_list(value)]
    if isinstance(value, str):
        pairs = [[value[:i].strip(), value[i + 1 :].strip()] for i, sign in enumerate(value) if sign == ">"]
        pairs = [pair for pair in pairs if set(pair) <= set(labels)] or pairs[:1]
    if len(pairs) != 1 or len(pairs[0]) != 2:
        raise GroupDesignError(
            f"--forbid must name one treatment and the one that may not follow it, such as "
            f'"{labels[1]}>{labels[0]}"; got {value!r}'
        )
    v, u = (treatment_number("--forbid", label, labels) for label in pairs[0])
    return v, u


def _lists(value: object, labels: Sequence[str]) -> list[object]:
    """The lists of labels in a value that may be one list, or several. Text with commas is a list too."""
    items = as_list(value)
    if any(isinstance(item, list | tuple) for item in items):
        return items
    if any(isinstance(item, str) and "," in item and item not in labels for item in items):
        return items
    return [items] if items else []


def _chain(value: object, labels: Sequence[str]) -> Row:
    chain = treatment_numbers("--order", value, labels)
    if len(set(chain)) != max(len(chain), 2):
        raise GroupDesignError(
            f"--order must name 2 or more treatments, each once; got {listed(labels[u] for u in chain)}"
        )
    return chain


def _everyone_gets(value: object, labels: Sequence[str]) -> Row:
    """Each of several lists holds by itself, so a treatment is owed as often as any one names it."""
    owed: list[int] = []
    for each in _lists(value, labels):
        wanted = treatment_numbers("--everyone-gets", each, labels)
        owed += [u for i, u in enumerate(wanted) if wanted[:i].count(u) >= owed.count(u)]
    return tuple(owed)

"""Where a design breaks each rule. This shares nothing with the search that keeps them."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from ..design import Design, Integers, array_of, distinct_of, names_of, places_in
from ..wording import counted
from .rules import Rules


def rule_witnesses(design: Design, rules: Rules) -> dict[str, str | None]:
    """For each rule in force, a place where it is broken, or None."""
    return {name: next(_FAULTS[name](design, rules), None) for name in rules.names}


def _times(design: Design, u: int) -> Integers:
    return np.asarray((array_of(design) == u).sum(axis=1))


def _gets(design: Design, i: int, u: int) -> str:
    return (
        f"subject {names_of(design)[i]} gets {design.labels[u]} in "
        f"{counted(int(_times(design, u)[i]), 'period')}"
    )


def _max_times(design: Design, rules: Rules) -> Iterator[str]:
    for u in range(design.treatments):
        for i in np.flatnonzero(_times(design, u) > rules.max_times):
            yield f"{_gets(design, int(i), u)}, and the most allowed is {rules.max_times}"


def _everyone_gets(design: Design, rules: Rules) -> Iterator[str]:
    for u in rules.everyone_gets:
        for i in np.flatnonzero(_times(design, u) < rules.everyone_gets.count(u)):
            yield f"{_gets(design, int(i), u)}, and the least allowed is {rules.everyone_gets.count(u)}"


def _forbid(design: Design, rules: Rules) -> Iterator[str]:
    rows, labels = array_of(design), design.labels
    follows = np.array(places_in(rules.sessions or [design.periods])[1:]) > 0
    for v, u in rules.forbid:
        for i, j in np.argwhere((rows[:, :-1] == v) & (rows[:, 1:] == u) & follows):
            yield (
                f"subject {names_of(design)[i]} gets {labels[u]} straight after {labels[v]}, in "
                f"period {j + 2}"
            )


def _order(design: Design, rules: Rules) -> Iterator[str]:
    rows, labels = array_of(design), design.labels
    for early, late in (pair for chain in rules.order for pair in combinations(chain, 2)):
        for i, j in np.argwhere(np.logical_or.accumulate(rows == late, axis=1) & (rows == early)):
            yield (
                f"subject {names_of(design)[i]} gets {labels[early]} in period {j + 1}, after {labels[late]}"
            )


def _uniform(design: Design, rules: Rules) -> Iterator[str]:
    t, labels = design.treatments, design.labels
    for j, column in enumerate(array_of(design).T if "periods" in rules.uniform else ()):
        counts = np.bincount(column, minlength=t)
        if np.ptp(counts) > 1:
            most, least = (
                f"{labels[u]} for {counted(int(counts[u]), 'subject')}"
                for u in (counts.argmax(), counts.argmin())
            )
            yield f"period {j + 1} has {most} but {least}"
    if "subjects" in rules.uniform:
        table = np.column_stack([_times(design, u).astype(np.int8) for u in range(t)])
        for i in np.flatnonzero(np.ptp(table, axis=1) > 1):
            rarest = int(table[i].argmin())
            yield (
                f"{_gets(design, int(i), int(table[i].argmax()))} but {labels[rarest]} in {table[i, rarest]}"
            )


def _replication(design: Design, rules: Rules) -> Iterator[str]:
    for u, wanted in enumerate(rules.replication):
        if (given := int(_times(design, u).sum())) != wanted:
            yield f"{design.labels[u]} is given on {counted(given, 'occasion')}, not {wanted:,}"


def _max_sequences(design: Design, rules: Rules) -> Iterator[str]:
    if (count := len(distinct_of(design)[0])) > rules.max_sequences:
        yield f"there are {count:,} different sequences, and the most allowed is {rules.max_sequences:,}"


_FAULTS: dict[str, Callable[[Design, Rules], Iterator[str]]] = {
    "max_times": _max_times,
    "everyone_gets": _everyone_gets,
    "forbid": _forbid,
    "order": _order,
    "uniform": _uniform,
    "replication": _replication,
    "max_sequences": _max_sequences,
}

"""Where a design breaks each rule. This shares nothing with the search that keeps them."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from ..common.wording import counted
from ..design import Design, Integers, Row, array_of, distinct_of, names_of
from ..groups.notation import in_cycles, spelled_points
from ..optimality.rules import Rules
from .witness import Spot, Witness, anywhere


def rule_witnesses(design: Design, rules: Rules) -> dict[str, str | None]:
    """For each rule in force, a place where it is broken, or None."""
    return {name: next(_FAULTS[name](design, rules), None) for name in rules.names}


def _times(design: Design, u: int) -> Integers:
    return np.asarray((array_of(design) == u).sum(axis=1))


def _gets(design: Design, i: int, u: int, rest: str) -> Witness:
    times = counted(int(_times(design, u)[i]), "period")
    text = f"subject {names_of(design)[i]} gets {design.labels[u]} in {times}{rest}"
    return Witness(text, anywhere(design, [u] if _times(design, u)[i] else range(design.treatments), i))


def _max_times(design: Design, rules: Rules) -> Iterator[str]:
    for u in range(design.treatments):
        for i in np.flatnonzero(_times(design, u) > rules.max_times):
            yield _gets(design, int(i), u, f", and the most allowed is {rules.max_times}")


def _everyone_gets(design: Design, rules: Rules) -> Iterator[str]:
    for u in rules.everyone_gets:
        for i in np.flatnonzero(_times(design, u) < rules.everyone_gets.count(u)):
            yield _gets(design, int(i), u, f", and the least allowed is {rules.everyone_gets.count(u)}")


def _forbid(design: Design, rules: Rules) -> Iterator[str]:
    rows, labels = array_of(design), design.labels
    earlier, later = np.array(rules.allowed.steps(design.periods), dtype=int).reshape(-1, 2).T
    for v, u in rules.forbid:
        for i, step in np.argwhere((rows[:, earlier] == v) & (rows[:, later] == u)):
            said = f"subject {names_of(design)[i]} gets {labels[u]} straight after {labels[v]}"
            periods = int(earlier[step]), int(later[step])
            yield Witness(f"{said}, in period {periods[1] + 1}", [Spot(periods, (v, u), i)])


def _order(design: Design, rules: Rules) -> Iterator[str]:
    rows, labels = array_of(design), design.labels
    for early, late in (pair for chain in rules.order for pair in combinations(chain, 2)):
        for i, j in np.argwhere(np.logical_or.accumulate(rows == late, axis=1) & (rows == early)):
            yield Witness(
                f"subject {names_of(design)[i]} gets {labels[early]} in period {j + 1}, after {labels[late]}",
                [Spot((before, j), (late, early), i) for before in range(j)],
            )


def _uniform(design: Design, rules: Rules) -> Iterator[str]:
    t, labels = design.treatments, design.labels
    for j, column in enumerate(array_of(design).T if "periods" in rules.uniform else ()):
        counts = np.bincount(column, minlength=t)
        if np.ptp(counts) > 1:
            both = int(counts.argmax()), int(counts.argmin())
            most, least = (f"{labels[u]} for {counted(int(counts[u]), 'subject')}" for u in both)
            yield Witness(f"period {j + 1} has {most} but {least}", (Spot((j,), (u,)) for u in both))
    if "subjects" in rules.uniform:
        table = np.column_stack([_times(design, u).astype(np.int8) for u in range(t)])
        for i in np.flatnonzero(np.ptp(table, axis=1) > 1):
            rarest = int(table[i].argmin())
            yield _gets(
                design, int(i), int(table[i].argmax()), f" but {labels[rarest]} in {table[i, rarest]}"
            )


def _replication(design: Design, rules: Rules) -> Iterator[str]:
    for u, wanted in enumerate(rules.replication):
        if (given := int(_times(design, u).sum())) != wanted:
            said = f"{design.labels[u]} is given on {counted(given, 'occasion')}, not {wanted:,}"
            yield Witness(said, anywhere(design, [u]))


def _max_sequences(design: Design, rules: Rules) -> Iterator[str]:
    if (count := len(distinct_of(design)[0])) > rules.max_sequences:
        yield f"there are {count:,} different sequences, and the most allowed is {rules.max_sequences:,}"


def _group(design: Design, rules: Rules) -> Iterator[str]:
    rows, counts = distinct_of(design)
    subjects, labels = dict(zip(map(tuple, rows.tolist()), counts.tolist(), strict=True)), design.labels

    def had(row: Row) -> str:
        count = subjects.get(row, 0)
        return {0: "nobody has", 1: "1 subject has"}.get(count, f"{count:,} subjects have")

    for generator in rules.group.generators if rules.group else ():
        for row, count in subjects.items():
            image = tuple(generator[u] for u in row)
            if subjects.get(image, 0) < count:
                said = (
                    f"the relabelling {in_cycles(generator, labels)} sends "
                    f"{spelled_points(row, labels)}, which "
                    f"{had(row)}, to {spelled_points(image, labels)}, which {had(image)}"
                )
                yield Witness(said, (Spot(tuple(range(design.periods)), each) for each in (row, image)))


_FAULTS: dict[str, Callable[[Design, Rules], Iterator[str]]] = {
    "max_times": _max_times,
    "everyone_gets": _everyone_gets,
    "forbid": _forbid,
    "order": _order,
    "uniform": _uniform,
    "replication": _replication,
    "max_sequences": _max_sequences,
    "group": _group,
}

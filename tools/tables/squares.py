"""Carry-over balanced Latin squares of odd composite order, by randomised backtracking with restarts.

A group with m regular orbits on the treatments needs m base rows. They must cover each orbit of ordered
pairs once, and each orbit of treatments once in each period. With one row this is a sequencing, which a
group of odd order can have only if it is not abelian. Otherwise the group is cyclic and, as in Higham
(1998), the orbit of each cell is laid down first, so that the rows can be found almost one at a time.
"""

import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise, permutations
from typing import Any

from groupdesign.design import Row
from groupdesign.groups.group import orbit

_NODES, _RESTARTS = 10_000, 15


def square_lines() -> Iterator[dict[str, Any]]:
    for t in (9, 15, 21, 25, 27):
        yield find_square(t)


def find_square(t: int, seed: int = 0) -> dict[str, Any]:
    source, p = random.Random(seed), next(d for d in range(2, t) if t % d == 0)
    q = t // p
    root = next((r for r in range(2, q) if pow(r, p, q) == 1), 0)
    turn = tuple(u // p * p + (u + 1) % p for u in range(t))
    if root:  # Treatment x p + y is the element (x, y) of the semidirect product of C_q by C_p.
        name = f"C{q}:C{p}"
        generators = [
            tuple((u + p) % t for u in range(t)),
            tuple(root * (u // p) % q * p + turn[u] % p for u in range(t)),
        ]
    else:
        name, generators = f"C{p}", [turn]
    kind = {u: min(orbit((u,), generators))[0] for u in range(t)}
    pairs = {pair: min(orbit(pair, generators)) for pair in permutations(range(t), 2)}
    while True:
        # Three orbits leave no room for a laid-down pattern, and need none.
        trail = _trail(q, p, source) if not root and q > 3 else None
        plan = [
            [[u for u in range(t) if not trail or u // p == (trail[j] + g) % q] for j in range(t)]
            for g in range(1 if root else q)
        ]
        for _ in range(2 if t > 20 else 50):
            if base := _rows(plan, kind, pairs, source):
                return {"order": t, "group": name, "generators": generators, "base": base}


def _trail(q: int, m: int, source: random.Random) -> list[int]:
    """Each residue m times, with each step m times (0 once fewer), and few different (residue,
    step) pairs.
    """

    def faults(trail: list[int]) -> int:
        steps = Counter((b - a) % q for a, b in pairwise(trail))
        # A residue that came m times running would need a sequencing of the cyclic group of order m.
        runs = sum(len(list(run)) == m for _, run in groupby(trail))
        return 4 * runs + sum(abs(steps[step] - m + (not step)) for step in range(q))

    def merit(trail: list[int]) -> float:
        return sum(math.lgamma(count + 1) for count in Counter(pairwise(trail)).values()) - 0.6 * faults(
            trail
        )

    trail, sound = source.sample(list(range(q)) * m, q * m), list[list[int]]()
    # Over C3, rows that share nothing are too rigid to exist, so the climb is cut short.
    while len(sound) < (300 if m > 3 else 5):
        a, b, c = sorted(source.sample(range(q * m + 1), 3))
        other = trail[:a] + trail[b:c] + trail[a:b] + trail[c:]
        if merit(other) - merit(trail) > 0.45 * math.log(1 - source.random()):
            trail = other
            sound += [trail] if not faults(trail) else []
    return max(sound, key=merit)


def _rows(
    plan: Sequence[Sequence[Sequence[int]]],
    kind: dict[int, int],
    pairs: dict[Any, Row],
    source: random.Random,
) -> list[list[int]] | None:
    """Fill each cell from its choices in the plan, a row at a time. None if some row resists
    every restart.
    """
    rows, used, nodes = list[list[int]](), set[object](), 0

    def extend(row: list[int], cells: Sequence[Sequence[int]]) -> bool:
        nonlocal nodes
        if (j := len(row)) == len(cells):
            return True
        choices = [u for u in cells[j] if u not in row and (j, kind[u], "period") not in used]
        for u in source.sample(choices, len(choices)):
            marks = {(j, kind[u], "period"), *([pairs[row[-1], u]] if row else [])}
            if nodes < _NODES and used.isdisjoint(marks):
                nodes += 1
                row.append(u)
                used.update(marks)
                if extend(row, cells):
                    return True
                row.pop()
                used.difference_update(marks)
        return False

    for cells in plan:
        rows.append([])
        for _ in range(_RESTARTS):
            nodes = 0
            if extend(rows[-1], cells) or nodes < _NODES:
                break
        if not rows[-1]:
            return None
    return rows

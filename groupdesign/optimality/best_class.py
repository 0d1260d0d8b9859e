"""The class with the largest h at a given γ, without listing the classes.

With R runs, h is a function of R less Σ s_w² / k, where s_w, entry w of Σ z_j, depends only on
treatment w's runs r_w, its repeats, and whether it comes first (f_w) or last (l_w). Such counts
belong to a sequence exactly when f_w + l_w <= r_w <= (R - 1 + f_w + l_w) / 2 for each w. So for each
R a dynamic programme over treatments minimises Σ s_w².

Given whole numbers for γ, the result is exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .classes import Pattern, pattern_of


@dataclass(frozen=True)
class _Table:
    """The table of the dynamic programme.

    ``cost[r, p]``: the least Σ s_w² with r runs and p repeats among some treatments.
    """

    cost: NDArray[Any]
    parts: "tuple[_Table, _Table] | None" = None

    def __add__(self, other: "_Table") -> "_Table":
        rows, columns = self.cost.shape
        padded = np.full((2 * rows - 1, 2 * columns - 1), np.inf, dtype=self.cost.dtype)
        padded[rows - 1 :, columns - 1 :] = self.cost
        r, p = np.nonzero(other.cost != np.inf)
        shifted = sliding_window_view(padded, (rows, columns))[rows - 1 - r, columns - 1 - p]
        return _Table((shifted + other.cost[r, p, None, None]).min(axis=0, initial=np.inf), (self, other))

    def shares(self, runs: int, repeats: int) -> list[tuple[int, int]]:
        """The runs and repeats of each treatment that give ``cost[runs, repeats]``."""
        if self.parts is None:
            return [(runs, repeats)]
        return _split(*self.parts, runs, repeats)[1]


def _split(left: _Table, right: _Table, runs: int, repeats: int) -> tuple[Any, list[tuple[int, int]]]:
    sums = left.cost[: runs + 1, : repeats + 1] + right.cost[runs::-1, repeats::-1]
    r, p = divmod(int(sums.argmin()), repeats + 1)
    return sums[r, p], left.shares(r, p) + right.shares(runs - r, repeats - p)


def best_class(
    gamma: Sequence[Any], t: int, k: int, *, most: int | None = None, absorbed: float = 1
) -> tuple[Any, Pattern]:
    """The largest t k h(γ) over classes of at most ``most`` (or t) treatments, and a class that has it.

    Subject effects take the share ``absorbed`` of a subject's mean: W = I - absorbed J / k.
    """
    first, repeat, change, previous = gamma
    most, cost_of = most or t, absorbed * t

    def total(runs: int) -> Any:
        return first + repeat * (k - runs) + (change + previous) * (runs - 1)

    def fixed(runs: int) -> Any:
        squares = first**2 + repeat**2 * (k - runs) + (change**2 + previous**2) * (runs - 1)
        return k * ((t - 1) * squares - 2 * change * previous * (runs - 1)) + absorbed * total(runs) ** 2

    def ceiling(runs: int) -> Any:
        """An upper bound, by Cauchy's inequality, that saves most values of R from the programme."""
        spread = cost_of * total(runs) ** 2
        return fixed(runs) - (spread // min(most, runs) if exact else spread / min(most, runs))

    exact = isinstance(first, int)
    # Floats only ever rule a case out, and then by this margin, which is far above their error.
    margin = 1e-11 * t * (k * max(map(abs, gamma))) ** 2
    best, pattern = fixed(1) - cost_of * total(1) ** 2, (0,) * k
    for runs in sorted(range(2, k + 1), key=ceiling, reverse=True):
        if ceiling(runs) <= best:
            break
        used = min(most, runs)
        # No treatment of a better class has s_w further than this from the mean.
        window = (total(runs) / used, ((ceiling(runs) - best + margin) / max(cost_of, 1e-30)) ** 0.5)
        found = _least_squares([float(entry) for entry in gamma], used, runs, k - runs, window)
        if exact and any(fixed(runs) - cost_of * cost > best - margin for cost, _, _ in found):
            found = _least_squares(gamma, used, runs, k - runs, window)
        elif exact:
            continue
        for cost, shares, closed in found:
            if fixed(runs) - cost_of * cost > best:
                best, pattern = fixed(runs) - cost_of * cost, _arrange(shares, closed)
    return best, pattern


def _least_squares(
    gamma: Sequence[Any], t: int, runs: int, repeats: int, window: tuple[float, float]
) -> list[tuple[Any, list[tuple[int, int]], bool]]:
    """The least Σ s_w² when the ends differ, and when the sequence ends as it began (closed)."""
    first, repeat, change, previous = gamma
    r, p = np.indices((runs + 1, repeats + 1)).astype(object if isinstance(first, int) else float)

    def treatment(starts: int, ends: int) -> _Table:
        s = first * starts + repeat * p + change * (r - starts) + previous * (r - ends)
        possible = (r >= max(1, starts + ends)) & (2 * r <= runs - 1 + starts + ends)
        possible[0, 0] = not starts and not ends
        return _Table(np.where(possible & (abs(s - window[0]) <= window[1]), s * s, np.inf))

    inner = treatment(0, 0)
    others = _Table(np.where((r == 0) & (p == 0), r, np.inf))
    for _ in range(t - 2):
        others = others + inner
    results = [
        (*_split(treatment(1, 0) + treatment(0, 1), others, runs, repeats), False),
        (*_split(treatment(1, 1) + inner, others, runs, repeats), True),
    ]
    return [result for result in results if result[0] != np.inf]


def _arrange(shares: list[tuple[int, int]], closed: bool) -> Pattern:
    """A sequence with these runs and repeats that starts with treatment 0 and ends with 0 or 1."""
    last = 0 if closed else 1
    left = [runs for runs, _ in shares]
    left[0] -= 1
    left[last] -= 1
    order = [0]
    while any(left):
        # The treatment with most runs to come is the one that could be left with no place.
        _, _, negated = max(
            (2 * runs + (w == last), -order.count(w), -w)
            for w, runs in enumerate(left)
            if runs and w != order[-1]
        )
        order.append(-negated)
        left[-negated] -= 1
    order.append(last)
    sequence: list[int] = []
    for place, w in enumerate(order):
        runs, repeats = shares[w]
        sequence += [w] * (1 + (repeats + order[:place].count(w)) // runs)
    return pattern_of(sequence)

"""``python -m benchmarks.optimum``: the maximin, warm, with its cache emptied before each call."""

import groupdesign as gd
from benchmarks.common import Table, finish, timed
from groupdesign.optimality.bounds import bound_for
from groupdesign.optimality.maximin import solve
from tests.support import PAIRS


def seconds(t, k, model, effect):
    times = []
    for _ in range(2):
        solve.cache_clear()
        bound_for.cache_clear()
        times.append(timed(gd.optimum, t, k, model, effect)[0])
    return min(times)


if __name__ == "__main__":
    table = Table("Case", "Slowest", "Aim")
    worst = max(seconds(t, k, *pair) for pair in PAIRS for t in range(2, 31) for k in range(2, 13))
    table.row(worst < 0.2, "every model, k ≤ 12, t ≤ 30", f"{worst:.3f} s", "0.2 s")
    worst = max(seconds(50, 50, *pair) for pair in PAIRS)
    table.row(worst < 2, "every model, k = t = 50", f"{worst:.2f} s", "2 s")
    finish()

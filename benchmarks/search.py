"""``python -m benchmarks.search``: the search with no catalogue, at default effort and seed, warm."""

import time

from threadpoolctl import threadpool_limits

import groupdesign as gd
from benchmarks.baseline import climb
from benchmarks.common import Table, command, finish, timed
from tests.support import size_of, targets

BASELINE_SECONDS = 20
UNLISTED = [
    (3, 9, 7),
    (4, 12, 13),
    (5, 5, 17),
    (6, 6, 23),
    (6, 16, 29),
    (7, 3, 31),
    (9, 10, 47),
    (10, 16, 101),
]


def efficiency(design):
    return gd.verify(design).to_dict()["efficiency"]["A"]


def search(t, k, n, **options):
    """The seconds taken, the efficiency, and the best efficiency at each moment."""
    start, trace = time.perf_counter(), []

    def note(subjects, done, best):
        trace.append((time.perf_counter() - start, best))

    seconds, design = timed(gd.generate, t, k, n, use_catalogue=False, progress=note, **options)
    return seconds, efficiency(design), [*trace, (seconds, efficiency(design))]


def allowed(t):
    return 3 if t <= 6 else 15


def listed_sizes():
    table, traces = Table("t, k, n", "Floor", "Ours", "Paper", "Crossover", "Time"), {}
    for row in targets():
        t, k, n = size_of(row)
        seconds, found, traces[t, k, n] = search(t, k, n)
        met = found >= row["reachable_A"] - 0.0003 and seconds <= allowed(t)
        others = (row[key] or "" for key in ("paper_A", "crossover_A"))
        table.row(
            met, f"{t}, {k}, {n}", f"{row['reachable_A']:.4f}", f"{found:.4f}", *others, f"{seconds:.1f} s"
        )
    return traces


def races(traces):
    table = Table(
        "t, k, n", "Our time to Crossover's A", "Crossover ÷ ours", "Hill climb", "Hill climb ÷ ours"
    )
    for row in (row for row in targets() if row["crossover_A"]):
        (t, k, n), target = size_of(row), row["crossover_A"] - 0.0001
        ours = next((seconds for seconds, best in traces[t, k, n] if best >= target), float("inf"))
        with threadpool_limits(1):
            seconds, best = climb(t, k, n, gd.optimum(t, k).to_dict()["h_star"], target, BASELINE_SECONDS)
        plain = (
            [f"{seconds:.2f} s", f"{seconds / ours:,.0f}"]
            if seconds
            else [f"stops at {best:.4f}", f"> {BASELINE_SECONDS / ours:,.0f}"]
        )
        ratio = row["crossover_seconds"] / ours
        table.row(ratio >= 100, f"{t}, {k}, {n}", f"{1000 * ours:.0f} ms", f"{ratio:,.0f}", *plain)


def unlisted_sizes():
    """With no outside figure, the yardstick is a search with another seed and five times the effort."""
    table = Table("t, k, n", "Ours", "With 5 × the effort", "Time")
    for t, k, n in UNLISTED:
        (seconds, found, _), longer = search(t, k, n), search(t, k, n, effort=5, seed=1)[1]
        table.row(
            seconds <= allowed(t), f"{t}, {k}, {n}", f"{found:.4f}", f"{longer:.4f}", f"{seconds:.1f} s"
        )


def large_size():
    run = command("generate", "-t", 16, "-k", 6, "-n", 240, "--no-catalogue")
    found, affine = search(16, 6, 240)[1], efficiency(gd.generate(16, 6, 240, method="affine"))
    met = found > affine and run.seconds < 60 and run.megabytes < 1000 and not run.status
    table = Table("t, k, n", "Ours", "Affine", "Whole command", "Memory")
    table.row(
        met, "16, 6, 240", f"{found:.4f}", f"{affine:.4f}", f"{run.seconds:.0f} s", f"{run.megabytes:.0f} MB"
    )


if __name__ == "__main__":
    for treatments in range(3, 11):  # Load the kernel and build the fields.
        gd.generate(treatments, 4, treatments * (treatments - 1) + 1, use_catalogue=False, effort=0.01)
    races(listed_sizes())
    unlisted_sizes()
    large_size()
    finish()

"""``python -m benchmarks.search``: the search with no catalogue, at default effort and seed, warm."""

import groupdesign as gd
from benchmarks.common import Table, command, finish, timed
from tests.support import size_of, targets


def efficiency(design):
    return gd.verify(design).to_dict()["efficiency"]["A"]


def search(t, k, n, **options):
    seconds, design = timed(gd.generate, t, k, n, use_catalogue=False, **options)
    return seconds, efficiency(design)


def allowed(t):
    return 3 if t <= 6 else 15


def catalogue_sizes():
    table = Table("t, k, n", "Floor", "Ours", "Paper", "Crossover", "Time")
    for row in targets():
        t, k, n = size_of(row)
        seconds, found = search(t, k, n)
        met = found >= row["reachable_A"] - 0.0003 and seconds <= allowed(t)
        others = (row[key] or "" for key in ("paper_A", "crossover_A"))
        table.row(
            met, f"{t}, {k}, {n}", f"{row['reachable_A']:.4f}", f"{found:.4f}", *others, f"{seconds:.1f} s"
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
    for treatments in range(3, 11):  # Build the fields.
        gd.generate(treatments, 4, treatments * (treatments - 1) + 1, use_catalogue=False, effort=0.01)
    catalogue_sizes()
    large_size()
    finish()

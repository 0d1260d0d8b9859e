"""``python -m benchmarks.start``: whole commands as a new user meets them, in units of loading
the libraries.
"""

import tempfile
from pathlib import Path
from statistics import median

from benchmarks.common import Table, cold, command, finish
from benchmarks.files import write_plan


def unit():
    return command(start_with=("-c", "import numpy, sympy, networkx, igraph")).seconds


def in_units(folder):
    table, small = Table("Command", "Time", "Units", "Aim"), write_plan(folder / "small.csv", 4, 4, 12)
    for call, run, times, aim in [
        ("generate -t 4 -k 5 -n 17", cold, 7, 2.5),
        ("generate -t 5 -k 4 -n 13 --model additive --effect direct", cold, 7, 2.5),
        ("generate -t 4 -k 9 -n 7", cold, 3, 20),
        ("generate -t 4 -k 5 -n 17 --no-catalogue", command, 9, 2.5),
        ("verify FILE", command, 9, 1.35),
    ]:
        runs = [
            (unit(), run(*(small if word == "FILE" else word for word in call.split())), unit())
            for _ in range(times)
        ]
        units = median(2 * done.seconds / (before + after) for before, done, after in runs)
        seconds = median(done.seconds for _, done, _ in runs)
        table.row(
            units <= aim and not runs[0][1].status,
            f"`{call}`{', cold' * (run is cold)}",
            f"{seconds:.2f} s",
            f"{units:.2f}",
            aim,
        )
    calls = [
        ["-t", t, *model]
        for t in (2, 5, 6, 10)
        for model in ([], ["--model", "none"], ["--model", "additive", "--effect", "direct"])
    ]
    slowest = max(cold("generate", *call).seconds for call in calls)
    table.row(slowest < 2, "`generate -t T`, cold, slowest of 12", f"{slowest:.2f} s", "", "2 s")


def by_source():
    table = Table("t, k, n", "Catalogue", "Search, warm", "Search, cold")
    for t, k, n in [(4, 5, 17), (5, 5, 13)]:
        call = ["generate", "-t", t, "-k", k, "-n", n]
        warm = median(command(*call, "--no-catalogue").seconds for _ in range(3))
        times = (cold(*call).seconds, warm, cold(*call, "--no-catalogue").seconds)
        table.row(warm < 3, f"{t}, {k}, {n}", *(f"{seconds:.1f} s" for seconds in times))


if __name__ == "__main__":
    command("generate", "-t", 5, "-k", 9, "-n", 10)
    with tempfile.TemporaryDirectory() as name:
        in_units(Path(name))
    by_source()
    finish()

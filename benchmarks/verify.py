"""``python -m benchmarks.verify``: the whole command on small and large files, and G_d alone."""

import tempfile
from pathlib import Path

from benchmarks.common import Table, command, finish, timed
from benchmarks.files import write_plan


def commands(table, folder):
    small = write_plan(folder / "small.csv", 4, 4, 12)
    for case, aim, arguments in [
        ("verify, 12 subjects", 2, ["verify", small]),
        ("catalogue list", 1, ["catalogue", "list"]),
    ]:
        run = sorted(command(*arguments) for _ in range(5))[2]
        table.row(
            run.seconds < aim and not run.status,
            case,
            f"{run.seconds:.2f} s",
            f"{run.megabytes:.0f} MB",
            f"{aim} s",
        )
    for long in (False, True):
        first, second = (
            command("verify", write_plan(folder / "big.csv", 8, 8, n, long)) for n in (10**5, 10**6)
        )
        for run, size, aim, met in [
            (first, "100,000", "10 s, 1 GB", first.seconds < 10 and first.megabytes < 1000),
            (second, "1,000,000", "10 × the above", second.seconds < 10 * first.seconds),
        ]:
            case = f"verify, {size} subjects, t = k = 8, {'long' if long else 'wide'} CSV"
            table.row(met and not run.status, case, f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB", aim)


def groups(table):
    import groupdesign as gd

    for case, design in [
        ("G_d, affine, t = 31, n = 930", gd.generate(31, 6, 930, method="affine", sequence="112233")),
        ("G_d, the S_30 orbit of 1122", gd.generate(30, 4, 870, method="symmetric", sequence="1122")),
    ]:
        gd.symmetry_group(design)
        seconds, _ = timed(lambda plan: gd.symmetry_group(plan).order(), design)
        table.row(seconds < 1, case + ", with its order", f"{seconds:.2f} s", "", "1 s")


if __name__ == "__main__":
    results = Table("Case", "Time", "Memory", "Aim")
    with tempfile.TemporaryDirectory() as name:
        commands(results, Path(name))
    groups(results)
    finish()

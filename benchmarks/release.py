"""``python -m benchmarks.release COMMIT``: this checkout beside an earlier release, turn and turn about."""

import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.common import Table, command, finish, unpacked
from benchmarks.files import write_plan

WARM = """
import sys, time, numpy as np, groupdesign as gd
for t in (4, 5, 8):
    gd.generate(t, 9, 2 * t + 8, effort=0.02)
rows = np.random.default_rng(0).integers(6, size=(60, 6))
gd.verify(rows).to_dict()
start = time.perf_counter()
{}
print(time.perf_counter() - start, file=sys.stderr)
"""


def whole(*arguments):
    return lambda env: command(*arguments, env=env).seconds


def inside(statement):
    return lambda env: float(command(env=env, start_with=("-c", WARM.format(statement))).errors.split()[-1])


def cases(folder):
    """A name, what to time, how often, and the greatest ratio allowed. Up to 1.05 is noise."""
    yield "`--help`", whole("--help"), 15, 1.05
    yield "`catalogue list -t 7-16`", whole("catalogue", "list", "-t", "7-16"), 15, 1.05
    yield "`verify`, 12 subjects", whole("verify", write_plan(folder / "small.csv", 4, 4, 12)), 9, 1.05
    yield "100 calls of `verify` in Python", inside("for _ in range(100): gd.verify(rows).to_dict()"), 9, 1.05
    yield (
        "`optimum` for 84 sizes",
        inside("[gd.optimum(t, k) for t in range(2, 14) for k in range(3, 10)]"),
        9,
        1.05,
    )
    for sizes in ([(3, 4, 7), (4, 5, 17), (5, 5, 13), (6, 5, 20)], [(7, 6, 30), (10, 6, 30)]):
        yield (
            f"searches at {str(sizes)[1:-1]}",
            inside(f"[gd.generate(*size, use_catalogue=False) for size in {sizes}]"),
            3,
            1.05,
        )
    for long in (False, True):
        plan = write_plan(folder / "big.csv", 8, 8, 10**6, long)
        yield f"`verify`, 1,000,000 subjects, {'long' if long else 'wide'}", whole("verify", plan), 3, 1.05


if __name__ == "__main__":
    table = Table("Case", sys.argv[1], "Now", "Ratio", "Aim")
    with tempfile.TemporaryDirectory() as name:
        places = [unpacked(sys.argv[1], name), {}]
        for env in places:
            inside("")(env)
        for title, measure, times, aim in cases(Path(name)):
            pairs = [[measure(env) for env in places] for _ in range(times)]
            ratio = median(now / then for then, now in pairs)
            table.row(
                ratio <= aim,
                title,
                *(f"{median(each):.2f} s" for each in zip(*pairs, strict=True)),
                f"{ratio:.2f}",
                aim,
            )
    finish()

"""``python -m benchmarks.trial``: the bound, the search and the power under a trial's assumptions, warm."""

import random
import resource
import tempfile
from pathlib import Path

import groupdesign as gd
from benchmarks.common import Table, command, finish, timed
from groupdesign.optimality.bounds import bound_for
from tests.support import records


def searched(t, k, n, options, **more):
    """The seconds taken, and the efficiency by the problem's criterion."""
    seconds, design = timed(gd.generate, t, k, n, use_catalogue=False, **options, **more)
    trial = {name: value for name, value in options.items() if name not in ("symmetry", "criterion")}
    return seconds, gd.verify(design, **trial).to_dict()["efficiency"][options.get("criterion", "A")]


def references(table):
    problems = records("problems.jsonl")
    bound_for.cache_clear()
    slowest = max(
        timed(gd.optimum, case["treatments"], case["periods"], **case["options"])[0] for case in problems
    )
    table.row(slowest < 1, f"The bound, slowest of {len(problems)} problems", f"{slowest:.2f} s", "1 s")
    run = command("optimum", "-t", 10, "-k", 10, "--correlation", 0.5)
    met = run.seconds < 10 and run.megabytes < 1000 and not run.status
    table.row(
        met,
        "`optimum -t 10 -k 10 --correlation 0.5`",
        f"{run.seconds:.1f} s, {run.megabytes:.0f} MB",
        "10 s, 1 GB",
    )
    for name, cases in (("problems", problems), ("hard sizes", records("hard.jsonl"))):
        found = [
            searched(case["treatments"], case["periods"], case["subjects"], case["options"]) for case in cases
        ]
        margin = min(value - case["reachable_A"] for case, (_, value) in zip(cases, found, strict=True))
        table.row(
            margin >= -0.0003,
            f"The search, least margin over the floors of {len(cases)} {name}",
            f"{margin:+.4f}",
            "-0.0003",
        )
        for small, aim in ((True, 3), (False, 15)):
            slowest = max(
                seconds
                for case, (seconds, _) in zip(cases, found, strict=True)
                if (case["treatments"] <= 6) == small
            )
            table.row(
                slowest < aim,
                f"Slowest of those with t {'≤' if small else '>'} 6",
                f"{slowest:.1f} s",
                f"{aim} s",
            )
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    table.row(memory < 500, "Most memory in all of those searches", f"{memory:.0f} MB", "500 MB")


def sessions(table):
    for case in records("sessions.jsonl"):
        t, n, options = case["treatments"], case["subjects"], case["options"]
        seconds, design = timed(gd.generate, t, subjects=n, **options)
        excess = gd.verify(design, **options).mean_contrast_variance / case["reachable_variance"] - 1
        aim = 15 if t <= 12 else 60
        name = f"t = {t}, n = {n}, sessions of {options['sessions']}: variance over the reference's"
        table.row(
            excess <= 0.0003 and seconds < aim, name, f"{excess:+.2%}, {seconds:.1f} s", f"+0.03%, {aim} s"
        )


def planning(table, folder):
    gd.write_design(design := gd.generate(6, 6, 30), folder / "plan.csv")
    run = command("power", folder / "plan.csv", "--sd", 8, "--difference", 6, "--target", 0.9)
    table.row(
        run.seconds < 2 and not run.status, "`power --target`, whole command", f"{run.seconds:.1f} s", "2 s"
    )
    calls = [
        "-t 4 -k 6",
        "-t 6 -k 4",
        "-t 5 -k 5 --correlation 0.4",
        "-t 6 -k 4 --model additive --effect direct --control 1 --dropout 0.1",
    ]
    runs = [
        command("generate", *call.split(), "--power", 0.9, "--sd", 8, "--difference", 6) for call in calls
    ]
    slowest = max(run.seconds for run in runs)
    table.row(
        slowest < 10 and not any(run.status for run in runs),
        "`generate --power`, whole command, slowest of 4",
        f"{slowest:.1f} s",
        "10 s",
    )
    seconds = timed(lambda: gd.verify(design, dropout=0.1).to_dict())[0]
    table.row(seconds < 2, "A report with dropout risk, t = k = 6, n = 30", f"{seconds:.1f} s", "2 s")


def random_problems(table, count=20):
    """With no outside figure, the yardstick is a search with another seed and ten times the effort."""
    source, shortfalls = random.Random(0), []
    while len(shortfalls) < count:
        t, k, n = source.randint(3, 6), source.randint(3, 6), source.randint(8, 30)
        models = [
            ("full", "total"),
            ("additive", "direct"),
            ("self-mixed", "direct"),
            ("second-order", "direct"),
        ]
        options = dict(zip(("model", "effect"), source.choice(models), strict=True))
        extras = {
            "correlation": 0.5,
            "subject_variance": 1,
            "dropout": 0.1,
            "control": "1",
            "forbid": ["2>1"],
            "uniform": ["periods"],
            "max_sequences": 2 * t,
        }
        options |= {name: value for name, value in extras.items() if source.random() < 0.25}
        try:
            shortfall = searched(t, k, n, options, effort=10, seed=1)[1] - searched(t, k, n, options)[1]
        except gd.NoDesignError:
            continue
        shortfalls.append((shortfall, f"{t}, {k}, {n}: {options}"))
    worst, where = max(shortfalls)
    close = sum(shortfall <= 0.0003 for shortfall, _ in shortfalls)
    table.row(
        True,
        f"{count} random problems against 10 × the effort",
        f"{close} within 0.0003, worst {worst:.4f} ({where})",
        "",
    )


if __name__ == "__main__":
    for treatments in (4, 5, 8):
        gd.generate(treatments, 9, 2 * treatments + 8, correlation=0.1, effort=0.01)
    results = Table("Case", "Result", "Aim")
    references(results)
    sessions(results)
    with tempfile.TemporaryDirectory() as name:
        planning(results, Path(name))
    random_problems(results)
    finish()

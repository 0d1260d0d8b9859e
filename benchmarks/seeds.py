"""``python -m benchmarks.seeds``: how often the default search meets each reference value, on five seeds."""

import groupdesign as gd
from benchmarks.common import Table, finish, timed
from tests.support import records, size_of, targets

SEEDS = range(5)
SLACK = 0.0003  # The floors are rounded, and designs so near to one are as good in practice.


def meets(case, seed):
    options = case.get("options", {})
    design = gd.generate(*size_of(case), seed=seed, use_catalogue=False, **options)
    report = gd.verify(design, **{key: options[key] for key in options.keys() & {"model", "effect"}})
    if "variance" in case:
        return report.mean_contrast_variance <= case["variance"] * (1 + SLACK)
    return getattr(report.efficiency, options.get("criterion", "A")) >= case["reachable_A"] - SLACK


def share_met(table, name, cases, aim):
    seconds, outcomes = timed(lambda: [[meets(case, seed) for seed in SEEDS] for case in cases])
    met, runs = sum(map(sum, outcomes)), len(cases) * len(SEEDS)
    missed = [
        f"{size_of(case)}: {sum(row)}" for case, row in zip(cases, outcomes, strict=True) if not all(row)
    ]
    table.row(met >= aim * runs, name, f"{met} of {runs}", f"{seconds / runs:.1f} s", "; ".join(missed))


if __name__ == "__main__":
    shares = Table(
        "Reference", "Searches that meet it", "Mean time", "Sizes with a miss, and the seeds that met"
    )
    share_met(shares, "beaten.jsonl", records("beaten.jsonl"), 0.5)
    share_met(shares, "hard.jsonl", records("hard.jsonl"), 0.8)
    share_met(shares, "targets.csv", targets(), 0.95)
    finish()

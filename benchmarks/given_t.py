"""``python -m benchmarks.given_t``: ``generate -t T`` and tasting panels as whole commands, in units."""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import groupdesign as gd
from benchmarks.common import Table, command, finish, in_units, unit
from tests.support import records, size_of

MODELS = {"full": [], "additive": ["--model", "additive", "--effect", "direct"], "none": ["--model", "none"]}
MOST_MEGABYTES = 500


def timed(words, times=1):
    """The command's run, its time in units, and the design that it made."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "design.json")
        return *in_units([*words, "-o", path], times), gd.read_design(path)


def made_by(words):
    with TemporaryDirectory() as folder:
        return command(*words, "-o", path := Path(folder, "design.json")), gd.read_design(path)


def open_sizes(choices=([], ["--no-catalogue"])):
    most = {
        (c["treatments"], c["options"]["model"]): c["periods"] * c["subjects"]
        for c in records("given-t.jsonl")
    }
    table = Table(
        "Model", "Catalogue", "Median units", "Slowest", "Most memory", "Past 5 units, or too large"
    )
    for model, flags in MODELS.items():
        for stored in choices:
            one = median(
                unit() for _ in range(5)
            )  # Measuring it round each of so many runs would double the time.
            made = {t: made_by(["generate", "-t", t, *flags, *stored]) for t in range(2, 33)}
            runs = {t: (run, run.seconds / one, design) for t, (run, design) in made.items()}
            faults = []
            for t, (_, units, design) in runs.items():
                observations = design.periods * design.subjects
                is_good = gd.symmetry_group(design).is_transitive() and observations <= most.get(
                    (t, model), observations
                )
                faults += [f"t = {t}: {units:.1f} units, {observations}"] if units > 5 or not is_good else []
            times = sorted((units, t) for t, (_, units, _) in runs.items())
            memory = max(run.megabytes for run, _, _ in runs.values())
            cells = (
                f"{times[len(times) // 2][0]:.1f}",
                "{:.1f}, at t = {}".format(*times[-1]),
                f"{memory:.0f} MB",
            )
            table.row(
                not faults and memory < MOST_MEGABYTES,
                model,
                "no" if stored else "yes",
                *cells,
                "; ".join(faults),
            )


def least_efficiency():
    run, units, design = timed(["generate", "-t", 20, "--min-efficiency", 0.95])
    size = design.treatments, design.periods, design.subjects
    met = units <= 25 and run.megabytes < MOST_MEGABYTES
    Table("Command", "Answer", "Units", "Aim").row(
        met, "`generate -t 20 --min-efficiency 0.95`", size, f"{units:.1f}", 25
    )


def panels():
    table = Table("t, k, n", "Model", "Variance", "Reference", "Against carry-over", "Time", "Units")
    for case in records("panels.jsonl"):
        (t, k, n), model = size_of(case), case["options"]["model"]
        words = ["generate", "-t", t, "-k", k, "-n", n, *MODELS[model], "--no-catalogue"]
        run, units, design = timed(words, times=3)
        variance = gd.verify(design, **case["options"]).mean_pair_variance
        carried = gd.verify(design, "additive", "direct")
        excess = carried.mean_pair_variance / case.get("carry_over_variance", carried.mean_pair_variance) - 1
        tolerance, aim = (1e-4, 4) if model == "none" else (1e-3, 6)
        met = variance <= case["variance"] * (1 + tolerance) and excess <= 0.02 and units <= aim
        figures = f"{variance:.6f}", f"{case['variance']:.6f}", f"{excess:+.1%}" if model == "none" else ""
        table.row(met, f"{t}, {k}, {n}", model, *figures, f"{run.seconds:.1f} s", f"{units:.1f}")


if __name__ == "__main__":
    panels()
    least_efficiency()
    open_sizes()
    finish()

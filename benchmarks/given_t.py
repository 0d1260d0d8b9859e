"""``python -m benchmarks.given_t``: ``generate -t T`` and tasting panels as whole commands, in units."""

import json

import groupdesign as gd
from benchmarks.common import Table, finish, in_units
from tests.support import records, size_of

MODELS = {"full": [], "additive": ["--model", "additive", "--effect", "direct"], "none": ["--model", "none"]}
MOST_MEGABYTES = 500


def open_sizes():
    most = {
        (c["treatments"], c["options"]["model"]): c["periods"] * c["subjects"]
        for c in records("given-t.jsonl")
    }
    table = Table(
        "Model", "Catalogue", "Median units", "Slowest", "Most memory", "Past 5 units, or too large"
    )
    for model, flags in MODELS.items():
        for stored in ([], ["--no-catalogue"]):
            runs = {t: in_units(["generate", "-t", t, *flags, *stored, "--json"]) for t in range(2, 33)}
            faults = []
            for t, (run, units) in runs.items():
                report = json.loads(run.output)
                observations = report["periods"] * report["subjects"]
                is_good = report["group"]["transitive"] and observations <= most.get((t, model), observations)
                faults += [f"t = {t}: {units:.1f} units, {observations}"] if units > 5 or not is_good else []
            times = sorted((units, t) for t, (_, units) in runs.items())
            memory = max(run.megabytes for run, _ in runs.values())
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
    run, units = in_units(["generate", "-t", 20, "--min-efficiency", 0.95, "--json"])
    size = size_of(json.loads(run.output))
    met = units <= 25 and run.megabytes < MOST_MEGABYTES
    Table("Command", "Answer", "Units", "Aim").row(
        met, "`generate -t 20 --min-efficiency 0.95`", size, f"{units:.1f}", 25
    )


def panels():
    table = Table("t, k, n", "Model", "Variance", "Reference", "Against carry-over", "Time", "Units")
    for case in records("panels.jsonl"):
        (t, k, n), model = size_of(case), case["options"]["model"]
        words = ["generate", "-t", t, "-k", k, "-n", n, *MODELS[model], "--no-catalogue", "--json"]
        run, units = in_units(words, times=3)
        report = json.loads(run.output)
        variance, carried = report["mean_pair_variance"], gd.verify(report["design"], "additive", "direct")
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

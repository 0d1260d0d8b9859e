"""``python -m benchmarks.proofs``: the sizes whose best design is known, as a test of proofs and of the
search.
"""

import resource
from statistics import median

import groupdesign as gd
from benchmarks.common import Table, finish, timed
from tests.support import records, size_of

CASES = records("proved.jsonl")


def shortfall(case, design):
    return gd.verify(design, **case["options"]).mean_contrast_variance / case["least_variance"] - 1


def proofs(table):
    """An entry that is marked as proved is proved again all the same."""
    times, wrong = [], 0
    for case in CASES:
        seconds, design = timed(gd.generate, *size_of(case), prove=True, **case["options"])
        times.append(seconds)
        wrong += not gd.verify(design, **case["options"]).proof.proved or abs(shortfall(case, design)) > 1e-6
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    table.row(
        not wrong, "Proved, with the reference's variance", f"{len(CASES) - wrong} of {len(CASES)}", "all"
    )
    table.row(max(times) < 10, "Slowest", f"{max(times):.1f} s", "10 s")
    table.row(median(times) < 0.2, "Median", f"{median(times):.3f} s", "0.2 s")
    table.row(megabytes < 1000, "Memory", f"{megabytes:.0f} MB", "1 GB")


def search(table):
    gaps = [shortfall(c, gd.generate(*size_of(c), use_catalogue=False, **c["options"])) for c in CASES]
    missed = [f"{size_of(case)} by {gap:.4f}" for case, gap in zip(CASES, gaps, strict=True) if gap > 1e-6]
    found = f"{len(CASES) - len(missed)} of {len(CASES)}"
    table.row(not missed, "Found by the default search", "; ".join([found, *missed]), "all")


if __name__ == "__main__":
    gd.generate(3, 5, 5, prove=True, use_catalogue=False)
    gd.generate(5, 4, 10, use_catalogue=False, effort=0.01)
    results = Table("Case", "Result", "Aim")
    proofs(results)
    search(results)
    finish()

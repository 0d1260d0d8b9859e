"""``python -m benchmarks.literature FILE``: check and race published designs, which are not ours to ship.

Each line of FILE is JSON with ``name``, ``design``, ``group``, ``balance`` and ``mean_pair_variance``, as in
``tests/data/paper-designs.jsonl``.
"""

import json
import sys
from functools import cache

import groupdesign as gd
from benchmarks.common import Table, finish, timed
from tests.support import disagreements, size_of


@cache
def searched(t, k, n, model):
    seconds, design = timed(gd.generate, t, k, n, model=model, effect="direct", use_catalogue=False)
    return seconds, gd.verify(design, model, "direct").to_dict()["mean_pair_variance"]


def race(table, designs, model):
    beaten, matched, missed, slowest = 0, 0, [], {3: 0.0, 15: 0.0}
    for record in designs:
        theirs, (t, k, n) = record["mean_pair_variance"][f"{model}/direct"], size_of(record)
        if theirs is not None and t <= 7:
            seconds, ours = searched(t, k, n, model)
            slowest[3 if t <= 6 else 15] = max(slowest[3 if t <= 6 else 15], seconds)
            beaten += ours < theirs - 1e-7
            matched += abs(ours - theirs) <= 1e-7
            missed += [f"{record['name']} ({ours:.6f} against {theirs:.6f})"] * (ours > theirs + 1e-7)
    met = not missed and all(seconds <= aim for aim, seconds in slowest.items())
    table.row(
        met,
        model,
        beaten,
        matched,
        ", ".join(missed) or 0,
        *(f"{seconds:.1f} s" for seconds in slowest.values()),
    )


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as stream:
        published = [json.loads(line) for line in stream]
    wrong = [record["name"] for record in published if disagreements(record)]
    Table("Designs verified", "Disagreements").row(not wrong, len(published), ", ".join(wrong) or 0)
    gd.generate(5, 4, 21, use_catalogue=False, effort=0.01)
    results = Table("Model", "Beaten", "Matched", "Missed", "Slowest, t ≤ 6", "Slowest, t = 7")
    for name in ("additive", "none"):
        race(results, published, name)
    finish()

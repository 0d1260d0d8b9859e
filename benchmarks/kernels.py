"""``python -m benchmarks.kernels``: the kernels' speed beside that of afaf284's, which numba compiled.

Both sides take the same walks, and count a step for each sequence tried and a little for each proposal.
"""

import json
import tempfile
from statistics import geometric_mean

from benchmarks.common import Table, command, finish, unpacked

EARLIER = "afaf284"
DIRECT = {"model": "additive", "effect": "direct"}
# The size, the assumptions, and the name of the group whose orbits are searched.
WALKS = [
    ((4, 5, 17), {}, "the trivial group"),
    ((5, 5, 15), {}, "C5"),
    ((6, 6, 30), {}, "C3"),
    ((7, 6, 42), {}, "(C7):C3"),
    ((10, 6, 30), {}, "the trivial group"),
    ((10, 7, 90), {}, "C10"),
    ((20, 4, 100), {}, "C20"),
    ((4, 6, 9), DIRECT, "the trivial group"),
    ((12, 4, 18), DIRECT, "C6"),
    ((30, 6, 50), {"model": "none"}, "the trivial group"),
]
PROOFS = [((3, 5, 13), {}), ((4, 4, 13), {}), ((4, 4, 9), DIRECT), ((3, 6, 11), {"correlation": 0.3})]
INNER_NAMES = {
    "then": """
from groupdesign.search.annealer import annealer_for
from groupdesign.search.entrants import starting_layouts as structures_for
def counting(costs, k): return costs._replace(trial=1.0, accept=0.0, refresh=0.0)
stop = np.zeros(1, np.int64)
""",
    "now": """
from groupdesign.search.annealer import annealer_for
from groupdesign.search.candidates import candidate_structures as structures_for
def counting(costs, k): return costs._replace(proposal=0.1 * (1 + k / 12), trial=1, keeping=0, refresh=0)
stop = np.zeros(1, np.int32)
""",
}
MEASURE = """
import json, sys, time, numpy as np, groupdesign as gd
from dataclasses import replace
from groupdesign.search.request import Request
from tests.support import assume
{names}
def steps_a_second(size, options, group):
    request = Request(assume(list(map(str, range(size[0]))), size[1], **options))
    structure = next(each for each in structures_for(request, size[2]) if each.group.name == group)
    annealer, rng = annealer_for(request, structure), np.random.default_rng(0)
    annealer = replace(annealer, costs=counting(annealer.costs, size[1]))
    start = annealer.run(annealer.random_start(rng), 20_000, rng, stop)[0]
    began = time.process_time()
    annealer.run(start, 200_000, rng, stop)
    return 200_000 / (time.process_time() - began)

def nodes_a_second(size, options):
    design = gd.generate(*size, **options, effort=0.1, prove=True)
    began = time.process_time()
    report = gd.verify(design, **options, effort=0.2, prove=True)
    return report.proof.nodes / (time.process_time() - began)
rates = [steps_a_second(*case) for case in {walks}] + [nodes_a_second(*case) for case in {proofs}]
print(json.dumps(rates), file=sys.stderr)
"""


def rates(side, env):
    script = MEASURE.format(names=INNER_NAMES[side], walks=WALKS, proofs=PROOFS)
    printed = command(env=env | {"OPENBLAS_NUM_THREADS": "1"}, start_with=("-c", script)).errors
    return json.loads(printed.splitlines()[-1])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        then, now = rates("then", unpacked(EARLIER, folder)), rates("now", {})
    titles = [f"Steps, {size} {options.get('model', 'full')}, {group}" for size, options, group in WALKS]
    titles += [f"Nodes, {size} {options}" for size, options in PROOFS]
    table, ratios = Table("Case", EARLIER, "Now", "Ratio", "Aim"), []
    for title, old, new in zip(titles, then, now, strict=True):
        ratios.append(new / old)
        table.row(new >= old, title, f"{old:,.0f}", f"{new:,.0f}", f"{new / old:.2f}", 1)
    for title, some in (("Steps", ratios[: len(WALKS)]), ("Nodes", ratios[len(WALKS) :])):
        table.row(
            geometric_mean(some) >= 1.5,
            f"{title}, geometric mean",
            "",
            "",
            f"{geometric_mean(some):.2f}",
            1.5,
        )
    finish()

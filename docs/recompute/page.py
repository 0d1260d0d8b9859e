"""The text of ``docs/paper.md`` around its figures."""

from fractions import Fraction

import groupdesign as gd
from groupdesign.catalogue.store import open_catalogue
from groupdesign.common.wording import listed
from groupdesign.reports.overview import overview

from . import conjecture, figures, printed
from .comparing import table

# Where the printed mixture is not optimal, and the decimals at which ours, rounded, already beats it.
CORRECTED = {(4, 5): 3, (5, 5): 2, (3, 7): 2, (4, 7): 2}

INTRODUCTION = """# The paper, recomputed

Every figure in section 5 of R. A. Bailey and P. Druilhet (2014), *Optimal cross-over designs for full
interaction models*, Annals of Statistics 42(6), doi:10.1214/14-AOS1247. `python -m docs.recompute` writes
this page from the library in under a minute; edit that package, not the page.

Our value comes first and the printed one follows in brackets. A fraction of ours is proved optimal in
rational arithmetic. The paper's `0+` and `1-` mean within 0.005 of 0 and 1.

- † The printed figure is ours cut short, not rounded.
- ‡ The printed figure is off by one in its last digit.
- **Bold** is a real difference, explained under its table."""


def page():
    parts = [INTRODUCTION]
    for k in (3, 4, 5, 6, 7):
        parts += [f"## {k} periods", *(_periods(k) if k != 4 else _four_periods())]
    parts += ["## The examples", *_examples(), "## Designs with t(t−1) subjects", *_small_designs()]
    parts += ["## The fewest subjects", *_fewest()]
    parts += ["## Under simpler models", *_simpler_models(), "## Beyond the paper", *_beyond()]
    return "\n\n".join(parts) + "\n"


def _grid(rows):
    return table(["t", *next(iter(rows.values()))], [[t, *row.values()] for t, row in rows.items()])


def _mixture(shares):
    def spell(x):
        return x if isinstance(x, Fraction) and x.denominator < 10**4 else f"{float(x):.4f}"

    return ", ".join(name if x == 1 else f"{name} × {spell(x)}" for name, x in shares.items())


def _periods(k):
    parts = ["Optimal proportions:", _grid(figures.proportions(k))]
    notes = [_correction(t, k, decimals) for (t, periods), decimals in CORRECTED.items() if periods == k]
    if k == 7:
        low, high = (float(figures.optimum(t, 7)[0]) for t in (7, 30))
        notes.append("- t = 3: the printed h\\* is not ours cut short, but the printed mixture's own trace.")
        notes.append(
            "- The paper gives one h\\* for 7 ≤ t ≤ 30. "
            f"It rises from {low:.4f} to {high:.4f} over that range."
        )
        notes.append(_seven_periods())
    parts += ["\n".join(notes)] if notes else []
    return [*parts, "Efficiency of the symmetric design of one sequence:", _grid(figures.single_sequences(k))]


def _correction(t, k, decimals):
    theirs, ours = (
        figures.rational_trace(figures.printed_mixture(t, k), t),
        figures.rounded_optimum(t, k, decimals),
    )
    better = figures.rational_trace(ours, t)
    assert better > theirs
    shares = ", ".join(f"{name} × {float(share):g}" for name, share in ours.items())
    return (
        f"- t = {t}: the printed mixture lacks a class. Its trace is {theirs} = {float(theirs):.7f}, and\n"
        f"  {shares} already gives {better} = {float(better):.7f}."
    )


def _verdict(failures):
    return f"It fails at {listed(failures)}" if failures else "It holds throughout"


def _four_periods():
    found = conjecture.solution("1122")
    assert not conjecture.rivals("1122", 2)
    a, b, c = map(conjecture.spelled, found.gamma)
    return [
        "The paper finds 1122 alone optimal for 2 ≤ t ≤ 30, and conjectures that it is so for every "
        "t. It is,\n"
        f"with h\\* = {conjecture.spelled(found.h_star)}. The proof has three steps.",
        "**1. The function h.** The paper gives each period of a sequence a row z of L, with an entry\n"
        "for each treatment, and its h has the five variables γ2 to γ6. Since C = Q_t C Q_t, the trace\n"
        "of C is also the least trace with L Q_t in place of L, so each z may be centred. Adding a\n"
        "constant to a z then changes nothing, which removes two variables: put a = γ5 − γ6,\n"
        "b = γ2 − γ4 and c = γ3 − γ4.",
        "So in the first period z has a at the treatment given. In a period that repeats a treatment,\n"
        "z has 1 at that treatment. In a period that changes treatment, z has b at the new one and c\n"
        "at the old. All other entries are 0. Write ‖z‖² for the squared length of z once it is\n"
        "centred: the sum of the squares of the entries, less the square of their sum divided by t.\n"
        "Then h = Σ ‖z‖² − ‖Σ z‖²/4, with both sums over the periods. By section 4 of the paper, one\n"
        "class alone is optimal if no class has a larger h at the (a, b, c) that minimises its own.",
        "**2. The minimum for 1122.** Here",
        "    h = (1 − 1/t)(a² + 2) + b² + c² − (b + c)²/t − [(a + c + 1)² + (b + 1)² − (a + b + c + "
        "2)²/t]/4.",
        f"This is convex. Its three partial derivatives vanish at a = {a}, b = {b} and\n"
        f"c = {c}, where it equals h\\*.",
        "**3. The other classes.** There are 15 classes of four periods. At that point they fall "
        "short of h\\* by:",
        table(
            ["Class", "h\\* − h"], [[word, conjecture.spelled(slack)] for word, slack in found.slack.items()]
        ),
        "Put t = 2 + s. Then no numerator or denominator has a negative coefficient in s, so no entry is\n"
        "negative for any t ≥ 2. That completes the proof.",
    ]


def _seven_periods():
    found = conjecture.solution("1122333")
    assert not conjecture.rivals("1122333", 7)
    (rival,) = conjecture.rivals("1122333", 6)
    return (
        "- 1122333 alone is optimal for every t ≥ 7, with\n"
        f"  h\\* = {conjecture.spelled(found.h_star)}. The proof is that for four periods, over all\n"
        f"  {len(found.slack)} classes, and `docs/recompute/conjecture.py` carries it out. It fails "
        "at t = 6, as it should:\n"
        f"  there {rival} exceeds that value by {-conjecture.at(found.slack[rival], 6)}."
    )


def _examples():
    rows = []
    for t, k, subjects in [(4, 3, 36), (3, 5, 54)]:
        design = gd.generate(t, k, method="symmetric", min_efficiency=1)
        score = gd.verify(design).to_dict()["efficiency"]["E"]
        rows.append(
            [t, k, f"{design.subjects} ({subjects})", f"{score:.4f} (1)", design.construction["description"]]
        )
    return [
        "The smallest universally optimal symmetric designs. The paper's third example, the cyclic design\n"
        "for t = 5, and its designs over GF(8) and GF(9) are in the next section.",
        table(["t", "k", "Subjects", "Efficiency", "Design"], rows),
    ]


def _small_designs():
    parts = []
    for sequence in printed.CYCLIC:
        parts += [
            f"Efficiencies of the cyclic construction with {sequence}:",
            _grid(figures.cyclic(sequence)),
        ]
    rows = [[t, sequence, pair, f"{best:.4f}"] for (t, sequence), (pair, best) in figures.affine().items()]
    return [
        *parts,
        "- t = 10: the printed E-efficiency repeats the one for t = 9. A dense least-squares fit gives ours.",
        "The construction over GF(t):",
        table(["t", "Sequence", "The paper's triplet", "The best triplet"], rows),
        "The paper allows any triplet, but the choice matters. Its triplets for t = 9 are the lines of the\n"
        "affine plane of order 3, so each pair of treatments always meets the same third one.",
        "Our designs with t(t−1) subjects, from the catalogue, by A-efficiency. The paper's is the best of\n"
        "its cyclic design, its design over GF(8) or GF(9), and its symmetric design on two treatments\n"
        "a subject.",
        table(
            ["t", "k", "Subjects", "The paper's", "Ours", "Ours, doubly transitive"], _ours_beside_theirs()
        ),
    ]


def _ours_beside_theirs():
    for three, two in [("112233", "111222"), ("1122333", "1112222")]:
        for t in range(4, 11):
            k, ways = (
                len(three),
                [{"method": "cyclic", "sequence": three}, {"method": "symmetric", "sequence": two}],
            )
            ways += [{"sequence": three, "base": "1,2,3"}] * (t in (8, 9))
            theirs = max(figures.efficiency(t, k, **way)["A"] for way in ways)
            ours = (
                figures.efficiency(t, k, symmetry=symmetry)["A"] for symmetry in (None, "doubly-transitive")
            )
            yield [t, k, t * (t - 1), *(f"{x:.4f}" for x in (theirs, *ours))]


def _fewest():
    catalogue = open_catalogue()
    cells = overview(catalogue, catalogue.select(range(2, 21)), 0.95)
    treatments, periods = (sorted(set(values)) for values in zip(*cells, strict=True))
    rows = [
        [t, *(f"{cell.subjects}, {cell.group}" if (cell := cells.get((t, k))) else "" for k in periods)]
        for t in treatments
    ]
    return [
        "The fewest subjects with which the catalogue's design reaches an A-efficiency of 0.95 under the\n"
        "paper's model, and that design's group. The paper's own designs have t(t−1) subjects or more. From\n"
        "t = 7 only multiples of t were tried, and ≤ means that some of those were not. In an empty cell no\n"
        "size of the catalogue reaches 0.95. The page from `groupdesign catalogue export` gives this grid\n"
        "for other models and efficiencies.",
        table(["t", *(f"k = {k}" for k in periods)], rows),
    ]


def _simpler_models():
    floors = [
        [k, f"{figures.least_under_self_mixed(k):.5f}", floor]
        for k, floor in printed.SELF_MIXED_FLOORS.items()
    ]
    rows = {pair: figures.against_neighbour_balance(*pair) for pair in printed.AGAINST_NEIGHBOUR_BALANCE}

    def relative(mixture, k, *pair):
        return (
            rows[pair][k].ours
            * figures.trace(mixture, k, *pair)
            / figures.trace(figures.optimum(k, k)[1], k, *pair)
        )

    five = relative(figures.printed_mixture(5, 5), 5, "self-mixed", "direct")
    swapped = relative({"111222": 0.52, "112233": 0.48}, 6, "self-mixed", "direct")
    ends = [relative({name: 1}, 6, "additive", "total") for name in ("111222", "112233")]
    return [
        "The least efficiency of the optimal designs above for total effects under the self-and-mixed\n"
        "model, over 2 ≤ t ≤ 30. Each printed bound holds, though the one for k = 3 is far from tight.",
        table(["k", "Least efficiency", "Printed bound"], floors),
        "Their efficiency relative to Williams squares, which are complete-block neighbour-balanced,\n"
        "with k = t:",
        table(
            ["Model, effect", *(f"k = {k}" for k in range(3, 8))],
            [[", ".join(pair), *row.values()] for pair, row in rows.items()],
        ),
        "The tests confirm these three from the dense information matrix of the whole approximate design.",
        f"- Self-mixed, k = 5: the printed mixture gives {five:.4f}, so the wrong mixture is not the cause.\n"
        "  We take 0.25 for a misprint.\n"
        f"- Self-mixed, k = 6: the two proportions, swapped, give {swapped:.4f}, which may be the source\n"
        "  of 0.33.\n"
        f"- Additive, total, k = 6: 111222 alone gives {ends[0]:.4f} and 112233 alone {ends[1]:.4f}. 1.33\n"
        "  would need far more of 112233 than the optimal 0.52; we take it for a misprint.",
    ]


def _beyond():
    failures = figures.where_one_run_fails(range(2, 31), range(3, 31))
    optima = [(k, t, *figures.optimum(t, k, "additive")) for k in range(3, 9) for t in sorted({2, 3, k, 30})]
    rows = [
        [k, t, h if isinstance(h, Fraction) else f"{h:.7f}", _mixture(shares)] for k, t, h, shares in optima
    ]
    return [
        "**One run for each treatment.** We asked whether some optimal mixture uses only sequences that\n"
        "never return to a treatment, for each 3 ≤ k ≤ 30 and 2 ≤ t ≤ 30, with the optimum certified over\n"
        f"all classes. {_verdict(failures)}. This is a computed range, and no proof.",
        "**Total effects under the additive model,** for which the paper had no optimum to compare with.\n"
        "`groupdesign optimum --model additive` gives any other size.",
        table(["k", "t", "h*", "An optimal design"], rows),
    ]

"""The figures themselves. Each function gives rows of a table, and the tests call the same functions."""

from fractions import Fraction
from functools import cache
from itertools import groupby

import numpy as np

import groupdesign as gd
from groupdesign.optimality.classes import minimum, pattern_of, quadratics
from groupdesign.optimality.exact import exact_trace
from groupdesign.optimality.models import get_model

from . import printed
from .comparing import Pair


@cache
def optimum(t, k, model="full"):
    """h* and each sequence's proportion, as fractions where those are proved."""
    best = gd.optimum(t, k, model).to_dict()

    def value(record, key):
        return Fraction(record[key + "_exact"]) if record[key + "_exact"] else record[key]

    mixture = {"".join(map(str, row["sequence"])): value(row, "proportion") for row in best["mixture"]}
    return value(best, "h_star"), mixture


def proportions(k):
    treatments, rows, _ = printed.TABLES[k]

    def ours(t, name):
        h_star, mixture = optimum(t, k)
        return h_star if name == "h*" else mixture.get(name, 0)

    return {
        t: {name: Pair(ours(t, name), row.split()[i]) for name, row in rows.items()}
        for i, t in enumerate(treatments)
    }


def single_sequences(k):
    treatments, _, rows = printed.TABLES[k]

    def ours(t, name):
        return (
            None if int(max(name)) > t else gd.optimum(t, k, sequence=name).to_dict()["given"]["efficiency"]
        )

    columns = zip(treatments, *(row.split() for row in rows.values()), strict=False)
    return {t: {name: Pair(ours(t, name), x) for name, x in zip(rows, xs, strict=True)} for t, *xs in columns}


def efficiency(t, k, n=None, **options):
    return gd.verify(gd.generate(t, k, n or t * (t - 1), **options)).to_dict()["efficiency"]


def cyclic(sequence):
    rows = printed.CYCLIC[sequence]
    scores = {t: efficiency(t, len(sequence), method="cyclic", sequence=sequence) for t in range(4, 11)}
    return {
        t: {name: Pair(scores[t][name], row.split()[t - 4]) for name, row in rows.items()} for t in scores
    }


def affine():
    """The triplet 1,2,3 lies on a line of GF(9), as the paper's does."""
    return {
        (t, sequence): (
            Pair(efficiency(t, len(sequence), method="affine", sequence=sequence, base="1,2,3")["A"], figure),
            efficiency(t, len(sequence), method="affine", sequence=sequence)["A"],
        )
        for (t, sequence), figure in printed.AFFINE.items()
    }


def trace(mixture, t, model, effect):
    """The trace per subject of the symmetric design with these proportions."""
    forms = quadratics([pattern_of(name) for name in mixture], t, get_model(model, effect))
    return float(minimum(np.tensordot([float(share) for share in mixture.values()], forms, 1)))


def rational_trace(mixture, t):
    shares = [Fraction(share) for share in mixture.values()]
    assert sum(shares) == 1
    return exact_trace([pattern_of(name) for name in mixture], shares, t, get_model("full", "total"))[0]


def rounded_optimum(t, k, decimals):
    """Our proportions rounded, with the largest taking up the slack."""
    shares = {name: Fraction(round(x * 10**decimals), 10**decimals) for name, x in optimum(t, k)[1].items()}
    shares[max(shares, key=shares.get)] += 1 - sum(shares.values())
    return {name: share for name, share in shares.items() if share}


def printed_mixture(t, k):
    pairs = proportions(k)[t]
    return {
        name: Fraction(pair.printed) for name, pair in pairs.items() if name != "h*" and pair.printed != "0"
    }


def least_under_self_mixed(k):
    return min(
        trace(optimum(t, k)[1], t, "self-mixed", "total") / optimum(t, k, "self-mixed")[0]
        for t in range(2, 31)
    )


def against_neighbour_balance(model, effect):
    def ours(k):
        squares = gd.generate(k, k, k * (1 + k % 2), method="williams", model=model, effect=effect)
        theirs = np.trace(gd.information_matrix(squares, model, effect)) / squares.subjects
        return trace(optimum(k, k)[1], k, model, effect) / theirs

    figures = printed.AGAINST_NEIGHBOUR_BALANCE[model, effect].split()
    return {k: Pair(ours(k), figure) for k, figure in enumerate(figures, 3)}


def where_one_run_fails(treatments, periods):
    """The (t, k) at which our optimal mixture has a sequence that returns to a treatment."""

    def returns(row):
        return len(list(groupby(row["sequence"]))) > max(row["sequence"])

    return [
        (t, k)
        for t in treatments
        for k in periods
        if any(map(returns, gd.optimum(t, k).to_dict()["mixture"]))
    ]

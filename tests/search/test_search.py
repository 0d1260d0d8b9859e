from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement, permutations, product

import pytest

import groupdesign as gd
from groupdesign.search.halving import search
from groupdesign.search.request import Request
from groupdesign.treatments.labels import numbered_labels
from tests.support import PAIRS, assume, dense_criteria, rebuilt, size_of, targets


@cache
def every_design(t, k, n):
    """Relabelling changes no criterion, so a design stands for all those that it can be relabelled to."""
    designs = combinations_with_replacement(product(range(t), repeat=k), n)
    whole = (rows for rows in designs if len({u for row in rows for u in row}) == t)
    return {min(relabelled(rows, names) for names in permutations(range(t))) for rows in whole}


def relabelled(rows, names):
    return tuple(sorted(tuple(names[u] for u in row) for row in rows))


@pytest.mark.parametrize(("model", "effect"), PAIRS)
def test_the_search_equals_exhaustive_enumeration(model, effect):
    estimable = 0
    for t, k, n in [(2, 3, 5), (2, 4, 3), (3, 3, 3), (3, 4, 2)]:
        scores = [dense_criteria(rows, t, model, effect) for rows in every_design(t, k, n)]
        for criterion in "ADE":
            least = min(score[criterion] for score in scores)
            options = {"method": "search", "model": model, "effect": effect, "criterion": criterion}
            if least == float("inf"):
                with pytest.raises(gd.NoDesignError):
                    gd.generate(t, k, n, **options)
            else:
                rows = gd.generate(t, k, n, **options).to_array()
                assert dense_criteria(rows, t, model, effect)[criterion] == pytest.approx(least, rel=1e-8)
                estimable += 1
    assert estimable >= 2 * 3


@pytest.mark.parametrize(
    "row", [row for row in targets() if row["subjects"] <= 16], ids=lambda row: str(size_of(row))
)
def test_the_smaller_targets_are_reached(row):
    design = gd.generate(*size_of(row), use_catalogue=False)
    assert gd.verify(design).to_dict()["efficiency"]["A"] >= row["reachable_A"] - 0.0003
    assert rebuilt(design.construction) == sorted(map(tuple, (design.to_array() + 1).tolist()))


def test_one_seed_gives_one_design_on_any_number_of_threads():
    request = Request(assume(numbered_labels(6), 5), seed=3, effort=0.1)
    found = [search(request, 17, threads=threads).recipe for threads in (1, 2, 5)]
    assert found[0] == found[1] == found[2]
    same, other = (search(replace(request, seed=seed), 17).recipe.base for seed in (3, 4))
    assert same == found[0].base != other


@pytest.mark.parametrize(
    ("size", "options"),
    [
        ((6, 5, 18), {"symmetry": "transitive"}),
        ((4, 6, 24), {"symmetry": "doubly-transitive"}),
        ((6, 6, 60), {"symmetry": "doubly_transitive"}),
        ((5, 6, 25), {"balanced": True}),
        ((6, 6, 30), {"balanced": True, "symmetry": "transitive"}),
    ],
)
def test_constraints_are_kept(size, options):
    report = gd.verify(gd.generate(*size, method="search", effort=0.1, **options)).to_dict()
    assert report["subjects"] == size[2]
    assert report["estimable"]
    assert report["group"][options.get("symmetry", "order").replace("-", "_")]
    assert report["balance"]["strongly_balanced_on_periods"]["holds"] or "balanced" not in options


def test_an_interruption_keeps_the_best_so_far():
    seen = []

    def progress(subjects, done, efficiency):
        seen.append(efficiency)
        if done > 0.05:
            raise KeyboardInterrupt

    with pytest.warns(gd.GroupDesignWarning, match="interrupted"):
        design = gd.generate(6, 6, 23, progress=progress, use_catalogue=False)
    assert seen == sorted(seen)
    assert gd.verify(design).to_dict()["efficiency"]["A"] >= seen[-1] - 1e-12 > 0.5

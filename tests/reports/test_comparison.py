import json
from itertools import permutations

import numpy as np
import pytest

import groupdesign as gd
from tests.support import random_invariant_rows, random_rows, run
from tests.twins import gls_variances


def test_ranks_follow_the_variances_under_the_assumptions():
    rng, options = np.random.default_rng(15), {"model": "additive", "control": "1", "correlation": 0.3}
    designs = [random_rows(rng, 3, 4, n) for n in (6, 9, 7)]
    result = gd.compare([*(rows + 1 for rows in designs), ["1231"]], **options)
    means = [gls_variances(rows, 3, options).mean() for rows in designs]
    rows = result.to_dict()["designs"]
    assert [row["mean_contrast_variance"] for row in rows] == pytest.approx([*means, None])
    assert [row["rank"] for row in rows] == [*(1 + np.argsort(np.argsort(means))), 4]
    assert "Per obs." in repr(result)


def test_the_same_design_is_found_as_trying_every_relabelling_would():
    rng, outcomes = np.random.default_rng(16), set()
    for trial in range(120):
        first = random_invariant_rows(rng, 4, 3) if trial % 3 else random_rows(rng, 4, 3, 4)
        second = rng.permutation(rng.permutation(4)[first])
        second[0] = second[0, :: rng.choice([1, -1])]
        same = any(
            sorted(np.array(g)[first].tolist()) == sorted(second.tolist()) for g in permutations(range(4))
        )
        assert gd.compare({"a": first, "b": second}, "none").to_dict()["designs"][1]["same_as"] == (
            "a" if same else None
        )
        outcomes.add(same)
    assert outcomes == {True, False}


def test_the_command_takes_files_and_ids(tmp_path):
    gd.write_design(gd.randomise(gd.generate(4, 4, 12), 1), tmp_path / "mine.csv")
    rows = json.loads(run("compare", "t4-k4-n8", "mine.csv", "t4-k4-n12", "--json", cwd=tmp_path).stdout)[
        "designs"
    ]
    assert [(row["name"], row["rank"], row["same_as"]) for row in rows] == [
        ("t4-k4-n8", 3, None),
        ("mine.csv", 1, None),
        ("t4-k4-n12", 1, "mine.csv"),
    ]

from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import groupdesign as gd
from groupdesign.reports.report import facts_of
from tests.support import rebuilt, records, refused, run, told
from tests.twins import gls_variances, keeps

DIRECT = {"model": "additive", "effect": "direct"}
RULES = [
    {"max_times": 1},
    {"everyone_gets": ["1", "1"]},
    {"forbid": [["3", "1"], ["2", "2"]]},
    {"order": ["1", "2", "3"]},
    {"uniform": ["periods"]},
    {"uniform": ["subjects"]},
    {"replication": [6, 4, 2]},
    {"max_sequences": 3},
    {"keep": ["112", "112"]},
    {"keep": ["121"], "max_sequences": 3, "uniform": ["periods"]},
    {"order": ["2", "3"], "replication": [4, 5, 3], "max_times": 2},
]


@cache
def variance_of(rows, control):
    return np.nan_to_num(
        gls_variances(rows, 3, DIRECT | {"control": control, "correlation": 0.3}).mean(), nan=np.inf
    )


@cache
def information_order(control):
    """Every design of 4 subjects in 3 periods, best first, by plain within-subject least squares."""
    sequences = list(product(range(3), repeat=3))
    inverse = np.linalg.inv(0.3 ** np.abs(np.subtract.outer(range(3), range(3))))
    weight = inverse - np.outer(inverse.sum(0), inverse.sum(0)) / inverse.sum()
    xs = [np.hstack([np.eye(3)[list(row)], np.eye(4, 3)[[3, *row[:2]]], np.eye(3)]) for row in sequences]
    places = np.array(list(combinations_with_replacement(range(27), 4)))
    matrices = np.array([x.T @ weight @ x for x in xs])[places].sum(axis=1)
    contrasts = np.pad([[-1, 1, 0], [-1, 0, 1], [0, -1, 1]][: 2 if control else 3], ((0, 0), (0, 6)))
    solved = contrasts @ np.linalg.pinv(matrices, rcond=1e-10, hermitian=True)
    means = np.where(
        np.abs(solved @ matrices - contrasts).max(axis=(1, 2)) < 1e-7,
        (solved * contrasts).sum(axis=2).mean(axis=1),
        np.inf,
    )
    return [
        tuple(sequences[i] for i in places[design]) for design in np.argsort(means) if means[design] < np.inf
    ]


@pytest.mark.parametrize("control", [0, 1])
@pytest.mark.parametrize("rules", RULES, ids=str)
def test_the_search_equals_exhaustive_listing(rules, control):
    best = next(rows for rows in information_order(control) if keeps(rows, 3, rules))
    design = gd.generate(3, 3, 4, correlation=0.3, control=control or None, effort=0.5, **DIRECT, **rules)
    rows = tuple(map(tuple, design.to_array().tolist()))
    assert keeps(rows, 3, rules)
    assert variance_of(rows, control) == pytest.approx(variance_of(best, control), rel=1e-8)
    assert rebuilt(design.construction) == sorted(map(tuple, (design.to_array() + 1).tolist()))
    assert ["".join(row) for row in design][: len(rules.get("keep", []))] == rules.get("keep", [])


@pytest.mark.parametrize(
    "case",
    [case for case in records("problems.jsonl") if case["treatments"] < 7],
    ids=lambda case: str(case["options"]),
)
def test_the_reference_problems_are_solved(case):
    design = gd.generate(
        case["treatments"], case["periods"], case["subjects"], use_catalogue=False, **case["options"]
    )
    assert gd.verify(design, **case["options"]).to_dict()["efficiency"]["A"] >= case["reachable_A"] - 0.0003


def test_verify_agrees_with_the_definitions_and_random_rules_are_kept_or_refused():
    rng, outcomes = np.random.default_rng(13), set()
    for _ in range(60):
        t, k, n = (int(rng.integers(*span)) for span in ((3, 7), (3, 6), (6, 19)))
        rules = {name: value for each in RULES[:8] for name, value in each.items() if rng.random() < 0.25}
        rules |= (
            {"replication": (rng.multinomial(n * k - t, [1 / t] * t) + 1).tolist()}
            if "replication" in rules
            else {}
        )
        rules |= {"max_sequences": t + 2} if "max_sequences" in rules else {}
        rows = np.vstack([rng.integers(t, size=(n, k)), np.resize(np.arange(t), (2, k))])
        witnesses = facts_of(gd.verify(rows + 1, "none", **rules)).rule_witnesses
        for name, witness in witnesses.items():
            assert keeps(rows, t, {name: rules[name]}) == (witness is None)
        assert len(witnesses) == len(rules)
        design, said = told(gd.generate, t, k, n, model="none", effort=0.02, **rules)
        assert keeps(design.to_array(), t, rules) if design else "impossible" in said or "none found" in said
        outcomes.add(design is None)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("size", "options", "pattern"),
    [
        (
            (3, 4, 6),
            {"max_times": 1},
            "impossible.*--max-times 1 lets 3 treatments fill 3 periods, and there are 4",
        ),
        ((3, 2), {"everyone_gets": [1, 2, 3]}, "impossible.*needs 3 periods, and there are 2"),
        (
            (3, 3, 6),
            {"max_times": 1, "order": [1, 2, 3], "forbid": ["1>2"], "everyone_gets": [1]},
            "impossible.*0 of the 27 .*--forbid 1>2 and --order",
        ),
        ((3, 3, 6), {"replication": [6, 6, 7]}, "impossible.*sums to 19, .* give 18"),
        (
            (4, 3, 6),
            {"replication": [7, 4, 4, 3], "max_times": 1},
            "impossible.*gives 1 7 times.*--max-times 1.* 0 to 6 times",
        ),
        (
            (5, 3, 10),
            {"uniform": ["periods"], "everyone_gets": [1]},
            "impossible.*--uniform periods gives 1 6 times.*10 to 30",
        ),
        ((4, 4, 8), {"uniform": ["periods"], "max_sequences": 3}, "impossible.*needs 4 different sequences"),
        ((4, 4, 8), {"max_times": 1, "model": "full", "effect": "total"}, "impossible.*follows itself"),
        (
            (3, 3, 6),
            {"keep": ["112"], "max_times": 1},
            "impossible.*--keep already break --max-times 1: subject 1",
        ),
        ((3, 3, 1), {"keep": ["112", "123"]}, "impossible.*--keep already has 2 subjects"),
        (
            (4, 4, 4),
            {"method": "williams", "forbid": ["4>1"]},
            "the williams method cannot keep --forbid 4>1: subject",
        ),
    ],
)
def test_rules_that_cannot_hold_are_named_with_the_count(size, options, pattern):
    with refused(pattern, gd.NoDesignError):
        gd.generate(*size, **DIRECT | {"effort": 0.02} | options)


def test_the_groups_keep_the_control_in_its_part():
    report = gd.verify(gd.generate(5, 3, 20, control="1", **DIRECT), control="1", **DIRECT).to_dict()
    assert report["efficiency"]["D"] is None
    assert ["1"] in report["group"]["orbits"]
    forced = gd.generate(5, 3, 20, control="1", symmetry="transitive", effort=0.1, **DIRECT)
    assert gd.verify(forced).to_dict()["group"]["transitive"]


def test_with_no_size_and_with_no_bound():
    options = DIRECT | {"control": "1", "max_times": 1, "dropout": 0.1}
    assert gd.verify(gd.generate(4, 3, effort=0.2, **options), **options).to_dict()["efficiency"]["A"] >= 0.95
    options = DIRECT | {"correlation": 0.5}
    rows = gd.generate(6, 14, 7, effort=0.1, **options).to_array()
    chance = np.random.default_rng(0).integers(6, size=(7, 14))
    assert gls_variances(rows, 6, options).mean() < 0.8 * gls_variances(chance, 6, options).mean()


@pytest.mark.parametrize(
    ("ending", "long"), [("json", False), *product(["csv", "tsv", "xlsx", "md"], [False, True])]
)
@pytest.mark.parametrize(
    "roles",
    [
        {"forbid": [("high", "placebo")]},
        {"control": "placebo"},
        {"keep": [["low", "low", "high"], ["high", "low", "placebo"]]},
    ],
    ids=str,
)
def test_a_rule_survives_writing_and_randomising(tmp_path, ending, long, roles):
    design = gd.generate(3, 3, 9, labels=["placebo", "low", "high"], effort=0.02, **DIRECT, **roles)
    path, kept, lists = tmp_path / f"plan.{ending}", roles.get("keep", []), set()
    gd.write_design(design, path, long=long)
    for seed in range(4):
        schedule = gd.randomise(gd.read_design(path), seed)
        assert not schedule.relabelled
        assert sorted(schedule) == sorted(design)
        assert schedule.to_list()[: len(kept)] == kept
        path = tmp_path / f"list{seed}.{ending}"  # The list carries the marks on.
        gd.write_design(schedule, path, long=long)
        lists.add(str(schedule.to_list()))
    assert len(lists) > 1


def test_the_commands_keep_and_check_a_rule(tmp_path):
    rule = ["--forbid", "high>placebo", "--model", "none"]
    made = run(
        "generate", "-t3", "-k3", "-n6", "--labels", "placebo,low,high", *rule, "-o", "plan.csv", cwd=tmp_path
    )
    assert "With no rules the bound is" in " ".join(made.stdout.split())
    printed = run("randomise", "plan.csv", "--seed", 4, cwd=tmp_path).stdout
    assert run("verify", "-", *rule, stdin=printed).returncode == 0
    broken = run("verify", "-", *rule, stdin="high placebo\nplacebo high")
    assert broken.returncode == 1
    assert "subject 1 gets placebo straight after high" in broken.stderr


@pytest.mark.parametrize("ending", ["csv", "md", "xlsx", "json"])
def test_what_follows_the_order_of_the_labels_still_does_after_a_file(tmp_path, ending):
    options = {"model": "none", "replication": [8, 6, 4], "contrasts": [[-2, 1, 1], [0, -1, 1]]}
    design = gd.generate(3, 3, 6, labels=["placebo", "low dose", "high"], effort=0.02, **options)
    gd.write_design(told(gd.randomise, design, 1)[0], tmp_path / f"list.{ending}")
    before, after = (
        gd.verify(each, **options).to_dict() for each in (design, gd.read_design(tmp_path / f"list.{ending}"))
    )
    assert after["rules"]["replication"]["holds"]
    assert after["mean_contrast_variance"] == pytest.approx(before["mean_contrast_variance"])

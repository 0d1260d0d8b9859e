"""Designs developed from a group, searched for under one, and checked against one."""

from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest
from sympy.combinatorics import Permutation, PermutationGroup

import groupdesign as gd
from groupdesign.groups.notation import group_for
from groupdesign.groups.orbit_types import orbit_types_of
from tests.support import random_invariant_rows, rebuilt, records, refused, run, told
from tests.twins import gls_variances, keeps

DIRECT = {"model": "additive", "effect": "direct"}
LABELS = [
    list("123456"),
    ["a", "b-c", "10", "x_y", "é", "1"],
    ["low dose", "1,5", "(x)", 'a"b', "p|q", "r;s"],
]


def orbits(generators, t, k):
    base = ({"sequence": row, "copies": 1} for row in product(range(1, t + 1), repeat=k))
    return {tuple(rebuilt({"generators": generators, "base": [each]})) for each in base}


def unions(each, n):
    if not n:
        yield ()
    for place, first in enumerate(each):
        if len(first) <= n:
            yield from ((*first, *rest) for rest in unions(each[place:], n - len(first)))


@pytest.mark.parametrize("labels", LABELS)
def test_what_a_report_prints_develops_into_the_design_again(labels):
    rng = np.random.default_rng(31)
    for _ in range(25):
        t = int(rng.integers(2, 6))
        design = gd.Design(np.array(labels)[random_invariant_rows(rng, t, 3)].tolist())
        report = gd.verify(design)
        base = [each.sequence for each in report.group.base for _ in range(each.copies)]
        assert sorted(gd.develop(base, group=report.group.generators)) == sorted(design)
        if report.group.order > 1:
            generators, *table = repr(report).split("Generators: ")[1].split("Base sequence")
            lines = [
                line.rsplit(maxsplit=2) for line in table[-1].splitlines()[1 : 1 + len(report.group.base)]
            ]
            typed = "|".join(word for word, _, copies in lines for _ in range(int(copies)))
            again = gd.develop(typed, group=" ".join(generators.split("Orbits on")[0].split()))
            assert sorted(again) == sorted(design)


def test_develop_takes_words_files_and_sympys_groups(tmp_path):
    design = gd.develop(["11222"], group="C7:C3")
    assert design == gd.develop(
        "11222", PermutationGroup(Permutation([1, 2, 3, 4, 5, 6, 0]), Permutation([0, 2, 4, 6, 1, 3, 5]))
    )
    assert gd.develop("AB BA AB", "C3").subjects == 9
    (tmp_path / "base.txt").write_text("11222\n")
    for base in ("11222", "base.txt"):
        done = run("develop", base, "--group", "C7:C3", "-o", "d.csv", cwd=tmp_path)
        said = (
            "It is the 21 relabellings of 1 1 2 2 2 by the group C7 : C3, so every pair is compared "
            "equally well"
        )
        assert said in " ".join(done.stdout.split()), done.stderr
        assert gd.read_design(tmp_path / "d.csv") == design
    assert "equally well" not in repr(gd.verify(design, "placebo", placebos=["1", "2"]))


def test_orbits_past_the_limit_are_refused():
    with refused("more than 10,000 subjects"):
        gd.develop(["12345678"], group="S32")
    with refused("more than 10,000 subjects"):
        gd.generate(periods=8, group="S32", model="none", max_times=1)


def test_the_lengths_of_orbits_are_those_of_all_sequences():
    rng = np.random.default_rng(0)
    for _ in range(40):
        t, k = int(rng.integers(2, 7)), int(rng.integers(2, 4))
        generators = [(rng.permutation(t) + 1).tolist() for _ in range(rng.integers(1, 3))]
        group = group_for(
            PermutationGroup([Permutation([u - 1 for u in g]) for g in generators]), list("abcdef"[:t])
        )
        assert {orbit_type.length for orbit_type in orbit_types_of(group, k).types} == set(
            map(len, orbits(generators, t, k))
        )


@pytest.mark.parametrize("case", records("invariant.jsonl"), ids=lambda case: case["group"])
def test_the_search_reaches_the_best_that_the_group_preserves(case):
    size, options = (
        (case["treatments"], case["periods"], case["subjects"]),
        {"group": case["group"], **case["options"]},
    )
    if case["least_variance"] is None:
        with refused(r"impossible.* have \d sequences.*are \d and \d", gd.NoDesignError):
            gd.generate(*size, **options)
        return
    report = gd.verify(gd.generate(*size, use_catalogue=False, effort=0.3, **options), **options)
    assert report.rules.group.holds
    assert 1 - 1e-8 < report.mean_contrast_variance / case["least_variance"] < 1.0003


@pytest.mark.parametrize(
    ("cycles", "generators", "n", "options"),
    [
        ("(1 2)", [[2, 1, 3]], 5, DIRECT),
        ("(1 2)", [[2, 1, 3]], 4, DIRECT | {"control": "1"}),
        ("(1 2 3)", [[2, 3, 1]], 6, DIRECT | {"control": "1", "correlation": 0.3}),
        ("(1 2)", [[2, 1, 3]], 6, DIRECT | {"forbid": [["1", "3"]]}),
        ("(1 2)", [[2, 1, 3]], 7, {"model": "none", "max_sequences": 3}),
        ("(2 3)", [[1, 3, 2]], 6, DIRECT | {"keep": ["123"], "uniform": ["periods"]}),
        ("(1 2 3),(1 2)", [[2, 3, 1], [2, 1, 3]], 9, {"model": "additive", "effect": "total"}),
    ],
)
def test_the_search_and_the_proof_agree_with_listing_every_union_of_orbits(cycles, generators, n, options):
    each, least = sorted(orbits(generators, 3, 3)), np.inf
    for chosen in unions(each, n):
        if keeps(rows := np.array(chosen) - 1, 3, options):
            least = np.fmin(least, gls_variances(rows, 3, options).mean())
    checked = {key: value for key, value in options.items() if key != "keep"} | {"group": cycles}
    if "keep" not in options:  # A proof must find the best design from a poor start too.
        poor = next(
            np.array(rows)
            for rows in unions(each, n)
            if len(set(np.ravel(rows))) == 3 and keeps(np.array(rows) - 1, 3, options)
        )
        assert gd.verify(poor, prove=True, **checked).proof.least_variance == pytest.approx(least)
    found = gd.generate(3, 3, n, group=cycles, use_catalogue=False, prove=True, effort=0.3, **options)
    report = gd.verify(found, **checked)
    assert report.proof.proved and report.mean_contrast_variance == pytest.approx(least)
    assert f'that --group "{cycles}" preserves' in " ".join(repr(report).split())


def test_without_a_size_it_finds_the_fewest_subjects():
    assert gd.generate(periods=5, group="C7:C3").subjects == 21
    assert gd.generate(periods=4, group="S10", effort=0.1).subjects == 90
    assert Counter(map(tuple, gd.generate(periods=3, group="S3", model="none").to_array())) == Counter(
        permutations(range(3))
    )


def test_verify_shows_a_relabelling_that_fails():
    done = run("verify", "-", "--group", "(A B C)", stdin="ABC|ABC|BCA|CAB")
    assert done.returncode == 1
    assert "(A B C) sends A B C, which 2 subjects have, to B C A, which 1 subject has" in done.stderr
    assert run("verify", "-", "--group", "C3", stdin="ABC|BCA|CAB").returncode == 0


def test_a_saved_plan_keeps_sympys_group(tmp_path):
    group = PermutationGroup(Permutation(0, 1, 2))
    design = told(
        gd.generate, 3, 3, 6, group=group, labels=list("xyz"), save_plan=tmp_path / "p.toml", **DIRECT
    )[0]
    assert 'group = "(x y z)"' in (tmp_path / "p.toml").read_text()
    assert gd.generate(plan=tmp_path / "p.toml") == design

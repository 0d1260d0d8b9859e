from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import groupdesign as gd


def facts(*size, **options):
    scoring = {key: options[key] for key in ("model", "effect", "period_effects") if key in options}
    return gd.verify(gd.generate(*size, **options), **scoring).to_dict()


@pytest.mark.parametrize(
    ("size", "options", "phrase"),
    [
        ((1, 3), {}, "treatments must be at least 2"),
        ((3, 2), {}, 'model="additive", or at least 3 periods'),
        ((3.5, 3), {}, "whole number"),
        ((33, 3), {}, "at most 32"),
        ((3, 65), {}, "at most 64"),
        ((3, 4, 10_001), {}, "at most 10,000"),
        ((3, 17, 7), {}, "at most 16 periods"),
        ((6, 6), {"method": "affine"}, "such as 5 or 7"),
        ((5, 6), {"sequence": "1122"}, "must have 6 entries"),
        ((3, 4), {"sequence": "1234"}, "at most 3 different"),
        ((5, 6, 23), {"method": "cyclic"}, "ask for 20 or 40"),
        ((5, 4), {"method": "williams"}, "use 5 periods"),
        ((30, 8), {"method": "symmetric", "sequence": "11223344"}, "657,720 subjects"),
        ((5, 6), {"sequence": "112233", "base": "1,1,2"}, "3 different numbers"),
        ((3, 4), {"labels": ["a", "b"]}, "must give 3 names"),
        ((3, 4), {"labels": ["a", "b", "a"]}, "'a' is repeated"),
        ((3, 4), {"effect": "direct"}, "no direct effect"),
        ((3, 4), {"method": "best"}, "auto, standard, symmetric"),
        ((3, 4), {"min_efficiency": 95}, "at most 1"),
        ((3, 4), {"effort": float("nan")}, "effort must be above 0"),
    ],
)
def test_bad_calls_say_what_would_work(size, options, phrase):
    with pytest.raises(gd.GroupDesignError, match=phrase) as caught:
        gd.generate(*size, **options)
    assert not isinstance(caught.value, gd.NoDesignError)


@pytest.mark.parametrize(
    ("size", "options", "pattern"),
    [
        (
            (4, 4, 10),
            {"symmetry": "transitive"},
            "impossible, because .* multiple of 4.* works is 12 subjects",
        ),
        ((5, 4, 10), {"balanced": True}, "impossible, because .* works is 20 subjects"),
        ((6, 3, 2), {}, "impossible, because .* works is 6 subjects"),
        ((3, 3, 2), {"model": "self-mixed", "effect": "direct"}, "none found.* though one may exist"),
        ((5, 6, 10), {"min_efficiency": 0.99}, "none found with A-efficiency of at least 0.99"),
    ],
)
def test_impossible_is_told_from_none_found(size, options, pattern):
    with pytest.raises(gd.NoDesignError, match=pattern):
        gd.generate(*size, **options)


@pytest.mark.parametrize("criterion", "ADE")
@pytest.mark.parametrize(("t", "k", "n"), [(5, 7, 40), (7, 6, 42), (4, 3, 36)])
def test_auto_is_never_worse_than_a_construction(t, k, n, criterion):
    found = facts(t, k, n, criterion=criterion, effort=0.001, use_catalogue=False)["efficiency"][criterion]
    for method in ("symmetric", "cyclic", "affine"):
        assert found >= facts(t, k, n, criterion=criterion, method=method)["efficiency"][criterion] - 1e-9


def test_with_no_size_the_smallest_that_will_do_is_given():
    """targets.csv has 0.9574 for 10 subjects, where the constructions need 12."""
    report = facts(4, 4, use_catalogue=False, effort=0.3)
    assert report["subjects"] <= 10
    assert report["efficiency"]["A"] >= 0.95
    assert facts(4, 4, report["subjects"] - 1)["efficiency"]["A"] < 0.95
    twelve = next(size for size in report["larger_sizes"] if size["subjects"] == 12)
    assert twelve["efficiency"] == 1
    assert twelve["variance_ratio"] == pytest.approx(
        facts(4, 4, 12)["mean_pair_variance"] / report["mean_pair_variance"]
    )


def test_only_a_design_at_the_bound_is_called_optimal():
    designs = (gd.generate(5, k, 20, use_catalogue=False) for k in (4, 5))  # Its entries are proved.
    optimal, other = (" ".join(repr(gd.verify(design)).split()) for design in designs)
    assert "universally optimal" in optimal
    assert "universally optimal" not in other
    assert "best found" in other


def test_a_construction_that_cannot_estimate_comes_with_a_warning():
    with pytest.warns(gd.GroupDesignWarning, match="cannot estimate"):
        assert not facts(4, 4, 4, method="williams")["estimable"]


def test_the_catalogue_serves_only_its_own_model_and_criterion():
    def source(**options):
        return gd.generate(4, 6, 8, effort=0.05, **options).construction["settings"].get("catalogue")

    assert source() == "t4-k6-n8"
    others = [{"use_catalogue": False}, {"criterion": "E"}, {"model": "additive"}, {"period_effects": False}]
    assert [source(**options) for options in others] == [None] * 4


@pytest.mark.parametrize(
    "options", [{}, {"model": "additive", "effect": "direct"}, {"model": "none", "subjects": 7}], ids=str
)
def test_with_no_periods_the_fewest_observations_are_taken(options):
    report = facts(5, **options)
    rows = report["by_periods"]
    assert [row["periods"] for row in rows] == list(range(2 if options else 3, 9))
    efficient = [row for row in rows if row["efficiency"] >= 0.95]
    assert report["periods"] * report["subjects"] == min(
        row["periods"] * row["subjects"] for row in efficient
    )
    for row in rows:
        alone = facts(5, row["periods"], **options)
        assert row["subjects"] == alone["subjects"]
        assert row["variance"] == pytest.approx(alone["mean_pair_variance"])


def test_with_no_periods_any_assumptions_will_do():
    design = gd.generate(3, model="additive", effect="direct", control="1", max_times=1, effort=0.2)
    assert [row["periods"] for row in gd.verify(design).to_dict()["by_periods"]] == [2, 3]
    assert gd.generate(3, subjects=6, dropout=[0, 0.1, 0.2], effort=0.05).periods == 4


@pytest.mark.parametrize(
    ("size", "test", "assumed"),
    [
        ((4, 6), {"sd": 8, "difference": 9}, {}),
        ((2, 2), {"cv": 0.3, "ratio": 0.95}, {"model": "none"}),
        (
            (3, 3),
            {"sd": 1, "difference": 0.8, "adjust": "bonferroni"},
            {"model": "additive", "effect": "direct", "contrasts": [[1, -1, 0], [1, 1, -2]], "dropout": 0.1},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:the contrast .* is a sum")
def test_power_gives_the_fewest_subjects_that_have_it(size, test, assumed):
    design = gd.generate(*size, power=0.9, effort=0.2, **test, **assumed)
    fewer = gd.generate(*size, design.subjects - 1, effort=0.2, **assumed)
    low, high = (gd.power(each, **test, **assumed).to_dict()["power"] for each in (fewer, design))
    assert low < 0.9 <= high == gd.verify(design, **assumed).to_dict()["power"]["power"]


def test_overlapping_searches_leave_blas_as_they_found_it():
    with threadpool_limits(2):
        before = [each["num_threads"] for each in threadpool_info() if "numpy" in each["filepath"]]
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda effort: gd.generate(4, 9, 7, effort=effort), [0.05, 0.3, 0.15]))
        assert [each["num_threads"] for each in threadpool_info() if "numpy" in each["filepath"]] == before

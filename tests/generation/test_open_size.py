"""Given t alone, the answer is a small transitive design."""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import groupdesign as gd
from groupdesign.reports.verification import report_on
from tests.support import dense_variances, model_matrix, records

DIRECT = {"model": "additive", "effect": "direct"}
SAMPLED = [case for case in records("given-t.jsonl") if case["treatments"] in (3, 6, 8, 13, 16)]


@pytest.mark.parametrize("case", SAMPLED, ids=lambda case: f"{case['treatments']} {case['options']['model']}")
def test_no_more_observations_than_the_reference(case):
    report = report_on(gd.generate(case["treatments"], **case["options"], use_catalogue=False))
    assert report.group.transitive
    assert report.efficiency.A >= 0.95
    assert report.periods * report.subjects <= case["periods"] * case["subjects"]
    assert all(row.symmetry for row in report.by_periods)


@pytest.mark.parametrize("options", [{}, DIRECT, {"model": "none"}], ids=str)
def test_the_catalogue_gives_transitive_designs_too(options):
    for t in range(2, 11):
        assert report_on(gd.generate(t, **options)).group.transitive, t


def test_a_williams_square_keeps_all_its_rows():
    assert "Williams design" in report_on(gd.generate(6, 6, model="none")).kinds
    assert gd.generate(6, 6, model="none", min_efficiency=0.95).subjects == 5


def test_no_smaller_cyclic_design_reaches_the_aim():
    """On three treatments every transitive group holds C3, so listing its orbits lists them all."""
    design, least = (
        gd.generate(3, 3, **DIRECT, use_catalogue=False),
        gd.optimum(3, 3, **DIRECT).variance_bound,
    )
    bases = [(0, *rest) for rest in product(range(3), repeat=2)]
    for count in range(1, design.subjects // 3):
        for chosen in combinations_with_replacement(bases, count):
            rows = np.concatenate([(np.array(chosen) + step) % 3 for step in range(3)])
            variance = dense_variances(rows, 3, "additive", "direct").sum() / 6
            assert not least / len(rows) / variance >= 0.95


def test_a_control_leaves_the_treatments_unlike():
    assert not report_on(gd.generate(4, 3, control="1", **DIRECT, effort=0.1)).group.transitive


def test_the_table_names_each_rows_group():
    report = report_on(gd.generate(7))
    (line,) = [line for line in repr(report).splitlines() if line.lstrip().startswith("* ")]
    assert report.group.structure in line


@pytest.mark.parametrize(
    ("call", "stored"), [({"treatments": 7}, True), ({"treatments": 8, **DIRECT}, False)]
)
def test_each_other_design_is_what_its_options_give(call, stored):
    others = {each.kind: each for each in report_on(gd.generate(**call, use_catalogue=stored)).beside}
    doubly = report_on(gd.generate(**call, **others["doubly-transitive"].options, use_catalogue=stored))
    assert doubly.group.doubly_transitive
    assert pytest.approx(others["doubly-transitive"].efficiency) == doubly.efficiency.A


def test_a_smaller_design_with_no_symmetry_is_named():
    report = report_on(gd.generate(6, 6, model="none"))
    (smaller,) = [each for each in report.beside if each.kind == "smaller"]
    assert smaller.subjects == gd.generate(6, 6, model="none", **smaller.options).subjects == 5


@pytest.mark.parametrize(
    ("t", "options"), [(2, {"model": "none"}), (4, {"model": "none"}), (2, {}), (3, DIRECT)]
)
def test_no_degrees_of_freedom_are_remarked_on(t, options):
    report = report_on(design := gd.generate(t, **options))

    def freedom(rows):
        x, _ = model_matrix(rows, t, report.model, report.effect)
        return len(x) - np.linalg.matrix_rank(x)

    remarks = [each for each in report.unusual if "degrees of freedom" in each]
    assert bool(remarks) == (freedom(design.to_array()) == 0)
    assert all(
        each.endswith(f"would leave {freedom(np.tile(design.to_array(), (2, 1)))}.") for each in remarks
    )


@pytest.mark.parametrize("case", records("panels.jsonl")[:4], ids=lambda case: case["options"]["model"])
def test_a_panel_meets_its_reference(case):
    size = case["treatments"], case["periods"], case["subjects"]
    design = gd.generate(*size, **case["options"], use_catalogue=False)
    assert gd.verify(design, **case["options"]).mean_pair_variance <= case["variance"] * 1.0001
    assert gd.verify(design, **DIRECT).mean_pair_variance <= case.get("carry_over_variance", np.inf) * 1.02

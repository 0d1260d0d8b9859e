from collections import defaultdict
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import groupdesign as gd
from groupdesign.catalogue.store import entry_id, open_catalogue, shipped_catalogues
from groupdesign.optimality.efficiency import score_rows
from groupdesign.treatments.labels import numbered_labels
from tests.support import assume, rebuilt, size_of, targets

CATALOGUE = open_catalogue()
ENTRIES = {entry["id"]: entry for entry in CATALOGUE.select()}


def efficiency(name):
    return ENTRIES[name]["efficiency"]["A"]


def test_every_size_is_there():
    for k in range(3, 9):
        wanted = [(t, n) for t in range(2, 11) for n in range(t, max(48, t * (t - 1)) + 1, t)]
        wanted += [(t, t * (t - 1)) for t in range(11, 17)]
        assert all(efficiency(entry_id(t, k, n)) > 0 for t, n in wanted)
    assert sum(path.stat().st_size for path in CATALOGUE.folder.rglob("*.json*")) < 8_000_000


@pytest.mark.parametrize("shelf", shipped_catalogues(), ids=lambda shelf: shelf.model)
def test_the_usual_sizes_need_no_search(shelf):
    """Below 2t subjects, a size may be missing because no design there estimates the effect."""
    for t in range(2, 7 if shelf.model == "full" else 13):
        for k in range(3, 9) if shelf.model == "full" else {*range(2, 9), t}:
            sizes = {entry["subjects"] for entry in shelf.entries(t, k)}
            wanted = range(2 * t, 37) if t <= 6 else range(2 * t, 49, t)
            assert set(wanted) <= sizes, (t, k)


@pytest.mark.parametrize("shelf", shipped_catalogues(), ids=lambda shelf: shelf.model)
def test_a_panel_needs_no_search_and_has_a_transitive_design(shelf):
    for t, k in product(range(7, 21), range(3 if shelf.model == "full" else 2, 6)):
        sizes = {entry["subjects"] for entry in shelf.entries(t, k) if entry["group"]["transitive"]}
        most = 60 if (shelf.model, k) == ("full", 5) else 120
        assert set(range(2 * t, most + 1, t)) <= sizes, (t, k)
    assert all(shelf.select([t], symmetry="transitive", min_efficiency=0.95) for t in range(2, 33))


def test_no_entry_is_below_a_target():
    stocked = [row for row in targets() if row["subjects"] % row["treatments"] == 0]
    assert len(stocked) > 20
    for row in stocked:
        assert efficiency(entry_id(*size_of(row))) >= row["reachable_A"] - 0.0003


def test_the_bare_id_is_the_best_of_its_size():
    for name, entry in ENTRIES.items():
        assert efficiency(name) <= efficiency(entry_id(*size_of(entry))) + 1e-9


def test_each_size_that_allows_it_has_a_doubly_transitive_design_and_the_papers():
    for t, k in ((t, k) for t in range(4, 17) for k in (6, 7)):
        assert any(
            each["group"]["doubly_transitive"]
            for each in CATALOGUE.entries(t, k)
            if each["subjects"] == t * (t - 1)
        )
        for method in ["symmetric", "cyclic"] + ["affine"] * (t in (4, 5, 7, 8, 9, 11, 13, 16)):
            assert ENTRIES[entry_id(t, k, t * (t - 1), method)]["construction"]["method"] == method
    assert efficiency("t6-k6-n30-cyclic") == pytest.approx(0.973, abs=5e-4)


def test_no_entry_is_worse_than_two_smaller_ones_together():
    shapes = defaultdict(list)
    for entry in ENTRIES.values():
        if entry["subjects"] % entry["treatments"] == 0 and (
            entry["id"] == entry_id(*size_of(entry)) or entry["treatments"] > 3
        ):
            shapes[size_of(entry)[:2]].append(np.array(rebuilt(entry["construction"])) - 1)
    for (t, k), designs in shapes.items():
        assumptions = assume(numbered_labels(t), k)
        for parts in combinations_with_replacement(designs, 2):
            rows = np.vstack(parts)
            if (name := entry_id(t, k, len(rows))) in ENTRIES:
                assert score_rows(rows, assumptions).value("A") <= efficiency(name) + 2e-9, name


def test_generate_gives_the_entry():
    design = gd.generate(7, 7, 42)
    assert sorted(map(tuple, (design.to_array() + 1).tolist())) == rebuilt(
        ENTRIES["t7-k7-n42"]["construction"]
    )

"""Every mark of a design comes back from every format that reads back."""

from dataclasses import fields

import pytest

import groupdesign as gd
from groupdesign.design import Marks, marked, marks_of
from groupdesign.periods import Periods
from groupdesign.treatments.factors import factors_from, labels_of

FACTORS = factors_from({"fat": ["low", "high"], "salt": ["low", "high"]})
# For each field of the marks and of their periods, a change to it.
CHANGES = {
    "k": {},
    "sessions": {"periods": Periods(4, sessions=(2, 2))},
    "circular": {"periods": Periods(4, circular=True)},
    "keep_labels": {"keep_labels": True},
    "coded": {"coded": True},
    "factors": {"factors": FACTORS},
}
TABLES = [(ending, long) for ending in ("csv", "tsv", "xlsx", "md", "tex") for long in (False, True)]


def test_every_field_has_its_case():
    assert {*CHANGES, "periods"} == {*Marks._fields, *(each.name for each in fields(Periods))}


@pytest.mark.parametrize(("ending", "long"), [("json", False), *TABLES])
def test_each_mark_makes_the_round_trip(ending, long, tmp_path):
    labels = labels_of(FACTORS)
    plain = gd.Design([labels[i:] + labels[:i] for i in range(4)], labels)
    together = {**CHANGES["sessions"], "keep_labels": True, "factors": FACTORS}
    for name, change in {**CHANGES, "together": together}.items():
        design = marked(plain, **change)
        gd.write_design(design, path := tmp_path / f"{name}.{ending}", long=long)
        assert marks_of(gd.read_design(path)) == marks_of(design), name

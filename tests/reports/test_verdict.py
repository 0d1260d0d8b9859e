import pytest

import groupdesign as gd
from tests.support import run

BLOCKS, ARRAY, DOUBLY = "balanced incomplete blocks", "type I orthogonal array", "doubly transitive"


@pytest.mark.parametrize(
    ("rows", "kinds"),
    [
        ("ABDC BCAD CDBA DACB", ["Latin square", "Williams design"]),
        ("ABCD BCDA CDAB DABC", ["Latin square"]),
        ("ABDC BCAD CDBA DABC", []),
        ("ABC BCA CAB ABC BCA CAB", []),
        ("ABC BCA CAB ACB BAC CBA", ["Williams design", ARRAY, DOUBLY]),
        ("124 235 346 457 561 672 713", ["Youden square", BLOCKS]),
        ("124 235 346 457 156 267 137", [BLOCKS]),
        ("123 234 345 456 567 671 712", []),
        ("AA AB BA BB", ["Balaam's design", DOUBLY]),
        ("AA AB BA BB AA BB", [DOUBLY]),
        ("ABB BAA", ["extra-period", DOUBLY]),
        ("ABDCC BCADD CDBAA DACBB", ["extra-period"]),
        ("AABB BBAA", [DOUBLY]),
        ("AB BA AC CA BC CB", [BLOCKS, ARRAY, DOUBLY]),
    ],
)
def test_the_kinds(rows, kinds):
    assert gd.verify(rows.split()).to_dict()["kinds"] == kinds


def test_a_williams_square_is_told_what_it_is_and_what_it_serves():
    square = ["ABDC", "BCAD", "CDBA", "DACB"]
    text = repr(gd.verify(square))
    opening = " ".join(text.split("\n\n")[0].split())
    assert "a Williams design" in opening
    assert opening.index("0.9993 for direct effects under the additive model") < opening.index(
        "cannot estimate total"
    )
    assert "0.0000" not in text
    assert "Efficiency for total" not in text
    asked = repr(gd.verify(square, "full"))
    assert asked.index("under each model") > asked.index("Efficiency for total")


def test_a_generated_design_lists_what_holds_and_its_doubly_transitive_rival():
    brief, whole = (
        " ".join(run("generate", "-t7", "-k7", "-n42", *more).stdout.split()) for more in ([], ["--verbose"])
    )
    assert [phrase in brief for phrase in (" no:", "theorems", "Balance: uniform on periods")] == [
        False,
        False,
        True,
    ]
    assert " no:" in whole
    assert "theorems" in whole
    rival = gd.verify(gd.generate(7, 7, 42, symmetry="doubly-transitive")).to_dict()["efficiency"]["A"]
    assert (
        f"{rival:.4f} against 0.9919, with every pair equally precise: add --symmetry doubly-transitive"
        in brief
    )

import pytest

from docs.recompute import printed
from groupdesign.catalogue.published import PAPER
from tests.support import size_of, targets


def test_the_papers_figures_are_those_of_the_reference():
    known = [row for row in targets() if row["paper_A"]]
    assert len(known) == 14
    for row in known:
        assert float(PAPER[size_of(row)]) == row["paper_A"]


@pytest.mark.parametrize("k, sequence", [(3, "122"), (5, "11222")])
def test_the_papers_figures_are_as_printed(k, sequence):
    treatments, _, efficiencies = printed.TABLES[k]
    for t, figure in zip(treatments, efficiencies[sequence].split(), strict=True):
        if figure != "0" and t <= 16:
            assert PAPER[t, k, t * (t - 1)] == figure.replace("1-", ">0.995")

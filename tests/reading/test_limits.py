import io

import pytest

import groupdesign as gd
from tests.support import told


def wide(n):
    return "subject,P1,P2\n" + "".join(f"{i},A,B\n" for i in range(n)) + "\n,,\n"


def words(n):
    return "AB\n" * n


def long(n):
    return "period,subject,treatment\n" + "".join(f"1,{i},A\n2,{i},B\n" for i in range(n))


def counts(n):
    return f"sequence,n\nAB,{n - 1}\nBA,1\n"


@pytest.mark.parametrize("text", [wide, words, long, counts])
def test_a_million_subjects_are_read_and_one_more_is_refused(text):
    assert told(gd.read_design, io.StringIO(text(10**6)))[0].subjects == 10**6
    with pytest.raises(gd.GroupDesignError, match="1,000,000 subjects"):
        gd.read_design(io.StringIO(text(10**6 + 1)))


def test_a_file_past_200_megabytes_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(200_000_001)
    with pytest.raises(gd.GroupDesignError, match="200 MB"):
        gd.read_design(tmp_path / "huge.csv")

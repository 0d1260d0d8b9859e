"""The caller's own galois goes on working as the caller left it."""

import galois
import pytest

from groupdesign.groups.fields import field


@pytest.mark.parametrize("mode", ["jit-calculate", "python-calculate", "jit-lookup"])
def test_galois_keeps_the_callers_mode(mode):
    field(9)
    theirs = [galois.GF(order, compile=mode) for order in (3, 9)]
    field.__wrapped__(9)
    assert [each.ufunc_mode for each in theirs] == [mode, mode]

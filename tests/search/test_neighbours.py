"""The caller's own numba and galois go on working as the caller left them."""

import subprocess
import sys

import galois
import numba
import pytest
import sympy

import groupdesign as gd
from groupdesign.groups.fields import field
from tests.support import ROOT

RENAMED = """
from numba.core import codegen
from groupdesign.search import compiling
{}
inner = compiling.compiled(lambda x: x + 1)
print(compiling.numba.njit(pipeline_class=compiling._Entry)(lambda x: 2 * inner(x))(3))
"""


def test_a_function_with_no_module_compiles_after_a_search():
    gd.generate(3, 4, 5, effort=0.01, use_catalogue=False)
    x = sympy.Symbol("x")
    assert numba.njit(sympy.lambdify(x, x**3))(3.0) == 27


@pytest.mark.parametrize("mode", ["jit-calculate", "python-calculate", "jit-lookup"])
def test_galois_keeps_the_callers_mode(mode):
    field(9)
    theirs = [galois.GF(order, compile=mode) for order in (3, 9)]
    field.__wrapped__(9)
    assert [each.ufunc_mode for each in theirs] == [mode, mode]


@pytest.mark.parametrize(
    "change",
    [
        "compiling._bind = lambda library: library._renamed_module",
        "make = codegen.CPUCodegen.create_library\n"
        "codegen.CPUCodegen.create_library = lambda self, name: 1 / (name not in ('inner', 'entry')) and "
        "make(self, name)",
    ],
    ids=["binding", "libraries"],
)
def test_a_private_step_that_fails_gives_way_to_numbas_own(change):
    done = subprocess.run([sys.executable, "-c", RENAMED.format(change)], cwd=ROOT, capture_output=True)
    assert done.stdout.strip() == b"8", done.stderr

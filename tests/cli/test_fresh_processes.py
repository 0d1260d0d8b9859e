"""A test's own process has imported everything, so faults of late imports show only in a new one."""

import subprocess
import sys

import pytest

from tests.support import ROOT, run

SQUARE = "ABDC|BCAD|CDBA|DACB"
# Fails if a thread other than the main one is the first to import one of the libraries.
WATCHED = """
import sys, threading
late = set()
def watch(event, arguments):
    if event == "import" and threading.current_thread() is not threading.main_thread():
        late.add(arguments[0])
sys.addaudithook(watch)
import groupdesign as gd
{}
libraries = "numba galois igraph clarabel sympy networkx scipy.linalg scipy.sparse scipy.optimize".split()
print(sorted(name for name in late if name in libraries or name.startswith("groupdesign")))
"""


@pytest.mark.parametrize(
    "call",
    [
        "generate -t 3 -k 4 -n 5 --no-catalogue --effort 0.01",
        "optimum -t 3 -k 3 --correlation 0.2",
        "verify - --model none",
        "power - --model none --sd 1 --difference 1",
        "compare - t4-k4-n8",
        "randomise - -o list.xlsx",
        "analysis - --model none -o analysis.R",
        "catalogue list -t 3",
        "catalogue show t3-k4-n6",
        "catalogue export -t 3 -k 3 -o all.html",
        "catalogue build x -t 3 -k 3 --max-subjects 6 --effort 0.05",
    ],
)
def test_one_small_call_of_each_command(call, tmp_path):
    done = run(*call.split(), stdin=SQUARE, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr, done.stderr


@pytest.mark.parametrize(
    "call",
    [
        "gd.build_catalogue('x', 4, 4, max_subjects=12, effort=0.02, control='1')",
        "gd.generate(11, 4, 22, effort=0.01, use_catalogue=False)",
    ],
)
def test_workers_find_the_libraries_loaded(call, tmp_path):
    words = [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(ROOT)!r})" + WATCHED.format(call)]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr

"""The way into the kernels: what is checked there, and which library is loaded."""

import ctypes
import os
import re
import shutil
import threading

import numpy as np
import pytest

from groupdesign.kernels import interface, library
from groupdesign.kernels.structures import Array
from groupdesign.search.annealer import annealer_for
from groupdesign.search.candidates import candidate_structures
from groupdesign.search.request import Request
from tests.support import ROOT, assume, refused

FOLDER = ROOT / "groupdesign" / "kernels"
HEADER = re.sub(r"/\*.*?\*/", "", (FOLDER / "c" / "kernels.h").read_text("utf-8"), flags=re.DOTALL)
C_TYPES = {"int32_t": ctypes.c_int32, "int64_t": ctypes.c_int64, "uint64_t": ctypes.c_uint64}
STRUCTURES = {
    "gd_blocks": interface.Blocks,
    "gd_orbits": interface.Orbits,
    "gd_rules": interface.RuleTables,
    "gd_sensitivity": interface.Sensitivity,
    "gd_walk": interface.Walk,
    "gd_design": interface.BaseDesign,
    "gd_sequences": interface.SequenceTable,
    "gd_symmetries": interface.Symmetries,
    "gd_start": interface.Start,
    "gd_progress": interface._Progress,
}


def an_annealer(t=5, k=4, n=15):
    request = Request(assume(list(map(str, range(t))), k))
    return annealer_for(request, candidate_structures(request, n)[0])


@pytest.mark.parametrize(("body", "name"), re.findall(r"typedef struct \{([^}]*)\} (\w+);", HEADER))
def test_each_structure_mirrors_the_header(body, name):
    declared = [
        (member.strip("* "), C_TYPES.get(orbit_type, ctypes.c_double), "*" in member)
        for orbit_type, members in re.findall(r"(\w+_t|double) ([^;]*);", body)
        for member in members.split(",")
    ]
    ours = [
        (member, np.ctypeslib.as_ctypes_type(each.dtype), True)
        if isinstance(each, Array)
        else (member, each, False)
        for member, each in STRUCTURES[name].members.items()
    ]
    assert ours == declared


def test_the_moves_are_numbered_as_in_the_header():
    names = re.findall(r"GD_(\w+)", re.search(r"GD_RELABEL_RUN[^}]*", HEADER)[0])
    assert [move.name for move in sorted(interface.Move)] == names


@pytest.mark.parametrize(
    ("base", "fault"),
    [
        (np.zeros((3, 4)), "an array of int32"),
        (np.zeros((3, 4), np.int32, order="F"), "row order"),
        (np.zeros((2, 4), np.int32), "shape"),
        (np.zeros(3, np.int32), "shape"),
    ],
)
def test_an_array_of_the_wrong_type_order_or_shape_is_refused(base, fault):
    with pytest.raises((TypeError, ValueError), match=fault):
        interface.BaseDesign(base=base, copies=np.ones(3, np.int32))


def test_a_design_that_does_not_fit_its_problem_is_refused():
    annealer, rng, stop = an_annealer(), np.random.default_rng(0), np.zeros(1, np.int32)
    start = annealer.random_start(rng)
    with pytest.raises(ValueError, match="from 0 to 4"):
        annealer.run(start._replace(base=start.base + 5), 10, rng, stop)
    with pytest.raises(ValueError, match="k = 3"):
        annealer.run(start._replace(base=start.base[:, :3]), 10, rng, stop)


def test_another_thread_can_end_a_walk():
    """The walk would take years, and the other thread could not run if it held the GIL."""
    annealer, rng, stop = an_annealer(), np.random.default_rng(0), np.zeros(1, np.int32)
    threading.Timer(0.05, stop.fill, [1]).start()
    assert annealer.run(annealer.random_start(rng), 1e15, rng, stop)[1] > 0


def test_the_plain_build_agrees_with_the_quick_one(monkeypatch):
    annealer, stop = an_annealer(), np.zeros(1, np.int32)
    start = annealer.random_start(np.random.default_rng(1))
    quick = annealer.run(start, 0, np.random.default_rng(0), stop)[1]
    monkeypatch.setattr(interface, "library", lambda: library._loaded(FOLDER, "libkernels"))
    assert annealer.run(start, 0, np.random.default_rng(0), stop)[1] == pytest.approx(quick, abs=1e-7)
    assert annealer.run(start, 5000, np.random.default_rng(0), stop)[1] > quick


def test_a_library_that_is_older_than_its_sources_names_the_remedy(tmp_path):
    shutil.copytree(FOLDER, folder := tmp_path / "groupdesign" / "kernels")
    os.utime(next(folder.glob("libkernels.*")), (0, 0))
    with refused("older than its sources; run `pip install -e .`"):
        library._loaded(folder, "libkernels")

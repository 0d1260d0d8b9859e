import json
import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import groupdesign as gd
from groupdesign.catalogue.checking import check_catalogue
from groupdesign.catalogue.store import open_catalogue
from tests.support import DATA, ROOT, run

SMALL = {"treatments": 3, "periods": [5, 6], "max_subjects": 12, "effort": 0.05}


def files(folder):
    return {path.name: path.read_text() for path in folder.glob("*.json*")}


def scores(folder):
    return {entry["id"]: entry["efficiency"]["A"] for entry in open_catalogue(folder).select()}


@pytest.fixture
def folder(tmp_path):
    gd.build_catalogue(tmp_path / "own", **SMALL)
    return tmp_path / "own"


def test_any_executor_gives_the_same_files(folder, tmp_path):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert gd.build_catalogue(tmp_path / "other", **SMALL, executor=executor) == len(scores(folder))
    assert files(tmp_path / "other") == files(folder)


def test_an_entry_only_gives_way_to_a_better_one(tmp_path):
    size = {"treatments": 6, "periods": 5, "max_subjects": 24}
    gd.build_catalogue(tmp_path, **size, effort=0.0001)
    first = scores(tmp_path)
    assert gd.build_catalogue(tmp_path, **size, effort=0.1) > 0
    second = scores(tmp_path)
    assert second != first
    assert all(second[name] >= value for name, value in first.items())
    gd.build_catalogue(tmp_path, **size, effort=0.0001, seed=1)
    assert all(scores(tmp_path)[name] >= value for name, value in second.items())


def test_a_killed_build_goes_on_with_nothing_lost(tmp_path):
    def command(name):
        return [
            "catalogue",
            "build",
            str(tmp_path / name),
            "-t6",
            "-k5-6",
            "--max-subjects=24",
            "--effort=0.15",
        ]

    assert run(*command("whole")).returncode == 0
    with subprocess.Popen(
        [sys.executable, "-m", "groupdesign", *command("killed")], stderr=subprocess.PIPE, cwd=ROOT
    ) as build:
        next(line for line in build.stderr if b"Searched 2 of 8" in line)
        build.kill()
    kept = scores(tmp_path / "killed")
    assert 2 <= len(kept) < 8
    assert check_catalogue(open_catalogue(tmp_path / "killed"))[1] == []
    assert f"of {8 - len(kept)} sizes" in run(*command("killed")).stderr
    assert files(tmp_path / "killed") == files(tmp_path / "whole")


def test_a_catalogue_for_another_model_serves_that_model(tmp_path):
    gd.build_catalogue(tmp_path, 3, 2, max_subjects=6, model="additive", effect="direct", effort=0.05)
    design = gd.generate(3, 2, 6, model="additive", effect="direct", catalogue=tmp_path)
    assert design.construction["settings"]["catalogue"] == "t3-k2-n6"
    shown = json.loads(run("catalogue", "show", "t3-k2-n6", "--catalogue", tmp_path, "--json").stdout)
    assert shown["model"] == "additive"
    assert shown["effect"] == "direct"
    assert shown["design"] == design.to_list()
    with pytest.warns(gd.GroupDesignWarning, match="is not used"):
        gd.generate(3, 4, 6, catalogue=tmp_path)
    with pytest.raises(gd.GroupDesignError, match="additive model"):
        gd.build_catalogue(tmp_path, **SMALL)


@pytest.mark.parametrize(
    ("path", "value", "phrase"),
    [
        (("efficiency", "D"), 0.5, "D-efficiency is stored as 0.5"),
        (("group", "order"), 17, "order is stored as 17"),
        (("group", "generators"), ["(1 9)"], "do not generate"),
        (("construction", "base", 0, "sequence", 1), 3, "t3-k5-n3"),
        (("construction", "base", 0, "copies"), 2, "its recipe gives a design of size"),
        (("construction", "generators"), [[1, 1, 2]], "not a permutation"),
        (("subjects",), "three", "line 1"),
    ],
)
def test_check_catches_a_damaged_entry(folder, path, value, phrase):
    assert check_catalogue(open_catalogue(folder))[1] == []
    first, *rest = (folder / "t03-k05.jsonl").read_text().splitlines()
    entry = place = json.loads(first)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    (folder / "t03-k05.jsonl").write_text("\n".join([json.dumps(entry), *rest]))
    assert phrase in " ".join(check_catalogue(open_catalogue(folder))[1])


def test_the_command_exits_with_1_on_a_damaged_entry(folder):
    assert run("catalogue", "check", "--catalogue", folder).returncode == 0
    (folder / "t03-k06.jsonl").write_text((folder / "t03-k06.jsonl").read_text()[:-30])
    done = run("catalogue", "check", "--catalogue", folder)
    assert done.returncode == 1
    assert "t03-k06.jsonl" in done.stdout


def test_a_catalogue_answers_only_for_its_own_assumptions(tmp_path):
    options = {"model": "additive", "effect": "direct", "correlation": 0.5, "control": "1", "dropout": 0.1}
    gd.build_catalogue(
        tmp_path,
        3,
        [3, 4],
        max_subjects=7,
        every_size=np.True_,
        period_effects=np.True_,
        effort=0.02,
        **options,
    )
    assert check_catalogue(open_catalogue(tmp_path))[1] == []
    design = gd.generate(3, 4, 7, labels=["P", "L", "H"], catalogue=tmp_path, **options | {"control": "P"})
    assert design.construction["settings"]["catalogue"] == "t3-k4-n7"
    for other in ({"correlation": 0.4}, {"control": "2"}, {"dropout": None}):
        with pytest.warns(gd.GroupDesignWarning, match="is not used"):
            gd.generate(3, 4, 7, catalogue=tmp_path, effort=0.02, **options | other)
    assert run("catalogue", "export", "--catalogue", tmp_path, "-o", tmp_path / "all.html").returncode == 0
    assert json.loads(run("catalogue", "show", "t3-k4-n7", "--catalogue", tmp_path, "--json").stdout)[
        "keep_labels"
    ]


def test_a_catalogue_written_in_format_2_still_opens():
    folder, options = DATA / "format-2" / "catalogue", {"correlation": 0.5, "control": "1"}
    assert check_catalogue(open_catalogue(folder)) == (len(scores(folder)), [])
    assert (
        gd.generate(3, 4, 6, catalogue=folder, **options).construction["settings"]["catalogue"] == "t3-k4-n6"
    )


def test_ctrl_c_stops_the_running_jobs_and_keeps_the_finished(tmp_path):
    def progress(done, total):
        if done:
            raise KeyboardInterrupt

    before = set(threading.enumerate())
    with pytest.raises(
        KeyboardInterrupt
    ):  # The first size attains the bound, and the others would take hours.
        gd.build_catalogue(
            tmp_path, [2, 9], 4, max_subjects=9, model="none", effort=10_000, progress=progress
        )
    for thread in set(threading.enumerate()) - before:
        thread.join(100)
        assert not thread.is_alive()
    assert set(scores(tmp_path).values()) == {1}


def test_a_size_with_no_design_is_named(tmp_path, caplog):
    """Two subjects cannot estimate this, which counting does not show."""
    gd.build_catalogue(tmp_path, 3, 3, max_subjects=3, effort=0.05, every_size=True, model="additive")
    assert "found for t3-k3-n2. One" in caplog.text

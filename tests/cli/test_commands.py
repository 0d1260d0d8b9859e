import json
import os
import signal
import subprocess
import sys

import pytest

import groupdesign as gd
from tests.support import DATA, ROOT, run

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX pipes, signals or terminals")
KEYS = {"format", "treatments", "periods", "subjects", "labels", "design", "construction", "group", "balance"}
KEYS |= {"model", "effect", "period_effects", "estimable", "completely_symmetric", "mean_pair_variance"}
KEYS |= {"efficiency", "warnings"}


def imported(*arguments):
    lines = run(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr.splitlines()
    return {line.split("|")[-1].strip().split(".")[0] for line in lines}


def test_heavy_libraries_load_only_where_they_are_used():
    heavy = {"numpy", "scipy", "sympy", "networkx", "igraph", "numba", "galois"}
    for arguments in (["--help"], ["generate", "--help"], ["catalogue", "list", "-t", 3]):
        assert imported(*arguments) & (heavy | {"typer"}) == {"typer"}
    assert imported("generate", "-t", 7, "-k", 7, "-n", 42) & heavy == heavy - {"numba", "galois", "scipy"}
    for call in (
        "-t 5",
        "-t 4 -k 5 -n 17",
        "-t 5 -k 4 -n 13 --model additive --effect direct",
        "-t 9 --model none",
    ):
        assert "numba" not in imported("generate", *call.split())


def test_version():
    assert run("--version").stdout == f"groupdesign {gd.__version__}\n"


def test_generate_prints_what_python_gives_and_writes_the_file(tmp_path):
    size = ["-t", 3, "-k", 4, "-n", 6]
    done = run("generate", *size, "--labels", 'a, "b, c",d', "--json", "-o", tmp_path / "plan.csv")
    design = gd.generate(3, 4, 6, labels=["a", "b, c", "d"])
    assert json.loads(done.stdout) == gd.verify(design).to_dict()
    assert set(json.loads(done.stdout)) >= KEYS
    assert gd.read_design(tmp_path / "plan.csv") == design
    assert (
        gd.verify(design).to_dict()["construction"]
        == json.loads(run("verify", "-", "--json", stdin=done.stdout).stdout)["construction"]
    )


def test_optimum_prints_what_python_gives():
    assert json.loads(run("optimum", "-t", 3, "-k", 3, "--json").stdout) == gd.optimum(3, 3).to_dict()
    assert "0.6094" in run("optimum", "-t", 3, "-k", 3, "--sequence", "122").stdout


def test_verify_warns_on_standard_error_and_in_its_json(tmp_path):
    done = run("verify", DATA / "typed" / "dropout.csv", "--json", "--html", tmp_path / "report.html")
    with pytest.warns(gd.GroupDesignWarning):
        expected = gd.verify(gd.read_design(DATA / "typed" / "dropout.csv")).to_dict()
    assert json.loads(done.stdout) == expected
    assert (
        done.stderr.count(expected["warnings"][0])
        == (tmp_path / "report.html").read_text("utf-8").count("left out")
        == 1
    )


def test_require_sets_the_exit_status():
    square = "ABDC|BCAD|CDBA|DACB"
    assert (
        run(
            "verify", "-", "--require", "carry-over-balanced", "--require", "transitive", stdin=square
        ).returncode
        == 0
    )
    done = run("verify", "-", "--require", "doubly_transitive", "--require", "estimable", stdin=square)
    assert done.returncode == 1
    assert done.stderr.count("Required, but not") == 2
    assert "Read as" in done.stdout


@pytest.mark.parametrize("labels", [["A", "B", "C"], ["low dose", "high dose", "placebo"]])
def test_verify_reads_the_list_that_randomise_prints(tmp_path, labels):
    design = gd.generate(3, 4, 6, labels=labels)
    gd.write_design(design, tmp_path / "plan.json")
    listing = run("randomise", tmp_path / "plan.json", "--seed", 7).stdout
    assert f"seed 7 by groupdesign {gd.__version__}" in listing
    assert (
        json.loads(run("verify", "-", "--json", stdin=listing).stdout)["design"]
        == gd.randomise(design, 7).to_list()
    )


def test_catalogue_filters():
    filters = ["-t4-5", "-k6", "--max-subjects=20", "--min-efficiency=0.98", "--symmetry=transitive"]
    expected = [
        entry
        for entry in json.loads(run("catalogue", "list", "--json").stdout)
        if (entry["treatments"] in (4, 5) and entry["periods"] == 6 and entry["subjects"] <= 20)
        and (entry["efficiency"]["A"] >= 0.98 and entry["group"]["transitive"])
    ]
    assert json.loads(run("catalogue", "list", *filters, "--json").stdout) == expected != []


@pytest.mark.parametrize(
    ("arguments", "status", "phrase"),
    [
        ("verify nowhere.csv", 2, "no such file"),
        ("verify .", 2, "a folder"),
        ("verify binary", 2, "not text"),
        ("verify plan.txt --require nice", 2, "uniform_on_periods"),
        ("verify plan.txt --html plan.txt/report.html", 2, "cannot write"),
        ("randomise plan.txt -o plan.txt", 2, "the file being read"),
        ("generate -t 3 -k 4 -o nowhere/plan.csv", 2, "no folder"),
        ("generate -t 3 -k 4 -o plan.doc", 2, ".xlsx"),
        ("generate -t 1 -k 4", 2, "at least 2"),
        ("generate -t x -k 4", 2, "Invalid value"),
        ("generate -t 4 -k 4 -n 12 --min-efficiency 1 --method cyclic --sequence 1233", 1, "none found"),
        ("optimum -t 10001 -k 4", 2, "10,000"),
        ("catalogue show t7-k6-n22", 2, "the nearest are t7-k6-n21"),
        ("catalogue list --catalogue .", 2, "not a catalogue"),
        ("catalogue list -t five", 2, "a range such as"),
        ("catalogue export -t 40 -o all.csv", 1, "no entry"),
        ("catalogue build plan.txt -t 3", 2, "cannot build"),
    ],
)
def test_failures_get_a_message_and_no_traceback(tmp_path, arguments, status, phrase):
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    (tmp_path / "plan.txt").write_text("AB/BA")
    done = run(*arguments.split(), cwd=tmp_path)
    assert done.returncode == status
    assert done.stdout == ""
    assert phrase in done.stderr
    assert "Traceback" not in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["binary", "plan.txt"]


def test_labels_beyond_the_terminals_code_page():
    done = run("verify", "-", stdin="药 Käse\nKäse 药", env={"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert "K\\xe4se" in done.stdout


@posix
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    words = [sys.executable, "-m", "groupdesign", "catalogue", "list"]
    done = subprocess.run(words, stdout=writer, stderr=subprocess.PIPE, cwd=ROOT)
    os.close(writer)
    assert done.returncode == 0
    assert done.stderr == b""


@posix
def test_a_terminal_shows_progress_and_ctrl_c_reports_the_best_so_far():
    screen, terminal = os.openpty()
    words = [sys.executable, "-m", "groupdesign", "generate", "-t6", "-k6", "-n23", "--effort=300", "--json"]
    settings = {
        "cwd": ROOT,
        "env": os.environ | {"TERM": "xterm"},
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    }
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=terminal, **settings) as search:
        os.close(terminal)
        drawn = b""
        while b"best so far 0.9" not in drawn:
            drawn += os.read(screen, 1000)
        search.send_signal(signal.SIGINT)
        report = json.loads(search.stdout.read())
    os.close(screen)
    assert report["efficiency"]["A"] > 0.9
    assert "interrupted" in report["warnings"][0]

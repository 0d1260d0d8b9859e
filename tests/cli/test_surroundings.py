"""The command where caches, disks, pipes and consoles are not as they should be."""

import errno
import io
import os
import select
import subprocess
import sys
from concurrent.futures import Future
from threading import Event, Timer

import pytest

import groupdesign as gd
from groupdesign.cli import terminal
from groupdesign.common.stopping import stopped_when
from groupdesign.search import threads
from tests.support import ROOT, run

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX limits and devices")


def small_files():
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))


def test_galois_gets_a_cache_where_no_usual_folder_can_be_written():
    script = (
        "import os; from groupdesign.groups.fields import field; os.environ.pop('NUMBA_CACHE_DIR', None);"
        "access, os.access = os.access, lambda *_: False;"
        "print(field(4).times[2, 3], access(os.environ['NUMBA_CACHE_DIR'], os.W_OK))"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True).stdout == b"1 True\n"


@posix
def test_a_workbook_past_a_file_size_limit(tmp_path):
    done = run(
        "randomise",
        "-",
        "-o",
        "list.xlsx",
        stdin="AB\nBA\n" * 2000,
        cwd=tmp_path,
        preexec_fn=small_files,
        env={"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert done.returncode == 2
    assert "file too large" in done.stderr
    assert "Traceback" not in done.stderr
    assert list(tmp_path.iterdir()) == []


@posix
def test_a_page_can_go_down_a_pipe():
    done = run("verify", "-", "--html", "/dev/stdout", stdin="AB|BA")
    assert done.returncode == 0
    assert "</html>" in done.stdout


def test_html_keeps_a_file_that_is_not_a_page(tmp_path):
    (tmp_path / "data.csv").write_text("precious")
    said = [
        run("verify", "-", "--html", "data.csv", stdin=rows, cwd=tmp_path).stderr
        for rows in ("AB|BA", "ABB|BAA")
    ]
    assert ["kept as data.1.csv" in text for text in said] == [True, False]
    assert (tmp_path / "data.1.csv").read_text() == "precious"


def test_help_shows_no_type_beside_a_switch():
    for command in ("generate", "randomise", "catalogue build", ""):
        assert "bool" not in run(*command.split(), "--help").stdout


def test_greek_is_spelled_out_on_a_western_console():
    done = run("verify", "-", stdin="α Ω\nΩ α", env={"PYTHONIOENCODING": "cp1252"})
    assert "alphaOmega" in done.stdout
    assert "\\u" not in done.stdout


def test_a_closed_pipe_on_windows_is_quiet(tmp_path, monkeypatch):
    class Closed(io.TextIOWrapper):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with Closed((tmp_path / "out").open("wb")) as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        terminal.show("text")
        assert os.path.samestat(os.fstat(stream.fileno()), os.stat(os.devnull))


def test_no_wait_is_untimed_as_ctrl_c_on_windows_needs(monkeypatch, tmp_path):
    waits, wait, result = [], threads.wait, Future.result
    monkeypatch.setattr(
        threads, "wait", lambda futures, timeout: waits.append(timeout) or wait(futures, timeout)
    )
    monkeypatch.setattr(Future, "result", lambda future: result(future, 0))
    assert gd.build_catalogue(tmp_path, 4, 9, max_subjects=8, effort=0.3)
    assert max(waits) < 1
    Timer(0.05, (halt := Event()).set).start()
    with pytest.raises(KeyboardInterrupt):
        stopped_when(halt.is_set)(threads.outcome)(Future())


@posix
def test_a_terminal_is_shown_that_a_silent_command_is_working():
    """The design is held back until the line appears, so the test does not depend on the machine's speed."""
    screen, terminal = os.openpty()
    words = [sys.executable, "-m", "groupdesign", "verify", "-"]
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": terminal}
    with subprocess.Popen(words, cwd=ROOT, env=os.environ | {"TERM": "xterm"}, **streams) as command:
        shown = b""
        while b"Working" not in shown and select.select([screen], [], [], 60)[0]:
            shown += os.read(screen, 1000)
        printed, _ = command.communicate(b"AB|BA")
    assert b"Working" in shown
    assert printed.startswith(b"Design: 2 treatments")

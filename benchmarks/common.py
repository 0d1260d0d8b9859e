"""Timing calls and commands, and printing the outcome."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]


class Outcome(NamedTuple):
    seconds: float
    megabytes: float
    status: int
    errors: str
    output: str


def timed(function, *arguments, **keywords):
    start = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - start, result


def command(*arguments, cap=None, env=None, start_with=("-m", "groupdesign")):
    """Run the whole command in a process of its own, with at most ``cap`` bytes of address space."""

    def limit():
        if cap:
            resource.setrlimit(resource.RLIMIT_AS, (cap, cap))

    with tempfile.TemporaryFile("w+") as errors, tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        words = [sys.executable, "-P", *start_with, *map(str, arguments)]
        # An installed package has its bytecode, so a checkout must be allowed to keep it too.
        env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPATH": str(ROOT)} | (env or {})
        child = subprocess.Popen(words, stdout=output, stderr=errors, preexec_fn=limit, env=env)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        errors.seek(0)
        output.seek(0)
        status = os.waitstatus_to_exitcode(status)
        return Outcome(seconds, usage.ru_maxrss / 1024, status, errors.read(), output.read())


def unit():
    """The time to load the libraries, in which whole commands are measured."""
    return command(start_with=("-c", "import numpy, sympy, networkx, igraph")).seconds


def in_units(words, times=1):
    """The command's median run, and its time in units that are measured just before and after."""
    runs = [(unit(), command(*words), unit()) for _ in range(times)]
    ratios = [(2 * run.seconds / (before + after), run) for before, run, after in runs]
    units, run = sorted(ratios)[times // 2]
    return run, units


def unpacked(commit, folder):
    """Put an earlier commit in the folder, and give the environment that runs it."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return {"PYTHONPATH": str(folder)}


class Table:
    """A Markdown table whose last column says whether each aim was met."""

    missed = 0

    def __init__(self, *header):
        print(f"\n| {' | '.join(header)} | Met |\n{'|---' * (len(header) + 1)}|")

    def row(self, met, *cells):
        Table.missed += not met
        print(f"| {' | '.join(map(str, cells))} | {'yes' if met else 'NO'} |", flush=True)


def finish():
    sys.exit(1 if Table.missed else 0)

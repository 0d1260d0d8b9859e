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


def timed(function, *arguments, **keywords):
    start = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - start, result


def command(*arguments, cap=None, env=None, start_with=("-m", "groupdesign")):
    """Run the whole command in a process of its own, with at most ``cap`` bytes of address space."""

    def limit():
        if cap:
            resource.setrlimit(resource.RLIMIT_AS, (cap, cap))

    with tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        words = [sys.executable, "-P", *start_with, *map(str, arguments)]
        # An installed package has its bytecode, so a checkout must be allowed to keep it too.
        env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPATH": str(ROOT)} | (env or {})
        child = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=errors, preexec_fn=limit, env=env)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        errors.seek(0)
        return Outcome(seconds, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status), errors.read())


def cold(*arguments):
    """The whole command, with an empty cache of compiled code."""
    with tempfile.TemporaryDirectory() as cache:
        return command(*arguments, env={"NUMBA_CACHE_DIR": cache})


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

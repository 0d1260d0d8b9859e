"""Compiling the kernels. ``python -m tools.kernels`` rebuilds them in this checkout.

The system's compiler is used, with any ``CC`` and ``CFLAGS``. Where none works, it is that of the ``ziglang``
package. On x86-64 there are two builds, so that one wheel is quick on a new processor and runs on an old one.
"""

import os
import platform
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "groupdesign" / "kernels"
ZIG = (sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline")
_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
# No vector is passed between the library and its caller, so the warning about their ABI does not apply.
_FLAGS = ["-std=c11", "-O2", "-ffp-contract=fast", "-fno-math-errno", "-Wno-psabi", "-fvisibility=hidden"]


def compile_library(compiler: tuple[str, ...], sources: list[Path], library: Path, flags: list[str]) -> None:
    """The library lands whole, so a process that has the old one loaded is not disturbed."""
    with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
        draft = Path(scratch) / library.name
        words = [*compiler, *_FLAGS, *flags, "-fPIC", "-shared", *map(str, sources), "-o", str(draft), "-lm"]
        done = subprocess.run(words, capture_output=True, text=True, check=False)
        if done.returncode:
            raise OSError(f"{shlex.join(words)} failed:\n{done.stderr}")
        os.replace(draft, library)


@cache
def system_compiler() -> tuple[str, ...] | None:
    """The first that can make a shared library. On Windows none is tried: Microsoft's lacks vector types."""
    named = [tuple(shlex.split(os.environ["CC"]))] if os.environ.get("CC") else []
    usual = [] if sys.platform == "win32" else [("cc",), ("gcc",), ("clang",)]
    for compiler in [*named, *usual]:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                compile_library(compiler, [PACKAGE / "c" / "processor.c"], Path(scratch) / "trial", [])
            except OSError:
                continue
        return compiler
    return None


def build(folder: Path) -> list[Path]:
    """Compile each build of the library into this folder."""
    compiler, sources = system_compiler() or ZIG, sorted(PACKAGE.glob("c/*.c"))
    own = shlex.split(os.environ.get("CFLAGS", ""))
    builds = {folder / f"libkernels{_SUFFIX}": own}
    if platform.machine().lower() in ("x86_64", "amd64"):
        builds[folder / f"libkernels-avx2{_SUFFIX}"] = ["-mavx2", "-mfma", *own]
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda library: compile_library(compiler, sources, library, builds[library]), builds))
    return list(builds)


if __name__ == "__main__":
    print(*build(PACKAGE), sep="\n")

"""hatchling's hook, which compiles the kernels when the package is installed or its wheel is built."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

# The checkout is not on the path while it is being built.
_kernels = runpy.run_path(str(Path(__file__).with_name("kernels.py")))


class KernelsHook(BuildHookInterface):  # type: ignore[misc]
    def dependencies(self) -> list[str]:
        return [] if _kernels["system_compiler"]() else ["ziglang>=0.13"]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """The kernels do not use Python's own interface, so one wheel serves every Python on a platform."""
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            _kernels["build"](_kernels["PACKAGE"])
            return
        for library in _kernels["build"](Path(self._scratch.name)):
            build_data["force_include"][str(library)] = f"groupdesign/kernels/{library.name}"
        platform = next(tag for tag in platform_tags() if not tag.startswith(("manylinux", "musllinux")))
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()

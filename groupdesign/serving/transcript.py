"""The commands, and the Python, that give what the page gives."""

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Transcript(NamedTuple):
    """The commands and the Python that would do what the page did."""

    commands: Sequence[str]
    python: Sequence[str]
    note: str = ""


def command(*words: str) -> str:
    """Quoted for this machine's shell: PowerShell on Windows, and otherwise any POSIX shell."""
    return " ".join(map(_for_powershell if os.name == "nt" else shlex.quote, ["groupdesign", *words]))


def _for_powershell(word: str) -> str:
    """
    >>> print(_for_powershell("it's $5"), _for_powershell("--sd"))
    'it''s $5' --sd
    """
    return word if re.fullmatch(r"[\w.-]+", word) else "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"


def python_call(function: str, *arguments: str, keywords: Mapping[str, object]) -> str:
    """``arguments`` are code already."""
    parts = [*arguments, *(f"{name}={value!r}" for name, value in keywords.items())]
    if len(line := ", ".join(parts)) < 60:
        return f"gd.{function}({line})"
    return f"gd.{function}(\n" + "".join(f"    {part},\n" for part in parts) + ")"

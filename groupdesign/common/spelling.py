"""A setting is a flag at the command line and a keyword in Python. Messages are written with the flags."""

import re
from collections.abc import Mapping

from .choices import WORDS
from .wording import with_commas

_IRREGULAR = {"contrasts": "--contrast", "factors": "--factor"}
_KEYWORDS = {"--contrast": "contrasts", "--factor": "factors", "--no-catalogue": "no_use_catalogue"}
_SHORT = {"-t": "treatments", "-k": "periods", "-n": "subjects", "-o": "path"}
# Quoted text is the user's own, and is passed over. A flag may have a value after it.
_FLAG = re.compile(
    r"""(?<!\w)'[^'\n]*'(?!\w)|(?<![^\s(])(--[a-z][a-z-]*[a-z]|-[tkno])(?![\w-])"""
    r"""(?: ("[^"\n]*"|-?[0-9.]*[0-9](?:,-?[0-9.]*[0-9])*(?![\w>%-]|,\w)|[A-Za-z][a-z-]*(?![\w>]|,\w)))?"""
)


def flag(keyword: str) -> str:
    """The command's name for a keyword."""
    return _IRREGULAR.get(keyword) or "--" + keyword.replace("_", "-")


def keyword(name: str) -> str:
    """Python's name for a flag. That of a flag which turns something off starts with ``no_``."""
    return (_KEYWORDS | _SHORT).get(name) or name.removeprefix("--").replace("-", "_")


def as_flags(keywords: Mapping[str, object]) -> str:
    """
    >>> as_flags({"uniform": ["periods"], "max_times": 1})
    '--uniform periods --max-times 1'
    """
    return " ".join(f"{flag(name)} {with_commas(value)}" for name, value in keywords.items())


def flags_in(message: str) -> list[str]:
    return [found[1] for found in _FLAG.finditer(message) if found[1]]


def respelled(message: str, names: Mapping[str, str]) -> str:
    """The message with these names for its flags."""
    return _FLAG.sub(
        lambda found: found[0].replace(found[1], names.get(found[1], found[1]), 1) if found[1] else found[0],
        message,
    )


def in_python(message: str) -> str:
    """The same message for a caller in Python.

    >>> in_python("--sd must be above 0; use --model none, --limits 0.8,1.25 or --no-relabel, not '--sd'")
    'sd must be above 0; use model="none", limits=[0.8,1.25] or relabel=False, not \\'--sd\\''
    """

    def spell(found: re.Match[str]) -> str:
        if not found[1]:
            return found[0]
        name, value, rest = keyword(found[1]), found[2] or "", found[0].removeprefix(found[1])
        if name.startswith("no_"):
            return f"{name.removeprefix('no_')}=False{rest}"
        if value in WORDS:
            return f'{name}="{value}"'
        if not value or value[0].isalpha():
            return name + rest
        return f"{name}=[{value}]" if "," in value and value[0] != '"' else f"{name}={value}"

    return _FLAG.sub(spell, message)

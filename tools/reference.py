"""``python -m tools.reference`` writes docs/python.md from the docstrings of the public names."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import groupdesign as gd
from groupdesign.settings.declaring import settings_in
from groupdesign.settings.table import AssumptionSettings, HypothesisSettings, RuleSettings

PAGE = Path(__file__).parents[1] / "docs" / "python.md"
INTRODUCTION = """# The Python API

This page is made from the docstrings by `python -m tools.reference`. The names on it are the whole interface.

```pycon
>>> import groupdesign as gd
>>> design = gd.generate(treatments=5, periods=6, subjects=20, symmetry="doubly-transitive")
>>> round(gd.verify(design).efficiency.A, 4)
0.9813
>>> gd.write_design(design, "plan.xlsx")
>>> gd.read_design("plan.xlsx") == design
True
```

Each [flag of the command](commands.md) is a keyword here, with underscores for its hyphens. Where a flag
takes commas or is repeated, the keyword takes a list, as in `contrasts=["B - A", [1, 1, -2]]` or
`forbid=[("high", "placebo")]`. A flag that starts with `--no-` becomes a keyword that is set to `False`. An
error names the keyword. A warning names the flag, because reports store their warnings.

Wherever a design is wanted, plain rows will do. So will a pandas or polars DataFrame, or a list of
dictionaries, which is read as a file would be. Each key of a result's [JSON](formats.md#json) is a typed,
read-only attribute, and `to_dict()` gives what `--json` prints. In Jupyter, results show as pages.
"""


def page() -> str:
    names = sorted(gd.__all__, key=lambda name: (not name.islower(), name))
    parts = [
        INTRODUCTION,
        *(part for name in names for part in _entry(name, getattr(gd, name))),
        *_settings(),
    ]
    text = "\n".join(part.rstrip("\n") + "\n" for part in parts)
    return re.sub(r"(?<!`)``(?!`)", "`", text)


def _entry(name: str, value: Any) -> Iterator[str]:
    summary, *rest = re.split(r"\n(\w+)\n-+\n", inspect.getdoc(value) or "")
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    yield f"## {name}"
    if inspect.isfunction(value):
        yield f"`{name}({_arguments(value)})` returns `{sections['Returns'].split()[0]}`."
    yield summary
    if "Examples" in sections:
        examples = re.sub(rf"(?<![\w.])({'|'.join(gd.__all__)})\(", r"gd.\1(", sections["Examples"])
        yield f"```pycon\n>>> import groupdesign as gd\n{examples.strip()}\n```"
    if "Parameters" in sections:
        yield from _parameters(sections["Parameters"])
    if inspect.isclass(value) and (members := _members(value)):
        yield "| Attribute | Meaning |\n|---|---|\n" + "\n".join(members)


def _arguments(function: Any) -> str:
    shown = [
        each.name if each.default is each.empty else f"{each.name}={each.default!r}"
        for each in inspect.signature(function).parameters.values()
        if each.kind != each.KEYWORD_ONLY
    ]
    more = len(shown) < len(inspect.signature(function).parameters)
    return ", ".join([*shown, "..."] if more else shown)


def _shared() -> dict[str, str]:
    """The settings that several functions take, which the page explains only once."""
    known = settings_in(AssumptionSettings, RuleSettings, HypothesisSettings)
    return {name: each.help for name, each in known.items()}


def _parameters(text: str) -> Iterator[str]:
    meanings = {
        name: " ".join(said.split()) for name, said in re.findall(r"^(\S.*)\n((?: +.*\n?)+)", text, re.M)
    }
    shared = [name for name in meanings if meanings[name] == _shared().get(name)]
    yield _table({name: said for name, said in meanings.items() if name not in shared})
    if shared:
        yield (
            "It also takes these [shared keywords](#shared-keywords): "
            + ", ".join(f"`{name}`" for name in shared)
            + "."
        )


def _settings() -> Iterator[str]:
    yield "## Shared keywords"
    yield _table(_shared())


def _table(meanings: dict[str, str]) -> str:
    return "| Parameter | Meaning |\n|---|---|\n" + "\n".join(
        f"| `{name}` | {said} |" for name, said in meanings.items()
    )


def _members(kind: Any) -> list[str]:
    found = {each.name: "" for each in fields(kind)} if is_dataclass(kind) else {}
    for name, member in inspect.getmembers(kind):
        if isinstance(member, property | cached_property):
            found[name] = member.__doc__ or ""
        elif inspect.isfunction(member):
            found[f"{name}()"] = member.__doc__ or ""
    return [
        f"| `{name}` | {' '.join(said.split())} |" for name, said in found.items() if not name.startswith("_")
    ]


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")

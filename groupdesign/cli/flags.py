"""Flags from the table of settings. A command gets those that are given, as the library's keywords."""

import functools
import inspect
import re
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal, NamedTuple, TypedDict

import typer

from ..errors import GroupDesignError, warn
from ..files import one_call
from ..limits import MAX_OPTIMUM_TREATMENTS, whole_number
from ..settings.kinds import (
    PATH,
    SWITCH,
    Kind,
    Setting,
    choice,
    output,
    reserve_outputs,
    several,
    whole,
)
from ..settings.table import settings_in
from ..wording import BALANCE, listed

Keywords = dict[str, Any]
File = Annotated[str, typer.Argument(metavar="FILE", help="The design, or - for standard input.")]
_PROPERTIES: Any = Literal.__getitem__((*BALANCE, "transitive", "doubly_transitive", "estimable"))


def _ranges(name: str, texts: list[str]) -> list[int]:
    """
    >>> _ranges("--periods", ["3-5,8", "9"])
    [3, 4, 5, 8, 9]
    """
    numbers: list[int] = []
    for part in ",".join(texts).split(","):
        ends = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:(?:-|:|\.\.)\s*([0-9]{1,9})\s*)?", part)
        if not ends or int(ends[1]) > int(ends[2] or ends[1]):
            raise GroupDesignError(f"{name} must be a number, or a range such as 3-6 or 3,5,7; got {part!r}")
        last = whole_number(name, int(ends[2] or ends[1]), 0, MAX_OPTIMUM_TREATMENTS)
        numbers += range(int(ends[1]), last + 1)
    return numbers


_RANGE = Kind("a range", (), parse=_ranges, repeats=True)


class Own(TypedDict, total=False):
    """Options"""

    plan: Annotated[str, Setting(PATH, "FILE", "Take the settings from this plan; a flag wins over it.")]
    save_plan: Annotated[str, Setting(output("plan"), "PATH", "Write this call's settings as a plan.")]
    require: Annotated[
        list[str], Setting(several(choice(_PROPERTIES)), "PROPERTY", "Exit with 1 unless this holds.")
    ]
    html: Annotated[str, Setting(output("page"), "PATH", "Also write the result as a page.")]
    script: Annotated[
        str, Setting(output("script"), "PATH", "Write the script to this file.", ("-o", "--output"))
    ]
    port: Annotated[int, Setting(whole(0, 65535), "N", "Listen on this port; by default, on any free one.")]
    browser: Annotated[bool, Setting(SWITCH, "", "Open the browser.", ("--no-browser",))]
    verbose: Annotated[bool, Setting(SWITCH, "", "Print the whole report.")]
    json: Annotated[bool, Setting(SWITCH, "", "Print one JSON value in place of the text.")]


class FileOutput(TypedDict, total=False):
    """Writing a file"""

    path: Annotated[
        str,
        Setting(
            output("table"),
            "PATH",
            "Write a .csv, .tsv, .json, .xlsx, .md, .tex or .html file.",
            ("-o", "--output"),
        ),
    ]
    long: Annotated[bool, Setting(SWITCH, "", "With -o, write a row for each subject and period.")]
    plain: Annotated[bool, Setting(SWITCH, "", "With -o x.csv, put no apostrophe before a name such as 001.")]


class ListOutput(FileOutput, total=False):
    """Writing a file"""

    redcap: Annotated[
        bool, Setting(SWITCH, "", "With -o x.csv, write REDCap's allocation table and a legend.")
    ]


class Ranges(TypedDict, total=False):
    """Sizes"""

    treatments: Annotated[
        list[int], Setting(_RANGE, "RANGE", "Such as 5, 3-6 or 3,5,7.", ("-t", "--treatments"))
    ]
    periods: Annotated[list[int], Setting(_RANGE, "RANGE", "Likewise.", ("-k", "--periods"))]


class _Flag(NamedTuple):
    keyword: str
    setting: Setting
    panel: str | None


def flags(*groups: type, only: str = "") -> Any:
    """The default of a parameter that is to receive these groups' flags, or ``only`` some, as a
    dictionary.
    """
    return [
        _Flag(keyword, setting, group.__doc__)
        for group in groups
        for keyword, setting in settings_in(group).items()
        if not only or keyword in only.split()
    ]


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each flag as a parameter of its own."""
    own = inspect.signature(command).parameters
    sets = {name: each.default for name, each in own.items() if isinstance(each.default, list)}
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for name, each in own.items() if name not in sets]
    parameters += [parameter for some in sets.values() for each in some for parameter in _parameters(each)]

    @functools.wraps(command)
    @one_call()
    def spliced(**given: Any) -> None:
        values = {}
        for name, some in sets.items():
            found = {each.keyword: _value(each, given) for each in some}
            values[name] = {keyword: value for keyword, value in found.items() if value is not None}
            reserve_outputs(values[name], {each.keyword: each.setting for each in some})
        command(**given, **values)

    vars(spliced).update(__signature__=inspect.Signature(parameters))
    spliced.__annotations__ = {each.name: each.annotation for each in parameters}
    return spliced


def _parameters(flag: _Flag) -> Iterator[inspect.Parameter]:
    """Typer would keep only the last of several values, in silence, so it is always asked for them all."""
    keyword, setting, panel = flag
    names, switch, many = setting.flags_for(keyword), setting.kind.typed is bool, list[setting.kind.typed]  # type: ignore[name-defined]
    more = " May be repeated." if setting.kind.repeats else ""
    for place, spellings in enumerate([[name] for name in names] if switch else [names]):
        said = setting.help_for(spellings[0]) + more
        info = typer.Option(*spellings, help=said, metavar=setting.metavar or " ", rich_help_panel=panel)
        yield inspect.Parameter(
            f"{keyword}_{place}",
            inspect.Parameter.KEYWORD_ONLY,
            default=False if switch else None,
            annotation=Annotated[bool if switch else many | None, info],
        )


def _value(flag: _Flag, given: Keywords) -> object:
    """Take a flag's values out of ``given``, and give the keyword's; None if there were none."""
    kind, names = flag.setting.kind, flag.setting.flags_for(flag.keyword)
    if kind.typed is bool:
        used = [name for place, name in enumerate(names) if given.pop(f"{flag.keyword}_{place}")]
        if len(used) > 1:
            raise GroupDesignError(f"{listed(used)} contradict each other; give one of them")
        return not used[0].startswith("--no-") if used else None
    if not (values := given.pop(f"{flag.keyword}_0")):
        return None
    if not kind.repeats and len(set(values)) > 1:
        warn(f"{names[-1]} was given as {listed(dict.fromkeys(values))}; the last, {values[-1]}, is used")
    return kind.check(names[-1], kind.parse(names[-1], list(values) if kind.repeats else values[-1]))

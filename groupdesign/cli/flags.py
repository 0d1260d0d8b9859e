"""Flags from the table of settings. A command gets those that are given, as the library's keywords."""

import functools
import inspect
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any, Literal

import typer

from ..common.errors import GroupDesignError, warn
from ..common.files import as_path, one_call
from ..common.limits import MAX_OPTIMUM_TREATMENTS, whole_number
from ..common.spelling import flag
from ..common.wording import BALANCE, listed
from ..settings.declaring import (
    PATH,
    SWITCH,
    Setting,
    Settings,
    ValueType,
    choice,
    declared,
    output,
    reserve_outputs,
    setting,
    settings_in,
    several,
    whole,
)
from ..writing.formats import format_of
from .activity import working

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


_OUTPUT = ("-o", "--output")
_RANGE = ValueType("a range", (), parse=_ranges, repeats=True)


@declared()
class Own(Settings):
    """Options"""

    plan: str | None = setting(PATH, "FILE", "Take the settings from this plan; a flag wins over it.")
    save_plan: str | None = setting(output("plan"), "PATH", "Write this call's settings as a plan.")
    require: Sequence[str] = setting(
        several(choice(_PROPERTIES)), "PROPERTY", "Exit with 1 unless this holds.", default=()
    )
    html: str | None = setting(output("page"), "PATH", "Also write the result as a page.")
    script: str | None = setting(output("script"), "PATH", "Write the script to this file.", flags=_OUTPUT)
    port: int = setting(whole(0, 65535), "N", "Listen on this port; by default, on any free one.", default=0)
    browser: bool = setting(SWITCH, "", "Open the browser.", default=True, flags=("--no-browser",))
    verbose: bool = setting(SWITCH, "", "Print the whole report.", default=False)
    json: bool = setting(SWITCH, "", "Print one JSON value in place of the text.", default=False)


@declared()
class FileOutput(Settings):
    """Writing a file"""

    path: str | None = setting(
        output("table"), "PATH", "Write a .csv, .tsv, .json, .xlsx, .md, .tex or .html file.", flags=_OUTPUT
    )
    long: bool = setting(SWITCH, "", "With -o, write a row for each subject and period.", default=False)
    plain: bool = setting(
        SWITCH, "", "With -o x.csv, put no apostrophe before a name such as 001.", default=False
    )
    redcap: bool = setting(
        SWITCH, "", "With -o x.csv, write REDCap's allocation table and a legend.", default=False
    )

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        if self.path is not None:
            format_of(as_path(self.path), self.long)
        elif shaping := [name for name, value in vars(self).items() if value]:
            raise GroupDesignError(
                f"{flag(shaping[0])} shapes a file; name one with -o, such as -o design.csv"
            )


@declared()
class Ranges(Settings):
    """Sizes"""

    treatments: list[int] | None = setting(
        _RANGE, "RANGE", "Such as 5, 3-6 or 3,5,7.", flags=("-t", "--treatments")
    )
    periods: list[int] | None = setting(_RANGE, "RANGE", "Likewise.", flags=("-k", "--periods"))


def flags(*groups: type, only: str = "", but: str = "") -> Any:
    """The default of a parameter that is to receive these groups' flags: ``only`` some, or all ``but`` some.

    A parameter whose type is a dataclass gets one of those. Any other gets the keywords that were given.
    """
    return {
        keyword: each
        for group in groups
        for keyword, each in settings_in(group).items()
        if (not only or keyword in only.split()) and keyword not in but.split()
    }


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each flag as a parameter of its own."""
    own = inspect.signature(command).parameters
    sets = {name: each.default for name, each in own.items() if isinstance(each.default, dict)}
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for name, each in own.items() if name not in sets]
    for known in sets.values():
        parameters += [parameter for item in known.items() for parameter in _parameters(*item)]

    @functools.wraps(command)
    @one_call()
    @working()
    def spliced(**given: Any) -> None:
        values = {}
        for name, known in sets.items():
            found = {keyword: _value(keyword, each, given) for keyword, each in known.items()}
            found = {keyword: value for keyword, value in found.items() if value is not None}
            reserve_outputs(found, known)
            group = own[name].annotation
            values[name] = group(**found) if hasattr(group, "__dataclass_fields__") else found
        command(**given, **values)

    vars(spliced).update(__signature__=inspect.Signature(parameters))
    spliced.__annotations__ = {each.name: each.annotation for each in parameters}
    return spliced


def _parameters(keyword: str, setting: Setting) -> Iterator[inspect.Parameter]:
    """Typer would keep only the last of several values, in silence, so it is always asked for them all."""
    names, switch = setting.flags_for(keyword), setting.value_type.typed is bool
    many = list[setting.value_type.typed]  # type: ignore[name-defined]
    more = " May be repeated." if setting.value_type.repeats else ""
    for place, spellings in enumerate([[name] for name in names] if switch else [names]):
        said = setting.help_for(spellings[0]) + more
        info = typer.Option(
            *spellings, help=said, metavar=setting.metavar or " ", rich_help_panel=setting.section
        )
        yield inspect.Parameter(
            f"{keyword}_{place}",
            inspect.Parameter.KEYWORD_ONLY,
            default=False if switch else None,
            annotation=Annotated[bool if switch else many | None, info],
        )


def _value(keyword: str, setting: Setting, given: Keywords) -> object:
    """Take a flag's values out of ``given``, and give the keyword's; None if there were none."""
    value_type, names = setting.value_type, setting.flags_for(keyword)
    if value_type.typed is bool:
        used = [name for place, name in enumerate(names) if given.pop(f"{keyword}_{place}")]
        if len(used) > 1:
            raise GroupDesignError(f"{listed(used)} contradict each other; give one of them")
        return not used[0].startswith("--no-") if used else None
    if not (values := given.pop(f"{keyword}_0")):
        return None
    if not value_type.repeats and len(set(values)) > 1:
        warn(f"{names[-1]} was given as {listed(dict.fromkeys(values))}; the last, {values[-1]}, is used")
    return value_type.check(
        names[-1], value_type.parse(names[-1], list(values) if value_type.repeats else values[-1])
    )

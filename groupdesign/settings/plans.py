"""A plan: one TOML file that holds a trial, for every command."""

import difflib
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from ..common.errors import GroupDesignError, message_of, warn
from ..common.files import PathLike, as_path, read_bytes
from ..common.limits import check_format
from ..common.saving import Output, save
from ..common.spelling import in_python, keyword
from ..common.wording import listed
from .calls import COMMANDS, Plan
from .declaring import Setting, settings_in
from .table import AssumptionSettings, HypothesisSettings, ReadingSettings, RuleSettings

PLAN_FORMAT = 1
PATHS = ("keep", "catalogue", "codes", "key")
_LONGEST = 1_000_000
# Settings that mean something only beside one value of another.
_OWNERS = {"proportion": ("model", "proportional"), "placebos": ("model", "placebo")}
_OWNERS |= {"limits": ("test", "equivalence"), "margin": ("test", "non-inferiority")}
_OWNERS["better"] = _OWNERS["margin"]


def open_plan(source: object) -> Plan | None:
    if source is None or isinstance(source, Plan):
        return source
    if isinstance(source, Mapping):
        return _checked(source, "given in the call", None)
    path = as_path(source)
    return parse_plan(read_bytes(path, "plan"), str(path), path.parent)


def parse_plan(data: bytes, name: str, folder: Path | None = None) -> Plan:
    """Paths in the plan are taken from its ``folder``."""
    if len(data) > _LONGEST:
        raise GroupDesignError(f"the plan {name} is larger than the limit of 1 MB")
    text = _decoded(data, name).replace("\r\n", "\n").replace("\r", "\n")
    try:
        stored = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise GroupDesignError(_why_not_toml(text, name, error)) from None
    return _checked(stored, name, folder)


def _why_not_toml(text: str, name: str, error: Exception) -> str:
    if "digits" in str(error):
        return f"the plan {name} holds a number with thousands of digits"
    place, lines = re.search(r"line ([0-9]+)", str(error)), text.rstrip("\n").split("\n")
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line, cause = lines[number - 1][:80], str(error).partition(" (at")[0].lower()
    if "overwrite" in cause and re.match(r"\s*\[\s*power\s*]", line):
        advice = "A key and a table cannot share a name, so move power = ... into the table [generate]"
    elif "overwrite" in cause or "twice" in cause:
        advice = "Give each key and each table once"
    else:
        advice = 'Write key = value, with text in straight quotes as in model = "none", and / in a path'
    return f"line {number} of the plan {name} is not valid TOML ({cause}): {line!r}. {advice}"


def _decoded(data: bytes, name: str) -> str:
    try:
        return data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise GroupDesignError(f"line {line} of the plan {name} is not UTF-8; save it as UTF-8") from None


def _keys_of(command: str) -> dict[str, Setting]:
    reads = () if command == "optimum" else (ReadingSettings,)
    return settings_in(COMMANDS[command], *reads)


def _checked(stored: Mapping[str, Any], name: str, folder: Path | None) -> Plan:
    check_format(stored.get("format", PLAN_FORMAT), f"the plan {name}", PLAN_FORMAT)
    tables = {key: value for key, value in stored.items() if key in COMMANDS and isinstance(value, Mapping)}
    if "seed" in tables.get("randomise", ()):
        raise GroupDesignError(f"the plan {name} holds a list's seed, which is a secret; give it as --seed")
    # Where two commands share a keyword, the plan's top level takes the first one's.
    everything = {key: each for command in reversed(COMMANDS) for key, each in _keys_of(command).items()}
    everything["subjects"] = _keys_of("randomise")["subjects"]

    def section(values: Mapping[str, Any], known: Mapping[str, Setting], where: str) -> dict[str, Any]:
        return {
            key: _value(key, value, known, where, folder)
            for key, value in values.items()
            if value is not None
        }

    top = {key: value for key, value in stored.items() if key not in tables and key != "format"}
    return Plan(
        name,
        section(top, everything, f"the plan {name}"),
        {key: section(each, _keys_of(key), f"[{key}] of the plan {name}") for key, each in tables.items()},
    )


def _value(key: str, value: Any, known: Mapping[str, Setting], where: str, folder: Path | None) -> Any:
    if key not in known:
        raise GroupDesignError(f"{where} has the unknown key {key!r}; {_advice(str(key), value, known)}")
    value_type = known[key].value_type
    stored = isinstance(value, value_type.stored) and (
        bool in value_type.stored or not isinstance(value, bool)
    )
    # A mapping from Python may hold whatever the keyword takes.
    if not stored and (folder or isinstance(value, str | int | float | list | dict)):
        raise GroupDesignError(f"in {where}, {key} must be {value_type.noun}; got {value!r}")
    try:
        value = known[key].checked(key, value)
    except GroupDesignError as error:
        raise GroupDesignError(f"in {where}, {in_python(message_of(error))}") from None
    return folder / as_path(value) if folder and key in PATHS and isinstance(value, str) else value


def _advice(key: str, value: object, known: Mapping[str, Setting]) -> str:
    if users := [f"[{command}]" for command in COMMANDS if key in _keys_of(command)]:
        return f"it belongs at the top, before any table, or in {listed(users, 'or')}"
    names = [*COMMANDS] if isinstance(value, Mapping) else []
    spelled = keyword(f"-{key}" if len(key) == 1 else f"--{key.lower()}").removeprefix("no_")
    return f"the nearest valid name is {difflib.get_close_matches(spelled, [*names, *known], 1, 0)[0]!r}"


def merged(plan: Plan, command: str, given: Mapping[str, Any]) -> tuple[Plan, dict[str, Any]]:
    """The plan's top level, then the command's table, then the call: each later one wins."""
    known = _keys_of(command)
    top = {key: value for key, value in plan.values.items() if key in known}
    if command == "randomise" and top.pop("seed", None) is not None and "seed" not in given:
        warn(f"the seed in the plan {plan.name} is the search's; the list has a seed of its own")
    own = _over(top, plan.tables.get(command, {}), known)
    values = _over(own, given, known)
    if command == "generate" and values.get("power") is None:  # The plan's test is for the other commands.
        idle = settings_in(HypothesisSettings).keys() - given.keys()
        own = {key: value for key, value in own.items() if key not in idle}
        values = {key: value for key, value in values.items() if key not in idle}
    lost = [key for key, value in own.items() if key not in values or _plain(values[key]) != _plain(value)]
    return plan._replace(overridden=tuple(dict.fromkeys([*plan.overridden, *lost]))), values


def _over(under: Mapping[str, Any], over: Mapping[str, Any], known: Mapping[str, Setting]) -> dict[str, Any]:
    gone = {rival for key in over if key in known for rival in known[key].rivals}
    gone |= {key for key, (owner, value) in _OWNERS.items() if over.get(owner, value) != value}
    return {key: value for key, value in under.items() if key not in gone} | dict(over)


def plan_text(settings: Mapping[str, Any], plan: Plan | None = None, folder: Path | None = None) -> str:
    """Of the ``settings`` of ``generate``, those that describe the trial stand at the top, for every
    command.
    """
    shared = {"labels", *settings_in(AssumptionSettings, RuleSettings, HypothesisSettings)}
    own = {key: value for key, value in settings.items() if key in _keys_of("generate")}
    top = {key: value for key, value in plan.values.items() if key not in plan.overridden} if plan else {}
    top |= {key: value for key, value in own.items() if key in shared}
    tables = {**(plan.tables if plan else {})}
    tables["generate"] = {key: value for key, value in own.items() if key not in shared}

    def stored(values: Mapping[str, Any]) -> dict[str, Any]:
        return {
            key: _relative(as_path(value), folder)
            if folder and key in PATHS and isinstance(value, str | os.PathLike)
            else _plain(value)
            for key, value in values.items()
        }

    if "power" in tables and "power" in top:  # TOML cannot have a key and a table of one name.
        del top["power"]
    return tomli_w.dumps(
        {"format": PLAN_FORMAT, **stored(top), **{k: stored(v) for k, v in tables.items() if v}}
    )


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(os.path.realpath(path), os.path.realpath(folder))).as_posix()
    except ValueError:  # Windows has no way from one drive to another.
        return path.resolve().as_posix()


def _plain(value: Any) -> Any:
    if isinstance(value, str | os.PathLike):
        return str(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, Iterable):
        return [_plain(item) for item in value]
    return value if isinstance(value, int | float) else str(value)


def reading_settings(plan: Plan | None, command: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """How a command is to read its file. The plan's settings give way to those ``given``."""
    values = {**(plan.of(command) if plan else {}), **given}
    return {key: value for key, value in values.items() if key in settings_in(ReadingSettings)}


def save_plan(path: PathLike, plan: Plan | None, settings: Mapping[str, Any]) -> None:
    """Write a call of ``generate`` as a plan, with all that its own plan held for the other commands."""
    target = as_path(path)
    save(Output(target, plan_text(settings, plan, target.parent).encode(), "plan"))

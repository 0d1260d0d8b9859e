"""Where a call enters: its plan is merged in, and each of its settings is checked."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from ..errors import warn
from ..files import as_path, note_read, one_call, reserve
from .kinds import Setting, reserve_outputs
from .plans import merged, open_plan, reading_settings, save_plan, without_idle_test
from .table import COMMANDS, settings_in

P = ParamSpec("P")
R = TypeVar("R")
_PLAN = "A TOML file, or a mapping like one, with any of these settings. A keyword wins over it."


def checked(values: Mapping[str, Any], known: Mapping[str, Setting]) -> dict[str, Any]:
    """The values that are known as settings, in their usual form, and the others as they are."""
    return {
        key: known[key].checked(key, value) if key in known and value is not None else value
        for key, value in values.items()
    }


def takes(*groups: type, command: str = "") -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Check a public function's settings, and list them in its docstring. A ``command`` takes a plan too.

    The function gets only what was given or planned, and finds its ``plan`` already opened. Its
    ``save_plan`` is written here, where it is known which settings were given.
    """
    known = settings_in(*groups or COMMANDS[command])

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        signature = inspect.signature(function)
        named = [name for name, each in signature.parameters.items() if each.kind != each.VAR_KEYWORD]
        call: Callable[..., R] = function

        @wraps(function)
        @one_call()
        def entered(*arguments: P.args, **keywords: P.kwargs) -> R:
            signature.bind(*arguments, **keywords)
            given: dict[str, Any] = dict(zip(named, arguments, strict=False)) | keywords
            for name in given.keys() - known.keys() - set(named):
                raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
            if given.get("model", "") is None:
                warn("model=None selects the model 'none', with no carry-over; leave it out for 'full'")
                given["model"] = "none"
            # To an earlier release None meant "off" for a switch, and "not given" for all else.
            given |= {key: False for key in ("period_effects", "use_catalogue") if given.get(key, 0) is None}
            given = {key: value for key, value in given.items() if value is not None or key not in known}
            given = checked(given, known)
            if plan := open_plan(given.pop("plan", None)):
                plan, values = merged(plan, command, given)
                planned = {key: value for key, value in values.items() if key in known and key not in given}
                given |= checked(planned, known) | {"plan": plan}
            for value in given.values():  # A design that was read from a file stands for that file.
                for path, role in getattr(value, "sources", ()):
                    note_read(path, role)
            reserve_outputs(given, known)
            if (target := given.get("save_plan")) is None:
                return call(**given)
            reserve(as_path(target), "plan")
            result = call(**without_idle_test(given, given))
            save_plan(target, plan, reading_settings(plan, command, given))
            return result

        entered.__doc__ = _documented(inspect.getdoc(function) or "", known, bool(command))
        return entered

    return decorate


def _documented(text: str, known: Mapping[str, Setting], planned: bool) -> str:
    helps = {name: each.help for name, each in known.items()} | ({"plan": _PLAN} if planned else {})
    lines = [
        f"{name}\n{textwrap.fill(help, 100, initial_indent='    ', subsequent_indent='    ')}\n"
        for name, help in helps.items()
        if f"\n{name}\n" not in text
    ]
    return text.replace("\nReturns\n", "".join(lines) + "\nReturns\n", 1)

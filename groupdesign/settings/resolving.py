"""The door by which every call enters, from the command, the page or Python: its plan is merged in, and each
of its settings is checked.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import MISSING, Field, fields
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from ..common.errors import warn
from ..common.files import FromFiles, note_read, one_call
from .calls import COMMANDS, Call, PlannedCall
from .declaring import Setting, checked, reserve_outputs, settings_in
from .plans import merged, open_plan

P = ParamSpec("P")
C = TypeVar("C", bound=Call)
R = TypeVar("R")
_COMMAND_OF = {call_class: command for command, call_class in COMMANDS.items()}
_PLAN = "A TOML file, or a mapping like one, with any of these settings. A keyword wins over it."


def resolve(call_class: type[C], keywords: Mapping[str, Any]) -> C:
    """The call that these keywords make. Any that say how to read a file are kept in its ``given``."""
    known = settings_in(call_class)
    given = checked(_without_nones(keywords, known), known)
    plan = open_plan(given.pop("plan", None))
    if plan:
        plan, given = merged(plan, _COMMAND_OF[call_class], given)
        # A key at the top of a plan was checked only as the first command takes it.
        given |= checked({key: given[key] for key in given.keys() - keywords.keys()}, known)
    for value in given.values():  # A design that was read from a file stands for that file.
        for path, role in value._sources() if isinstance(value, FromFiles) else ():
            note_read(path, role)
    reserve_outputs(given, known)
    call = call_class(
        **{each.name: given[each.name] for each in _arguments(call_class) if each.name in given}
    )
    vars(call).update(opened=plan, given=given)
    return call


def _without_nones(keywords: Mapping[str, Any], known: Mapping[str, Setting]) -> dict[str, Any]:
    """None means "not given", except that it turns off a switch which is on by default, and names a model."""
    given = {}
    for key, value in keywords.items():
        if value is not None or key not in known:
            given[key] = value
        elif key in ("period_effects", "use_catalogue"):
            given[key] = False
        elif key == "model":
            warn("model=None selects the model 'none', with no carry-over; leave it out for 'full'")
            given[key] = "none"
    return given


def public(call_class: Callable[P, C]) -> Callable[[Callable[[C], R]], Callable[P, R]]:
    """Give a function of one call the signature of that call's class, and document its settings."""
    call_type = cast(type[C], call_class)

    def decorate(function: Callable[[C], R]) -> Callable[P, R]:
        parameters = sorted(map(_parameter, _arguments(call_type)), key=lambda each: each.kind)
        signature = inspect.Signature(parameters, return_annotation=function.__annotations__["return"])

        @wraps(function)
        def entered(*arguments: P.args, **keywords: P.kwargs) -> R:
            try:
                given = signature.bind(*arguments, **keywords).arguments
            except TypeError as error:
                raise TypeError(f"{function.__name__}() {error}") from None
            with one_call():
                return function(resolve(call_type, given))

        vars(entered).update(__signature__=signature)
        entered.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
        entered.__doc__ = _documented(inspect.getdoc(function) or "", call_type)
        return entered

    return decorate


def _arguments(call_class: type[Call]) -> list[Field[Any]]:
    return [each for each in fields(call_class) if each.init]


def _parameter(argument: Field[Any]) -> inspect.Parameter:
    call_class = (
        inspect.Parameter.KEYWORD_ONLY if argument.kw_only else inspect.Parameter.POSITIONAL_OR_KEYWORD
    )
    default = inspect.Parameter.empty if argument.default is MISSING else argument.default
    return inspect.Parameter(argument.name, call_class, default=default, annotation=argument.type)


def _documented(text: str, call_class: type[Call]) -> str:
    helps = {name: each.help for name, each in settings_in(call_class).items()}
    if issubclass(call_class, PlannedCall):
        helps["plan"] = _PLAN
    lines = [
        f"{name}\n{textwrap.fill(help, 100, initial_indent='    ', subsequent_indent='    ')}\n"
        for name, help in helps.items()
        if f"\n{name}\n" not in text
    ]
    return text.replace("\nReturns\n", "".join(lines) + "\nReturns\n", 1)

"""The kinds of value that a setting can have: how each is typed, stored and checked."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache
from itertools import count
from typing import Any, NamedTuple, TypeVar, dataclass_transform, get_args

from ..common.errors import GroupDesignError
from ..common.files import Role, as_path, reserve
from ..common.limits import as_list, one_of, positive_number, real_number, split_commas, whole_number
from ..common.spelling import flag
from ..common.wording import listed
from ..treatments.factors import factors_from

T = TypeVar("T")


def _as_given(name: str, value: object) -> object:
    return list(value) if isinstance(value, Iterator) else value


class ValueType(NamedTuple):
    """A plan holds one of the ``stored`` types, and a flag one of the type ``typed``.

    ``parse`` turns a flag's text into the keyword's value; where the flag ``repeats``, it gets all of them.
    ``check`` takes the flag and the keyword's value. What depends on the labels is checked where it is used.
    A path that the call ``writes`` has that file's role.
    """

    noun: str
    stored: tuple[type, ...]
    check: Callable[[str, Any], object] = _as_given
    typed: type = str
    parse: Callable[[str, Any], object] = _as_given
    repeats: bool = False
    choices: tuple[str, ...] = ()
    writes: Role | None = None


class Setting(NamedTuple):
    """The declaration of one setting.

    ``flags`` are needed only where they are not the keyword's; one that starts with --no- gives False.

    A plan's value of any of the ``rivals`` gives way when this setting is given in the call.
    """

    value_type: ValueType
    metavar: str
    help: str
    flags: tuple[str, ...] = ()
    rivals: tuple[str, ...] = ()
    place: int = 0
    section: str = ""

    def flags_for(self, keyword: str) -> tuple[str, ...]:
        return self.flags or (flag(keyword),)

    def help_for(self, name: str) -> str:
        """The help of one of its flags."""
        return f"Do not {self.help[0].lower()}{self.help[1:]}" if name.startswith("--no-") else self.help

    def checked(self, keyword: str, value: object) -> object:
        return self.value_type.check(flag(keyword), value)


class Settings:
    """The base of each class of settings. A field that is not given has its class's default."""

    def __init__(self, **values: Any) -> None:
        vars(self).update(values)


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(field,))
def declared(kw_only: bool = True) -> Callable[[type[T]], type[T]]:
    """Make a frozen dataclass, but with no methods of its own, whose compiling would slow every command."""
    return dataclass(frozen=True, kw_only=kw_only, init=False, repr=False, eq=False)


_places = count()


def setting(
    value_type: ValueType,
    metavar: str,
    help: str,
    *,
    default: object = None,
    flags: tuple[str, ...] = (),
    rivals: tuple[str, ...] = (),
) -> Any:
    """Declare a dataclass's field as a setting."""
    return field(
        default=default,
        metadata={"setting": Setting(value_type, metavar, help, flags, rivals, next(_places))},
    )


def settings_in(*groups: type) -> dict[str, Setting]:
    """The settings that these dataclasses declare or inherit, by keyword, in the order of the table."""
    return _settings_in(groups)


@cache
def _settings_in(groups: tuple[type, ...]) -> dict[str, Setting]:
    found: dict[str, Setting] = {}
    for owner in (base for group in groups for base in reversed(group.__mro__)):
        for each in fields(owner) if is_dataclass(owner) else ():
            if "setting" in each.metadata:
                found.setdefault(each.name, each.metadata["setting"]._replace(section=owner.__doc__))
    return dict(sorted(found.items(), key=lambda item: item[1].place))


def values_of(settings: object, group: type) -> dict[str, Any]:
    """The values that a call has for one group of settings, as keywords."""
    return {keyword: getattr(settings, keyword) for keyword in settings_in(group)}


def checked(values: Mapping[str, Any], known: Mapping[str, Setting]) -> dict[str, Any]:
    """The values that are known as settings, in their usual form, and the others as they are."""
    return {
        key: known[key].checked(key, value) if key in known and value is not None else value
        for key, value in values.items()
    }


def whole(least: int, most: int | None = None) -> ValueType:
    return ValueType(
        "a whole number", (int,), lambda name, value: whole_number(name, value, least, most), int
    )


def number(above: float = -math.inf, below: float = math.inf) -> ValueType:
    return ValueType(
        "a number", (int, float), lambda name, value: real_number(name, value, above, below), float
    )


def positive(most: float) -> ValueType:
    return ValueType("a number", (int, float), lambda name, value: positive_number(name, value, most), float)


def at_least_zero(below: float = math.inf) -> ValueType:
    def check(name: str, value: object) -> float:
        if not 0 <= (found := real_number(name, value)) < below:
            end = f", and below {below:g}" if math.isfinite(below) else ""
            raise GroupDesignError(f"{name} must be 0 or more{end}; got {value!r}")
        return found

    return ValueType("a number", (int, float), check, float)


def choice(literal: object) -> ValueType:
    words = get_args(literal)
    return ValueType(
        listed(words, "or", 12), (str,), lambda name, value: one_of(name, value, words), choices=words
    )


def several(each: ValueType) -> ValueType:
    """A list, for which one item alone will do. Its flag has commas, and for words may be repeated."""

    def parse(name: str, text: str | list[str]) -> list[object]:
        try:
            return [
                each.typed(part.strip()) for item in dict.fromkeys(as_list(text)) for part in item.split(",")
            ]
        except ValueError:
            value_type = "whole numbers" if each.typed is int else "numbers"
            raise GroupDesignError(
                f"{name} must be {value_type} with commas between them; got {text!r}"
            ) from None

    return ValueType(
        f"a list, with each item {each.noun}",
        (list, *each.stored),
        lambda name, value: [each.check(name, item) for item in as_list(value)],
        parse=parse,
        repeats=bool(each.choices),
        choices=each.choices,
    )


def output(role: Role) -> ValueType:
    return PATH._replace(writes=role)


def reserve_outputs(values: Mapping[str, Any], known: Mapping[str, Setting]) -> None:
    for key, value in values.items():
        if key in known and (role := known[key].value_type.writes):
            reserve(as_path(value), role)


def _different(name: str, texts: list[str]) -> list[str]:
    return list(dict.fromkeys(texts))


def _named_lists(
    name: str, texts: list[str], named: str = r"[^\W\d][\w -]*?"
) -> dict[str, list[str]] | list[str]:
    """
    >>> _named_lists("--strata", ["site=a,b", "sex=F,M"]), _named_lists("--strata", ["age>=65,young", "c"])
    ({'site': ['a', 'b'], 'sex': ['F', 'M']}, ['age>=65', 'young', 'c'])
    """
    lists: dict[str, list[str]] = {}
    for text in dict.fromkeys(texts):
        found = re.fullmatch(rf"\s*({named})\s*=([^=]*)", text)
        lists.setdefault(found[1] if found else "", []).extend(
            split_commas(name, found[2] if found else text)
        )
    if "" in lists and len(lists) > 1:
        raise GroupDesignError(
            f"{name} must be given a name each time, as in name=a,b, or never; got {listed(texts)}"
        )
    return lists.get("", lists)


def _seed(name: str, value: object) -> int:
    """A key stores its seed as text."""
    digits = isinstance(value, str) and re.fullmatch(r"'?([0-9]{1,100})", value.strip())
    return whole_number(name, int(digits[1]) if digits else value, 0)


SWITCH = ValueType("true or false", (bool,), lambda name, value: bool(value), bool)
TEXT = ValueType("text in quotes", (str,))
PATH = ValueType("a path in quotes", (str,))
NAME = ValueType("a name in quotes", (str, int, float))
PATTERN = ValueType("text in quotes, or a list", (str, int, list))
LABELS = ValueType("a list of names", (list,), parse=split_commas)
# A label may hold a comma, so these texts are split only where the labels are known.
TEXTS = ValueType("a list", (list, str, int), parse=_different, repeats=True)
CONTRASTS = ValueType("a list", (list, str), repeats=True)
CONDITIONS = TEXTS._replace(stored=(list, str, Mapping))
NAMED_LISTS = ValueType(
    "a table of lists, or one list", (Mapping, list, str), parse=_named_lists, repeats=True
)
FACTORS = NAMED_LISTS._replace(
    noun="a table of lists",
    stored=(Mapping,),
    parse=lambda name, texts: _named_lists(name, texts, "[^=]+?"),
    check=lambda name, value: {each.name: list(each.levels) for each in factors_from(value)},
)
SECRET_SEED = ValueType("a whole number", (int,), _seed)

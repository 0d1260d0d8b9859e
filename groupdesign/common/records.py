"""Results as typed, read-only attributes, from which their JSON form is derived."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, ClassVar, TypeVar

T_co = TypeVar("T_co", covariant=True)
_SCALARS = (str, int, float)


class Record:
    """A result with typed, read-only attributes.

    Its public fields and properties are its JSON keys. Those in ``_if_present`` are left out when None.
    """

    _if_present: ClassVar[tuple[str, ...]] = ()

    def to_dict(self) -> dict[str, Any]:
        """The attributes as plain dictionaries and lists: what ``--json`` prints."""
        plain = {}
        for name in _attributes(self.__class__.__mro__):
            value = getattr(self, name)
            if value is not None or self._is_shown(name):
                plain[name] = value if isinstance(value, _SCALARS) else _plain(value)
        return plain

    def _is_shown(self, name: str) -> bool:
        """Whether this key is written when its value is None."""
        return name not in self._if_present


@cache
def _attributes(classes: tuple[type, ...]) -> tuple[str, ...]:
    names: list[str] = []
    for members in map(vars, reversed(classes)):
        names += members.get("__dataclass_fields__", ())
        names += [name for name, value in members.items() if isinstance(value, property | cached_property)]
    return tuple(name for name in dict.fromkeys(names) if not name.startswith("_"))


def _plain(value: object) -> object:
    if isinstance(value, (tuple, list)):
        # A design may have a million rows, so a row of labels or numbers is not gone through.
        return list(value) if value and isinstance(value[0], _SCALARS) else list(map(_plain, value))
    if isinstance(value, Record):
        return value.to_dict()
    return {key: _plain(item) for key, item in value.items()} if isinstance(value, Mapping) else value


@dataclass(frozen=True, eq=False, repr=False)
class Entries(Mapping[str, T_co]):
    """A read-only mapping whose keys are attributes too, for keys that depend on the call."""

    _items: Mapping[str, T_co]

    def __getitem__(self, key: str) -> T_co:
        return self._items[key]

    def __getattr__(self, key: str) -> T_co:
        if key == "_items" or key not in self._items:
            raise AttributeError(key)
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(dict(self._items))


def frozen(value: Any) -> Any:
    """A JSON value with tuples for its lists, and ``Entries`` for its dictionaries."""
    if isinstance(value, list):
        return tuple(map(frozen, value))
    return Entries({key: frozen(item) for key, item in value.items()}) if isinstance(value, dict) else value

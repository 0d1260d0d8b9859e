"""C structures whose arrays are checked as they are put in, so that the kernels need trust nothing else."""

import ctypes
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np


class Array(NamedTuple):
    """A field that points to an array. Each of its dimensions is a number, or a name that has one size."""

    dtype: type
    shape: tuple[int | str, ...]


def array(dtype: type, *shape: int | str) -> Array:
    return Array(dtype, shape)


def c_fields(fields: Mapping[str, Any]) -> list[tuple[str, Any]]:
    return [(name, ctypes.c_void_p if isinstance(each, Array) else each) for name, each in fields.items()]


class Structure(ctypes.Structure):
    """A subclass declares its ``members`` in the header's order. One that names a dimension is filled in.

    ``arrays`` has the arrays themselves, and keeps them alive. ``sizes`` has the named dimensions.
    """

    members: ClassVar[dict[str, Any]]

    def __init__(self, **values: Any) -> None:
        self.arrays: dict[str, Any] = {}
        self.sizes: dict[str, int] = {}
        for name, member in self.members.items():
            if isinstance(member, Array):
                values[name] = self._address(name, member, values[name])
        values |= {name: size for name, size in self.sizes.items() if name in self.members}
        if values.keys() != self.members.keys():
            raise TypeError(f"{type(self).__name__} needs just the members {', '.join(self.members)}")
        super().__init__(**values)

    def _address(self, name: str, member: Array, value: object) -> int:
        where = f"{type(self).__name__}.{name}"
        if not isinstance(value, np.ndarray) or value.dtype != member.dtype:
            raise TypeError(f"{where} must be an array of {member.dtype.__name__}")
        if not (value.flags.c_contiguous and value.flags.aligned):
            raise ValueError(f"{where} must be contiguous, in row order")
        sizes = zip(member.shape, value.shape, strict=False)
        wanted = tuple(
            self.sizes.setdefault(each, size) if isinstance(each, str) else each for each, size in sizes
        )
        if value.ndim != len(member.shape) or value.shape != wanted:
            raise ValueError(
                f"{where} must have the shape {member.shape}, with {self.sizes}; got {value.shape}"
            )
        self.arrays[name] = value
        return int(value.ctypes.data)

    def check_range(self, name: str, least: int, end: int) -> None:
        """The array is used to look things up, so each entry must be from ``least`` up to ``end``."""
        values = self.arrays[name]
        if values.size and not least <= values.min() <= values.max() < end:
            raise ValueError(f"{type(self).__name__}.{name} must hold numbers from {least} to {end - 1}")


def shared_sizes(*structures: Structure) -> dict[str, int]:
    """The named dimensions, on which the structures of one call must agree."""
    sizes: dict[str, int] = {}
    for structure in structures:
        for name, size in structure.sizes.items():
            if sizes.setdefault(name, size) != size:
                raise ValueError(f"{type(structure).__name__} has {name} = {size}, and not {sizes[name]}")
    return sizes

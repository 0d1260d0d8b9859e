"""The words that a setting may be. Their case does not matter, and a hyphen may be an underscore."""

from typing import Literal, cast, get_args

ModelName = Literal[
    "full", "self-mixed", "additive", "none", "no-self", "decay", "proportional", "placebo", "second-order"
]
Effect = Literal["total", "direct", "carry-over"]
MethodName = Literal["auto", "standard", "symmetric", "affine", "cyclic", "williams", "latin", "search"]
Criterion = Literal["A", "D", "E"]
SymmetryName = Literal["transitive", "doubly-transitive"]
Uniformity = Literal["periods", "subjects"]
TestName = Literal["difference", "equivalence", "non-inferiority"]
Adjustment = Literal["none", "bonferroni"]
Direction = Literal["higher", "lower"]
Rows = Literal["subjects", "periods"]

WORDS = frozenset(
    word
    for choice in (
        ModelName,
        Effect,
        MethodName,
        Criterion,
        SymmetryName,
        Uniformity,
        TestName,
        Adjustment,
        Direction,
        Rows,
    )
    for word in get_args(choice)
)


class _Default(str):
    """A value that the caller did not choose."""


DEFAULT_MODEL = cast(ModelName, _Default("full"))

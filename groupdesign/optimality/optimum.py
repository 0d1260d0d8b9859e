"""The result of ``optimum``, as data and as text."""

import textwrap
from dataclasses import dataclass
from fractions import Fraction
from html import escape
from typing import Any, NamedTuple

from ..limits import FORMAT
from .classes import Pattern, spell
from .models import Model


class Share(NamedTuple):
    """A class in the optimal mixture, with the efficiency of its symmetric design alone."""

    pattern: Pattern
    proportion: float
    exact: Fraction | None
    efficiency: float | None


def why_inestimable(t: int, k: int, model: Model) -> str:
    """What to tell a user when h* = 0."""
    return (
        f"no design with {t} treatments and {k} periods can estimate {model}; "
        "use at least 3 periods, or the additive model"
    )


@dataclass(frozen=True, repr=False)
class Optimum:
    """A universally optimal approximate design. Read it with ``to_dict``, or print it."""

    _t: int
    _k: int
    _model: Model
    _h_star: float
    _exact: Fraction | None
    _gap: float
    _mixture: tuple[Share, ...]
    _asked: tuple[Pattern, float | None] | None

    def to_dict(self) -> dict[str, Any]:
        """What ``groupdesign optimum --json`` prints."""
        result = {
            "format": FORMAT,
            "treatments": self._t,
            "periods": self._k,
            "model": self._model.name,
            "effect": self._model.effect,
            "h_star": self._h_star,
            "h_star_exact": None if self._exact is None else str(self._exact),
            "gap": self._gap,
            "mixture": [
                {
                    "sequence": [u + 1 for u in share.pattern],
                    "proportion": share.proportion,
                    "proportion_exact": None if share.exact is None else str(share.exact),
                    "efficiency": share.efficiency,
                }
                for share in self._mixture
            ],
        }
        if self._asked:
            result["given"] = {"sequence": [u + 1 for u in self._asked[0]], "efficiency": self._asked[1]}
        return result

    def __repr__(self) -> str:
        lines = [f"Optimum: {self._t:,} treatments, {self._k} periods", f"For {self._model}", ""]
        if not self._mixture:
            return "\n".join(
                lines + textwrap.wrap(f"h* = 0: {why_inestimable(self._t, self._k, self._model)}.", 79)
            )
        proof = (
            f"certified to a gap of {max(self._gap, 1e-15):.0e}"
            if self._exact is None
            else f"exactly {self._exact}"
        )
        lines += [
            f"h* = {self._h_star:.9f} ({proof})",
            "",
            "Proportion             Efficiency alone  Sequence",
        ]
        for share in self._mixture:
            proportion = f"{share.proportion:.6f}" + ("" if share.exact is None else f" = {share.exact}")
            lines += _row(f"{proportion:<22} {share.efficiency:<17.4f} ", share.pattern)
        if self._asked:
            lines += _row(f"{'(as given)':<22} {self._asked[1]:<17.4f} ", self._asked[0])
        lines += ["", "Each sequence stands for all of its relabellings, used equally often."]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def _row(lead: str, pattern: Pattern) -> list[str]:
    return textwrap.wrap(spell(pattern), 79, initial_indent=lead, subsequent_indent=" " * len(lead))

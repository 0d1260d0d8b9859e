"""Numbers, lists and columns in words, for 80 columns."""

import textwrap
from collections.abc import Iterable, Sequence

WIDTH = 79

BALANCE = {
    "uniform_on_periods": "Uniform on periods",
    "uniform_on_subjects": "Uniform on subjects",
    "carry_over_balanced": "Carry-over balanced",
    "strongly_carry_over_balanced": "Strongly carry-over balanced",
    "strongly_balanced_on_periods": "Strongly balanced on periods",
    "orthogonal_array": "Orthogonal array",
}


def listed(items: Iterable[object], last: str = "and", most: int = 8) -> str:
    """Join items as in a sentence, counting those past ``most``.

    >>> listed("ABC"), listed(range(5), most=2)
    ('A, B and C', '0, 1 and 3 more')
    """
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    """A number with its noun: ``1 subject``, ``2 subjects``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def effect_in_words(model: str, effect: str) -> str:
    if model == "none":
        return "treatment effects with no carry-over"
    return f"{effect} effects under the {model} model"


def aim(model: str, effect: str, period_effects: bool) -> str:
    return f"{effect_in_words(model, effect)}, {'with' if period_effects else 'without'} period effects"


def efficiency(value: float) -> str:
    """Four decimals, but never rounded up to 1.

    >>> efficiency(0.99999), efficiency(1.0)
    ('0.9999', '1.0000')
    """
    return f"{min(value, 0.9999) if value < 1 else value:.4f}"


def variance(value: float | None) -> str:
    return "-" if value is None else f"{value:#.4g}"


def wrap(text: str, lead: str = "", indent: int | None = None) -> list[str]:
    hang = " " * (len(lead) if indent is None else indent)
    return textwrap.wrap(text, WIDTH, initial_indent=lead, subsequent_indent=hang, break_on_hyphens=False)


def columns(rows: Iterable[Sequence[object]], align: str, gap: int = 2) -> list[str]:
    """``align`` has ``<`` or ``>`` for each column; its last letter serves the rest."""
    from rich.cells import cell_len

    cells = [[" ".join(str(cell).split()) for cell in row] for row in rows]
    widths = [max(map(cell_len, set(column))) for column in zip(*cells, strict=True)]
    sides = align.ljust(len(widths), align[-1])

    def padded(cell: str, width: int, side: str) -> str:
        space = " " * (width - cell_len(cell))
        return cell + space if side == "<" else space + cell

    return [(" " * gap).join(map(padded, row, widths, sides)).rstrip() for row in cells]

"""Numbers, lists and columns in words, for 80 columns."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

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


def symmetry_in_words(group: Mapping[str, Any]) -> str:
    if group["doubly_transitive"]:
        return "doubly transitive"
    return "transitive" if group["transitive"] else ""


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
    padded = []
    for j, column in enumerate(zip(*rows, strict=True)):
        texts = list(map(str, column))
        cells = {text: " ".join(text.split()) for text in texts}
        widths = {text: width_of(cell) for text, cell in cells.items()}
        most, pad = max(widths.values()), str.ljust if align[min(j, len(align) - 1)] == "<" else str.rjust
        filled = {text: pad(cell, most - widths[text] + len(cell)) for text, cell in cells.items()}
        padded.append(map(filled.__getitem__, texts))
    return [(" " * gap).join(row).rstrip() for row in zip(*padded, strict=True)]


def percent(share: float) -> str:
    """A share that is neither nothing nor all is never rounded to either.

    >>> percent(0.0004), percent(0.25), percent(0.99996)
    ('under 0.1%', '25.0%', 'over 99.9%')
    """
    return "under 0.1%" if 0 < share < 0.001 else "over 99.9%" if 0.999 < share < 1 else f"{share:.1%}"


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."


class Table(NamedTuple):
    """A titled table for the terminal and the page alike. ``align`` is as for ``columns``."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    align: str = "<>"
    note: str = ""

    def lines(self, lead: str) -> list[str]:
        lines = []
        for line in columns([self.header, *self.rows] if self.header else self.rows, self.align):
            lines += [lead + line] if len(line) < WIDTH - 1 else wrap(line, lead, 6)
        return lines + wrap(self.note, lead)


def table_lines(table: Table) -> list[str]:
    return [*wrap(table.title, indent=2), *table.lines("  ")]


def paragraphs(parts: Iterable[Sequence[str]]) -> str:
    return "\n\n".join("\n".join(part) for part in parts if part)


def width_of(text: str) -> int:
    """The columns that text takes in a terminal."""
    if text.isascii():
        return len(text)
    from rich import cells

    return cells.cell_len(text)


def with_commas(value: object, between: str = "; ") -> str:
    """A setting as it would follow its flag. Named lists have this ``between`` them."""
    if isinstance(value, Mapping):
        return between.join(f"{name}={with_commas(items)}" for name, items in value.items())
    if not isinstance(value, list | tuple):
        return str(value)
    return ",".join(
        '"' + item.replace('"', '""') + '"' if set(item) & set(',"') else item for item in map(str, value)
    )


def rough_percent(share: float, error: float) -> str:
    """A simulated share, rounded to a step that is at least twice its standard error.

    >>> rough_percent(0.688, 0.004), rough_percent(0.688, 0.02), rough_percent(0.002, 0.001)
    ('about 69%', 'about 70%', 'under 1%')
    """
    step = next((step for step in (1, 5, 10) if step >= 200 * error), 20)
    rounded = step * round(100 * share / step)
    return (
        f"under {step}%" if rounded == 0 else f"over {100 - step}%" if rounded == 100 else f"about {rounded}%"
    )


def doing(subjects: int, best: float) -> str:
    """What a search or a proof is at, from the values that it gives to ``progress``."""
    if best < 0:
        return f"Proving, with {counted(subjects, 'subject')}"
    return f"Searching {counted(subjects, 'subject')}" + (f": best so far {best:.4f}" if best else "")

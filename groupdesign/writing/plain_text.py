"""Designs and tables of treatments as plain text for 80 columns, the same in a terminal and in a pipe."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from ..common.wording import WIDTH, columns, counted, width_of, wrap
from ..design import Design, distinct_of, given_array, names_of, periods_of
from ..periods import Column

_SEQUENCES_SHOWN = 8


def grid_lines(design: Design) -> list[str]:
    """Every subject's sequence, under the numbers of the periods. A wide grid is cut into panels."""
    given = [[design.labels[u] for u in row] for row in given_array(design).tolist()]
    table = periods_of(design).columns
    rows = [_with_bars(row, table) for row in [[column.brief for column in table], *given]]
    names = ["Subject", *map(str, names_of(design))]
    lead, lines = max(map(width_of, names)), []
    for panel in _panels(rows, room=WIDTH - lead):
        named = [[name, *row[panel]] for name, row in zip(names, rows, strict=True)]
        lines += ["", " " * lead + "  Period", *columns(named, "><")]
    return lines[1:]


def _with_bars(cells: Sequence[str], table: Sequence[Column]) -> list[str]:
    pairs = zip(cells, table, strict=True)
    return [each for cell, column in pairs for each in (["|", cell] if column.after_break else [cell])]


def _panels(rows: Sequence[Sequence[str]], room: int) -> Iterator[slice]:
    """The columns of each panel. All but the last end with the bar between two sessions, if they have one."""
    widths = [2 + max(map(width_of, set(column))) for column in zip(*rows, strict=True)]
    start = 0
    while start < len(widths):
        end = start + max(sum(used <= room for used in accumulate(widths[start:])), 1)
        if end < len(widths):
            end = max((j + 1 for j in range(start + 1, end) if rows[0][j] == "|"), default=end)
        yield slice(start, end)
        start = end


def sequence_lines(design: Design) -> list[str]:
    """The first few different sequences, with their counts."""
    rows, counts = distinct_of(design)
    joint, words = "" if all(len(label) == 1 for label in design.labels) else "-", []
    for row, count in zip(rows[:_SEQUENCES_SHOWN], counts, strict=False):
        word = joint.join(periods_of(design).with_bars([design.labels[u] for u in row])).replace("-|-", "|")
        words.append(f"{word} ({count:,})" if count > 1 else word)
    more = [f"and {len(rows) - _SEQUENCES_SHOWN:,} more"] if len(rows) > _SEQUENCES_SHOWN else []
    return wrap(", ".join(words + more), f"{counted(len(rows), 'sequence')}: ", 2)


def square_lines(labels: Sequence[str], table: Sequence[Sequence[object]]) -> list[str]:
    """A table of treatments by treatments, numbering the columns if the labels do not fit."""
    numbers = [f"[{u + 1}]" for u in range(len(labels))]
    keyed = [f"{number} {label}" for number, label in zip(numbers, labels, strict=True)]
    for top, side, gap in ((labels, labels, 2), (labels, labels, 1), (numbers, keyed, 1)):
        lines = columns(
            [["", *top], *([name, *row] for name, row in zip(side, table, strict=True))], "<>", gap
        )
        if max(map(width_of, lines)) <= WIDTH - 2:
            return lines
    return ["It is too wide for this page; --html and --json have the table."]

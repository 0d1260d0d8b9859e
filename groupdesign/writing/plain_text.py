"""Reports as plain text for 80 columns, the same in a terminal and in a pipe."""

from collections import Counter
from collections.abc import Sequence

from ..design import Design, distinct_of, names_of, with_breaks
from ..labels import numbered_labels
from ..reading.result import read_as
from ..wording import BALANCE, WIDTH, Table, columns, counted, listed, paragraphs, table_lines, width_of, wrap
from ..writing.phrases import group_summary, size
from . import sentences
from .facts import Facts
from .verdict import verdict

_SEQUENCES_SHOWN = 8


def report_text(facts: Facts, brief: bool = False) -> str:
    """A design that was built here is shown whole. One that the user already has is only recalled.

    ``brief`` leaves out the witnesses, the theorems and the other models.
    """
    design = facts.design
    built = design.construction is not None and read_as(design) is None
    heading = [f"Design: {size(design)}", *_wrapped(verdict(facts))]
    source = _wrapped(sentences.provenance(design))
    scores = [_statistics(facts, brief), [] if brief else _models(facts)]
    parts = [
        _table(sentences.periods_table(facts)),
        heading,
        _wrapped([sentences.sized_for_power(facts)]),
        _table(sentences.better_table(facts)),
        _table(sentences.contrast_table(facts)),
        *([subject_lines(design), source] if built else [source + _sequences(design)]),
        *(scores if facts.model_was_asked or facts.own.plain.estimable else scores[::-1]),
        *map(_table, [sentences.rule_table(facts), *sentences.guess_tables(facts)]),
        *map(wrap, sentences.risks(facts)),
        *([_properties(facts)] if brief else [_group(facts), _balance(facts), _transitions(facts)]),
        _wrapped([sentences.alternative(facts)]),
        _table(sentences.sizes_table(facts)),
    ]
    return paragraphs(parts)


def _wrapped(texts: Sequence[str | None], lead: str = "") -> list[str]:
    return [line for text in texts if text for line in wrap(text, lead)]


def _table(table: Table | None) -> list[str]:
    return table_lines(table) if table else []


def subject_lines(design: Design) -> list[str]:
    """Every subject's sequence, under the numbers of the periods."""
    rows: list[list[object]] = [
        [name, *with_breaks(row, design.sessions)]
        for name, row in zip(
            ["Subject", *names_of(design)], [numbered_labels(design.periods), *design], strict=True
        )
    ]
    lines = columns(rows, "><")
    if max(map(len, lines)) > WIDTH:
        lines = columns([["", *rows[0][1:]], *rows[1:]], "><", gap=1)
    lead = len(lines[0]) - len(lines[0].lstrip().removeprefix("Subject").lstrip())
    folded = [part for line in lines for part in wrap(line, indent=min(lead, 20))]
    return [" " * lead + "Period", *folded]


def _sequences(design: Design) -> list[str]:
    rows, counts = distinct_of(design)
    joint = "" if all(len(label) == 1 for label in design.labels) else "-"
    spelled = Counter(
        {
            joint.join(with_breaks([design.labels[u] for u in row], design.sessions)).replace(
                "-|-", "|"
            ): int(n)
            for row, n in zip(rows[:_SEQUENCES_SHOWN], counts, strict=False)
        }
    )
    words = [word + (f" ({count:,})" if count > 1 else "") for word, count in spelled.items()]
    more = [f"and {len(rows) - _SEQUENCES_SHOWN:,} more"] if len(rows) > _SEQUENCES_SHOWN else []
    return wrap(", ".join(words + more), f"{counted(len(rows), 'sequence')}: ", 2)


def _square(title: str, labels: Sequence[str], table: Sequence[Sequence[object]]) -> list[str]:
    """A table of treatments by treatments, numbering the columns if the labels do not fit."""
    numbers = [f"[{u + 1}]" for u in range(len(labels))]
    keyed = [f"{number} {label}" for number, label in zip(numbers, labels, strict=True)]
    for top, side, gap in ((labels, labels, 2), (labels, labels, 1), (numbers, keyed, 1)):
        lines = columns(
            [["", *top], *([name, *row] for name, row in zip(side, table, strict=True))], "<>", gap
        )
        if max(map(width_of, lines)) <= WIDTH - 2:
            return [*wrap(title), *("  " + line for line in lines)]
    return wrap(f"{title}: too wide for this page; --html and --json have the table")


def _properties(facts: Facts) -> list[str]:
    held = [title.lower() for name, title in BALANCE.items() if not facts.balance[name]]
    summary = (
        group_summary(facts.group).removesuffix(", not transitive").removesuffix(", not doubly transitive")
    )
    lines = wrap(summary, "Group G_d: ", 2) + (wrap(listed(held), "Balance: ", 2) if held else [])
    return [*lines, *wrap(sentences.factor_group(facts)), "--verbose gives the whole report."]


def _group(facts: Facts) -> list[str]:
    group = facts.group
    lines = wrap(group_summary(group), "Group G_d: ", 2)
    if group["generators"]:
        lines += wrap("; ".join(group["generators"]), "  Generators: ", 4)
        lines += [] if group["transitive"] else wrap(sentences.orbits(facts), "  Orbits: ", 4)
    return lines + wrap(f"{sentences.theorems(facts)} {sentences.factor_group(facts)}".strip(), "  ")


def _balance(facts: Facts) -> list[str]:
    lines = ["Balance"]
    for name, title in BALANCE.items():
        witness = facts.balance[name]
        lines += wrap(f"no: {witness}" if witness else "yes", f"  {title:<30}")
    return lines


def _transitions(facts: Facts) -> list[str]:
    return _square(
        "Transitions (how often the column follows the row)", facts.design.labels, facts.transitions
    )


def _statistics(facts: Facts, brief: bool) -> list[str]:
    lines = wrap(facts.assumptions.aim, "Efficiency for ", 2) + wrap(sentences.assumed(facts), "  ")
    if found := sentences.efficiencies(facts):
        lines.append("  " + "   ".join(f"{name} {value}" for name, value in found.items()))
    lines += _wrapped([sentences.meaning(facts), sentences.variance_summary(facts)], "  ")
    if not brief and (table := sentences.pair_table(facts)):
        lines += ["", *_square("Variance of each difference", facts.design.labels, table)]
    return lines


def _models(facts: Facts) -> list[str]:
    cells = [(sentences.model_name(fit), sentences.fit_efficiency(fit)) for fit in facts.models[:6]]
    rows = [[*left, "", *right] for left, right in zip(cells[:3], cells[3:], strict=True)]
    return table_lines(Table("A-efficiency under each model and effect", [], rows, "<"))

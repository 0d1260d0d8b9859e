"""Reports as plain text for 80 columns, the same in a terminal and in a pipe."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len

from ..design import distinct_of, names_of, origin_of
from ..wording import WIDTH, columns, counted, wrap
from . import sentences
from .sentences import Facts

if TYPE_CHECKING:
    from ..design import Design

_SEQUENCES_SHOWN = 8


def subject_lines(design: "Design") -> list[str]:
    """Every subject's sequence, under the numbers of the periods."""
    rows = [
        ["Subject", *range(1, design.periods + 1)],
        *([n, *row] for n, row in zip(names_of(design), design, strict=True)),
    ]
    lines = columns(rows, "><")
    if max(map(len, lines)) > WIDTH:
        lines = columns([["", *rows[0][1:]], *rows[1:]], "><", gap=1)
    lead = len(lines[0]) - len(lines[0].lstrip().removeprefix("Subject").lstrip())
    folded = [part for line in lines for part in wrap(line, indent=min(lead, 20))]
    return [" " * lead + "Period", *folded]


def allocation_text(design: "Design") -> str:
    """Its title and record are comments, so that the text can be piped into ``verify``."""
    header = ["Subject", *(f"P{j + 1}" for j in range(design.periods))]
    lines = columns(
        [header, *([name, *row] for name, row in zip(names_of(design), design, strict=True))], "><"
    )
    return "\n".join(
        [f"# Allocation list: {sentences.size(design)}", f"# {sentences.randomised(design)}", *lines]
    )


def report_text(design: "Design", facts: Facts) -> str:
    """A design that was built here is shown whole. One that the user already has is only recalled."""
    built = origin_of(design).construction is not None and facts["read_as"] is None
    heading = [
        f"Design: {sentences.size(design)}",
        *(part for line in sentences.provenance(design) for part in wrap(line)),
    ]
    parts = [
        heading + ([] if built else _sequences(design)),
        subject_lines(design) if built else [],
        _group(facts["group"]),
        _balance(facts),
        [] if built else _transitions(design, facts),
        _statistics(design, facts, built),
        [] if built else _models(facts),
        _larger_sizes(facts),
    ]
    return "\n\n".join("\n".join(part) for part in parts if part)


def _sequences(design: "Design") -> list[str]:
    rows, counts = distinct_of(design)
    joint = "" if all(len(label) == 1 for label in design.labels) else "-"
    spelled = Counter(
        {
            joint.join(design.labels[u] for u in row): int(n)
            for row, n in zip(rows[:_SEQUENCES_SHOWN], counts, strict=False)
        }
    )
    words = [word + (f" ({count:,})" if count > 1 else "") for word, count in spelled.items()]
    more = [f"and {len(rows) - _SEQUENCES_SHOWN:,} more"] * (len(rows) > _SEQUENCES_SHOWN)
    return wrap(", ".join(words + more), f"{counted(len(rows), 'sequence')}: ", 2)


def _group(group: Facts) -> list[str]:
    lines = wrap(sentences.group_summary(group), "Group G_d: ", 2)
    if group["generators"]:
        lines += wrap("; ".join(group["generators"]), "  Generators: ", 4)
        lines += [] if group["transitive"] else wrap(sentences.orbits(group), "  Orbits: ", 4)
    return lines


def _balance(facts: Facts) -> list[str]:
    lines = ["Balance"]
    for name, title in sentences.BALANCE.items():
        found = facts["balance"][name]
        lines += wrap("yes" if found["holds"] else f"no: {found['witness']}", f"  {title:<30}")
    return lines


def _square(title: str, labels: Sequence[str], table: Sequence[Sequence[object]]) -> list[str]:
    """A table of treatments by treatments, numbering the columns if the labels do not fit."""
    numbers = [f"[{u + 1}]" for u in range(len(labels))]
    keyed = [f"{number} {label}" for number, label in zip(numbers, labels, strict=True)]
    for top, side, gap in ((labels, labels, 2), (labels, labels, 1), (numbers, keyed, 1)):
        lines = columns(
            [["", *top], *([name, *row] for name, row in zip(side, table, strict=True))], "<>", gap
        )
        if max(map(cell_len, lines)) <= WIDTH - 2:
            return [*wrap(title), *("  " + line for line in lines)]
    return wrap(f"{title}: too wide for this page; --html and --json have the table")


def _transitions(design: "Design", facts: Facts) -> list[str]:
    return _square("Transitions (how often the column follows the row)", design.labels, facts["transitions"])


def _statistics(design: "Design", facts: Facts, built: bool) -> list[str]:
    lines = wrap(
        sentences.aim(facts["model"], facts["effect"], facts["period_effects"]), "Efficiency for ", 2
    )
    if facts["efficiency"]:
        lines.append(
            "  " + "   ".join(f"{name} {sentences.efficiency(x)}" for name, x in facts["efficiency"].items())
        )
    spread = sentences.variance_summary(design, facts)
    for text in filter(None, [sentences.meaning(design, facts), spread, sentences.theorems(facts)]):
        lines += wrap(text, "  ")
    if spread and not built and not (facts["estimable"] and facts["completely_symmetric"]):
        table = [
            [sentences.variance(x) if u != v else "" for v, x in enumerate(row)]
            for u, row in enumerate(facts["pair_variances"])
        ]
        lines += ["", *_square("Variance of each difference", design.labels, table)]
    return lines


def _models(facts: Facts) -> list[str]:
    cells = [(sentences.model_name(row), sentences.model_efficiency(row)) for row in facts["models"]]
    rows = [[*left, "", *right] for left, right in zip(cells[:3], cells[3:], strict=True)]
    return ["A-efficiency under each model and effect", *("  " + line for line in columns(rows, "<"))]


def _larger_sizes(facts: Facts) -> list[str]:
    rows = [
        [size["subjects"], sentences.efficiency(size["efficiency"]), f"{size['variance_ratio'] - 1:+.1%}"]
        for size in facts["larger_sizes"]
    ]
    lines = columns([["Subjects", "Efficiency", "Variance"], *rows], ">")
    return ["What larger sizes would gain", *("  " + line for line in lines)] if rows else []

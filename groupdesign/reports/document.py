"""A report as typed parts, from which both its text and its page are drawn."""

from ..common.wording import BALANCE, Table, listed, variance
from ..design import NO_ROSTER, roster_of
from ..writing.documents import (
    Checks,
    Document,
    Efficiencies,
    Grid,
    Part,
    Section,
    Square,
    Text,
    table_section,
    text_section,
)
from ..writing.pages import PAGE_SUBJECTS
from ..writing.phrases import group_summary, size
from . import sentences
from .facts import Facts
from .verdict import verdict

_GROUP = "G_d is the group of all relabellings of the treatments that give the same design again."


def report_document(facts: Facts, brief: bool = False, most_subjects: int = PAGE_SUBJECTS) -> Document:
    """``brief`` leaves out the witnesses, the theorems and the other models."""
    design = facts.design
    lead = [Text(f"Warning: {warning}", "warning") for warning in design.warnings]
    lead += [Text(line, "lead") for line in verdict(facts)]
    if not brief and (line := sentences.beside_the_catalogue(facts)):
        lead.append(Text(line, "lead"))
    is_wanted = facts.model_was_asked or facts.own.plain.estimable
    scores = [_statistics(facts, brief) if is_wanted else [], [] if brief else _models(facts, is_wanted)]
    rows = [
        text_section("For the protocol", sentences.sized_for_power(facts)),
        table_section(sentences.better_table(facts)),
        table_section(sentences.contrast_table(facts)),
        [_design(facts, most_subjects)],
        *scores,
        table_section(sentences.rule_table(facts)),
        [section for table in sentences.sensitivity_tables(facts) for section in table_section(table)],
        text_section("Dropout", *sentences.risks(facts)),
        [_symmetry(facts, brief)],
        _properties(facts) if brief else _balance(facts),
        _others(facts),
    ]
    return Document(f"Design: {size(design)}", lead, rows, table_section(sentences.periods_table(facts)))


def _others(facts: Facts) -> list[Section]:
    lines = [sentences.alternative_line(facts, each) for each in facts.alternatives.beside]
    parts: list[Part | None] = [Text(line) for line in (*lines, sentences.alternative(facts)) if line]
    if sizes := sentences.sizes_table(facts):
        parts += [Text(f"{sizes.title}:"), sizes]
    return [Section("Other designs", parts)] if parts else []


def _design(facts: Facts, most_subjects: int) -> Section:
    design = facts.design
    new = design.construction is not None and design.read_as is None
    grid = Grid(
        design, most_subjects, new, facts.symmetry if new and roster_of(design) == NO_ROSTER else None
    )
    source = [Text(line, "quiet") for line in sentences.provenance(design)]
    return Section(
        "A row for each subject, and a column for each period",
        [grid, *source] if new else [*source, grid],
        bare=True,
    )


def _statistics(facts: Facts, brief: bool) -> list[Section]:
    found = sentences.efficiencies(facts)
    parts: list[Part | None] = [
        Text(sentences.assumed(facts), "quiet"),
        Efficiencies(found) if found else None,
    ]
    parts += [Text(text) for text in (sentences.meaning(facts), sentences.variance_summary(facts)) if text]
    sections = [Section(f"Efficiency for {facts.assumptions.aim}", parts)]
    if not brief and (pairs := sentences.pair_table(facts)):
        sections.append(
            Section("Variance of each difference", [Square("differences", facts.design.labels, pairs)])
        )
    return sections


def _models(facts: Facts, follows_statistics: bool) -> list[Section]:
    """The verdict names the models that cannot be estimated."""
    rows = [
        [
            sentences.model_name(evaluation),
            sentences.efficiency_in_words(evaluation),
            variance(evaluation.score.mean_variance),
        ]
        for evaluation in facts.models
        if evaluation.plain.estimable
    ]
    header, note = (
        ["Model", "A-efficiency", "Mean variance"],
        "" if follows_statistics else sentences.assumed(facts),
    )
    title = "A-efficiency under each model that it can estimate"
    return table_section(Table(title, header, rows, note=note)) if rows else []


def _properties(facts: Facts) -> list[Section]:
    carry_over = sentences.carry_over_balance(facts)
    held = [
        title.lower()
        for name, title in BALANCE.items()
        if not facts.balance[name] and not (carry_over and name == "carry_over_balanced")
    ]
    lines = [f"Balance: {listed(held)}" if held else None, carry_over, sentences.no_balanced_blocks(facts)]
    return text_section("Balance", *lines, "--verbose gives the whole report.")


def _symmetry(facts: Facts, brief: bool) -> Section:
    group, lines = facts.group, []
    if group["generators"]:
        lines.append("Generators: " + "; ".join(group["generators"]))
    if group["generators"] and not group["transitive"]:
        lines.append(f"Orbits on the treatments: {sentences.orbits(facts)}")
    explained = [] if brief else [_GROUP, sentences.theorems(facts)]
    remarks = [*explained, sentences.factor_group(facts)]
    parts: list[Part | None] = [
        *map(Text, lines),
        sentences.base_table(facts),
        *map(Text, filter(None, remarks)),
    ]
    return Section(f"Symmetry group G_d: {group_summary(facts.symmetry)}", parts)


def _balance(facts: Facts) -> list[Section]:
    transitions = Square(
        "transitions", facts.design.labels, facts.transitions, max(map(max, facts.transitions))
    )
    checks, blocks = (
        Checks({title: facts.balance[name] for name, title in BALANCE.items()}),
        sentences.no_balanced_blocks(facts),
    )
    return [
        Section("Balance", [checks, Text(blocks) if blocks else None]),
        Section("Transitions (how often the column follows the row)", [transitions]),
    ]

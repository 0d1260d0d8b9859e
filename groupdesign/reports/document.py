"""A report as HTML."""

from ..design import warnings_of
from ..wording import BALANCE, Table, variance
from ..writing.documents import Checks, Document, Grid, Section, Square, Text, Tiles, table_section
from ..writing.pages import NOTEBOOK_SUBJECTS, PAGE_SUBJECTS
from ..writing.phrases import group_summary, title_of
from . import sentences
from .facts import Facts
from .verdict import verdict


def report_html(facts: Facts, whole_page: bool) -> str:
    return report_document(facts, PAGE_SUBJECTS if whole_page else NOTEBOOK_SUBJECTS).html(whole_page)


def report_document(facts: Facts, most_subjects: int) -> Document:
    design = facts.design
    lead = [Text(" ".join(verdict(facts)), "lead")]
    lead += [Text(sized)] if (sized := sentences.sized_for_power(facts)) else []
    lead += [Text(line, "quiet") for line in sentences.provenance(design)]
    lead += [Text(f"Warning: {warning}", "warning") for warning in warnings_of(design)]
    scores = [[_statistics(facts)], [_models(facts)]]
    pairs, most = sentences.pair_table(facts), max(map(max, facts.transitions))
    transitions = Square("transitions", design.labels, facts.transitions, most)
    rows = [
        table_section(sentences.periods_table(facts)),
        table_section(sentences.better_table(facts)),
        table_section(sentences.contrast_table(facts)),
        *(scores if facts.model_was_asked or facts.own.plain.estimable else scores[::-1]),
        table_section(sentences.rule_table(facts)),
        [section for table in sentences.guess_tables(facts) for section in table_section(table)],
        [Section("Dropout", [*map(Text, risks)])] if (risks := sentences.risks(facts)) else [],
        [
            Section(
                "Design",
                [
                    Text("A row for each subject, a column for each period.", "quiet"),
                    Grid(design, most_subjects),
                ],
            )
        ],
        [
            Section("Balance", [Checks({title: facts.balance[name] for name, title in BALANCE.items()})]),
            Section("Transitions", [transitions, Text("How often the column follows the row.", "quiet")]),
        ],
        [_symmetry(facts)],
        [Section("Variance of each difference", [Square("differences", design.labels, pairs)])]
        if pairs
        else [],
    ]
    return Document(title_of(design), lead, rows)


def _statistics(facts: Facts) -> Section:
    tiles = {
        "Trace efficiency" if name == "trace" else f"{name}-efficiency": value
        for name, value in sentences.efficiencies(facts).items()
    }
    said = [sentences.meaning(facts), sentences.variance_summary(facts), sentences.alternative(facts)]
    parts = [
        Text(sentences.assumed(facts), "quiet"),
        Tiles(tiles) if tiles else None,
        Text(" ".join(filter(None, said))),
    ]
    return Section(f"Efficiency for {facts.assumptions.aim}", parts)


def _models(facts: Facts) -> Section:
    rows = [
        [sentences.model_name(fit), sentences.fit_efficiency(fit), variance(fit.score.mean_variance)]
        for fit in facts.models
    ]
    return table_section(
        Table("Under each model and effect", ["Model", "A-efficiency", "Mean variance"], rows)
    )[0]


def _symmetry(facts: Facts) -> Section:
    rows = [
        ["Group G_d", group_summary(facts.group)],
        ["Generators", "; ".join(facts.group["generators"]) or "none"],
        ["Orbits", sentences.orbits(facts)],
    ]
    note = (
        "G_d holds the relabellings of the treatments that leave the design as it was, and C is the "
        f"information matrix. {sentences.theorems(facts)} {sentences.factor_group(facts)}"
    )
    return table_section(Table("Symmetry", [], rows, "<", note))[0]

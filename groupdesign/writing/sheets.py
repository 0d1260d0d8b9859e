"""The tables that are written, whatever the format."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any

from ..common.errors import GroupDesignError
from ..common.wording import columns, with_commas
from ..design import Design, given_periods, marks_of, names_of, places_in, roster_of
from ..treatments.factors import Factors, as_cell, combinations_of, labels_of
from ..treatments.labels import natural_key
from .phrases import sessions, title_of
from .randomisation import Randomisation, codes_of, randomisation_of, shown_rows

Cell = str | int | float | None

# The heading over the exact labels in a workbook, and the sheet that holds them.
ABOUT, LABELS = "About", "Treatments, exactly as in the design"
# The first columns of each table of an exported catalogue.
ENTRY_COLUMNS = ("id", "treatments", "periods", "subjects")
# The columns that stop ``randomise`` from relabelling a design, or from moving a subject.
KEEP_LABELS, ENROLLED = "keep_labels", "already_enrolled"
# The columns that say where each subject is in a list.
PLACES = ("stratum", "block")
# Coefficients and replications follow the labels' order, so a design made with them must keep that too.
LABEL_ORDER = "label_order"
BLINDED, UNIQUE_CODES = "blinded", "unique_codes"
SESSIONS, FACTORS = "sessions", "factors"
# A circular design's file has this column or, if it is long, a period 0.
LEAD_IN = "lead_in"
LONG_COLUMNS = ("subject", "period", "treatment", "carry_over")
MARKS = (KEEP_LABELS, ENROLLED, LABEL_ORDER, BLINDED, SESSIONS, FACTORS)
# The column for each key of a randomisation's record.
SETTINGS = {
    "seed": "seed",
    "version": "groupdesign_version",
    "relabelled": "relabelled",
    "subjects": "list_size",
    "block_size": "block_size",
    "strata": "all_strata",
    "blinded": BLINDED,
    "unique_codes": UNIQUE_CODES,
}


@dataclass(frozen=True)
class Sheet:
    """``rows`` is read once. A spreadsheet repeats ``constants`` on each row; a page has ``notes``."""

    name: str
    title: str
    header: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    labels: Sequence[str] = ()
    notes: Sequence[str] = ()
    constants: Sequence[tuple[str, Cell]] = ()
    constants_once: bool = False  # On the first row alone, where there may be millions.

    def beside_rows(self, values: Sequence[Cell]) -> Iterator[Sequence[Cell]]:
        """What follows each row, given the constants as they are to be written."""
        return chain([values], repeat([None] * len(values) if self.constants_once else values))


def design_header(design: Design, long: bool) -> list[str]:
    if long:
        return [*LONG_COLUMNS, *_long_columns(design)]
    return ["subject", *(f"period_{j}" if j else LEAD_IN for j in given_periods(design))]


def shown_factors(design: Design) -> Factors:
    return marks_of(design).factors if codes_of(design) is None else ()


def _long_columns(design: Design) -> list[str]:
    """What a long table adds for the sessions and the factors. A name that is ours gets a prefix."""
    ours = {*LONG_COLUMNS, "session", "response", *PLACES, *MARKS, *SETTINGS.values()}
    ours |= {name.casefold() for name, _ in roster_of(design).columns}
    names = [f"factor_{name}" if name.casefold() in ours else name for name, _ in shown_factors(design)]
    return ["session", *names] if len(design.sessions) > 1 else names


def design_rows(
    design: Design, long: bool, beside: Sequence[Sequence[Cell]] = ()
) -> Iterator[Sequence[Cell]]:
    # A blank would make R and SAS drop the whole first period from a model.
    nothing = "none"
    while nothing in map(str.casefold, design.labels) and codes_of(design) is None:
        nothing += "_"
    numbers = given_periods(design)
    places = places_in(marks_of(design).sessions or [len(numbers)])
    session = [[places[: j + 1].count(0)] if marks_of(design).sessions else [] for j in range(len(numbers))]
    levels = dict(zip(labels_of(shown_factors(design)), combinations_of(shown_factors(design)), strict=True))
    for number, (called, row) in enumerate(zip(names_of(design), shown_rows(design), strict=True), 1):
        name = number if called == str(number) else called
        more = [column[number - 1] for column in beside]
        if long:
            yield from (
                [
                    name,
                    numbers[j],
                    label,
                    row[j - 1] if places[j] else nothing,
                    *session[j],
                    *levels.get(str(label), ()),
                    *more,
                ]
                for j, label in enumerate(row)
            )
        else:
            yield [name, *row, *more]


def columns_beside(design: Design) -> dict[str, Sequence[Cell]]:
    """What a file says of each subject besides the treatments."""
    enrolled = set(roster_of(design).enrolled)
    columns: dict[str, Sequence[Cell]] = dict(roster_of(design).columns)
    if marks_of(design).sessions:  # With commas or signs between them, a spreadsheet would see one number.
        columns[SESSIONS] = ["_".join(map(str, design.sessions))] * design.subjects
    if shown_factors(design):
        columns[FACTORS] = [as_cell(shown_factors(design))] * design.subjects
    if enrolled:
        columns[ENROLLED] = ["yes" if i in enrolled else "no" for i in range(design.subjects)]
    if marks_of(design).coded or codes_of(design) is not None:
        columns[BLINDED if codes_of(design) is None else UNIQUE_CODES] = ["yes"] * design.subjects
    if marks_of(design).keep_labels and codes_of(design) is None:
        columns[KEEP_LABELS] = ["yes"] * design.subjects
        if list(design.labels) != sorted(design.labels, key=natural_key):
            columns[LABEL_ORDER] = ["<".join(design.labels)] * design.subjects
    return columns


def settings_of(record: Randomisation) -> list[tuple[str, Cell]]:
    """A randomisation's record as columns. A list with no ``relabelled`` column was relabelled."""
    drawn = record.to_dict()
    if drawn.keys() == {"seed", "version", "relabelled"} and record.relabelled:
        del drawn["relabelled"]
    return [(SETTINGS[key], _cell(value)) for key, value in drawn.items()]


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, int) else with_commas(value)


def design_sheet(design: Design, long: bool) -> Sheet:
    drawn, recipe, beside = randomisation_of(design), design.construction, columns_beside(design)
    notes = [str(drawn)] if drawn else [f"Built by {recipe['description']}."] if recipe else []
    return Sheet(
        "Design",
        title_of(design),
        [*design_header(design, long), *beside],
        design_rows(design, long, list(beside.values())),
        design.labels if codes_of(design) is None else (),
        notes + sessions(design),
        [each for each in settings_of(drawn) if each[0] not in beside] if drawn else (),
    )


def allocation_text(design: Design) -> str:
    """Its title and record are comments, so that the text can be piped into ``verify``."""
    beside = columns_beside(design)
    header = ["Subject", *(f"P{j}" if j else LEAD_IN for j in given_periods(design)), *beside]
    lines = columns([header, *design_rows(design, False, list(beside.values()))], "><")
    notes = [title_of(design), " ".join(str(randomisation_of(design)).split()), *sessions(design)]
    return "\n".join([*(f"# {note}" for note in notes), *lines])


def design_frame(design: Design, long: bool) -> Any:
    try:
        import pandas
    except ImportError:
        raise GroupDesignError("to_frame needs pandas: pip install pandas") from None
    sheet = design_sheet(design, long)
    frame = pandas.DataFrame(list(sheet.rows), columns=sheet.header).assign(**dict(sheet.constants))
    # A column that mixed numbers with names would match neither in a merge.
    return frame.astype({"subject": str}) if frame["subject"].dtype == object else frame

"""The tables that are written, whatever the format."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any

from ..common.errors import GroupDesignError
from ..common.version import __version__
from ..common.wording import columns, with_commas
from ..design import Design, Marks, marks_of, names_of, periods_of, roster_of
from ..treatments.factors import Factors, combinations_of, labels_of
from ..treatments.labels import natural_key
from .marks import BLINDED, FACTORS, KEEP_LABELS, SESSIONS, YES, marks_to_cells
from .phrases import title_of
from .randomisation import Randomisation, codes_of, randomisation_of, shown_rows

Cell = str | int | float | None

# The heading over the exact labels in a workbook, and the sheet that holds them.
ABOUT, LABELS = "About", "Treatments, exactly as in the design"
# The first columns of each table of an exported catalogue.
ENTRY_COLUMNS = ("id", "treatments", "periods", "subjects")
# The column that stops ``randomise`` from moving a subject.
ENROLLED = "already_enrolled"
# The columns that say where each subject is in a list.
PLACES = ("stratum", "block")
# Coefficients and replications follow the labels' order, so a design made with them must keep that too.
LABEL_ORDER = "label_order"
UNIQUE_CODES = "unique_codes"
LONG_COLUMNS = ("subject", "period", "treatment", "carry_over")
MARKS = (KEEP_LABELS, ENROLLED, LABEL_ORDER, BLINDED, SESSIONS, FACTORS)
_ORDER_OF_MARKS = (SESSIONS, FACTORS, ENROLLED, BLINDED, UNIQUE_CODES, KEEP_LABELS, LABEL_ORDER)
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
    """A table that is to be written, in any format.

    ``rows`` is read once. A spreadsheet repeats ``constants`` on each row; a page has ``notes``.
    """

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
    return ["subject", *(column.heading for column in periods_of(design).columns)]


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
    periods = periods_of(design)
    levels = dict(zip(labels_of(shown_factors(design)), combinations_of(shown_factors(design)), strict=True))
    for number, (called, row) in enumerate(zip(names_of(design), shown_rows(design), strict=True), 1):
        name = number if called == str(number) else called
        more = [column[number - 1] for column in beside]
        if long:
            for j, (column, label) in enumerate(zip(periods.columns, row, strict=True)):
                before, session = (
                    nothing if column.opens else row[j - 1],
                    [column.session] if periods.sessions else [],
                )
                yield [name, column.number, label, before, *session, *levels.get(str(label), ()), *more]
        else:
            yield [name, *row, *more]


def columns_beside(design: Design) -> dict[str, Sequence[Cell]]:
    """What a file says of each subject besides the treatments."""
    marks, enrolled = marks_of(design), set(roster_of(design).enrolled)
    if codes_of(design) is not None:  # Nothing may hint at the treatments behind unique codes.
        cells = marks_to_cells(Marks(marks.periods)) | {UNIQUE_CODES: YES}
    else:
        cells = marks_to_cells(marks)
        if marks.keep_labels and list(design.labels) != sorted(design.labels, key=natural_key):
            cells[LABEL_ORDER] = "<".join(design.labels)
    own: dict[str, Sequence[Cell]] = {name: [cell] * design.subjects for name, cell in cells.items()}
    if enrolled:
        own[ENROLLED] = [YES if i in enrolled else "no" for i in range(design.subjects)]
    return dict(roster_of(design).columns) | {name: own[name] for name in _ORDER_OF_MARKS if name in own}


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
    made = [] if drawn else [f"Written by groupdesign {__version__}."]
    return Sheet(
        "Design",
        title_of(design),
        [*design_header(design, long), *beside],
        design_rows(design, long, list(beside.values())),
        design.labels if codes_of(design) is None else (),
        notes + periods_of(design).notes + made,
        [each for each in settings_of(drawn) if each[0] not in beside] if drawn else (),
    )


def allocation_text(design: Design) -> str:
    """Its title and record are comments, so that the text can be piped into ``verify``."""
    beside = columns_beside(design)
    header = [
        "Subject",
        *(each.heading.replace("period_", "P") for each in periods_of(design).columns),
        *beside,
    ]
    lines = columns([header, *design_rows(design, False, list(beside.values()))], "><")
    notes = [title_of(design), " ".join(str(randomisation_of(design)).split()), *periods_of(design).notes]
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

"""The options that several commands share."""

import re
from collections.abc import Callable
from typing import Annotated, Any

import typer

from ..errors import GroupDesignError
from ..limits import MAX_OPTIMUM_TREATMENTS, whole_number


def option(*names: str, help: str, metavar: str | None = None, panel: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel)


def _in_panel(panel: str) -> Callable[..., Any]:
    return lambda *names, **keywords: option(*names, **keywords, panel=panel)


model_option = _in_panel("Model")
reading_option = _in_panel("Reading the file")

Treatments = Annotated[int, option("-t", "--treatments", metavar="T", help="Number of treatments.")]
Periods = Annotated[int, option("-k", "--periods", metavar="K", help="Number of periods.")]
Sequence = Annotated[str | None, option("--sequence", metavar="112233", help="A pattern of treatments.")]
Json = Annotated[bool, option("--json", help="Print one JSON value in place of the text.")]
Output = Annotated[
    str | None,
    option(
        "-o", "--output", metavar="PATH", help="Write a .csv, .tsv, .json, .xlsx, .md, .tex or .html file."
    ),
]
Long = Annotated[bool, option("--long", help="With -o, write a row for each subject and period.")]
Seed = Annotated[int, option("--seed", metavar="N", help="Seed of the search.")]
Effort = Annotated[float, option("--effort", metavar="X", help="Multiplies the steps that a search takes.")]
Symmetry = Annotated[
    str | None,
    option("--symmetry", metavar="KIND", help="Only transitive, or only doubly-transitive, designs."),
]
Folder = Annotated[
    str | None, option("--catalogue", metavar="FOLDER", help="Use this catalogue, not the shipped one.")
]

Model = Annotated[str, model_option("--model", metavar="NAME", help="full, self-mixed, additive or none.")]
Effect = Annotated[str, model_option("--effect", metavar="NAME", help="total or direct.")]
NoPeriodEffects = Annotated[bool, model_option("--no-period-effects", help="Leave period effects out.")]
Criterion = Annotated[str, model_option("--criterion", metavar="A|D|E", help="The efficiency to maximise.")]

File = Annotated[str, typer.Argument(metavar="FILE", help="The design, or - for standard input.")]
Rows = Annotated[str | None, reading_option("--rows", metavar="WHAT", help="subjects or periods.")]
Sheet = Annotated[str | None, reading_option("--sheet", metavar="NAME", help="A workbook's sheet.")]
SubjectColumn = Annotated[
    str | None, reading_option("--subject-column", metavar="NAME", help="The column of subjects.")
]
PeriodColumn = Annotated[
    str | None, reading_option("--period-column", metavar="NAME", help="A long table's periods.")
]
TreatmentColumn = Annotated[
    str | None, reading_option("--treatment-column", metavar="NAME", help="A long table's treatments.")
]
Encoding = Annotated[str | None, reading_option("--encoding", metavar="NAME", help="Such as cp1250.")]
KeepCase = Annotated[bool, reading_option("--keep-case", help="Count a and A as two treatments.")]


def number_list(name: str, text: str | None) -> list[int] | None:
    """The numbers that an option names.

    >>> number_list("periods", "3-5,8")
    [3, 4, 5, 8]
    """
    if text is None:
        return None
    numbers: list[int] = []
    for part in text.split(","):
        ends = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:(?:-|:|\.\.)\s*([0-9]{1,9})\s*)?", part)
        if not ends or int(ends[1]) > int(ends[2] or ends[1]):
            raise GroupDesignError(f"{name} must be a number, or a range such as 3-6 or 3,5,7; got {text!r}")
        last = whole_number(name, int(ends[2] or ends[1]), 0, MAX_OPTIMUM_TREATMENTS)
        numbers += range(int(ends[1]), last + 1)
    return numbers

"""The single options that several commands share. ``flags`` has those that come in sets."""

import re
from typing import Annotated, Any

import typer

from ..errors import GroupDesignError
from ..limits import MAX_OPTIMUM_TREATMENTS, whole_number


def option(*names: str, help: str, metavar: str = "", panel: str | None = None) -> Any:
    """A switch has no ``metavar``."""
    return typer.Option(*names, help=help, metavar=metavar or " ", rich_help_panel=panel)


File = Annotated[str, typer.Argument(metavar="FILE", help="The design, or - for standard input.")]
Treatments = Annotated[int, option("-t", "--treatments", metavar="T", help="Number of treatments.")]
Sequence = Annotated[str | None, option("--sequence", metavar="112233", help="A pattern of treatments.")]
Labels = Annotated[str | None, option("--labels", metavar="A,B,...", help="The treatments' names.")]
Json = Annotated[bool, option("--json", help="Print one JSON value in place of the text.")]
Verbose = Annotated[bool, option("--verbose", help="Print the whole report.")]
Html = Annotated[str | None, option("--html", metavar="PATH", help="Also write the result as a page.")]
Seed = Annotated[int, option("--seed", metavar="N", help="Seed of the search.")]
Effort = Annotated[float, option("--effort", metavar="X", help="Multiplies the steps that a search takes.")]
Criterion = Annotated[str, option("--criterion", metavar="A|D|E", help="The efficiency to maximise.")]
Symmetry = Annotated[
    str | None,
    option("--symmetry", metavar="KIND", help="Only transitive, or only doubly-transitive, designs."),
]
Folder = Annotated[
    str | None, option("--catalogue", metavar="FOLDER", help="Use this catalogue, not the shipped one.")
]


def number_list(name: str, texts: list[str] | None) -> list[int] | None:
    """The numbers that an option names.

    >>> number_list("periods", ["3-5", "8"])
    [3, 4, 5, 8]
    """
    if not texts:
        return None
    text = ",".join(texts)
    numbers: list[int] = []
    for part in text.split(","):
        ends = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:(?:-|:|\.\.)\s*([0-9]{1,9})\s*)?", part)
        if not ends or int(ends[1]) > int(ends[2] or ends[1]):
            raise GroupDesignError(f"{name} must be a number, or a range such as 3-6 or 3,5,7; got {text!r}")
        last = whole_number(name, int(ends[2] or ends[1]), 0, MAX_OPTIMUM_TREATMENTS)
        numbers += range(int(ends[1]), last + 1)
    return numbers

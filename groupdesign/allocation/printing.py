"""An allocation list for paper: the whole list, and then a sheet for each period."""

from itertools import groupby, islice

from ..common.errors import warn
from ..design import Design, names_of, roster_of
from ..writing.pages import PAGE_SUBJECTS, render
from ..writing.phrases import title_of
from ..writing.randomisation import codes_of, randomisation_of, shown_rows


def list_html(design: Design) -> str:
    """Each stratum starts a page of its own, since each may go to another site."""
    if design.subjects > PAGE_SUBJECTS:
        warn(f"the page has only the first {PAGE_SUBJECTS:,} subjects; write a .csv file for them all")
    columns = dict(roster_of(design).columns)
    blocks = columns.pop("block", None)
    subjects = [
        {"name": name, "cells": row, "block": blocks and blocks[i]}
        | {
            "stratum": ", ".join(
                f"{title} {values[i]}" for title, values in columns.items() if values[i] != ""
            )
        }
        for i, (name, row) in enumerate(
            islice(zip(names_of(design), shown_rows(design), strict=True), PAGE_SUBJECTS)
        )
    ]
    return render(
        "list.html",
        title=title_of(design),
        record=str(randomisation_of(design)),
        design=design,
        strata=[(name, list(some)) for name, some in groupby(subjects, lambda each: each["stratum"])],
        shown=len(subjects),
        blocks=bool(blocks),
        colour={label: u for u, label in enumerate(design.labels) if codes_of(design) is None},
    )

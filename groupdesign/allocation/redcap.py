"""A list as REDCap's allocation table, which takes only numbers, and a legend that says what they mean."""

from pathlib import Path

import numpy as np

from ..common.errors import GroupDesignError
from ..common.saving import Output
from ..design import Design, array_of, periods_of, roster_of
from ..writing.randomisation import codes_of, randomisation_of
from ..writing.sheets import Cell, Sheet, design_header, settings_of
from ..writing.writers import table_bytes

_NUMBER, _GROUP = "redcap_randomization_number", "redcap_randomization_group"


def legend_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}-legend.csv")


def redcap_files(design: Design, path: Path, plain: bool) -> list[Output]:
    if path.suffix.lower() != ".csv":
        raise GroupDesignError(f"--redcap writes a .csv file; got {path}")
    if codes_of(design) is not None:
        raise GroupDesignError(
            "--redcap numbers the sequences, which would show what --unique-codes hides; give one"
        )
    sequences, groups = np.unique(array_of(design), axis=0, return_inverse=True)
    sequences = sequences[:, periods_of(design).sources]
    columns = {_NUMBER: range(1, design.subjects + 1), _GROUP: (groups.ravel() + 1).tolist()}
    periods = design_header(design, False)[1:]
    legend: list[list[Cell]] = []
    for number, row in enumerate(sequences.tolist(), 1):
        labels = [design.labels[u] for u in row]
        legend.append([_GROUP, number, " > ".join(labels), *labels])
    for name, values in (each for each in roster_of(design).columns if each[0] != "block"):
        numbers = {level: number for number, level in enumerate(dict.fromkeys(values), 1)}
        if "" in numbers:
            raise GroupDesignError(f"--redcap needs every subject's {name}, and some have none")
        columns[name] = [numbers[value] for value in values]
        legend += [[name, number, level, *[None] * len(periods)] for level, number in numbers.items()]
    drawn = randomisation_of(design)
    table = Sheet("", "", list(columns), zip(*columns.values(), strict=True))
    header = ["column", "number", "meaning", *periods]
    meanings = Sheet("", "", header, legend, design.labels, constants=settings_of(drawn) if drawn else ())
    return [
        Output(path, table_bytes("csv", [table])),
        Output(legend_path(path), table_bytes("csv", [meanings], plain)),
    ]

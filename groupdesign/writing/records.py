"""The JSON form of a design. It is part of what ``--json`` prints, so either can be read back."""

import copy
from typing import Any

from ..design import Design, origin_of
from ..limits import FORMAT
from .sheets import ENROLLED, KEEP_LABELS


def design_record(design: Design) -> dict[str, Any]:
    origin = origin_of(design)
    record = {
        "format": FORMAT,
        "treatments": design.treatments,
        "periods": design.periods,
        "subjects": design.subjects,
        "labels": list(design.labels),
        "design": design.to_list(),
        "construction": design.construction,
    }
    if origin.subjects and any(name != str(i) for i, name in enumerate(origin.subjects, 1)):
        record["subject_names"] = list(origin.subjects)
    if origin.keep_labels:
        record[KEEP_LABELS] = True
    if origin.enrolled:
        record[ENROLLED] = [place + 1 for place in origin.enrolled]
    if origin.columns:
        record["subject_columns"] = {name: list(values) for name, values in origin.columns}
    if origin.randomisation:
        record["randomisation"] = copy.deepcopy(dict(origin.randomisation))
    return record

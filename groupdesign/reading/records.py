"""A design from its JSON form."""

from typing import Any

from ..design import Design, Origin, array_of, from_array
from ..errors import GroupDesignError
from ..limits import FORMAT, MAX_SUBJECTS, as_list, check_format, whole_number
from ..writing.sheets import ENROLLED, KEEP_LABELS, PLACES


def design_from_record(record: dict[str, Any], notes: list[str]) -> Design:
    """The rows are the design. What else is stored is kept only while it agrees with them."""
    check_format(record.get("format", FORMAT), "the file")
    rows = record["design"]
    if not isinstance(rows, list):
        raise GroupDesignError('"design" must be a list with a row for each subject')
    whole_number("the number of subjects", len(rows), 1, MAX_SUBJECTS)
    design = Design(rows, record.get("labels"))
    for key in ("treatments", "periods", "subjects"):
        if record.get(key, getattr(design, key)) != getattr(design, key):
            notes.append(f"the file says {record[key]} {key}, but its design has {getattr(design, key)}")
    names, drawn = record.get("subject_names"), record.get("randomisation")
    sound = (
        isinstance(drawn, dict)
        and (isinstance(drawn.get("seed"), int) or ("seed" not in drawn and drawn.get("blinded") is True))
        and isinstance(drawn.get("version"), str)
    )
    places = as_list(record.get(ENROLLED))
    enrolled = tuple(
        sorted({whole_number(f'a place in "{ENROLLED}"', place, 1, design.subjects) - 1 for place in places})
    )
    beside = record.get("subject_columns")
    origin = Origin(
        _construction(record.get("construction"), design, notes),
        "JSON",
        list(map(str, names)) if isinstance(names, list) and len(names) == design.subjects else None,
        randomisation=drawn if sound else None,
        keep_labels=bool(record.get(KEEP_LABELS) or enrolled),
        enrolled=enrolled,
        columns=tuple(
            (name, values)
            for name, values in beside.items()
            if name in PLACES
            and isinstance(values, list)
            and len(values) == design.subjects
            and all(isinstance(value, str | int) for value in values)
        )
        if isinstance(beside, dict)
        else (),
    )
    return from_array(array_of(design), design.labels, origin)


def _construction(stored: object, design: Design, notes: list[str]) -> dict[str, Any] | None:
    if stored is None:
        return None
    from ..constructions.orbits import recipe_from_dict

    try:
        recipe = recipe_from_dict(stored)
        if recipe.rows().tolist() == sorted(array_of(design).tolist()):
            return recipe.to_dict()
    except GroupDesignError:
        pass
    notes.append("the file's construction does not give its design; the design is used as it stands")
    return None

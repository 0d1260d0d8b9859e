"""A design from its JSON form."""

from typing import Any

from ...design import Design, Roster, array_of, from_array
from ...errors import GroupDesignError
from ...limits import FORMAT, MAX_SUBJECTS, as_list, check_format, whole_number
from ...records import frozen
from ...writing.randomisation import Randomisation
from ...writing.sheets import ENROLLED, KEEP_LABELS, PLACES, SETTINGS
from ..result import ReadDesign


def design_from_record(record: dict[str, Any], notes: list[str]) -> ReadDesign:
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
    names = record.get("subject_names")
    places = as_list(record.get(ENROLLED))
    enrolled = tuple(
        sorted({whole_number(f'a place in "{ENROLLED}"', place, 1, design.subjects) - 1 for place in places})
    )
    beside = record.get("subject_columns")
    roster = Roster(
        list(map(str, names)) if isinstance(names, list) and len(names) == design.subjects else None,
        tuple(
            (name, values)
            for name, values in (beside.items() if isinstance(beside, dict) else ())
            if name in PLACES and isinstance(values, list) and len(values) == design.subjects
            if all(isinstance(value, str | int) for value in values)
        ),
        enrolled,
    )
    recipe, keep = _construction(record.get("construction"), design, notes), record.get(KEEP_LABELS)
    design = from_array(array_of(design), design.labels, roster, bool(keep or enrolled), recipe)
    return ReadDesign(design, read_as="JSON", randomisation=_randomisation(record.get("randomisation")))


def _randomisation(stored: object) -> Randomisation | None:
    if not isinstance(stored, dict) or not isinstance(stored.get("version"), str):
        return None
    if not isinstance(stored.get("seed"), int) and ("seed" in stored or stored.get("blinded") is not True):
        return None
    return Randomisation(**{key: frozen(value) for key, value in stored.items() if key in SETTINGS})


def _construction(stored: object, design: Design, notes: list[str]) -> dict[str, Any] | None:
    if stored is None:
        return None
    from ...constructions.orbits import recipe_from_dict

    try:
        recipe = recipe_from_dict(stored)
        if recipe.rows().tolist() == sorted(array_of(design).tolist()):
            return recipe.to_dict()
    except GroupDesignError:
        pass
    notes.append("the file's construction does not give its design; the design is used as it stands")
    return None

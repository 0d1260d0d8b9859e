"""A design from its JSON form."""

from typing import Any

from ...common.errors import GroupDesignError
from ...common.limits import FORMAT, MAX_SUBJECTS, as_list, check_format, whole_number
from ...common.records import frozen
from ...design import Design, Roster, array_of, from_array, with_provenance
from ...groups.recipes import recipe_from_dict
from ...periods import LEAD_IN
from ...writing.marks import marks_from_json
from ...writing.randomisation import Randomisation
from ...writing.sheets import ENROLLED, PLACES, SETTINGS
from ..headings import is_free_heading
from ..result import FromFile
from .keys import NEEDS_KEY, Key


def design_from_record(record: dict[str, Any], notes: list[str], key: Key | None) -> Design:
    """The rows are the design. What else is stored is kept only while it agrees with them."""
    check_format(record.get("format", FORMAT), "the file")
    rows = record["design"]
    if not isinstance(rows, list):
        raise GroupDesignError('"design" must be a list with a row for each subject')
    whole_number("the number of subjects", len(rows), 1, MAX_SUBJECTS)
    drawn = _randomisation(record.get("randomisation"))
    if key:
        rows = [key.labels_of(map(str, as_list(row))) for row in rows]
    elif drawn and drawn.unique_codes:
        raise GroupDesignError(NEEDS_KEY)
    design = Design(rows, None if key else record.get("labels"))
    for size in ("treatments", "periods", "subjects"):
        if record.get(size, getattr(design, size)) != getattr(design, size):
            notes.append(f"the file says {record[size]} {size}, but its design has {getattr(design, size)}")
    leads = list(map(str, as_list(record.get(LEAD_IN))))
    if leads and (key.labels_of(leads) if key else leads) != [row[-1] for row in design]:
        raise GroupDesignError(f'"{LEAD_IN}" differs from the last period; in a circular design they agree')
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
            if (name in PLACES or is_free_heading(name))
            and isinstance(values, list)
            and len(values) == design.subjects
            if all(isinstance(value, str | int) for value in values)
        ),
        enrolled,
    )
    recipe = _construction(record.get("construction"), design, notes)
    marks = marks_from_json(record, design.periods, design.labels, notes)
    coded = (marks.coded or bool(drawn and drawn.blinded)) and not key
    marks = marks._replace(keep_labels=marks.keep_labels or bool(enrolled), coded=coded)
    design = from_array(array_of(design), design.labels, roster, marks, recipe)
    return with_provenance(design, FromFile(read_as="JSON", randomisation=None if key else drawn))


def _randomisation(stored: object) -> Randomisation | None:
    if not isinstance(stored, dict) or not isinstance(stored.get("version"), str):
        return None
    if not isinstance(stored.get("seed"), int) and ("seed" in stored or stored.get("blinded") is not True):
        return None
    return Randomisation(**{key: frozen(value) for key, value in stored.items() if key in SETTINGS})


def _construction(stored: object, design: Design, notes: list[str]) -> dict[str, Any] | None:
    if stored is None:
        return None
    try:
        recipe = recipe_from_dict(stored)
        if recipe.rows().tolist() == sorted(array_of(design).tolist()):
            return recipe.to_dict()
    except GroupDesignError:
        pass
    notes.append("the file's construction does not give its design; the design is used as it stands")
    return None

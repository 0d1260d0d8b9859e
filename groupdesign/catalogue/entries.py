"""From a recipe to a catalogue entry, and back."""

from dataclasses import replace

from ..constructions.orbits import Recipe, recipe_from_dict
from ..errors import GroupDesignError
from ..optimality.models import get_model
from ..search.request import Request
from .store import Catalogue, Entry, entry_id

# Stored scores are rounded, so that a rebuild on another machine leaves the files as they were.
_DECIMALS = 10


def request_for(catalogue: Catalogue, t: int, k: int) -> Request:
    model = get_model(catalogue.model, catalogue.effect)
    return Request(t, k, model, catalogue.criterion, catalogue.period_effects)


def make_entry(request: Request, recipe: Recipe, kind: str = "") -> Entry:
    """Rebuild the design, and record its group and scores."""
    from ..symmetry.group import describe_group  # sympy and igraph are not needed to look a design up.

    design = recipe.design()
    score = request.score(design.to_array())
    return {
        "id": entry_id(design.treatments, design.periods, design.subjects, kind),
        "treatments": design.treatments,
        "periods": design.periods,
        "subjects": design.subjects,
        "efficiency": {name: round(score.value(name), _DECIMALS) for name in ("A", "D", "E", "trace")},
        "group": describe_group(design),
        "construction": recipe.to_dict(),
    }


def recipe_of(entry: Entry) -> Recipe:
    """The entry's recipe, with its id among the settings. It must give a design of the entry's size."""
    try:
        recipe = recipe_from_dict(entry["construction"])
        rows = recipe.rows()
        found = (len(set(rows.ravel().tolist())), rows.shape[1], len(rows))
        if (
            found != (entry["treatments"], entry["periods"], entry["subjects"])
            or recipe.treatments != found[0]
        ):
            raise GroupDesignError(f"its recipe gives a design of size {entry_id(*found)}")
    except GroupDesignError as error:
        raise GroupDesignError(f"the catalogue entry {entry['id']} is damaged: {error}") from None
    return replace(recipe, settings={**recipe.settings, "catalogue": entry["id"]})

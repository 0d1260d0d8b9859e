"""From a recipe to a catalogue entry, and back."""

from dataclasses import replace

from ..common.errors import GroupDesignError
from ..common.wording import listed
from ..design import Design, marked
from ..groups.notation import group_for
from ..groups.recipes import Recipe, recipe_from_dict
from ..groups.symmetry import Symmetry, describe_group
from ..optimality.assumptions import assumptions_for
from ..search.request import Request
from ..settings.declaring import checked, settings_in
from ..settings.table import AssumptionSettings, CatalogueAssumptions
from ..treatments.labels import numbered_labels
from ..writing.marks import periods_from_json
from .store import Catalogue, Entry, entry_id

# Stored scores are rounded, so that a rebuild on another machine leaves the files as they were.
_DECIMALS = 10


def request_for(catalogue: Catalogue, t: int, k: int) -> Request:
    """Raises ``GroupDesignError`` where the catalogue's assumptions do not fit t and k."""
    aims = {"model": catalogue.model, "effect": catalogue.effect, "period_effects": catalogue.period_effects}
    known = settings_in(CatalogueAssumptions)
    if unknown := catalogue.assumptions.keys() - known.keys():
        raise GroupDesignError(f"the catalogue assumes {listed(sorted(unknown))}; upgrade groupdesign")
    settings = AssumptionSettings(**checked({**catalogue.assumptions, **aims}, known))
    return Request(assumptions_for(numbered_labels(t), k, settings), criterion=catalogue.criterion)


def answers(catalogue: Catalogue, request: Request) -> bool:
    """Whether the catalogue was built under just the request's assumptions and criterion."""
    if (
        not catalogue.serves(request.model.name, request.model.effect)
        or catalogue.criterion != request.criterion
    ):
        return False
    try:
        return (
            request_for(replace(catalogue, effect=request.model.effect), request.t, request.k).assumptions
            == request.assumptions
        )
    except GroupDesignError:
        return False


def make_entry(request: Request, recipe: Recipe, variant: str = "") -> Entry:
    """Rebuild the design, and record its group and scores."""
    design = recipe.design()
    efficiency = request.score(design.to_array()).efficiency
    scores = efficiency.to_dict() if efficiency else {}
    return {
        "id": entry_id(design.treatments, design.periods, design.subjects, variant),
        "treatments": design.treatments,
        "periods": design.periods,
        "subjects": design.subjects,
        "efficiency": {name: x and round(x, _DECIMALS) for name, x in scores.items()},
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


def design_of(catalogue: Catalogue, entry: Entry) -> Design:
    """The entry's design, marked if the catalogue's assumptions give its treatments different parts."""
    apart = not catalogue.assumptions.keys().isdisjoint({"control", "contrasts", "placebos"})
    periods = periods_from_json(catalogue.assumptions, entry["periods"])
    return marked(recipe_of(entry).design(), keep_labels=apart, periods=periods)


def stored_symmetry(entry: Entry, design: Design) -> Symmetry:
    """The entry's G_d, from its stored generators, which ``catalogue check`` vouches for."""
    group = group_for(entry["group"].get("generators", []), design.labels)
    return Symmetry(design, group.generators, entry["group"]["order"])

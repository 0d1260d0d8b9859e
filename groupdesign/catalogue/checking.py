"""Rebuilding every entry of a catalogue, to confirm what is stored about it."""

from collections.abc import Callable, Iterator
from typing import Any

from ..common.errors import GroupDesignError, message_of
from ..groups.notation import group_for
from ..groups.structure import sympy_group
from ..groups.symmetry import symmetry_group
from ..treatments.labels import numbered_labels
from .entries import make_entry, recipe_of, request_for
from .store import Catalogue, Entry, parse_entry

_TOLERANCE = 1e-8
_SOLVER_TOLERANCE = 1e-6  # For a bound from the cone programme.


def check_catalogue(
    catalogue: Catalogue,
    progress: Callable[[int, int], None] | None = None,
    why_unproved: Callable[[Catalogue, Entry], str | None] | None = None,
) -> tuple[int, list[str]]:
    """How many entries there are, and a sentence for each fault. ``why_unproved`` tries each proof again."""
    lines = [(t, k, *line) for t, k in catalogue.shapes() for line in catalogue.lines(t, k)]
    problems, seen = [], set()
    for done, (t, k, where, line) in enumerate(lines, 1):
        try:
            entry = parse_entry(where, line, t, k)
            faults = [*_faults(catalogue, entry), *(["its id is used twice"] if entry["id"] in seen else [])]
            if why_unproved and entry.get("proved") and (why := why_unproved(catalogue, entry)):
                faults.append(why)
            problems += [f"{entry['id']} ({where}): {fault}" for fault in faults]
            seen.add(entry["id"])
        except GroupDesignError as error:
            problems.append(message_of(error))
        if progress:
            progress(done, len(lines))
    return len(lines), problems


def _faults(catalogue: Catalogue, entry: Entry) -> Iterator[str]:
    recipe = recipe_of(entry)
    request = request_for(catalogue, entry["treatments"], entry["periods"])
    fresh, tolerance = make_entry(request, recipe), _TOLERANCE if request.bound.saddle else _SOLVER_TOLERANCE
    for name, value in fresh["efficiency"].items():
        if abs((entry["efficiency"][name] or 0) - (value or 0)) > tolerance:
            yield f"its {name}-efficiency is stored as {entry['efficiency'][name]} but is {value}"
    for name, value in fresh["group"].items():
        if name != "generators" and entry["group"].get(name) != value:
            yield f"its group's {name} is stored as {entry['group'].get(name)} but is {value}"
    # Another version of igraph may pick other generators for the same group.
    stored = entry["group"].get("generators")
    if stored != fresh["group"]["generators"] and not _generate(stored, symmetry_group(recipe.design())):
        yield "its stored generators do not generate its group"
    if entry["id"].endswith("transitive") and not fresh["group"]["transitive"]:
        yield "it is not transitive"
    if entry["id"].endswith("doubly-transitive") and not fresh["group"]["doubly_transitive"]:
        yield "it is not doubly transitive"


def _generate(stored: object, group: Any) -> bool:
    try:
        generated = sympy_group(group_for(stored, numbered_labels(group.degree)).generators, group.degree)
    except GroupDesignError:
        return False
    # sympy's == can call equal groups different.
    return all(map(group.contains, generated.generators)) and bool(generated.order() == group.order())

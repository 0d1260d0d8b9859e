"""What a catalogue holds for one size, and how new designs are merged with the old."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from ..catalogue.entries import make_entry, recipe_of, request_for
from ..catalogue.store import Catalogue, Entry, entry_id, proof_nodes
from ..common import libraries
from ..generation.methods import methods_for
from ..generation.preferring import preferred
from ..generation.prover import Prover
from ..generation.sources import Sources
from ..groups.fields import load_galois
from ..groups.recipes import Recipe, base_of
from ..optimality.efficiency import EQUAL
from ..proving.problem import why_unlisted
from ..proving.result import Proof
from ..search.request import Request
from ..search.ties import is_preferred

# The symmetries whose best designs are kept beside the best of all, with the keys that show them in an entry.
_VARIANTS = {"transitive": "transitive", "doubly-transitive": "doubly_transitive"}
_VARIANT_EFFORT = 0.2  # Few groups have such a symmetry, so a part of the effort is enough.


def load_for_jobs() -> None:
    """Load all that a job needs, before another job can be doing the same."""
    libraries.load(*libraries.FOR_SEARCHES)
    load_galois()


def designs_of_size(request: Request, n: int) -> list[Entry]:
    """One job: the best design, the best transitive and doubly transitive ones, and the constructions."""
    load_for_jobs()  # A worker in another process has loaded nothing yet.
    methods, found = methods_for(request), []
    searches = {None: 1.0} | dict.fromkeys(_VARIANTS if request.classes.all_alike else (), _VARIANT_EFFORT)
    for symmetry, share in searches.items():
        sources = Sources(replace(request, symmetry=symmetry), methods, threads=1).with_effort(share)
        is_possible = symmetry != "doubly-transitive" or n % (request.t * (request.t - 1)) == 0
        if is_possible and (best := sources.best(n)):
            found.append(preferred(sources, best))
    entries = [make_entry(request, each.recipe) for each in reversed(found)]
    for method in methods:
        built = method.for_catalogue(request, n)
        if built and built.efficiency:
            entries.append(make_entry(request, built.recipe, method.name))
    return entries


def proof_of_entry(request: Request, entry: Entry) -> tuple[Entry, Proof] | None:
    """One job: the best design that a proof meets, starting from this entry. None where none can be tried."""
    load_for_jobs()
    found = request.candidate(recipe_of(entry))
    if found.efficiency < 1 - EQUAL and why_unlisted(request, found.subjects):
        return None
    prover = Prover(Sources(request), 2 * (proof_nodes(entry) or 0))
    best, proof = prover.best(found)
    if best is found:
        return entry, proof
    return make_entry(request, preferred(prover.sources, best).recipe), proof


def marked(entries: list[Entry], best: Entry, nodes: int) -> list[Entry]:
    """The entries, with each that is as good as this proved one marked as proved too."""
    level = best["efficiency"]["A"] - EQUAL
    return [
        entry | {"proved": True, "proof_nodes": nodes}
        if entry["subjects"] == best["subjects"] and entry["efficiency"]["A"] >= level
        else entry
        for entry in entries
    ]


def why_unproved(catalogue: Catalogue, entry: Entry) -> str | None:
    """Prove again an entry that is marked as proved."""
    found = proof_of_entry(request_for(catalogue, entry["treatments"], entry["periods"]), entry)
    if found and found[0] is not entry:
        return f"it is marked as proved, but a design of efficiency {found[0]['efficiency']['A']} exists"
    return None if found and found[1].proved else "it is marked as proved, but the proof was not finished"


def merged(old: list[Entry], new: list[Entry], request: Request) -> tuple[list[Entry], set[str]]:
    """The entries after a merge, and the ids that changed.

    An id only ever passes to a better design, or to an equal one that is preferred and keeps any proof.
    """
    held = {entry["id"]: entry for entry in old}
    changed = set()

    def offer(name: str, entry: Entry) -> None:
        holder, notes = held.get(name), ["searches"]
        if holder:
            gain = entry["efficiency"][request.criterion] - holder["efficiency"][request.criterion]
            if gain < -EQUAL or (gain <= EQUAL and not _is_preferred(entry, holder, request)):
                return
            notes += ["proved", "proof_nodes"] if gain <= EQUAL else []
        held[name] = {key: value for key, value in entry.items() if key != "searches"} | {"id": name}
        held[name] |= {key: holder[key] for key in notes if holder and key in holder}
        changed.add(name)

    for entry in new:
        offer(entry["id"], entry)
        offer(_size_id(entry), entry)
    # A symmetric design that is not the best stays as a variant, so that --symmetry needs no search.
    sizes = {entry["subjects"] for entry in new}
    for entry in (each for each in (*old, *new) if each["subjects"] in sizes):
        for variant, key in _VARIANTS.items():
            name, best = _size_id(entry, variant), held[_size_id(entry)]
            if entry["group"][key] and (name in held or not best["group"][key]):
                offer(name, entry)
    return list(held.values()), changed


def _is_preferred(entry: Entry, rival: Entry, request: Request) -> bool:
    return is_preferred(recipe_of(entry).rows(), recipe_of(rival).rows(), request.assumptions)


def unions(entries: list[Entry], request: Request) -> tuple[list[Entry], set[str]]:
    """See that no size's best entry is worse than copies of a smaller one, or than two put together."""
    changed: set[str] = set()
    for n in sorted({entry["subjects"] for entry in entries}):
        parts = [
            (entry["id"], recipe_of(entry), entry["subjects"]) for entry in entries if entry["subjects"] < n
        ]
        recipes = [
            replace(
                recipe.repeated(n // size),
                method="union",
                description=f"{n // size} copies of the design {name}",
            )
            for name, recipe, size in parts
            if n % size == 0
        ]
        for (name, recipe, size), (other_name, other, other_size) in combinations(parts, 2):
            if size + other_size == n:
                generators = tuple(g for g in recipe.generators if g in other.generators)
                base = base_of(np.concatenate([recipe.rows(), other.rows()]), generators)
                description = f"the designs {name} and {other_name}, put together"
                recipes.append(Recipe("union", request.t, generators, base, description))
        if best := request.best_of(map(request.candidate, recipes)):
            entries, bettered = merged(entries, [make_entry(request, best.recipe)], request)
            changed |= bettered
    return entries, changed


def _size_id(entry: Entry, variant: str = "") -> str:
    return entry_id(entry["treatments"], entry["periods"], entry["subjects"], variant)

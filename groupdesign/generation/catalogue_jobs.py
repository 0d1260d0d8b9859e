"""What a catalogue holds for one size, and how new designs are merged with the old."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from ..catalogue.entries import make_entry, recipe_of, request_for
from ..catalogue.store import Catalogue, Entry, entry_id, proof_nodes
from ..common import late
from ..common.numba_caches import tolerant_caches
from ..groups.recipes import Recipe, base_of
from ..optimality.efficiency import EQUAL
from ..optimality.maximin import solve
from ..optimality.ranking import ranked_classes
from ..proving.problem import why_unlisted
from ..proving.result import Proof
from ..search.request import Candidate, Request, best_of
from .methods import CONSTRUCTIONS, Method
from .prover import Prover
from .sources import Sources

DOUBLY = "doubly-transitive"
_DOUBLY_EFFORT = 0.2  # Few groups are doubly transitive, so a part of the effort is enough.
_GOOD_CLASS = 0.9  # A class whose trace is this share of h* is worth an entry.


def load_for_jobs() -> None:
    """Import all that a job would otherwise import late, beside another job that is doing the same."""
    with tolerant_caches():
        late.load(
            "schedule",
            "conic",
            "linalg",
            "optimize",
            "sparse",
            "igraph",
            "combinatorics",
            "networkx",
            "galois",
        )


def designs_of_size(request: Request, n: int) -> list[Entry]:
    """One job: the best design, the best doubly transitive one, and the paper's constructions."""
    load_for_jobs()  # A worker in another process has loaded nothing yet.
    methods = tuple(method for method in map(Method, CONSTRUCTIONS) if not method.obstacle(request))
    best = Sources(request, methods, threads=1).best(n)
    doubly = None
    if n % (request.t * (request.t - 1)) == 0 and request.parts.all_alike:
        doubly = Sources(replace(request, symmetry=DOUBLY), methods, threads=1).best(n, share=_DOUBLY_EFFORT)
    entries = [make_entry(request, found.recipe) for found in (doubly, best) if found]
    for method in methods:
        unit = method.unit(request)
        if n == unit or (method.name == "symmetric" and n % unit == 0):
            built = _as_in_the_paper(method, request, n)
            if built.efficiency:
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
    return (entry if best is found else make_entry(request, best.recipe)), proof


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


def _as_in_the_paper(method: Method, request: Request, n: int) -> Candidate:
    """On two treatments the arrays are just the symmetric design, so a good three is preferred."""
    built = method.build(request, n)
    arrays = method.name in ("cyclic", "affine") and request.assumptions.classical
    if arrays and len(set(built.recipe.base[0][0])) == 2 < request.t:
        h_star = solve(request.t, request.k, request.model).h_star
        for trace, pattern in ranked_classes(request.t, request.k, request.model, 3):
            if max(pattern) == 2 and trace > _GOOD_CLASS * h_star:
                return replace(method, pattern=pattern).build(request, n)
    return built


def merged(old: list[Entry], new: list[Entry], criterion: str) -> tuple[list[Entry], set[str]]:
    """The entries after a merge, and the ids that changed. An id only ever passes to a better design."""
    held = {entry["id"]: entry for entry in old}
    changed = set()

    def offer(name: str, entry: Entry) -> None:
        holder = held.get(name)
        if holder is None or entry["efficiency"][criterion] > holder["efficiency"][criterion] + EQUAL:
            held[name] = {key: value for key, value in entry.items() if key != "searches"} | {"id": name}
            if holder and "searches" in holder:
                held[name]["searches"] = holder["searches"]
            changed.add(name)

    for entry in new:
        offer(entry["id"], entry)
        offer(_size_id(entry), entry)
    for entry in (*old, *new):
        name = _size_id(entry, DOUBLY)
        if entry["group"]["doubly_transitive"] and (
            name in held or not held.get(_size_id(entry), entry)["group"]["doubly_transitive"]
        ):
            offer(name, entry)
    return list(held.values()), changed


def unions(entries: list[Entry], request: Request) -> tuple[list[Entry], set[str]]:
    """See that no size's best entry is worse than two smaller entries put together."""
    changed: set[str] = set()
    for n in sorted({entry["subjects"] for entry in entries}):
        parts = [(entry["id"], recipe_of(entry)) for entry in entries if entry["subjects"] < n]
        sized = [(name, recipe, recipe.rows()) for name, recipe in parts]
        candidates = []
        for (name, recipe, rows), (other_name, other, other_rows) in combinations_with_replacement(sized, 2):
            if len(rows) + len(other_rows) == n:
                generators = tuple(g for g in recipe.generators if g in other.generators)
                base = base_of(np.concatenate([rows, other_rows]), generators)
                description = f"the designs {name} and {other_name}, put together"
                candidates.append(
                    request.candidate(Recipe("union", request.t, generators, base, description))
                )
        if best := best_of(candidates):
            entries, bettered = merged(entries, [make_entry(request, best.recipe)], request.criterion)
            changed |= bettered
    return entries, changed


def _size_id(entry: Entry, kind: str = "") -> str:
    return entry_id(entry["treatments"], entry["periods"], entry["subjects"], kind)

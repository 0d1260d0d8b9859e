"""The orbit structures that are candidates in a search."""

import math
from dataclasses import replace

from ..groups.families import doubly_transitive_groups, groups_for, preserving_groups
from ..groups.group import Group
from ..optimality.allowed import exchangeable_classes
from .invariant import invariance_for
from .request import Request
from .structures import OrbitStructure, repeating_structures, structures_for


def candidate_structures(request: Request, n: int) -> list[OrbitStructure]:
    """Orbit structures for n subjects that meet the request's constraints by construction, the likeliest
    winners first.
    """
    rules, constrained = request.rules, bool(request.symmetry or request.balanced)
    if rules.group:
        return invariance_for(request).structures(n)
    structures = []
    for group in _groups(request, n):
        if 0 < rules.max_sequences < n:
            regular = request.balanced and not group.doubly_transitive
            found = repeating_structures(group, request.k, n, rules.max_sequences)
            structures += [structure for structure in found if not regular or len(set(structure.copies)) == 1]
        else:
            fits = n % (group.t * (group.t - 1)) == 0 and group.doubly_transitive
            structures += structures_for(group, request.k, n, exact=constrained or fits)

    def unlikeliness(structure: OrbitStructure) -> float:
        group, slots = structure.group, sum(count for _, count in structure.counts)
        fixed = (
            sum(all(g[u] == u for g in group.generators) for u in range(group.t)) if group.generators else 0
        )
        # Subjects who never change treatment estimate little, however well the group may suit them.
        is_steady = all(len(orbit_type.fixed_points) == 1 for orbit_type, _ in structure.counts)
        return (
            math.inf
            if is_steady
            else abs(math.log(slots / 8)) + fixed / 2 + math.sqrt(abs(structure.subjects - n))
        )

    return sorted(structures, key=unlikeliness)


def _groups(request: Request, n: int) -> list[Group]:
    t, classes = request.t, exchangeable_classes(request.assumptions, request.rules.each_sequence)
    # Subjects who stay on one treatment make up any other multiple of t.
    suits = n % (t * (t - 1)) == 0 or request.symmetry or request.balanced
    doubly = list(doubly_transitive_groups(t)) if suits else []
    # The multipliers of a larger field are of no use to so few subjects.
    largest_field = n // 2
    if request.symmetry == "doubly-transitive":
        groups = doubly
    elif request.symmetry or request.balanced:
        others = (group for group in groups_for(t, min(largest_field, t)) if not group.doubly_transitive)
        groups = doubly + [
            group for group in others if group.transitive and not (request.balanced and group.others)
        ]
    else:
        groups = preserving_groups(
            classes.class_of, classes.permutations, request.rules.replication, largest_field
        )
        alike = classes.all_alike and len(set(request.rules.replication)) < 2
        return (
            [group for group in groups if not group.doubly_transitive] + doubly
            if doubly and alike
            else groups
        )
    if classes.all_alike:
        return groups
    # A group that the problem does not have cannot split it into blocks, so its orbits are added up in full.
    return [replace(group, abelian=(), others=group.generators) for group in groups]

"""The doubly transitive groups of degree up to 32, built with galois and sympy.

By their classification each lies in an affine group, a projective group, a Mathieu group or Sp(6,2), or is
A_t or S_t. Those are built outright, and their doubly transitive subgroups found from random generators.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product
from typing import Any

from sympy.combinatorics import Permutation, PermutationGroup
from sympy.core.random import seed as seed_sympy

from groupdesign.common.limits import MAX_GENERATED_TREATMENTS
from groupdesign.design import Row
from groupdesign.groups.fields import field, prime_power
from groupdesign.groups.group import orbit, symmetric_generators
from groupdesign.groups.structure import element_orders
from groupdesign.groups.tables import SYMMETRIC_TABLED

# A name, generators, and independent generators of an abelian subgroup that is worth trying.
Family = tuple[str, list[Row], list[Row]]
# Random sets of generators to try in a group: more where a subgroup is known to be of large index.
_TRIES = 60
_MORE_TRIES = {
    "S_7": 300,
    "AGL(4,2)": 300,
    "AGL(2,5)": 200,
    "PGL(4,2)": 200,
    "M11": 300,
    "M12": 300,
    "Sp(6,2)": 2000,
}


def _group(generators: Sequence[Row]) -> PermutationGroup:
    return PermutationGroup([Permutation(list(g)) for g in generators])


def _linear(d: int, q: int) -> tuple[list[Row], list[Callable[[Row], Row]], list[Callable[[Row], Row]]]:
    """The vectors of GF(q)^d; maps that generate ΓL(d, q); and a basis of the translations."""
    plus, times, primitive = field(q)
    p, e = prime_power(q) or (0, 0)
    frobenius = [1] * q
    for _ in range(p):
        frobenius = [int(times[x, y]) for x, y in enumerate(frobenius)]

    def shift(i: int, step: int) -> Callable[[Row], Row]:
        return lambda x: (*x[:i], int(plus[x[i], step]), *x[i + 1 :])

    maps: list[Callable[[Row], Row]] = [
        lambda x: (int(times[x[0], primitive]), *x[1:]),
        lambda x: (*x[1:], x[0]),
        lambda x: tuple(frobenius[u] for u in x),
        lambda x: shift(0, x[1])(x) if d > 1 else x,
    ]
    return list(product(range(q), repeat=d)), maps, [shift(i, p**j) for i in range(d) for j in range(e)]


def _affine(d: int, q: int) -> Family:
    points, maps, shifts = _linear(d, q)
    rows = [tuple(points.index(f(x)) for x in points) for f in (*shifts, *maps)]
    return f"A{'Gamma' if prime_power(q) != (q, 1) else 'G'}L({d},{q})", rows, rows[: len(shifts)]


def _projective(d: int, q: int) -> Family:
    vectors, maps, shifts = _linear(d, q)
    lines = list(
        dict.fromkeys(frozenset(map(tuple, field(q).times[1:, list(x)].tolist())) for x in vectors[1:])
    )
    place = {x: i for i, line in enumerate(lines) for x in line}
    rows = [tuple(place[f(min(line))] for line in lines) for f in maps]
    # The maps x -> x + c x_last, along the first coordinate, commute.
    plus, times, _ = field(q)
    steps = [f(vectors[0])[0] for f in shifts[: len(shifts) // d]]
    unipotent = [
        tuple(place[(int(plus[x[0], times[c, x[-1]]]), *x[1:])] for x in map(min, lines)) for c in steps
    ]
    return f"P{'Gamma' if prime_power(q) != (q, 1) else 'G'}L({d},{q})", rows, unipotent


def _sporadic() -> Iterator[Family]:
    def with_line(p: int, extra: Callable[[int], int]) -> PermutationGroup:
        invert = (p, *(-pow(x, -1, p) % p for x in range(1, p)), 0)
        return _group([(*range(1, p), 0, p), invert, (*map(extra, range(p)), p)])

    def on(points: int, generators: Sequence[Any]) -> list[Row]:
        return [tuple(g.array_form[:points]) for g in generators]

    m12 = with_line(11, lambda x: {2: 10, 10: 2, 3: 4, 4: 3, 5: 9, 9: 5, 6: 7, 7: 6}.get(x, x))
    m24 = with_line(23, lambda x: x**3 * pow(9, -1 if pow(x, 11, 23) == 1 else 1, 23) % 23)
    swap = next(g for g in iter(m24.random, None) if (g(22), g(23)) == (23, 22))
    yield "M11", on(11, m12.stabilizer(11).generators), []
    yield "M12", on(12, m12.generators), []
    yield "M22:2", on(22, [*m24.pointwise_stabilizer([22, 23]).generators, swap]), []
    yield "M23", on(23, m24.stabilizer(23).generators), []
    yield "M24", on(24, m24.generators), []
    # Sp(6,2) acts on the pairs from 8 points: by S_8, and by taking a pair within a half to the other two.
    pairs, halves = (
        list(map(frozenset, combinations(range(8), 2))),
        [frozenset(range(4)), frozenset(range(4, 8))],
    )
    rows = [
        tuple(pairs.index(frozenset(g[u] for u in pair)) for pair in pairs) for g in symmetric_generators(8)
    ]
    bifid = tuple(pairs.index(next((half - pair for half in halves if pair < half), pair)) for pair in pairs)
    yield "Sp(6,2)", [*rows, bifid], []


def _families() -> Iterator[Family]:
    most = MAX_GENERATED_TREATMENTS
    fields = [q for q in range(2, most + 1) if prime_power(q)]
    yield from ((f"S_{t}", list(symmetric_generators(t)), []) for t in range(2, SYMMETRIC_TABLED + 1))
    yield from (_affine(d, q) for d in range(1, 6) for q in fields if 3 < q**d <= most)
    yield from (_projective(d, q) for d in range(2, 6) for q in fields if 4 < (q**d - 1) // (q - 1) <= most)
    yield from _sporadic()


def _signature(group: PermutationGroup) -> tuple[Any, ...]:
    """Enough to tell these groups apart: the order, the derived series, and some orbits of stabilisers."""
    pair = group.pointwise_stabilizer([0, 1])
    squares = int(
        group.normal_closure([g**2 for g in group.generators] + group.derived_subgroup().generators).order()
    )
    series = [int(each.order()) for each in group.derived_series()]
    orders = tuple(sorted(int(g.order()) for g in pair.elements)) if pair.order() < 200 else ()
    return (
        group.degree,
        tuple(series),
        squares,
        tuple(sorted(map(len, pair.orbits()))),
        orders,
        bool(group.stabilizer(0).is_abelian),
    )


def _subgroups(
    group: PermutationGroup, normal: Sequence[Row], tries: int, source: random.Random
) -> Iterator[PermutationGroup]:
    """Proper doubly transitive subgroups. Powers of random elements lie in them more often than
    the elements.
    """
    t, index = group.degree, int(group.order()) // (group.degree * (group.degree - 1))
    derived = group.derived_subgroup()
    for attempt in range(0 if index == 1 else tries):
        chosen = [
            group.random() ** source.choice((1, 1, 2, 3, 4, 5, 6)) for _ in range(source.choice((2, 2, 2, 3)))
        ]
        if attempt < 16:  # Those that hold the derived subgroup are normal, and may be several of one order.
            chosen = [*(derived.random() for _ in range(3)), group.random()]
        rows = [*normal, *(tuple(g.array_form) for g in chosen)]
        if len(orbit((0, 1), rows)) == t * (t - 1) and (found := _group(rows)).order() < group.order():
            yield found


def _abelian(group: PermutationGroup, offered: Sequence[Row]) -> list[Row]:
    """The more orbits an abelian subgroup has on ordered pairs, the more a search must compute."""
    choices = (
        [list(offered)] if offered and all(group.contains(Permutation(list(g))) for g in offered) else []
    )
    choices += [[tuple(group.random().array_form)] for _ in range(150)]
    pairs = list(product(range(group.degree), repeat=2))
    return min(choices, key=lambda rows: round(sum(1 / len(orbit(pair, rows)) for pair in pairs)))


def _name(family: str, t: int, order: int, whole: int) -> str:
    known = {math.factorial(t): f"S_{t}", math.factorial(t) // 2: f"A_{t}"}
    if prime_power(t - 1) and family.endswith(f"L(2,{t - 1})") and family[0] == "P":
        known[t * (t - 1) * (t - 2) // math.gcd(2, t - 2)] = f"PSL(2,{t - 1})"
    return known.get(order) or (family if order == whole else f"a subgroup of order {order} of {family}")


# The usual names of some subgroups, by degree and order, and where need be by the greatest order of an
# element.
_USUAL_NAMES: dict[tuple[int, ...], str] = {
    (5, 20): "AGL(1,5)",
    (6, 60): "PSL(2,5)",
    (6, 120): "PGL(2,5)",
    (7, 168): "PSL(3,2)",
    (8, 56): "AGL(1,8)",
    (9, 72, 8): "AGL(1,9)",
    (9, 72, 4): "(C3 x C3) : Q8",
    (9, 216): "ASL(2,3)",
    (10, 720, 10): "PGL(2,9)",
    (10, 720, 8): "M10",
    (10, 720, 6): "PSigmaL(2,9)",
    (11, 660): "PSL(2,11)",
    (12, 7920): "M11",
    (15, 2520): "A7",
    (16, 240): "AGL(1,16)",
    (16, 960, 5): "ASL(2,4)",
    (16, 1920): "ASigmaL(2,4)",
    (16, 2880): "AGL(2,4)",
    (21, 20160): "PSL(3,4)",
    (21, 40320): "PSigmaL(3,4)",
    (21, 60480): "PGL(3,4)",
    (22, 443520): "M22",
    (25, 600, 24): "AGL(1,25)",
    (25, 3000): "ASL(2,5)",
    (26, 15600, 26): "PGL(2,25)",
    (27, 702): "AGL(1,27)",
    (27, 151632): "ASL(3,3)",
    (28, 1512): "PGammaL(2,8)",
    (28, 6048): "PSU(3,3)",
    (28, 12096): "PGammaU(3,3)",
    (28, 19656): "PGL(2,27)",
    (28, 29484): "PSigmaL(2,27)",
    (32, 992): "AGL(1,32)",
}


def usual_name(t: int, order: int, generators: Sequence[Row]) -> str | None:
    greatest = max(element_orders(generators, t), default=0)
    return _USUAL_NAMES.get((t, order)) or _USUAL_NAMES.get((t, order, greatest))


def group_lines() -> Iterator[dict[str, Any]]:
    source, seen = random.Random(0), set[object]()
    random.seed(0)
    seed_sympy(0)
    for family, generators, offered in _families():
        waiting = [_group(generators)]
        for group in waiting:
            if (signature := _signature(group)) in seen:
                continue
            seen.add(signature)
            t, order, abelian = group.degree, int(group.order()), _abelian(group, offered)
            others = list[Row]()
            while _group([*abelian, *others]).order() < order:
                others = [tuple(group.random().array_form) for _ in range(source.randint(1, 3))]
            yield {
                "degree": t,
                "name": usual_name(t, order, [*abelian, *others])
                or _name(family, t, order, int(waiting[0].order())),
                "order": order,
                "abelian": abelian,
                "others": others,
            }
            found: dict[int, list[PermutationGroup]] = {}
            for subgroup in _subgroups(
                group,
                offered if family[0] == "A" else [],
                _MORE_TRIES.get(family, _TRIES) // (1 if group is waiting[0] else 3),
                source,
            ):
                found.setdefault(int(subgroup.order()), []).append(subgroup)
            waiting += [subgroup for _, same in sorted(found.items(), reverse=True) for subgroup in same[:12]]

"""A group as a user writes it: generators in cycles, or a name that stands for the group's usual action."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ..common.errors import GroupDesignError
from ..common.limits import MAX_GENERATED_TREATMENTS, MAX_TREATMENTS, as_list, whole_number
from ..common.wording import listed
from ..design import Row
from ..treatments.labels import natural_key, numbered_labels
from .fields import prime_power
from .group import Group, orbit, rotation, symmetric_generators
from .tables import field_powers, tabled_groups

_QUOTED = r'"(?:[^"]|"")*"'
_CYCLE = re.compile(rf'\(((?:{_QUOTED}|[^()"])*)\)')
_NAMES = "C7, D10, A4, S5, C7:C3, AGL(1,8), PSL(2,5) or M11"
# Some small groups of matrices are better known by other names.
_ALSO = {"PSL(2,2)": "S3", "PSL(2,3)": "A4", "PGL(2,3)": "S4", "PSL(2,4)": "A5", "AGL(2,2)": "S4"}
# Other spellings of the families, such as Z5, Sym(4) and GAP's AlternatingGroup(5).
_FAMILIES = {"C": "Z|CYCLICGROUP", "S": "SYM|SYMMETRICGROUP", "A": "ALT|ALTERNATINGGROUP"}
# A product of groups, or Q8, as a report prints it.
_STRUCTURE = re.compile(r"Q8|\(*[A-Z][A-Za-z]*[0-9(),]+\s*[x×:]\s*[A-Z(].*")
_PASTE = "paste its generators, which stand beside its name in a report"


def spelled_points(points: Iterable[int], labels: Sequence[str]) -> str:
    """Treatments in a row, as ``split_points`` reads them back.

    >>> spelled_points([0, 1, 1], ["A", "B"]), spelled_points([0, 1], ["low dose", "1,5"])
    ('A B B', 'low dose, "1,5"')
    """
    between = ", " if any(re.search(r'[\s(),;|"]', label) for label in labels) else " "
    quoted = ['"' + x.replace('"', '""') + '"' if re.search(r'[(),;|"\n]|^\s|\s$', x) else x for x in labels]
    return between.join(quoted[u] for u in points)


def split_points(text: str) -> list[str]:
    cell = rf"{_QUOTED}|[^,]+" if "," in re.sub(_QUOTED, "", text) else rf"{_QUOTED}|\S+"
    cells = [each.strip() for each in re.findall(rf"\s*({cell})", text)]
    return [each[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, each) else each for each in cells if each]


def in_cycles(permutation: Sequence[int], labels: Sequence[str]) -> str:
    cycles = sorted(
        {min(orbit((u,), [tuple(permutation)])) for u, image in enumerate(permutation) if image != u}
    )
    return "".join(
        f"({spelled_points((u for (u,) in orbit(start, [tuple(permutation)])), labels)})" for start in cycles
    )


def labels_in(value: Any) -> list[str]:
    """The treatments that a group speaks of. A name, or sympy's group, has the numbers up to its degree."""
    if permutations := _from_sympy(value):
        degree = max(map(len, permutations))
        return list(numbered_labels(whole_number("the degree of --group", degree, 2, MAX_TREATMENTS)))
    text = _as_text(value)
    if _is_name(text):
        return list(numbered_labels(_named(text)[0].t))
    points = {point for generator in _generators(text, ()) for cycle in generator for point in cycle}
    return sorted(points, key=natural_key)


def has_degree(value: object) -> bool:
    """Whether the group says how many treatments there are. Cycles leave out those that they fix."""
    return bool(_from_sympy(value)) or _is_name(_as_text(value))


def group_for(value: Any, labels: Sequence[str]) -> Group:
    """The group that ``--group`` gives on these treatments. Its name is the text that gives it again."""
    t = len(labels)
    if permutations := _from_sympy(value):
        _check_degree("the sympy group", [max(map(len, permutations))], t)
        generators = [(*each, *range(len(each), t)) for each in permutations]
    elif _is_name(text := _as_text(value)):
        actions = _named(text)
        _check_degree(text, [each.t for each in actions], t)
        return Group(actions[0].name, t, others=next(each for each in actions if each.t == t).generators)
    else:
        generators = [_permutation(cycles, labels) for cycles in _generators(text, labels)]
    moving = tuple(g for g in dict.fromkeys(generators) if g != tuple(range(t)))
    return Group(",".join(in_cycles(g, labels) for g in moving) or "()", t, others=moving)


def _from_sympy(value: Any) -> list[Row]:
    """The generators in sympy's group, permutation or list of permutations; none for any other value."""
    items = [value] if hasattr(value, "array_form") else getattr(value, "generators", value)
    if not isinstance(items, list | tuple) or not all(hasattr(each, "array_form") for each in items):
        return []
    return [tuple(each.array_form) for each in items]


def _check_degree(name: str, degrees: list[int], t: int) -> None:
    if t not in degrees:
        raise GroupDesignError(
            f"--group is {name}, which acts on {listed(degrees, 'or')} treatments, and there are {t}; "
            f'for any other action give cycles such as "(1 2 3)", or {_PASTE}'
        )


def _as_text(value: object) -> str:
    """A name, or generators in cycles, without the brackets that GAP or a book puts round them."""
    parts = as_list(value)
    if not all(isinstance(part, str) for part in parts):
        raise GroupDesignError(
            f"--group must be cycles, a name, or sympy's permutations or their group; got {value!r}"
        )
    text = ",".join(parts).strip().rstrip("; \t\r\n") if parts else "()"
    wrapped = r"(?:Group\s*\()?\s*\[(.*)]\s*\)?|Group\s*\((.*)\)|[<⟨](.*)[>⟩]"
    if inner := re.fullmatch(wrapped, text, re.DOTALL):
        # Here commas part the generators. GAP breaks a long line anywhere, with a backslash within a number.
        unbroken = re.sub(r"\s*\n\s*", " ", re.sub(r"\\\r?\n", "", "".join(inner.groups(""))))
        return unbroken.strip() or "()"
    return text


def _is_name(text: str) -> bool:
    return text[:1].isalpha() or bool(_STRUCTURE.fullmatch(text))


def _generators(text: str, labels: Sequence[str]) -> list[list[list[str]]]:
    """The cycles of each generator, as lists of labels. A new line parts generators if nothing else does."""
    pieces = _CYCLE.split(text)
    gaps, generators = pieces[::2], list[list[list[str]]]()
    for gap in gaps:
        if stray := re.search(r'[()"]', gap):
            raise GroupDesignError(f"--group has an unbalanced {stray[0]!r} in {text[:80]!r}")
    if len(pieces) == 1 or any(gap.strip(" \t\r\n,;") for gap in gaps):
        raise GroupDesignError(
            f'--group must be cycles in brackets, such as "(1 2 3),(1 2)", or a name; got {text[:80]!r}'
        )
    separator = "[,;]" if re.search("[,;]", "".join(gaps[1:-1])) else "\n"
    for gap, cycle in zip(gaps, pieces[1::2], strict=False):
        if re.search(separator, gap) or not generators:
            generators.append([])
        generators[-1].append(split_points(cycle))
    for cycles in generators:
        _check_written_out(cycles, labels)
    return generators


def _check_written_out(cycles: list[list[str]], labels: Sequence[str]) -> None:
    """Refuse a book's shorthand, which would otherwise be taken for the names of treatments."""
    for point in (point for cycle in cycles for point in cycle if point not in labels):
        if re.search(r"\.\s?\.|[…⋯]|\\[lc]?dots|^\.$", point):
            raise GroupDesignError(f"--group has {point!r} in a cycle; write out all of its points")
        if len(point) > 1 and all(len(cycle) == 1 for cycle in cycles):
            raise GroupDesignError(
                f"--group has the cycle ({point}), which is one point and so moves nothing; put spaces or "
                f"commas between the points, as in ({' '.join(point)})"
            )


def _permutation(cycles: list[list[str]], labels: Sequence[str]) -> Row:
    images, seen = list(range(len(labels))), set[str]()
    for cycle in cycles:
        for place, point in enumerate(cycle):
            if point not in labels:
                raise GroupDesignError(
                    f"--group has the point {point!r}, which is none of the treatments {listed(labels)}"
                )
            if point in cycle[:place]:
                raise GroupDesignError(f"--group has the point {point!r} twice in one cycle")
            if point in seen:
                raise GroupDesignError(
                    f"--group has the point {point!r} in two cycles of one generator; put a comma "
                    "between generators"
                )
            seen.add(point)
        for point, image in zip(cycle, cycle[1:] + cycle[:1], strict=True):
            images[labels.index(point)] = labels.index(image)
    return tuple(images)


def _key(name: str) -> str:
    """What the spellings of one name share. PGL and PSL are one group where the field has no root to tell
    them.
    """
    key = re.sub(r"[\s_{}]", "", name).replace("Γ", "Gamma").replace("Σ", "Sigma").upper()
    for letter, spellings in _FAMILIES.items():
        key = re.sub(rf"^(?:{letter}|{spellings})\(?(\d+)\)?$", rf"{letter}\1", key)
    linear = re.fullmatch(r"PGL\((\d),(\d{1,3})\)", key)
    if linear and math.gcd(int(linear[1]), int(linear[2]) - 1) == 1:
        key = key.replace("PGL", "PSL")
    return _ALSO.get(key, key)


def _named(text: str) -> list[Group]:
    """The actions that a name may stand for, with the usual one first."""
    key = _key(text)
    if text.count("(") != text.count(")"):
        raise GroupDesignError(f"--group has an unbalanced bracket in {text[:80]!r}")
    if family := re.fullmatch(r"([CDAS])(\d{1,9})", key):
        return [_in_family(family[1], int(family[2]))]
    if affine := re.fullmatch(r"C(\d{1,9}):C(\d{1,9})|AGL\(1,(\d{1,9})\)", key):
        q = whole_number(f"the degree of {key} in --group", int(affine[1] or affine[3]), 2, MAX_TREATMENTS)
        if prime_power(q) == (q, 1):
            return [_affine(key, q, int(affine[2] or q - 1))]
        if affine[3]:
            return [_affine_over_field(key, q)]
    if key in ("V4", "K4"):
        return [Group("V4", 4, ((1, 0, 3, 2), (2, 3, 0, 1)))]
    tabled = [
        each
        for t in range(2, MAX_GENERATED_TREATMENTS + 1)
        for each in tabled_groups(t)
        if _key(each.name) == key
    ]
    if not tabled and _STRUCTURE.fullmatch(text):
        raise GroupDesignError(
            f"--group is {text[:40]}, a name that does not say how the group moves the treatments; {_PASTE}"
        )
    if not tabled:
        raise GroupDesignError(
            f"--group has the unknown name {text[:40]!r}; give cycles, or a name such as {_NAMES}"
        )
    return sorted(tabled, key=lambda each: not key.endswith(f"(2,{each.t - 1})"))


def _in_family(letter: str, number: int) -> Group:
    name = f"{letter}{number}"
    if letter == "D" and (number % 2 or number < 6):
        raise GroupDesignError(
            f"--group is {name}, but a dihedral group is named by its order: D10 acts on 5 treatments"
        )
    t = whole_number(
        f"the degree of {name} in --group", number // 2 if letter == "D" else number, 2, MAX_TREATMENTS
    )
    if letter == "C":
        return Group(name, t, (rotation(t, t),))
    if letter == "D":
        return Group(name, t, (rotation(t, t),), (tuple(-u % t for u in range(t)),))
    if letter == "S":
        return Group(name, t, others=symmetric_generators(t))
    # A_t is generated by a cycle of three, and a cycle of all the points or, for even t, of all but the
    # first.
    long = rotation(t, t) if t % 2 else (0, *range(2, t), 1)
    return Group(name, t, others=(rotation(3, t), long) if t > 2 else ())


def _affine(name: str, p: int, multipliers: int) -> Group:
    """The maps x -> ax + b modulo a prime, with so many values of a."""
    for a in range(1, p):
        times = tuple(a * x % p for x in range(p))
        if len(orbit((1,), [times])) == multipliers:
            return Group(name, p, (rotation(p, p),), (times,) if a > 1 else ())
    raise GroupDesignError(
        f"--group is {name}, which has no action on {p} treatments, since {multipliers} does not "
        f"divide {p - 1}"
    )


def _affine_over_field(name: str, q: int) -> Group:
    """The maps x -> ax + b over GF(q), where q is not a prime. Elements are numbered as galois has them."""
    factors, powers = prime_power(q), field_powers(q)
    if factors is None:
        raise GroupDesignError(f"--group is {name}, but no field has {q} elements: {q} is no prime power")
    p = factors[0]
    plus_one = tuple(x - x % p + (x + 1) % p for x in range(q))
    times = dict(zip(powers, powers[1:] + powers[:1], strict=True))
    return Group(name, q, others=(plus_one, (0, *(times[x] for x in range(1, q)))))

"""The best design that each construction gives for a request."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import compress
from math import perm

import numpy as np

from ..common.errors import GroupDesignError
from ..common.limits import MAX_GENERATED_SUBJECTS, MAX_GENERATED_TREATMENTS
from ..common.wording import listed
from ..constructions.affine import affine, affine_orders, best_base
from ..constructions.cyclic import cyclic
from ..constructions.squares import multipliers, standard, used_evenly, williams
from ..constructions.symmetric import best_mixture, orbit_size, smallest_optimal, symmetric
from ..design import Row
from ..groups.fields import prime_power
from ..groups.recipes import Recipe
from ..groups.tables import latin_orders, latin_square
from ..optimality.classes import Pattern, parse_pattern, pattern_of, spell, split_sequence
from ..optimality.efficiency import EQUAL
from ..optimality.maximin import solve
from ..optimality.ranking import ranked_classes
from ..search.request import Candidate, Request
from .feasibility import why_unfit

CONSTRUCTIONS = ("symmetric", "affine", "cyclic", "williams", "latin")
_MOST_CLASSES, _GUESSED_CLASSES = 40, 8


@dataclass(frozen=True)
class Method:
    """A construction, with the sequence and base tuple that the user fixed, if any."""

    name: str
    pattern: Pattern | None = None
    base: Row | None = None

    def obstacle(self, request: Request) -> str | None:
        """Why the method gives no design of any size, and what would work."""
        t, k = request.t, request.k
        letters = max(self.pattern) + 1 if self.pattern else None
        if self.name == "affine" and t not in (orders := affine_orders(MAX_GENERATED_TREATMENTS)):
            near = [max(q for q in orders if q < t), min(q for q in orders if q > t)]
            return (
                f"the affine method needs a prime power of treatments, such as {listed(near, 'or')}; "
                f"for {t}, use the cyclic method or the search"
            )
        if self.name == "cyclic" and letters and letters > 3:
            return (
                f"the cyclic method takes a sequence of 2 or 3 different treatments, not {letters}; "
                "the affine and symmetric methods take more"
            )
        if self.name in ("williams", "latin") and self.pattern:
            return f"the {self.name} method has its own sequence; leave the sequence out"
        if self.name == "latin" and (k != t or t not in latin_orders()):
            return (
                f"the latin method has squares of order {listed(latin_orders())}, with as many periods as "
                "treatments; for an even or a prime number, use the williams method"
            )
        if self.name == "williams" and k != t:
            return f"a Williams square has as many periods as treatments; use {t} periods, or another method"
        if self.unit(request) > MAX_GENERATED_SUBJECTS:
            assert self.pattern
            return (
                f"the symmetric design of {spell(self.pattern)} has {self.unit(request):,} subjects, past "
                f"the limit of {MAX_GENERATED_SUBJECTS:,}; use fewer treatments in it, or another method"
            )
        return None

    def unit(self, request: Request) -> int:
        """The subjects in one whole copy of the method's design."""
        t = request.t
        if self.name == "williams" and t % 2:
            return 2 * t
        if self.name in ("williams", "latin"):
            return t
        return orbit_size(t, self.pattern) if self.name == "symmetric" and self.pattern else t * (t - 1)

    def gives(self, request: Request, n: int) -> bool:
        return n % self.unit(request) == 0

    def sizes(self, request: Request) -> list[int]:
        """The sizes worth trying, in order: copies of a design are no more efficient than it is."""
        t, unit = request.t, self.unit(request)
        if self.name != "symmetric" or self.pattern:
            return [unit]
        exact = smallest_optimal(t, request.k, request.model) if request.assumptions.classical else None
        sizes = {unit * m for m in range(1, 61)} | {exact or unit}
        sizes |= {perm(t, letters) * m for letters in range(2, min(t, request.k) + 1) for m in range(1, 13)}
        sizes |= {unit * (MAX_GENERATED_SUBJECTS // (unit * part)) for part in (1, 2, 4, 8)}
        return sorted(size for size in sizes if 0 < size <= MAX_GENERATED_SUBJECTS)

    def build(self, request: Request, n: int) -> Candidate | None:
        """The best design with n subjects, which must be a size that the method gives."""
        if self.name == "symmetric" and not self.pattern:
            t, mixtures = request.t, [best_mixture(request.t, request.k, n, request.model)[1]]
            if not _as_in_the_paper(request):
                classes = (pattern for _, pattern in _classes(request, min(t, request.k)))
                mixtures += [
                    {each: n // orbit_size(t, each)} for each in classes if n % orbit_size(t, each) == 0
                ]
            built = [request.candidate(symmetric(t, mixture)) for mixture in mixtures]
            return request.best_of(each for each in built if not why_unfit(request, each.recipe)) or built[0]
        one = _smallest(self, Request(request.assumptions, request.rules, request.criterion))
        return Candidate(one.recipe.repeated(n // one.subjects), n, one.efficiency)


@dataclass(frozen=True)
class Standard(Method):
    """The usual design of a size, which has any number of subjects.

    With fewer periods than treatments it is made by ``blocks``, from the number of subjects.
    """

    name: str = "standard"
    blocks: Callable[[int], Recipe | None] | None = None

    def obstacle(self, request: Request) -> str | None:
        t, k, assumptions = request.t, request.k, request.assumptions
        if assumptions.periods.circular:
            if k == t > 2 and prime_power(t) == (t, 1) and not assumptions.period_effects:
                return None
            return (
                "a standard circular design needs a prime number of treatments, as many periods, and "
                "--no-period-effects; otherwise leave out --method"
            )
        if assumptions.periods.sessions or not (standard(t, k) or (k < t and self.blocks)):
            size = "in sessions" if assumptions.periods.sessions else f"for {t} treatments in {k} periods"
            return (
                f"there is no standard design {size}; use at most {t + 1} periods in one session, or "
                "leave out --method"
            )
        if self.pattern:
            return "the standard method has its own sequence; leave the sequence out"
        return None

    def unit(self, request: Request) -> int:
        t = request.t
        if request.assumptions.periods.circular:
            return t - 1
        return 2 * t if t % 2 and request.k >= t else t

    def gives(self, request: Request, n: int) -> bool:
        return True

    def sizes(self, request: Request) -> list[int]:
        t, k = request.t, request.k
        if k >= t:
            return [self.unit(request)]
        # These are the fewest subjects that could balance the blocks, and then the carry-over too.
        return sorted({t * (t - 1) // math.gcd(t - 1, pairs) for pairs in (k * (k - 1), k - 1, 1)})

    def build(self, request: Request, n: int) -> Candidate | None:
        whole = (
            multipliers(request.t)
            if request.assumptions.periods.circular
            else standard(request.t, request.k, n)
        )
        recipe = used_evenly(whole, n) if whole else self.blocks and self.blocks(n)
        return request.candidate(recipe) if recipe else None


@lru_cache(maxsize=64)
def _smallest(method: Method, request: Request) -> Candidate:
    t, k = request.t, request.k
    if method.name in ("williams", "latin"):
        return request.candidate(williams(t) if method.name == "williams" else latin_square(t))
    if method.name == "symmetric":
        assert method.pattern
        return request.candidate(symmetric(t, {method.pattern: 1}))
    build = partial(cyclic, t) if method.name == "cyclic" else partial(_affine, request, method.base)
    if method.pattern:
        return request.candidate(build(method.pattern))
    most = len(method.base) if method.base else min(t, k, 3 if method.name == "cyclic" else t)
    best = None
    for ceiling, pattern in _classes(request, most, most if method.base else 2):
        if best and ceiling <= best.efficiency + EQUAL:
            break
        candidate = request.candidate(build(pattern))
        best = request.best_of([best, candidate])
    if best is None:
        raise GroupDesignError("no sequence suits this base tuple; give the sequence too")
    return best


def _as_in_the_paper(request: Request) -> bool:
    return request.assumptions.classical and not request.rules


def _classes(request: Request, most: int, fewest: int = 2) -> list[tuple[float, Pattern]]:
    """Classes worth building on, each after an efficiency that no design of it, or of a later one, can pass.

    The ranking knows only the paper's assumptions. Under others it follows the bound's own classes, as a
    guess.
    """
    t, k, model = request.t, request.k, request.model
    ranked = [item for item in ranked_classes(t, k, model, most) if max(item[1]) + 1 >= fewest]
    if _as_in_the_paper(request):
        return [(trace / solve(t, k, model).h_star, pattern) for trace, pattern in ranked[:_MOST_CLASSES]]
    own = [
        pattern
        for pattern in map(pattern_of, request.bound.sequences.tolist())
        if fewest <= max(pattern) + 1 <= most
    ]
    patterns = list(dict.fromkeys([*own, *(pattern for _, pattern in ranked)]))
    allowed = request.rules.each_sequence.permits(np.array(patterns).reshape(-1, k), t)
    return [(1.0, pattern) for pattern in (list(compress(patterns, allowed)) or patterns)[:_GUESSED_CLASSES]]


def _affine(request: Request, base: Row | None, pattern: Pattern) -> Recipe:
    if base is None:
        # Only the full model has parameters that can tell one base tuple from another.
        base = (
            best_base(request.t, pattern)[1]
            if request.model.name == "full"
            else tuple(range(max(pattern) + 1))
        )
    return affine(request.t, pattern, base)


def methods_for(
    request: Request,
    name: str = "auto",
    sequence: object = None,
    base: object = None,
    blocks: Callable[[int], Recipe | None] | None = None,
) -> tuple[Method, ...]:
    """The constructions that the call allows."""
    pattern = None if sequence is None else parse_pattern(sequence, request.t, request.k)
    if pattern and not max(pattern):
        raise GroupDesignError("--sequence must have at least 2 different treatments, or nothing is compared")
    points = None
    if base is not None:
        if name not in ("auto", "affine"):
            raise GroupDesignError(f"a base tuple belongs to the affine method, not to {name}")
        name, points = "affine", _parse_base(base, request, max(pattern) + 1 if pattern else None)
    if name == "search":
        if pattern:
            raise GroupDesignError(
                "the search picks its own sequences; use the symmetric, cyclic or affine method"
            )
        return ()
    methods: list[Method]
    if name == "auto":
        methods = [*(Method(each, pattern) for each in CONSTRUCTIONS), Standard(pattern=pattern)]
    elif name == "standard":
        methods = [Standard(pattern=pattern, blocks=blocks)]
    else:
        methods = [Method(name, pattern, points)]
    usable = tuple(method for method in methods if not method.obstacle(request))
    if not usable:
        raise GroupDesignError(methods[0].obstacle(request))
    return usable


def _parse_base(base: object, request: Request, size: int | None) -> Row:
    symbols = split_sequence("base", base)
    numbers = {str(u + 1): u for u in range(request.t)}
    sizes = [size] if size else range(2, min(request.t, request.k) + 1)
    if len(set(symbols) & set(numbers)) != len(symbols) or len(symbols) not in sizes:
        count = size or f"2 to {max(sizes)}"
        raise GroupDesignError(
            f"--base must be {count} different numbers from 1 to {request.t}, one for each treatment of the "
            f"sequence; got {base!r}"
        )
    return tuple(numbers[symbol] for symbol in symbols)

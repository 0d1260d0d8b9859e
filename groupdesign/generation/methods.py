"""The constructions, each as a class that gives its best design for a request."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress
from math import perm
from typing import ClassVar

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

_MOST_CLASSES, _GUESSED_CLASSES = 40, 8
_OWN_SEQUENCE = "the {} method has its own sequence; leave the sequence out"
_GOOD_CLASS = 0.9  # A class whose trace is this share of h* is worth a catalogue's entry.


@dataclass(frozen=True)
class Method:
    """A construction, with the sequence and base tuple that the user fixed, if any."""

    name: ClassVar[str]
    is_square: ClassVar[bool] = False  # Whether it has as many periods as treatments, unless told otherwise.
    is_slow: ClassVar[bool] = False  # Whether it must load a slow library.
    pattern: Pattern | None = None
    base: Row | None = None

    def obstacle(self, request: Request) -> str | None:
        """Why the method gives no design of any size, and what would work."""
        return None

    def unit(self, request: Request) -> int:
        """The subjects in one whole copy of the method's design."""
        return request.t * (request.t - 1)

    def gives(self, request: Request, n: int) -> bool:
        return n % self.unit(request) == 0

    def sizes(self, request: Request) -> list[int]:
        """The sizes worth trying, in order: copies of a design are no more efficient than it is."""
        return [self.unit(request)]

    def searches(self, request: Request) -> bool:
        """Whether each size needs a search of its own."""
        return False

    def one_copy(self, request: Request) -> Candidate:
        """The method's best design of one unit."""
        raise NotImplementedError

    def build(self, request: Request, n: int) -> Candidate | None:
        """The best design with n subjects, which must be a size that the method gives."""
        one = _one_copy(self, Request(request.assumptions, request.rules, request.criterion))
        return Candidate(one.recipe.repeated(n // one.subjects), n, one.efficiency)

    def for_catalogue(self, request: Request, n: int) -> Candidate | None:
        """The design that a catalogue keeps under the method's name, if it keeps one of this size."""
        return self.build(request, n) if n == self.unit(request) else None


@lru_cache(maxsize=64)
def _one_copy(method: Method, request: Request) -> Candidate:
    return method.one_copy(request)


class Symmetric(Method):
    """All the relabellings of one or more classes."""

    name = "symmetric"

    def obstacle(self, request: Request) -> str | None:
        if self.pattern and self.unit(request) > MAX_GENERATED_SUBJECTS:
            return (
                f"the symmetric design of {spell(self.pattern)} has {self.unit(request):,} subjects, past "
                f"the limit of {MAX_GENERATED_SUBJECTS:,}; use fewer treatments in it, or another method"
            )
        return None

    def unit(self, request: Request) -> int:
        return orbit_size(request.t, self.pattern) if self.pattern else super().unit(request)

    def sizes(self, request: Request) -> list[int]:
        t, unit = request.t, self.unit(request)
        if self.pattern:
            return [unit]
        exact = smallest_optimal(t, request.k, request.model) if request.assumptions.classical else None
        sizes = {unit * m for m in range(1, 61)} | {exact or unit}
        sizes |= {perm(t, letters) * m for letters in range(2, min(t, request.k) + 1) for m in range(1, 13)}
        sizes |= {unit * (MAX_GENERATED_SUBJECTS // (unit * part)) for part in (1, 2, 4, 8)}
        return sorted(size for size in sizes if 0 < size <= MAX_GENERATED_SUBJECTS)

    def one_copy(self, request: Request) -> Candidate:
        assert self.pattern
        return request.candidate(symmetric(request.t, {self.pattern: 1}))

    def build(self, request: Request, n: int) -> Candidate | None:
        if self.pattern:
            return super().build(request, n)
        t, mixtures = request.t, [best_mixture(request.t, request.k, n, request.model)[1]]
        if not _as_in_the_paper(request):
            classes = (pattern for _, pattern in _classes(request, min(t, request.k)))
            mixtures += [{each: n // orbit_size(t, each)} for each in classes if n % orbit_size(t, each) == 0]
        built = [request.candidate(symmetric(t, mixture)) for mixture in mixtures]
        return request.best_of(each for each in built if not why_unfit(request, each.recipe)) or built[0]

    def for_catalogue(self, request: Request, n: int) -> Candidate | None:
        return self.build(request, n) if self.gives(request, n) else None


class _OfOneClass(Method):
    """A design of t(t-1) subjects, whose sequences are all of one class."""

    def recipe(self, request: Request, pattern: Pattern) -> Recipe:
        raise NotImplementedError

    def letters(self, request: Request) -> tuple[int, int]:
        """The fewest and the most different treatments that the class may have."""
        raise NotImplementedError

    def one_copy(self, request: Request) -> Candidate:
        if self.pattern:
            return request.candidate(self.recipe(request, self.pattern))
        best, (fewest, most) = None, self.letters(request)
        for ceiling, pattern in _classes(request, most, fewest):
            if best and ceiling <= best.efficiency + EQUAL:
                break
            best = request.best_of([best, request.candidate(self.recipe(request, pattern))])
        if best is None:
            raise GroupDesignError("no sequence suits this base tuple; give the sequence too")
        return best

    def for_catalogue(self, request: Request, n: int) -> Candidate | None:
        """On two treatments this is just the symmetric design, so a good class of three is preferred."""
        built = super().for_catalogue(request, n)
        if built and request.assumptions.classical and len(set(built.recipe.base[0][0])) == 2 < request.t:
            h_star = solve(request.t, request.k, request.model).h_star
            for trace, pattern in ranked_classes(request.t, request.k, request.model, 3):
                if max(pattern) == 2 and trace > _GOOD_CLASS * h_star:
                    return replace(self, pattern=pattern).build(request, n)
        return built


class Affine(_OfOneClass):
    """One orbit of the maps x -> ax + b over GF(t) (the paper's section 5.6)."""

    name, is_slow = "affine", True

    def obstacle(self, request: Request) -> str | None:
        t, orders = request.t, affine_orders(MAX_GENERATED_TREATMENTS)
        if t in orders:
            return None
        near = [max(q for q in orders if q < t), min(q for q in orders if q > t)]
        return (
            f"the affine method needs a prime power of treatments, such as {listed(near, 'or')}; "
            f"for {t}, use the cyclic method or the search"
        )

    def letters(self, request: Request) -> tuple[int, int]:
        return (len(self.base), len(self.base)) if self.base else (2, min(request.t, request.k))

    def recipe(self, request: Request, pattern: Pattern) -> Recipe:
        base = self.base or tuple(range(max(pattern) + 1))
        if (
            not self.base and request.model.name == "full"
        ):  # No other model tells one base tuple from another.
            base = best_base(request.t, pattern)[1]
        return affine(request.t, pattern, base)


class Cyclic(_OfOneClass):
    """The paper's orthogonal array of three rows, which exists for any t."""

    name = "cyclic"

    def obstacle(self, request: Request) -> str | None:
        if self.pattern and max(self.pattern) >= 3:
            return (
                f"the cyclic method takes a sequence of 2 or 3 different treatments, not "
                f"{max(self.pattern) + 1}; the affine and symmetric methods take more"
            )
        return None

    def letters(self, request: Request) -> tuple[int, int]:
        return 2, min(request.t, request.k, 3)

    def recipe(self, request: Request, pattern: Pattern) -> Recipe:
        return cyclic(request.t, pattern)


class Williams(Method):
    """Williams's square, or his pair of squares for an odd t."""

    name, is_square = "williams", True

    def obstacle(self, request: Request) -> str | None:
        if self.pattern:
            return _OWN_SEQUENCE.format(self.name)
        if request.k != request.t:
            t = request.t
            return f"a Williams square has as many periods as treatments; use {t} periods, or another method"
        return None

    def unit(self, request: Request) -> int:
        return 2 * request.t if request.t % 2 else request.t

    def one_copy(self, request: Request) -> Candidate:
        return request.candidate(williams(request.t))


class Latin(Method):
    """One carry-over balanced Latin square of odd order."""

    name, is_square = "latin", True

    def obstacle(self, request: Request) -> str | None:
        if self.pattern:
            return _OWN_SEQUENCE.format(self.name)
        if request.k != request.t or request.t not in latin_orders():
            return (
                f"the latin method has squares of order {listed(latin_orders())}, with as many periods as "
                "treatments; for an even or a prime number, use the williams method"
            )
        return None

    def unit(self, request: Request) -> int:
        return request.t

    def one_copy(self, request: Request) -> Candidate:
        return request.candidate(latin_square(request.t))


@dataclass(frozen=True)
class Standard(Method):
    """The usual design of a size, which has any number of subjects.

    With fewer periods than treatments it is made by ``blocks``, from the number of subjects.
    """

    name, is_square = "standard", True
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
            return _OWN_SEQUENCE.format(self.name)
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

    def searches(self, request: Request) -> bool:
        return request.k < request.t and self.blocks is not None

    def for_catalogue(self, request: Request, n: int) -> Candidate | None:
        return None


METHODS = {method.name: method for method in (Symmetric, Affine, Cyclic, Williams, Latin, Standard)}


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
        if name not in ("auto", Affine.name):
            raise GroupDesignError(f"a base tuple belongs to the affine method, not to {name}")
        name, points = Affine.name, _parse_base(base, request, max(pattern) + 1 if pattern else None)
    if name == "search":
        if pattern:
            raise GroupDesignError(
                "the search picks its own sequences; use the symmetric, cyclic or affine method"
            )
        return ()
    if name == "auto":
        methods = [method(pattern) for method in METHODS.values()]
    else:  # Only when it is asked for by name is the standard design worth a search.
        methods = [
            Standard(pattern, blocks=blocks) if METHODS[name] is Standard else METHODS[name](pattern, points)
        ]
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

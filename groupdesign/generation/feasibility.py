"""Proofs that a request is impossible, by counting or by listing, and the check of a design against it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain
from typing import Any

import numpy as np

from ..checks.balance import strong_balance_witness
from ..checks.rules import rule_witnesses
from ..common.wording import counted, listed
from ..design import Integers, from_array, marked
from ..groups.recipes import Recipe
from ..groups.symmetry import describe_group
from ..optimality.allowed import Allowed, exchangeable_classes
from ..optimality.assumptions import Assumptions
from ..optimality.bounds import listing_for
from ..optimality.remedies import can_estimate, why_no_design
from ..optimality.rules import NO_RULES
from ..search.invariant import invariance_for
from ..search.request import Request


def why_never(request: Request) -> str | None:
    """A proof, in words, that no number of subjects will do; None if we have none."""
    return next(chain(_against_rules(request), _against_bound(request)), None)


def why_impossible(request: Request, n: int) -> str | None:
    """A proof, in words, that no design with n subjects will do; None if we have none."""
    return next(
        chain(
            _against_orbits(request, n),
            _against_symmetry(request, n),
            _against_counts(request, n),
            _against_estimation(request, n),
        ),
        None,
    )


def may_exist(request: Request, n: int | None) -> bool:
    """Whether the request passes every quick test, at any size that is given. All advice is put to this."""
    if not can_estimate(request.assumptions, request.rules.each_sequence):
        return False
    return not (next(_against_rules(request), None) or (n and why_impossible(request, n)))


def may_exist_under(request: Request, n: int | None, assumptions: Assumptions) -> bool:
    """The same, for the request with other assumptions. Enrolled subjects settle the number of periods."""
    if request.kept and assumptions.k != request.k:
        return False
    rules = replace(request.rules, periods=assumptions.periods)
    return may_exist(replace(request, assumptions=assumptions, rules=rules), n)


def _against_rules(request: Request) -> Iterator[str]:
    return chain(_against_sequences(request), _against_enrolled(request), _against_few_sequences(request))


def _against_bound(request: Request) -> Iterator[str]:
    assumptions, rules = request.assumptions, request.rules
    if request.bound.variance == np.inf:
        yield why_no_design(assumptions, rules.allowed, partial(may_exist_under, request, None))
    if "subjects" in rules.uniform and not can_estimate(assumptions, rules.each_sequence):
        yield f"no sequences that keep {rules} can estimate {request.model}"


def _against_sequences(request: Request) -> Iterator[str]:
    t, k, rules = request.t, request.k, request.rules
    if 0 < rules.max_times * t < k:
        yield (
            f"{rules.spelled('max_times')} lets {t} treatments fill {rules.max_times * t} periods, and "
            f"there are {k}"
        )
    if len(rules.everyone_gets) > k:
        yield f"{rules.spelled('everyone_gets')} needs {len(rules.everyone_gets)} periods, and there are {k}"
    if _none_allowed(request.assumptions, rules.each_sequence):
        for name in rules.names:  # Name only the rules that are needed to show it.
            fewer = replace(rules, **{name: getattr(NO_RULES, name)})
            rules = fewer if _none_allowed(request.assumptions, fewer.each_sequence) else rules
        yield f"0 of the {t**k:,} sequences of {k} periods keep {rules}"
    if (
        request.rules.group
        and rules.each_sequence
        and _none_allowed(request.assumptions, invariance_for(request).allowed)
    ):
        yield f"no orbit of {request.rules.spelled('group')} keeps the other rules in all its sequences"


def _none_allowed(assumptions: Assumptions, allowed: Allowed) -> bool:
    reach = _reach(assumptions, allowed)
    return reach is not None and not reach[0].any()


@lru_cache(maxsize=16)
def _reach(assumptions: Assumptions, allowed: Allowed) -> tuple[Any, Integers, Integers] | None:
    """Whether each period can have each treatment, and the least and most of each in a sequence; None if
    unlisted.
    """
    if not allowed:
        return None
    classes, (rows, complete) = exchangeable_classes(assumptions, allowed), listing_for(assumptions, allowed)
    if not complete:
        return None
    t, k = assumptions.t, assumptions.k
    can = np.array([np.bincount(column, minlength=t) > 0 for column in rows.T])
    times = [(rows == u).sum(axis=1) for u in range(t)]
    least, most = np.array([x.min(initial=k) for x in times]), np.array([x.max(initial=0) for x in times])
    # Each listed sequence stands for its relabellings, so like treatments pool what they can do.
    alike = [np.isin(classes.class_of, classes.class_of[classes.permutations[:, u]]) for u in range(t)]
    return (
        np.array([can[:, same].any(axis=1) for same in alike]).T,
        np.array([least[same].min() for same in alike]),
        np.array([most[same].max() for same in alike]),
    )


def _against_enrolled(request: Request) -> Iterator[str]:
    if request.kept:
        rules = replace(
            request.rules, group=None, replication=(), uniform=tuple(set(request.rules.uniform) - {"periods"})
        )
        design = from_array(np.array(request.kept), request.assumptions.labels)
        for name, why in rule_witnesses(design, rules).items():
            if why:
                yield f"the subjects of --keep already break {rules.spelled(name)}: {why}"


def _against_few_sequences(request: Request) -> Iterator[str]:
    if most := request.rules.max_sequences:
        rule = request.rules.spelled("max_sequences")
        if most * request.k < request.t:
            yield f"{rule} leaves room for {most * request.k} treatments, and there are {request.t}"
        yield from (f"under {rule}, {why}" for why in _against_estimation(request, most, "sequence"))


def _against_orbits(request: Request, n: int) -> Iterator[str]:
    if not (group := request.rules.group):
        return
    invariance, rule = invariance_for(request), request.rules.spelled("group")
    if n <= invariance.complete_to and not invariance.can_have(n):
        sizes = [m for m in range(1, invariance.complete_to + 1) if invariance.can_have(m)]
        nearest = [m for m in sizes if m < n][-1:] + [m for m in sizes if m > n][:1]
        lengths = sorted(invariance.lengths)
        kept = " that can keep the rules" if request.rules.each_sequence else ""
        taken = len(invariance.enrolled_rows)
        enrolled = f", after the {taken:,} in the orbits of --keep" if taken else ""
        yield (
            f"it is made of whole orbits of {rule}, those{kept} have {listed(lengths, 'or')} "
            "sequences, and no "
            f"sum of such lengths makes {n:,}{enrolled}; the nearest that can be made "
            f"{'are' if len(nearest) > 1 else 'is'} {listed(nearest)}"
        )
    if n <= invariance.complete_to:
        yield from _against_short_orbits(request, n)
    given = request.rules.replication
    if given and any(given[u] != given[image] for g in group.generators for u, image in enumerate(g)):
        yield f"{rule} exchanges treatments that {request.rules.spelled('replication')} gives unequally often"


def _against_short_orbits(request: Request, n: int) -> Iterator[str]:
    """The orbits that fit into so few subjects may lack a treatment, or any change of treatment."""
    invariance, rule = invariance_for(request), request.rules.spelled("group")
    usable = [
        orbit_type.fixed_points
        for orbit_type in invariance.types
        if invariance.can_have(n - orbit_type.length)
    ]
    usable += [tuple(set(row)) for row in invariance.enrolled]
    if all(len(letters) == 1 for letters in usable) and _needs_a_change(request):
        yield f"under {rule}, only a sequence that never changes treatment has an orbit short enough"
    letters = set[int]().union(*usable)
    if lacking := [
        request.assumptions.labels[each[0]] for each in invariance.group.orbits if letters.isdisjoint(each)
    ]:
        yield f"under {rule}, no sequence with the treatment {lacking[0]} has an orbit short enough"


def _against_symmetry(request: Request, n: int) -> Iterator[str]:
    t, most = request.t, request.rules.max_sequences or n
    if request.symmetry or request.balanced:
        wanted = (
            f"a {request.symmetry.replace('-', ' ')} design"
            if request.symmetry
            else "a strongly balanced design"
        )
        if n % t:
            yield f"{wanted} starts equally many subjects on each treatment, so it needs a multiple of {t}"
        every_change = request.balanced or request.symmetry == "doubly-transitive"
        if every_change and min(n, most) < t * (t - 1) and _needs_a_change(request):
            yield (
                "somebody must change treatment, and in a "
                f"{'strongly balanced' if request.balanced else 'doubly transitive'} design, a period "
                f"with any change of treatment has all {t * (t - 1)} changes, each in a different subject"
                + (f", and --max-sequences {most} allows fewer" if most < n else "")
            )
        if len(set(request.rules.replication)) > 1:
            yield (
                f"{wanted} gives each treatment equally often, against {request.rules.spelled('replication')}"
            )


def _needs_a_change(request: Request) -> bool:
    """Whether the design fails in which each treatment has a subject who stays on it.

    Strong balance allows any change between two sessions, so there a broken rule shows nothing.
    """
    steady = np.arange(request.t).repeat(request.k).reshape(request.t, request.k)
    if not request.score(steady).estimable:
        return True
    if request.assumptions.periods.sessions and request.symmetry != "doubly-transitive":
        return False
    return not request.rules.each_sequence.permits(steady, request.t).all()


def _against_counts(request: Request, n: int) -> Iterator[str]:
    t, k, rules, labels = request.t, request.k, request.rules, request.assumptions.labels
    if (left := n - len(request.kept)) < 0:
        yield f"--keep already has {counted(len(request.kept), 'subject')}"
    if rules.replication and sum(rules.replication) != n * k:
        yield (
            f"{rules.spelled('replication')} sums to {sum(rules.replication):,}, and "
            f"{counted(n, 'subject')} in {k} periods give {n * k:,}"
        )
    if "periods" in rules.uniform and 0 < rules.max_sequences < min(n, t):
        yield (
            f"--uniform periods needs {min(n, t)} different sequences, and "
            f"{rules.spelled('max_sequences')} allows fewer"
        )
    if not rules.replication and "periods" not in rules.uniform:
        return
    can, least, most = _reach(request.assumptions, rules.each_sequence) or (
        np.ones((k, t), bool),
        np.zeros(t, int),
        np.full(t, k),
    )
    had = (np.array(request.kept).reshape(-1, k, 1) == np.arange(t)).sum(axis=0)
    others = listed(
        [
            *(rules.spelled(name) for name in rules.names if name not in ("replication", "max_sequences")),
            *(["--keep"] if request.kept else []),
        ]
    )
    for u, label in enumerate(labels):
        low, high = had[:, u].sum() + left * least[u], had[:, u].sum() + left * most[u]
        if "periods" in rules.uniform:
            for j in range(k):
                if had[j, u] > -(-n // t) or had[j, u] + left * can[j, u] < n // t:
                    able = (
                        f"it already has {had[j, u]}"
                        if had[j, u] > n // t
                        else f"at most {had[j, u] + left * can[j, u]} can have it"
                    )
                    yield (
                        f"--uniform periods gives {label} to {_between(n // t, -(-n // t))} subjects in "
                        f"period {j + 1}, and under {others} {able}"
                    )
            if low > k * -(-n // t) or high < k * (n // t):
                yield (
                    f"--uniform periods gives {label} {_between(k * (n // t), k * -(-n // t))} times in "
                    f"all, and under {others} it is given {_between(low, high)} times"
                )
            low, high = max(low, k * (n // t)), min(high, k * -(-n // t))
        if rules.replication and not low <= rules.replication[u] <= high:
            yield (
                f"--replication gives {label} {rules.replication[u]:,} times, and under {others} it is "
                f"given {_between(low, high)} times"
            )


def _between(low: int, high: int) -> str:
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def _against_estimation(request: Request, n: int, noun: str = "subject") -> Iterator[str]:
    assumptions, k = request.assumptions, request.k
    needed = int(np.linalg.matrix_rank(assumptions.regularised_criterion_matrix))
    wanted = int((assumptions.criterion_matrix.diagonal() > 0).sum())
    levels = len(assumptions.periods.lengths)
    freedom = (n - assumptions.period_effects) * (k - levels)
    if assumptions.subject_variance is not None:
        freedom += n * levels - (levels if assumptions.period_effects else 1)
    if freedom < needed:
        what = "the contrasts" if assumptions.asked else f"{request.t} treatments"
        yield (
            f"{counted(n, noun)} in {k} periods leave{'s' if (n == 1) else ''} {counted(freedom, 'degree')} "
            f"of freedom for treatments, and {what} need {needed}"
        )
    if request.model.needs_repeats and n * (k // 2) < wanted:
        yield (
            f"each of the {wanted} treatments must follow itself somewhere, and one subject in {k} periods "
            f"can show that for only {k // 2}"
        )
    if n * k < request.t:
        yield f"{counted(n, noun)} in {k} periods cannot have all {request.t} treatments"


def why_unfit(request: Request, recipe: Recipe) -> str | None:
    """What a design fails to keep. This asks the verifier, which knows nothing of how it was made."""
    if not (request.symmetry or request.balanced or request.rules or request.kept):
        return None
    design = marked(recipe.design(request.assumptions.labels), **request.assumptions.marks._asdict())
    for name, why in rule_witnesses(design, request.rules).items():
        if why:
            return f"{request.rules.spelled(name)}: {why}"
    if Counter(request.kept) - Counter(map(tuple, design.to_array().tolist())):
        return "--keep: it lacks the sequence of an enrolled subject"
    if request.symmetry and not describe_group(design).get(request.symmetry.replace("-", "_")):
        return f"--symmetry {request.symmetry}"
    return f"--balanced: {why}" if request.balanced and (why := strong_balance_witness(design)) else None

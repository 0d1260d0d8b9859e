"""``develop``: the design that a group makes of some base sequences."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from string import ascii_uppercase
from typing import Any

import numpy as np

from ..common.errors import GroupDesignError
from ..common.limits import MAX_GENERATED_SUBJECTS, MAX_PERIODS, MAX_TREATMENTS, as_list, whole_number
from ..common.wording import counted, listed
from ..design import Design, Row, array_of, from_array, with_provenance
from ..groups.group import Group, orbit
from ..groups.notation import has_degree, labels_in, spelled_points, split_points
from ..groups.recipes import Recipe
from ..optimality.assumptions import assumptions_for
from ..optimality.rules import rules_for
from ..reading.sequence_words import has_arrows, split_word
from ..settings.calls import DevelopCall
from ..settings.resolving import public
from ..treatments.labels import as_label, checked_labels, natural_key, treatment_labels, treatment_number
from .result import Generated, marks_of_new


@public(DevelopCall)
def develop(call: DevelopCall) -> Design:
    """The union of the orbits of base sequences under a group of relabellings.

    A base sequence that is given twice has its orbit twice.

    Parameters
    ----------
    sequences
        The base sequences: words such as "11222" or "low high high", lists of labels, or a ``Design``.
    group
        Generators in cycles, a name such as "C7:C3", or sympy's permutations of 0 to t-1, or their group.

    Returns
    -------
    Design

    Examples
    --------
    >>> develop(["1243"], group="C4").to_list()
    [['1', '2', '4', '3'], ['2', '3', '1', '4'], ['3', '4', '2', '1'], ['4', '1', '3', '2']]
    """
    if call.group is None:
        raise GroupDesignError('give the group as --group, such as --group C7 or --group "(1 2 3)"')
    given = _given_labels(call)
    letters = ascii_uppercase if has_degree(call.group) else ""
    if letters and not given:
        _check_counted_from_one(call.sequences, len(labels_in(call.group)))
    base = _base_sequences(call.sequences, given or [*labels_in(call.group), *letters])
    labels = given or _implied_labels(base, call.group)
    assumptions = assumptions_for(labels, len(base[0]), call)
    rules = rules_for(labels, assumptions.periods, call)
    assert rules.group
    rows = [tuple(treatment_number("a base sequence's entry", cell, labels) for cell in row) for row in base]
    recipe = _recipe(rows, rules.group, labels)
    design = from_array(
        recipe.rows(), labels, marks=marks_of_new(assumptions, rules), construction=recipe.to_dict()
    )
    if unused := set(labels) - {labels[u] for u in np.unique(array_of(design))}:
        raise GroupDesignError(
            f"no sequence in these orbits has the treatment {listed(sorted(unused, key=natural_key))}"
        )
    return with_provenance(design, Generated(assumptions=assumptions, rules=rules, plan=call.opened))


def _check_counted_from_one(sequences: object, t: int) -> None:
    """Books on designs often number the treatments from 0, and a named group numbers them from 1."""
    for piece in (piece for item in as_list(sequences) for piece in _pieces(item)):
        word = piece if isinstance(piece, str) else " ".join(map(as_label, piece))
        if "0" in re.findall("[0-9]+", word) or (
            word.isdecimal() and (word[0] == "0" or t < 10) and "0" in word
        ):
            raise GroupDesignError(
                f"the base sequence {word} has a treatment 0, and --group acts on 1 to {t}; add 1 to each "
                f"entry, or give --labels {','.join(map(str, range(t)))}"
            )


def _recipe(base: list[Row], group: Group, labels: tuple[str, ...]) -> Recipe:
    copies, subjects = Counter[Row](), 0
    for row, times in Counter(base).items():
        members = orbit(row, group.generators)
        subjects += times * len(members)
        if subjects > MAX_GENERATED_SUBJECTS:
            raise GroupDesignError(
                f"with the orbit of {spelled_points(row, labels)}, the design has more than "
                f"{MAX_GENERATED_SUBJECTS:,} subjects (the limit)"
            )
        copies[min(members)] += times
    description = f"developing {counted(len(base), 'base sequence')} under the group that was given"
    return Recipe("develop", group.t, group.generators, tuple(sorted(copies.items())), description)


def _given_labels(call: DevelopCall) -> tuple[str, ...]:
    if call.labels is None and not call.factors and call.treatments is None:
        return ()
    return treatment_labels(call.treatments, call.labels, call.factors, MAX_TREATMENTS)


def _implied_labels(base: list[list[str]], group: object) -> tuple[str, ...]:
    """Cycles and base sequences name the treatments between them. A named group acts on numbers or on
    letters.
    """
    used, points = {cell for row in base for cell in row}, labels_in(group)
    if has_degree(group):
        letters = tuple(ascii_uppercase[: len(points)])
        return letters if len(letters) == len(points) and used <= set(letters) else tuple(points)
    labels = sorted(used | set(points), key=natural_key)
    whole_number("the number of treatments", len(labels), 2, MAX_TREATMENTS)
    return checked_labels(labels, len(labels))


def _base_sequences(given: object, known: Collection[str]) -> list[list[str]]:
    items = [piece for item in as_list(given) for piece in _pieces(item)]
    base = [_symbols(item, known) if isinstance(item, str) else list(map(as_label, item)) for item in items]
    if len(base) == 1 and all(word not in known and set(word) <= set(known) for word in base[0]):
        base = [
            list(word) for word in base[0]
        ]  # These are several words, with spaces or commas between them.
    lengths = sorted({len(row) for row in base})
    if len(lengths) != 1:
        found = f"these have {listed(lengths)} periods" if base else "got none"
        raise GroupDesignError(f"give one or more base sequences of one length, such as 11222; {found}")
    whole_number("the number of periods in a base sequence", lengths[0], 2, MAX_PERIODS)
    return base


def _pieces(item: object) -> list[Any]:
    """Text may hold several sequences, with bars, semicolons or new lines between them."""
    if isinstance(item, str | int):
        return [piece.strip() for piece in re.findall(r'(?:"[^"]*"|[^|;\n])+', str(item)) if piece.strip()]
    if not isinstance(item, Iterable):
        raise GroupDesignError(f"a base sequence must be a word or a list of treatments; got {item!r}")
    return [item]


def _symbols(word: str, known: Collection[str]) -> list[str]:
    """A report's own spelling is tried first, since a label may hold a hyphen or an arrow."""
    points = split_points(word)
    if (
        len(points) > 1
        and all(point in known or re.search(r"\w", point) for point in points)
        and not has_arrows(word)
    ):
        return points
    return points if set(points) <= set(known) else split_word(word)

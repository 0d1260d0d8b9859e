"""The block structure that a group gives to the information matrix.

If an abelian group A preserves a design, the matrix of all parameters splits into one block for each
character χ of A, with a coordinate for each orbit of parameters on whose stabiliser χ is trivial. A
whole A-orbit of subjects adds to each block just what one of them does, times the orbit's size.
Characters that are complex conjugates, or conjugate in the larger group, have the same variances,
so one of each family is kept. Period effects lie in the block of the trivial character.
"""

from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space

from ..constructions.orbits import orbit
from ..design import Floats, Integers
from ..optimality.models import Model, Term, term_entries
from .groups import Group

_MOST_ENTRIES = 3  # A row of the additive model for total effects has three parameters.


class Blocks(NamedTuple):
    """Block b has ``size[b]`` coordinates: periods (if ``periods[b]``), nuisance, then the target.

    A cell's row in it has ``entries[b, cell]`` non-zero ``value``s at ``column``. The first
    ``contrasts[b]`` rows of ``basis[b]`` are orthonormal treatment contrasts, zero before ``target[b]``.
    """

    size: Integers
    periods: Integers
    target: Integers
    contrasts: Integers
    multiplicity: Floats
    entries: Integers
    column: Integers
    value: NDArray[Any]
    basis: Floats


@lru_cache(maxsize=128)
def blocks_for(group: Group, k: int, model: Model, period_effects: bool) -> Blocks:
    """The blocks that hold a treatment contrast; the others cannot affect a criterion."""
    t, cells = group.t, group.t * (group.t + 1)
    elements, characters = _characters(group)
    sizes, tables, bases = [], [], []
    for chi, multiplicity in characters:
        constant = bool(np.allclose(chi, 1))
        size = periods = k if constant and period_effects else 0
        entries = np.zeros(cells, dtype=np.int64)
        column = np.zeros((cells, _MOST_ENTRIES), dtype=np.int64)
        value = np.zeros((cells, _MOST_ENTRIES), dtype=complex)
        for term in (*model.nuisance, model.target):
            cell, coordinate, coefficient, lengths = _project(term, elements, chi)
            for i, c, x in zip(cell.tolist(), coordinate.tolist(), coefficient.tolist(), strict=True):
                column[i, entries[i]], value[i, entries[i]] = size + c, x
                entries[i] += 1
            target, size = size, size + len(lengths)
        basis = null_space(np.sqrt(lengths)[None]).T if constant else np.eye(len(lengths))
        if len(basis):
            sizes.append((size, periods, target, len(basis), multiplicity))
            tables.append((entries, column, value))
            bases.append(basis)
    widths, period_counts, targets, contrasts, multiplicities = np.array(sizes).T.copy()
    padded = np.zeros((len(sizes), contrasts.max(), widths.max()))
    for b, basis in enumerate(bases):
        padded[b, : contrasts[b], targets[b] : widths[b]] = basis
    assert contrasts @ multiplicities == t - 1
    all_entries, columns, values = map(np.array, zip(*tables, strict=True))
    if np.abs(values.imag).max() < 1e-12:
        values = values.real.copy()
    return Blocks(
        widths,
        period_counts,
        targets,
        contrasts,
        multiplicities.astype(float),
        all_entries,
        columns,
        values,
        padded,
    )


def _characters(group: Group) -> tuple[Integers, list[tuple[NDArray[Any], int]]]:
    """The abelian subgroup's elements, and one character of each family with the family's size."""
    identity = tuple(range(group.t))
    powers = [np.array(orbit(identity, [generator])) for generator in group.abelian]
    exponents = np.array(list(product(*(range(len(power)) for power in powers))), dtype=np.int64)
    elements = np.array([identity] * len(exponents))
    for power, exponent in zip(powers, exponents.T, strict=True):
        elements = np.take_along_axis(power[exponent], elements, axis=1)
    order = len(elements)
    # phases[i, a]: character i at element a, in steps of 2π / order.
    phases = (exponents * [order // len(power) for power in powers]).astype(np.int64) @ exponents.T % order
    element_index = {tuple(row): a for a, row in enumerate(elements.tolist())}
    character_index = {tuple(row): i for i, row in enumerate(phases.tolist())}
    images = [-phases % order]
    for other in map(np.array, group.others):
        conjugates = [
            element_index.get(tuple(row), -1) for row in other[elements[:, np.argsort(other)]].tolist()
        ]
        if -1 not in conjugates:
            images.append(phases[:, conjugates])
    actions = [tuple(character_index[tuple(row)] for row in image.tolist()) for image in images]
    families = {min(members)[0]: len(members) for members in (orbit((i,), actions) for i in range(order))}
    return elements, [(np.exp(2j * np.pi * phases[i] / order), size) for i, size in families.items()]


def _project(term: Term, elements: Integers, chi: NDArray[Any]) -> tuple[Any, Any, Any, Integers]:
    """A term's entries in one block, as (cell, coordinate, value), and each coordinate's orbit length."""
    t = elements.shape[1]
    cell, parameter, coefficient = term_entries(term, t)
    if term.by_cell:
        images = elements[:, parameter // t] * t + elements[:, parameter % t]
    else:
        images = elements[:, parameter]
    stabiliser = images == parameter
    keep = np.abs(chi @ stabiliser) > 0.5
    length = len(elements) // stabiliser.sum(axis=0)
    value = coefficient * chi[images.argmin(axis=0)] / np.sqrt(length)
    _, first, coordinate = np.unique(images.min(axis=0)[keep], return_index=True, return_inverse=True)
    return cell[keep], coordinate, value[keep], length[keep][first]

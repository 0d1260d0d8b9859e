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

from ..design import Floats, Integers
from ..groups.group import Group, orbit
from ..optimality.assumptions import Assumptions
from ..optimality.models import Term, feature_count, term_entries

MOST_ENTRIES = 4  # A cell of the second-order model, for total effects, has four parameters.
SIZE, PERIODS, TARGET, CONTRASTS = range(4)


class Blocks(NamedTuple):
    """``shape[b]`` has block b's size, its count of period columns, where its target starts, and its
    contrasts.

    The coordinates are periods, nuisance, then the target. A feature's row has ``entries[b, feature]``
    non-zero ``value``s at ``column``. The squares of the rows of ``basis[b]`` sum to the block's part of
    the contrasts, scaled so that all pairs give orthonormal rows. A period's row depends on the treatments
    up to ``reach`` periods back. W is ``weight``, and is ``exchangeable`` if it is aI - bJ. ``back`` is the
    assumptions'. With a bit for each period, ``reached`` has those whose rows depend on a period's treatment,
    and ``linked`` those that W joins to it.
    """

    shape: Integers
    multiplicity: Floats
    entries: Integers
    column: Integers
    value: NDArray[Any]
    basis: NDArray[Any]
    weight: Floats
    reach: int
    exchangeable: bool
    back: Integers
    reached: Integers
    linked: Integers


def weight_scale(assumptions: Assumptions) -> float:
    """The kernel's W is divided by this, so that its ridge means the same under any assumptions."""
    return float(np.linalg.eigvalsh(assumptions.weight)[-1])


@lru_cache(maxsize=128)
def blocks_for(group: Group, assumptions: Assumptions) -> Blocks:
    """The blocks that hold a part of the contrasts; the others cannot affect a criterion."""
    t, model, features = group.t, assumptions.model, feature_count(group.t)
    elements, characters = _characters(group)
    interest = assumptions.tempered_interest * (t - 1) / np.trace(assumptions.interest)
    levels = assumptions.k if assumptions.period_effects else int(assumptions.subject_variance is not None)
    shapes, tables, bases = [], [], []
    for chi, multiplicity in characters:
        size = periods = levels if np.allclose(chi, 1) else 0
        entries = np.zeros(features, dtype=np.int64)
        column = np.zeros((features, MOST_ENTRIES), dtype=np.int64)
        value = np.zeros((features, MOST_ENTRIES), dtype=complex)
        for term in (*model.nuisance, model.target):
            feature, parameter, coefficient = term_entries(term, t)
            coordinate, phase = _project(term, parameter, elements, chi)
            kept = coordinate >= 0
            for i, c, x in zip(
                *(a[kept].tolist() for a in (feature, coordinate, coefficient * phase)), strict=True
            ):
                column[i, entries[i]], value[i, entries[i]] = size + c, x
                entries[i] += 1
            target, size = size, size + int(coordinate.max(initial=-1)) + 1
        basis = _basis(interest, *_project(model.target, np.arange(t), elements, chi))
        if len(basis):
            shapes.append((size, periods, target, len(basis), multiplicity))
            tables.append((entries, column, value))
            bases.append(basis)
    shape = np.array(shapes)
    padded = np.zeros((len(shape), shape[:, CONTRASTS].max(), shape[:, SIZE].max()), dtype=complex)
    for b, basis in enumerate(bases):
        padded[b, : len(basis), shape[b, TARGET] : shape[b, SIZE]] = basis
    all_entries, columns, values = map(np.array, zip(*tables, strict=True))
    if np.abs(values.imag).max() < 1e-12:
        values, padded = values.real.copy(), padded.real.copy()
    reach, own = 1 + model.second_order, np.arange(assumptions.k)
    reached = (np.vstack([own, assumptions.back[:reach]]) == own[:, None, None]).any(axis=1)
    return Blocks(
        shape[:, :4].copy(),
        shape[:, 4].astype(float),
        all_entries,
        columns,
        values,
        padded,
        assumptions.weight / weight_scale(assumptions),
        reach,
        assumptions.exchangeable,
        assumptions.back,
        reached @ (1 << own),
        assumptions.together @ (1 << own),
    )


def _basis(interest: Floats, coordinate: Integers, phase: NDArray[Any]) -> NDArray[Any]:
    """Vectors b in a block's target coordinates, for which the contrasts' variance is Σ b* M⁻¹ b."""
    spread = (coordinate[:, None] == np.arange(coordinate.max() + 1)) * phase[:, None]
    part = spread.conj().T @ interest @ spread
    values, vectors = np.linalg.eigh(part.real if np.abs(part.imag).max(initial=0) < 1e-12 else part)
    return np.asarray((vectors[:, values > 1e-10] * np.sqrt(values[values > 1e-10])).T)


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


def _project(term: Term, parameter: Integers, elements: Integers, chi: NDArray[Any]) -> tuple[Integers, Any]:
    """For each of a term's parameters, its coordinate in one block, or -1, and its value there."""
    t = elements.shape[1]
    if term.by_cell:
        images = elements[:, parameter // t] * t + elements[:, parameter % t]
    else:
        images = elements[:, parameter]
    stabiliser = images == parameter
    keep = np.abs(chi @ stabiliser) > 0.5
    coordinate = np.full(len(parameter), -1)
    coordinate[keep] = np.unique(images.min(axis=0)[keep], return_inverse=True)[1]
    return coordinate, chi[images.argmin(axis=0)] / np.sqrt(len(elements) // stabiliser.sum(axis=0))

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
from ..kernels.interface import COMPLEX_LANES, Blocks
from ..optimality.assumptions import Assumptions
from ..optimality.models import Term, feature_count, term_entries

Numbers = NDArray[np.complex128]


class _Regressors(NamedTuple):
    """A term's entries: for each its feature, its parameter's orbit, and its value in every block."""

    features: Integers
    orbits: Integers
    values: Numbers


class _Batch(NamedTuple):
    """Blocks with common coordinates, as in ``c/kernels.h``. The last axis of an array is for the blocks."""

    target: int
    entries: Integers
    column: Integers
    value: Numbers
    basis: Numbers
    multiplicity: Floats


def precision_scale(assumptions: Assumptions) -> float:
    """The kernel's W is divided by this, so that its ridge means the same under any assumptions."""
    return float(np.linalg.eigvalsh(assumptions.precision)[-1])


@lru_cache(maxsize=128)
def blocks_for(group: Group, assumptions: Assumptions) -> Blocks:
    """The blocks that hold a part of the contrasts; the others cannot affect a criterion."""
    t, model = group.t, assumptions.model
    elements, characters, multiplicities = _characters(group)
    terms = [_regressors(term, elements, characters) for term in (*model.nuisance, model.target)]
    terms.insert(0, _period_regressors(assumptions, characters))
    criterion = assumptions.regularised_criterion_matrix * (t - 1) / np.trace(assumptions.criterion_matrix)
    orbits, phases = _project(model.target, np.arange(t), elements, characters)
    bases = [_basis(criterion, orbits, each) for each in phases]
    needed = [i for i, basis in enumerate(bases) if basis.size]
    is_real = all(np.abs(term.values[needed].imag).max(initial=0) < 1e-12 for term in terms)
    lanes, features = 1 if is_real else COMPLEX_LANES, feature_count(t) + assumptions.k
    batches = [
        _batch(terms, bases, multiplicities, needed[start : start + lanes], features)
        for start in range(0, len(needed), lanes)
    ]

    def numbers(arrays: list[Numbers]) -> Floats:
        stacked = _stacked(arrays, lanes)
        return np.stack([stacked.real] if is_real else [stacked.real, stacked.imag], axis=-2)

    return Blocks(
        t=t,
        second_order=model.second_order,
        exchangeable=assumptions.exchangeable,
        size=np.array([len(each.basis) for each in batches], np.int32),
        target=np.array([each.target for each in batches], np.int32),
        contrasts=np.array([each.basis.shape[1] for each in batches], np.int32),
        entries=np.array([each.entries for each in batches], np.int32),
        column=_stacked([each.column for each in batches]).astype(np.int32),
        value=numbers([each.value for each in batches]),
        basis=numbers([each.basis for each in batches]),
        present=_stacked([np.any(each.basis, axis=0) for each in batches], lanes).astype(float),
        multiplicity=_stacked([each.multiplicity for each in batches], lanes),
        precision=assumptions.precision / precision_scale(assumptions),
        predecessor=assumptions.back.astype(np.int32),
        position=np.array(assumptions.periods.positions, np.int32),
    )


def _stacked(arrays: list[NDArray[Any]], lanes: int = 0) -> NDArray[Any]:
    """The arrays in a stack, padded with zeros to one shape, whose last axis has at least ``lanes``."""
    *shape, last = np.max([each.shape for each in arrays], axis=0)
    stacked = np.zeros((len(arrays), *shape, max(last, lanes)), dtype=arrays[0].dtype)
    for place, each in zip(stacked, arrays, strict=True):
        place[tuple(map(slice, each.shape))] = each
    return stacked


def _batch(
    terms: list[_Regressors], bases: list[Numbers], multiplicities: Floats, chosen: list[int], features: int
) -> _Batch:
    """The chosen characters' blocks, with a coordinate for each orbit of parameters that any of them has."""
    parts, size = [], 0
    for term in terms:
        kept = term.values[chosen].any(axis=0)
        orbits, coordinates = np.unique(term.orbits[kept], return_inverse=True)
        parts.append((term.features[kept], size + coordinates, term.values[chosen][:, kept].T))
        target, size = size, size + len(orbits)
    feature, coordinate, values = map(np.concatenate, zip(*parts, strict=True))
    order, entries = np.argsort(feature, kind="stable"), np.bincount(feature, minlength=features)
    places = feature[order], np.arange(len(order)) - (entries.cumsum() - entries)[feature[order]]
    column = np.zeros((features, entries.max()), dtype=np.int64)
    value = np.zeros((*column.shape, len(chosen)), dtype=complex)
    column[places], value[places] = coordinate[order], values[order]
    of_target = np.moveaxis(_stacked([bases[i][orbits] for i in chosen]), 0, -1)
    basis = np.concatenate([np.zeros((target, *of_target.shape[1:])), of_target])
    return _Batch(target, entries, column, value, basis, multiplicities[chosen])


def _regressors(term: Term, elements: Integers, characters: Numbers) -> _Regressors:
    features, parameters, coefficients = term_entries(term, elements.shape[1])
    orbits, phases = _project(term, parameters, elements, characters)
    return _Regressors(features, orbits, coefficients * phases)


def _period_regressors(assumptions: Assumptions, characters: Numbers) -> _Regressors:
    """An effect for each period, or a constant where the subjects' effects do not absorb one."""
    has_level = assumptions.period_effects or assumptions.subject_variance is not None
    periods = np.arange(assumptions.k if has_level else 0)
    is_trivial = np.abs(characters - 1).max(axis=1) < 1e-9
    levels = periods if assumptions.period_effects else np.zeros_like(periods)
    values = np.outer(is_trivial, np.ones(len(periods), dtype=complex))
    return _Regressors(feature_count(assumptions.t) + periods, levels, values)


def _basis(criterion: Floats, orbits: Integers, phases: Numbers) -> Numbers:
    """Columns b, with a row for each orbit of treatments, for which a block's variance is Σ b* M⁻¹ b."""
    spread = (orbits[:, None] == np.arange(orbits.max() + 1)) * phases[:, None]
    used = np.flatnonzero(spread.any(axis=0))
    part = spread[:, used].conj().T @ criterion @ spread[:, used]
    values, vectors = np.linalg.eigh(part.real if np.abs(part.imag).max(initial=0) < 1e-12 else part)
    kept = values > 1e-10
    basis = np.zeros((spread.shape[1], kept.sum()), dtype=complex)
    basis[used] = vectors[:, kept] * np.sqrt(values[kept])
    return basis


def _characters(group: Group) -> tuple[Integers, Numbers, Floats]:
    """The abelian subgroup's elements, one character of each family, and the families' sizes."""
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
    characters = np.exp(2j * np.pi * phases[list(families)] / order)
    return elements, characters, np.array(list(families.values()), dtype=float)


def _project(
    term: Term, parameters: Integers, elements: Integers, characters: Numbers
) -> tuple[Integers, Numbers]:
    """The least member of each parameter's orbit, and the parameter's value in each character's block.

    That is zero where the character is not trivial on the parameter's stabiliser.
    """
    t = elements.shape[1]
    if term.by_cell:
        images = elements[:, parameters // t] * t + elements[:, parameters % t]
    else:
        images = elements[:, parameters]
    stabilisers = images == parameters
    occurs = np.abs(characters @ stabilisers) > 0.5
    lengths = len(elements) // stabilisers.sum(axis=0)
    return images.min(axis=0), occurs * characters[:, images.argmin(axis=0)] / np.sqrt(lengths)

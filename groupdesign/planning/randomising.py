"""``randomise``: from a design to an allocation list."""

import random
import secrets
from collections.abc import Iterable

import numpy as np

from .. import __version__
from ..design import Design, Origin, array_of, as_design, from_array, origin_of
from ..limits import whole_number


def randomise(
    design: Design | Iterable[Iterable[object]], seed: int | None = None, *, relabel: bool = True
) -> Design:
    """Relabel the treatments at random, and give the sequences to the subjects at random.

    Periods are never shuffled, so the efficiency is unchanged. Without a seed one is drawn. The seed
    and the version are written with the list.

    >>> randomise(["ABB", "BAA", "AAB", "BBA"], seed=7) == randomise(["ABB", "BAA", "AAB", "BBA"], seed=7)
    True
    """
    design = as_design(design)
    seed = secrets.randbelow(10**9) if seed is None else whole_number("seed", seed, 0)
    source = random.Random(seed)
    order = _permutation(design.subjects, source)
    names = np.array(
        _permutation(design.treatments, source) if relabel else range(design.treatments), np.uint8
    )
    record = {"seed": seed, "version": __version__, "relabelled": bool(relabel)}
    origin = Origin(
        subjects=origin_of(design).subjects, warnings=origin_of(design).warnings, randomisation=record
    )
    return from_array(names[array_of(design)[order]], design.labels, origin)


def _permutation(size: int, source: random.Random) -> list[int]:
    """Python promises the stream of ``random()`` for every version, but not that of ``shuffle``."""
    keys = [source.random() for _ in range(size)]
    return sorted(range(size), key=keys.__getitem__)

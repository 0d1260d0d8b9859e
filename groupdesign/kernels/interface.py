"""``c/kernels.h`` in Python. That header says what each member means."""

import weakref
from ctypes import byref, c_double, c_int32, c_int64, c_uint64, c_void_p
from enum import IntEnum

import numpy as np
from numpy import float64, int32, int64

from .library import library
from .structures import Structure, array, c_fields, shared_sizes

MOST_PERIODS, MOST_TREATMENTS, COMPLEX_LANES = 32, 64, 4
ROW_PADDING = 4


class Move(IntEnum):
    """The annealer's moves."""

    RELABEL_RUN = 0
    SHIFT_EDGE = 1
    CHANGE_CELL = 2
    SWAP_LABELS = 3
    REVERSE = 4
    REDRAW = 5
    RESHAPE = 6
    MOVE_CELL = 7
    SWAP_TAILS = 8
    SWAP_RUNS = 9
    TRADE_LABELS = 10
    SPLICE = 11
    TRANSFER = 12
    SWAP_PERIODS = 13


class Status(IntEnum):
    """Why a branch and bound returned."""

    DONE = 0
    PAUSED = 1
    FOUND = 2


def _integers(names: str) -> dict[str, object]:
    return dict.fromkeys(names.split(), c_int32)


class Blocks(Structure):
    """The blocks into which a group splits the information matrix."""

    members = _integers(
        "t k batches lanes features width most_size most_contrasts second_order exchangeable"
    ) | {
        "size": array(int32, "batches"),
        "target": array(int32, "batches"),
        "contrasts": array(int32, "batches"),
        "entries": array(int32, "batches", "features"),
        "column": array(int32, "batches", "features", "width"),
        "value": array(float64, "batches", "features", "width", "parts", "lanes"),
        "basis": array(float64, "batches", "most_size", "most_contrasts", "parts", "lanes"),
        "present": array(float64, "batches", "most_contrasts", "lanes"),
        "multiplicity": array(float64, "batches", "lanes"),
        "precision": array(float64, "k", "k"),
        "predecessor": array(int32, 2, "k"),
        "position": array(int32, "k"),
    }
    _fields_ = c_fields(members)


class Orbits(Structure):
    """An orbit structure, with a slot for each base sequence."""

    members = _integers("slots types cosets frozen") | {
        "type": array(int32, "slots"),
        "fewest": array(int32, "slots"),
        "length": array(float64, "types"),
        "fixed_count": array(int32, "types"),
        "fixed_points": array(int32, "types", "t"),
        "first_coset": array(int32, "types + 1"),
        "transversal": array(int32, "cosets", "t"),
        "coset_length": array(float64, "cosets"),
        "taking": array(int32, "t", "t", "t"),
        "class_of": array(int32, "t"),
    }
    _fields_ = c_fields(members)


class RuleTables(Structure):
    """The rules on sequences and on counts."""

    members = _integers("on_sequences on_counts") | {
        "times": array(int32, 2, "t"),
        "not_next": array(int32, "t", "t"),
        "not_later": array(int32, "t", "t"),
        "counted_as": array(int32, "t"),
        "count_limits": array(float64, 2, "k + 1", "t"),
    }
    _fields_ = c_fields(members)


class Sensitivity(Structure):
    """The sensitivity function of the equivalence theorem."""

    members = _integers("terms cells") | {
        "source": array(int32, "terms"),
        "linear": array(float64, "terms", "cells"),
        "pair_weight": array(float64, "terms", "terms"),
        "products": array(float64, "cells", "cells"),
    }
    _fields_ = c_fields(members)


class Walk(Structure):
    """The settings of one run of the annealer."""

    members = {
        **_integers("criterion by_update refresh_every cycles menu_size pattern_count"),
        "seed": c_uint64,
        **dict.fromkeys(["hot", "cold", "ideal", "screen", "budget"], c_double),
        **dict.fromkeys(["proposal_cost", "trial_cost", "keeping_cost", "refresh_cost"], c_double),
        "menu": array(int32, "menu_size"),
        "patterns": array(int32, "pattern_count", "k"),
        "stop": array(int32, 1),
    }
    _fields_ = c_fields(members)


class BaseDesign(Structure):
    """The base sequence in each slot, and its copies."""

    members = {"base": array(int32, "slots", "k"), "copies": array(int32, "slots")}
    _fields_ = c_fields(members)


def anneal(
    blocks: Blocks,
    orbits: Orbits,
    rules: RuleTables,
    sensitivity: Sensitivity,
    walk: Walk,
    design: BaseDesign,
) -> float:
    """Walk from the design and leave the best in it. Gives its efficiency, or 0 if none kept the rules."""
    sizes = shared_sizes(blocks, orbits, rules, sensitivity, walk, design)
    t, k, cells = sizes["t"], sizes["k"], sizes["cells"]
    _require(
        blocks.t == t <= MOST_TREATMENTS,
        2 <= k <= MOST_PERIODS,
        (sizes["parts"], sizes["lanes"]) in ((1, 1), (2, COMPLEX_LANES)),
        (sizes["k + 1"], sizes["types + 1"]) == (k + 1, sizes["types"] + 1),
        sizes["features"] - k == cells > t * (t + 2),
        k <= sizes["terms"] <= 2 * k,
        min(sizes["menu_size"], sizes["pattern_count"], walk.refresh_every) > 0,
    )
    design.check_range("base", 0, t)
    walk.check_range("patterns", 0, t)
    orbits.check_range("type", 0, sizes["types"])
    blocks.check_range("column", 0, sizes["most_size"])
    function = library().gd_anneal
    function.restype = c_double
    efficiency = float(function(*map(byref, (blocks, orbits, rules, sensitivity, walk, design))))
    if efficiency < 0:
        raise MemoryError
    return efficiency


class SequenceTable(Structure):
    """The sequences that a branch and bound chooses from."""

    members = _integers("t k count order stride contrasts") | {
        "entries": c_int64,
        "largest_norm": c_double,
        "rows": array(int32, "count", "k"),
        "codes": array(int64, "count"),
        "lengths": array(int32, "count"),
        "common": array(float64, "order", "stride"),
        "starts": array(int64, "count + 1"),
        "places": array(int32, "entries"),
        "values": array(float64, "entries"),
        "goal": array(float64, "order", "contrasts"),
    }
    _fields_ = c_fields(members)


class Symmetries(Structure):
    """A group that keeps the problem."""

    members = _integers("elements") | {
        "labels": array(int64, "elements", "t"),
        "powers": array(int64, "elements", "k"),
    }
    _fields_ = c_fields(members)


class Start(Structure):
    """What is settled before a branch and bound starts."""

    members = _integers("subjects left counts_bind most_sequences") | {
        "room": array(int32, "k + 1", "t"),
        "taken": array(int32, "count"),
    }
    _fields_ = c_fields(members)


class _Progress(Structure):
    """How far a branch and bound has got."""

    members = {
        "nodes": c_int64,
        **_integers("depth most_depth"),
        "least": c_double,
        "chosen": array(int32, "most_depth"),
    }
    _fields_ = c_fields(members)


class Tree:
    """A branch and bound that is under way. The caller may add to ``progress.nodes`` for work of its own."""

    def __init__(self, sequences: SequenceTable, symmetries: Symmetries, start: Start) -> None:
        sizes = shared_sizes(sequences, symmetries, start)
        _require(
            sequences.t == sizes["t"],
            (sizes["k + 1"], sizes["count + 1"]) == (sizes["k"] + 1, sizes["count"] + 1),
            sizes["stride"] >= sizes["order"] and sizes["stride"] % ROW_PADDING == 0,
            sizes["count"] > 0,
            start.left >= 0,
        )
        sequences.check_range("rows", 0, sizes["t"])
        sequences.check_range("starts", 0, sizes["entries"] + 1)
        sequences.check_range("places", 0, sizes["order"] * sizes["stride"])
        self._in_use = sequences, symmetries
        self.progress = _Progress(nodes=0, depth=0, least=0.0, chosen=np.zeros(start.left + 1, int32))
        function = library().gd_new_tree
        function.restype = c_void_p
        self._tree = c_void_p(function(byref(sequences), byref(symmetries), byref(start)))
        if not self._tree:
            raise MemoryError
        # At exit another thread may still be exploring, and the memory goes with the process anyway.
        weakref.finalize(self, library().gd_free_tree, self._tree).atexit = False

    def explore(self, limit: float, until: int) -> Status:
        """Go on for a short while, and at most until so many nodes have been visited."""
        return Status(library().gd_explore(self._tree, c_double(limit), c_int64(until), byref(self.progress)))

    @property
    def found(self) -> list[int]:
        """The sequences that were chosen, in a design that the bound could not rule out."""
        return list(self.progress.arrays["chosen"][: self.progress.depth].tolist())


def _require(*conditions: bool) -> None:
    if not all(conditions):
        raise ValueError(
            f"the kernel's arrays do not fit together: condition {conditions.index(False) + 1} fails"
        )

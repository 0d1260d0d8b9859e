"""The moves that a walk draws from. ``kernels/c/moves.c`` says what each does."""

import numpy as np

from ..design import Integers
from ..kernels.interface import Move


def _menu(**times: int) -> Integers:
    """Each move is drawn as often as it appears."""
    return np.repeat([Move[name.upper()] for name in times], list(times.values())).astype(np.int32)


# These keep each sequence in its class.
LABELS = _menu(relabel_run=4, swap_labels=3, redraw=1, swap_runs=3, trade_labels=2, splice=2)
RUNS = np.append(LABELS, _menu(shift_edge=2, change_cell=1, reverse=1, reshape=1, swap_tails=1))
# Where good sequences seldom repeat a treatment, small moves are kept far more often.
CELLS = _menu(change_cell=6, splice=4, swap_periods=2, swap_runs=2, swap_labels=1, trade_labels=1, reshape=1)
# Under rules, these reach allowed sequences that no small move could.
WITHIN_RULES = _menu(redraw=2, move_cell=2)
# Splicing alone keeps the changes of treatment between every two periods.
BALANCED = _menu(splice=1)
# Each subject keeps the same treatments in each session.
ORDERS = _menu(swap_periods=1)
# Where few different sequences are allowed, subjects also move from one to another.
TRANSFERS = _menu(transfer=4)

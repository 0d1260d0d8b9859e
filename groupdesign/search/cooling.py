"""Cooling schedules. A temperature is given by the share of the worsening moves that are kept at it."""

import math
from typing import NamedTuple

_COLD = 0.0005
_MOST_COOLING = 50  # The most by which that share falls in one cycle.
_SCREEN, _NO_SCREEN = 0.35, 1e9


class Cooling(NamedTuple):
    """A schedule for walks of any length, counted in sweeps of one trial for each cell of the design.

    A longer walk starts hotter, within the range ``hottest``, and has more cycles. A move is not tried if its
    loss of sensitivity is above ``screen`` times the root of the design's shortfall.
    """

    hottest: tuple[float, float] = (0.03, 0.25)
    coldest: float = _COLD
    sweeps_per_cycle: float = 300
    screen: float = _SCREEN

    def hot(self, sweeps: float) -> float:
        """A walk with very few sweeps has time only to descend."""
        least, most = self.hottest
        return min(max(sweeps / 10_000, least), most, max(sweeps / 1500, 4 * self.coldest))

    def cold(self, sweeps: float) -> float:
        return max(self.hot(sweeps) / _MOST_COOLING, self.coldest)

    def cycles(self, sweeps: float) -> int:
        return 1 + int(sweeps / self.sweeps_per_cycle)


USUAL = Cooling()
POLISHING = Cooling(hottest=(0.004, 0.004))
UNSCREENED = Cooling(screen=_NO_SCREEN)
# Without runs, the best small designs are narrow peaks. A walk meets them by staying just above freezing.
LINGERING = Cooling(hottest=(0.07, 0.07), coldest=0.012, sweeps_per_cycle=math.inf, screen=_NO_SCREEN)

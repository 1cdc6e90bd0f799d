"""ECN marking between two levels, as in RED on the instantaneous queue."""

from typing import NamedTuple

import numpy as np

from pushout.model.columns import Int64s
from pushout.network.fabric.noise import Noise
from pushout.runtime.native import Native

_RESOLUTION = 1 << 30


class Levels(NamedTuple):
    """Each is [port, class]. A step has equal levels, and NEVER marks nothing."""

    low: Int64s  # bytes
    high: Int64s
    chance: np.ndarray  # of a mark just below `high`


class Marker(Native):
    def __init__(self, levels: Levels, random: np.random.RandomState) -> None:
        self.low, self.high, self.chance = (each.ravel() for each in levels)
        self.noise = Noise(_RESOLUTION, random)

    def may_mark(self, queue: int, length: int) -> bool:
        return bool(length >= self.low[queue])

    def marks(self, queue: int, length: int) -> bool:
        """Ask only where it `may_mark`."""
        low, high = self.low[queue], self.high[queue]
        if length >= high:
            return True
        drawn = self.noise.draw() / _RESOLUTION
        return bool(drawn * (high - low) < self.chance[queue] * (length - low))

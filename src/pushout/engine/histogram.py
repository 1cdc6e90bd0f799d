"""Percentiles in constant memory."""

import numpy as np

from pushout.model.results import Spread
from pushout.runtime.native import Native
from pushout.runtime.primitives import highest_bit

_PRECISION = 7  # bits kept below a value's highest, so a bin is at most 1/128 of its values wide


class Histogram(Native):
    def __init__(self) -> None:
        self.weights = np.zeros(64 << _PRECISION, dtype=np.int64)

    def add(self, value: int, weight: int) -> None:
        shift = highest_bit(value | 1 << _PRECISION) - _PRECISION
        self.weights[(shift << _PRECISION) + (value >> shift)] += weight

    def spread(self, weighted_sum: float, most: int) -> Spread:
        """The exact sum and maximum come from the caller, which has them anyway."""
        below = np.cumsum(self.weights)
        total = int(below[-1])

        def percentile(percent: int) -> int:
            index = int(np.searchsorted(below, -(-total * percent // 100)))
            shift = max((index >> _PRECISION) - 1, 0)
            middle = (index - (shift << _PRECISION) << shift) + (1 << shift) // 2
            return min(middle, most)

        return Spread(float(weighted_sum / max(total, 1)), percentile(50), percentile(99), most)

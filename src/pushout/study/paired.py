"""Two policies on the same seeds. A seed gives both the same traffic, so its luck cancels."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pushout.study.sweeps.intervals import estimate


class Difference(NamedTuple):
    """The mean of the differences, with Student's 95% interval. One seed gives no interval."""

    mean: float
    low: float | None
    high: float | None

    @property
    def clear(self) -> bool:
        """Whether the interval leaves out zero."""
        return self.low is not None and self.high is not None and (self.low > 0 or self.high < 0)


def difference(one: Sequence[float], other: Sequence[float]) -> Difference:
    """By how much the first exceeds the second."""
    return Difference(*estimate([a - b for a, b in zip(one, other, strict=True)], -math.inf))

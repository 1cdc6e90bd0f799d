"""Means over seeds and paired differences, with Student's 95% confidence intervals."""

import math
import statistics
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    mean: float
    low: float | None = None  # One seed gives no interval.
    high: float | None = None

    @property
    def clear(self) -> bool:
        """Whether the interval leaves out zero."""
        return self.low is not None and self.high is not None and (self.low > 0 or self.high < 0)


def estimate(values: Sequence[float], least: float, most: float = math.inf) -> Estimate:
    """The interval is cut to the values that are possible at all."""
    mean = statistics.fmean(values)
    if len(values) < 2:
        return Estimate(mean)
    margin = student_t(len(values) - 1) * statistics.stdev(values) / math.sqrt(len(values))
    return Estimate(mean, max(mean - margin, least), min(mean + margin, most))


@cache
def student_t(freedom: int) -> float:
    """With t = sqrt(freedom) tan(angle), the density of the angle is a power of its cosine."""
    edges = np.linspace(0, math.atan(1e9 if freedom < 100 else 10 / math.sqrt(freedom)), 20_001)
    mass = np.cumsum(np.cos((edges[1:] + edges[:-1]) / 2) ** (freedom - 1))
    return math.sqrt(freedom) * math.tan(np.interp(CONFIDENCE * mass[-1], mass, edges[1:]))


def difference(one: Sequence[float], other: Sequence[float]) -> Estimate:
    """By how much the first exceeds the second on the same seeds, whose luck then cancels."""
    return estimate([a - b for a, b in zip(one, other, strict=True)], -math.inf)

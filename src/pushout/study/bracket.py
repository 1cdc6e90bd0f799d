"""The search for a size that meets a target where one unit less does not."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

_MOST_ESTIMATES = 14  # After so many it bisects, so that no shape of loss costs many more tries.


@dataclass(eq=False)
class Bracket:
    """Invariant: size `low` misses the target, and `high`, once found, meets it.

    Guesses and estimates only choose what to try next, so nothing here assumes that loss falls as
    the size grows. `lost_at` may give None for a size that misses.
    """

    lost_at: Callable[[int], int | None]
    allowed: int
    low: int
    most: int  # the largest size to try
    guesses: Sequence[int] = ()  # tried first, in turn, unless ruled out by then
    noise: int = 0  # losses closer than this say nothing of the slope between them
    high: int | None = None
    tried: dict[int, int | None] = field(default_factory=dict)  # what each size lost
    _growth: int = 1
    _estimates: int = 0
    _reach: int = 1

    def close(self, hopeless: Callable[[int], bool] = lambda size: False) -> None:
        """Narrow down to two neighbours, or pause once the least size still open is `hopeless`."""
        while self.low + 1 < self._end and not hopeless(self.low + 1):
            size = self._next_size()
            lost = self.tried[size] = self.lost_at(size)
            if lost is not None and lost <= self.allowed:
                self.high = size
            else:
                self.low = size

    @property
    def _end(self) -> int:
        return self.most + 1 if self.high is None else self.high

    def _next_size(self) -> int:
        for guess in self.guesses:
            if self.low < guess < self._end:
                return guess
        estimate = self._estimate() if self._estimates < _MOST_ESTIMATES else None
        if estimate is not None and self.low < estimate <= self._end:
            self._estimates += 1
            return min(estimate, self._end - 1)
        if self.high is None:
            leap, self._growth = self.low * self._growth, max(self._growth**2, 2)
            return min(max(leap, self.low + 1), self.most)
        if self.high > 4 * self.low > 0:
            return math.isqrt(self.low * self.high)
        return (self.low + self.high) // 2

    def _estimate(self) -> int | None:
        """Where a line through the two tries nearest the target crosses it, or None to bisect.

        Tries that lost nothing are left out, since every size that is too large gives the same.
        """
        known = {size: lost for size, lost in self.tried.items() if lost}
        ends = [end for end in (self.low, self._end) if end in known]
        if not ends:
            return None
        start = min(ends, key=lambda end: abs(self._excess(known[end])))
        lost = known[start]
        others = [size for size in known if (known[size] - lost) * _sign(start - size) > self.noise]
        if not others:
            return None
        other = min(others, key=lambda size: abs(size - start))
        excess = self._excess(lost)
        step = abs(excess * (other - start) / (self._excess(known[other]) - excess))
        if abs(lost - self.allowed) <= self.noise + 1:
            # Loss moves in steps here. Reach across the noise, and further each time.
            across = self.noise * abs((other - start) / (known[other] - lost))
            step = max(step, across, 1) * self._reach
            self._reach *= 2
            if 2 * step > self._end - self.low:
                return None
        return start + math.ceil(step) if start == self.low else start - math.ceil(step)

    def _excess(self, lost: int) -> float:
        """Loss falls about exponentially with the size, and in a straight line at the very end."""
        return (
            math.log(lost / (self.allowed + 0.5))
            if self.allowed > self.noise
            else lost - self.allowed
        )


def _sign(number: int) -> int:
    return (number > 0) - (number < 0)

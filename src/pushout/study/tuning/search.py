"""A search over a grid that tries a small part of it, and gives most candidates only a few seeds.

It moves along one axis at a time: first in strides over the whole range, since a figure is often
flat far from its best, and then in ever shorter steps round the best so far.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from statistics import fmean
from typing import NamedTuple

from pushout.runtime.progress import task
from pushout.runtime.threads import run_all

Point = tuple[int, ...]  # a place on each axis

_STRIDES = 4  # over the whole of an axis
_FIRST_SEEDS = 2
_LEAST_GAIN = 0.01  # that makes it worth changing one more setting
GOOD = 0.1  # A setting is good if its figure is at most this share above the best.


class Axis(NamedTuple):
    """One thing that an operator can set."""

    key: str
    classes: tuple[int, ...]  # which have it in common
    values: tuple[float, ...]  # in rising order
    present: int  # the place of the value in use


class Score(NamedTuple):
    figure: float  # to be made small; infinite rules the setting out
    cost: float = 1  # in usual runs. A poor setting can keep a network busy for longer.


class Search:
    """It calls `measure(point, seed)` for as long as `budget` would pay for the dearest run yet."""

    def __init__(
        self,
        axes: Sequence[Axis],
        measure: Callable[[Point, int], Score],
        seeds: Sequence[int],
        budget: int,
        threads: bool = True,
    ) -> None:
        self.axes, self.measure, self.seeds, self.threads = axes, measure, seeds, threads
        self.budget, self.spent, self.dearest = budget, 0.0, 1.0
        self.best = self.present = tuple(axis.present for axis in axes)
        self.tried: dict[Point, list[float]] = {}  # The figures are those of the first seeds.
        self.cut_short = False  # whether the budget kept it from trying a candidate

    def run(self) -> Point:
        with task("Trying settings", self.budget) as self._advance:
            self._measured([self.present], len(self.seeds))
            before = None
            while before != self.best:
                before = self.best
                for together in self._moves():
                    self._move(together)
        return self.best

    def good_range(self, axis: int) -> tuple[float, float]:
        """From the best, each way along an axis to the last good value before one that is not.

        What remains of the budget goes into finding those ends.
        """
        with task("Finding the good region") as self._advance:
            low, high = (self._edge(axis, end) for end in (-1, len(self.axes[axis].values)))
        return self.axes[axis].values[low], self.axes[axis].values[high]

    def _moves(self) -> Iterator[list[int]]:
        """The axes of all classes move together, before each moves alone."""
        by_key: dict[str, list[int]] = {}
        for number, axis in enumerate(self.axes):
            by_key.setdefault(axis.key, []).append(number)
        yield from by_key.values()
        yield from ([each] for axes in by_key.values() if len(axes) > 1 for each in axes)

    def _move(self, axes: list[int]) -> None:
        count = len(self.axes[axes[0]].values)
        step = math.ceil(count / _STRIDES)
        self._race(self._at(axes, place) for place in range(count - 1, -1, -step))
        while step > 1:
            step, middle = math.ceil(step / 2), self.best[axes[0]]
            places = [place for place in (middle - step, middle + step) if 0 <= place < count]
            self._race(self._at(axes, place) for place in places)

    def _at(self, axes: Sequence[int], place: int) -> Point:
        return tuple(place if axis in axes else old for axis, old in enumerate(self.best))

    def _race(self, candidates: Iterable[Point]) -> None:
        """The seeds double each round. The worse half goes, and so does any that never led."""
        rivals = [point for point in candidates if point != self.best]
        count = min(_FIRST_SEEDS, len(self.seeds))
        while rivals := self._measured([self.best, *rivals], count)[1:]:
            rank = partial(self._rank, count=count)
            if count == len(self.seeds):
                self.best = min([self.best, *rivals], key=rank)
                return
            hopeful = [each for each in sorted(rivals, key=rank) if self._ever_led(each, count)]
            rivals, count = hopeful[: math.ceil(len(rivals) / 2)], min(2 * count, len(self.seeds))

    def _ever_led(self, point: Point, count: int) -> bool:
        """A best that some seed has ruled out leads with none."""
        pairs = zip(self.tried[point][:count], self.tried[self.best], strict=False)
        return any(own <= best for own, best in pairs) or math.inf in self.tried[self.best]

    def _rank(self, point: Point, count: int) -> tuple[float, int]:
        """Of equal settings, that nearest to the present one comes first."""
        steps = [abs(new - old) for new, old in zip(point, self.present, strict=True)]
        changes = len(steps) - steps.count(0)
        handicap = 1 + _LEAST_GAIN * max(changes - 1, 0)
        return fmean(self.tried[point][:count]) * handicap, sum(steps)

    def _measured(self, points: Sequence[Point], count: int) -> list[Point]:
        """Those of the points that the budget lets run with the first `count` seeds."""
        afforded: list[Point] = []
        runs: list[tuple[Point, int]] = []
        for point in points:
            missing = self.seeds[len(self.tried.get(point, ())) : count]
            if missing and self.spent + self.dearest * (len(runs) + len(missing)) > self.budget:
                self.cut_short = True
                break
            afforded.append(point)
            runs += [(point, seed) for seed in missing]
        jobs = [partial(self._run, *run) for run in runs]
        for (point, _), score in zip(runs, run_all(jobs, threads=self.threads), strict=True):
            self.tried.setdefault(point, []).append(score.figure)
            self.spent += max(score.cost, 1)
            self.dearest = max(self.dearest, score.cost)
        return afforded

    def _run(self, point: Point, seed: int) -> Score:
        score = self.measure(point, seed)
        self._advance(1)
        return score

    def relative(self, point: Point) -> float:
        """A tried point's figure over the best's, on the seeds that both have had."""
        pairs = list(zip(self.tried[point], self.tried[self.best], strict=False))
        own, best = map(fmean, zip(*pairs, strict=True))
        if own == best:
            return 1.0
        return own / best if best else math.inf

    def _edge(self, axis: int, beyond: int) -> int:
        good = self.best[axis]
        for place in range(good, beyond, 1 if beyond > good else -1):
            if (point := self._at([axis], place)) in self.tried:
                if self.relative(point) > 1 + GOOD:
                    beyond = place
                    break
                good = place
        while abs(beyond - good) > 1:
            point = self._at([axis], middle := (good + beyond) // 2)
            if not self._measured([point], len(self.tried[self.best])):
                break
            good, beyond = (good, middle) if self.relative(point) > 1 + GOOD else (middle, beyond)
        return good

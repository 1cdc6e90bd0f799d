"""Tune the shape of a flood against LQD, with CMA-ES."""

import warnings
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import numpy as np

from pushout.adversary.budget import Budget
from pushout.adversary.families import harmonic_buffer, harmonic_decay
from pushout.adversary.flood import Floats, Flood, FloodCounts, closed_flood, players
from pushout.model import limits
from pushout.model.units import parse_count, parse_seed
from pushout.runtime.errors import missing_extra

_FIRST_SPREAD = 0.03
_LAST_SPREAD = 1e-4  # Finer changes are lost in rounding to whole ports.
_FIRST_POPULATION = 24
_TRIES_PER_RECOUNT = 500

Improved = Callable[[Flood, FloodCounts], object]


def search_floods(
    *,
    period: int = 10_000,
    buffer: int | None = None,
    repeat: int = 250,
    knots: int = 32,
    seconds: float | None = None,
    tries: int | None = None,
    seed: int = 0,
    improved: Improved | None = None,
) -> Flood:
    """The hardest flood found within `seconds` or `tries`, whichever runs out first.

    Shapes are ranked by their first few periods, but only a count of every step makes one the
    best so far. `improved` is called with each of those, and its counts.
    """
    return FloodSearch(period, buffer, repeat, knots, seed).run(Budget(seconds, tries), improved)


class FloodSearch:
    """A shape is `knots + 1` numbers, and all zeros give the harmonic family.

    The last number scales the first step alone. Each of the others scales the curve from the start
    of the period up to its knot. Where the curve rises, ports are born in mid-period.
    """

    def __init__(self, period: int, buffer: int | None, repeat: int, knots: int, seed: int) -> None:
        period = parse_count(period, "period", 2, limits.MAX_SEARCH_PERIOD)
        buffer = harmonic_buffer(period) if buffer is None else buffer
        self.buffer = parse_count(buffer, "buffer", 1, limits.MAX_FLOOD_BUFFER)
        self.repeat = parse_count(repeat, "repeat", 1, limits.MAX_FLOOD_STEPS // period)
        self.seed = parse_seed(seed)
        self._decay = harmonic_decay(period, self.buffer)
        # Knots are even in log time, with more near the end, where the next period is felt.
        step = np.arange(period)
        self._place = np.log1p(step / 8) + 4 * step / period
        knots = parse_count(knots, "knots", 2, limits.MAX_SEARCH_KNOTS)
        self._knots = np.linspace(0, self._place[-1], knots)

    def run(self, budget: Budget, improved: Improved | None) -> Flood:
        report = improved or (lambda flood, counts: None)
        cma = _import_cma()
        best = self._flood(np.zeros(len(self._knots) + 1))
        best_counts = best.count()  # This compiles before the clock starts.
        report(best, best_counts)
        with budget.running("Tuning the shape"):
            for flood in self._leaders(cma, budget):
                if (counts := flood.count()).ratio > best_counts.ratio:
                    best, best_counts = flood, counts
                    report(best, best_counts)
        return best

    def _flood(self, shape: Floats) -> Flood:
        log_factor = np.interp(self._place, self._knots, np.cumsum(shape[-2::-1])[::-1])
        log_factor[0] += 5 * shape[-1]  # The ratio is far less sensitive to this one.
        curve = self._decay * np.exp(log_factor.clip(-30, 30))
        return closed_flood(curve, self.buffer, self.repeat)

    def _leaders(self, cma: Any, budget: Budget) -> Iterator[Flood]:
        """The shape with the best estimate, now and then and at the end, if it is a new one."""
        rng = np.random.default_rng(self.seed)
        leader = reported = np.zeros(len(self._knots) + 1)
        to_beat = _estimate(self._flood(leader))
        for restart in count():
            options = {
                "popsize": _FIRST_POPULATION * 2 ** min(restart, 3),
                "tolx": _LAST_SPREAD,
                "randn": lambda *size: rng.standard_normal(size),
                "seed": np.nan,  # Leaves NumPy's global generator alone.
                "verbose": -9,
                "signals_filename": "",
            }
            strategy = cma.CMAEvolutionStrategy(leader, _FIRST_SPREAD, options)
            while not strategy.stop():
                population, estimates = strategy.ask(), []
                for shape in population:
                    spent = not budget.take_try()
                    if leader is not reported and (spent or budget.tried % _TRIES_PER_RECOUNT == 0):
                        reported = leader
                        yield self._flood(leader)
                    if spent:
                        return
                    estimates.append(_estimate(self._flood(shape)))
                    if estimates[-1] > to_beat:
                        leader, to_beat = np.array(shape), estimates[-1]
                strategy.tell(population, [-estimate for estimate in estimates])


def _estimate(flood: Flood) -> float:
    """The ratio if every later period went as the third and fourth do."""
    if flood.repeat <= 4:
        return float(flood.count().ratio)
    totals = []
    for side in players(flood):
        # Packets still held count as sent, or a shape could gain by running down its stock.
        early, stock = side.play_until(2 * flood.period), side.held
        settled = side.play_until(4 * flood.period) + side.held - stock
        totals.append(early + stock + settled * (flood.repeat - 2) / 2)
    return totals[0] / totals[1]


def _import_cma() -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):  # It regrets that it cannot plot.
            import cma
    except ImportError as error:
        raise missing_extra("tuning flood shapes", "search") from error
    return cma

"""What any online policy can send on a flood, by Lemma 1 of docs/background/lower-bound.md."""

from bisect import bisect_left
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate

import numpy as np

from pushout.adversary.flood import Flood
from pushout.adversary.flood_file import write_document
from pushout.adversary.prices import UNIT, choose_prices
from pushout.model.columns import Int64s, exact_sum, frozen
from pushout.runtime.files import PathLike, check_suffix

FORMAT = "pushout-prices/1"


@dataclass(frozen=True, eq=False)
class OnlineBound:
    """No online policy sends more than `online_at_most`, if it cannot tell which ports will end.

    That is in expectation if they end in random order, and always if those end on which it holds
    least. In the fixed order of `Flood.to_trace`, a port's number gives its end away.
    """

    flood: Flood
    optimum: int
    online_at_most: int
    prices: Int64s = field(repr=False)
    """In units of 2⁻⁶⁰: one for each step of the flood, or else for each step of its period."""

    @property
    def ratio(self) -> Fraction:
        """A lower bound on the competitive ratio of every online policy."""
        return Fraction(self.optimum, self.online_at_most)

    def save(self, path: PathLike) -> None:
        """Write the certificate that `examples/check_prices.py` checks."""
        check_suffix(path, "a certificate", ".json")
        totals = {"optimum": self.optimum, "online_at_most": self.online_at_most}
        write_document(path, FORMAT, self.flood, totals, unit=UNIT, prices=self.prices.tolist())


def online_bound(flood: Flood) -> OnlineBound:
    """Bound what every online policy, even a randomised one, sends on a flood."""
    prices, best = frozen(choose_prices(flood)), flood.count().optimum
    at_most = min(-(-priced_total(flood, prices) // UNIT), best)
    return OnlineBound(flood, best, at_most, prices)


def priced_total(flood: Flood, prices: Int64s) -> int:
    """The bound of Lemma 1, times `UNIT`."""
    buffer, repeats = flood.buffer, flood.steps // len(prices)
    # Prices that are used once come round again only after every queue has run empty.
    tariff = _Tariff(prices, len(prices) + (buffer if repeats == 1 else 0))
    flooded, ending = flood.between(0, len(prices))
    total = buffer * tariff.paid[-1] + UNIT * exact_sum(flooded - ending)
    for step in map(int, np.flatnonzero(ending)):
        n, d = int(flooded[step]), int(ending[step])
        worth = UNIT * d - int(prices[step]) * n  # of one more packet in each of the d ports
        if worth > 0:
            k = tariff.steps_to_spend(step, -(-worth // d), most=buffer)
            total += worth * k - d * tariff.rent(step, k)
    # Repeated prices count what is sent during the flood; at most a buffer is left after it.
    return total if repeats == 1 else repeats * total + UNIT * buffer


class _Tariff:
    """Sums over prices that repeat every `period` steps. Only those above 0 are kept."""

    def __init__(self, prices: Int64s, period: int) -> None:
        self.period = period
        self.steps: list[int] = np.flatnonzero(prices).tolist()
        positive: list[int] = prices[self.steps].tolist()
        self.paid = [0, *accumulate(positive)]
        self.moments = [0, *accumulate(map(int.__mul__, self.steps, positive))]

    def steps_to_spend(self, step: int, amount: int, *, most: int) -> int:
        """The least k, up to `most`, for which the next k steps cost `amount` or more."""
        if not self.steps:
            return most
        laps, rest = divmod(self._before(step + 1)[0] + amount - 1, self.paid[-1])
        reached = laps * self.period + self.steps[bisect_left(self.paid, rest + 1) - 1]
        return min(reached - step, most)

    def rent(self, step: int, k: int) -> int:
        """What a queue of k packets pays for its memory in the steps that follow."""
        (paid, moment), (paid_then, moment_then) = self._before(step + 1), self._before(step + k)
        return (step + k) * (paid_then - paid) - (moment_then - moment)

    def _before(self, step: int) -> tuple[int, int]:
        """Over the steps t before this one: the sum of the prices, and of t times the price."""
        laps, rest = divmod(step, self.period)
        index, lap = bisect_left(self.steps, rest), self.paid[-1]
        shift = self.period * (lap * laps * (laps - 1) // 2 + laps * self.paid[index])
        return laps * lap + self.paid[index], laps * self.moments[-1] + self.moments[index] + shift

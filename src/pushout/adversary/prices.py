"""Prices on memory for a flood, read off a run of LQD.

Any prices give a valid bound, so nothing here has to be trusted. These make the packet at LQD's
level worth exactly its memory, which is best where LQD never cuts an ended queue.
"""

from collections import deque

import numpy as np

from pushout.adversary.flood import Flood, players
from pushout.model.columns import Int64s
from pushout.runtime.progress import task

UNIT = 2**60  # a price of 1
_MOST_STEPS_PRICED_SINGLY = 10_000
_LOOKAHEAD = 2**20  # steps; a price depends on those after it, and ever less on the distant ones


def choose_prices(flood: Flood) -> Int64s:
    """One for every step of a short flood. A long one repeats those of its middle period."""
    start, priced = 0, flood.steps
    if flood.steps > _MOST_STEPS_PRICED_SINGLY:
        start, priced = (flood.repeat - 1) // 2 * flood.period, flood.period
    stop = min(start + priced + max(priced, _LOOKAHEAD), flood.steps)
    _, lqd = players(flood)
    with task("Pricing", total=start) as advance:
        lqd.play_until(start, advance)
        return _backwards(*flood.between(start, stop), lqd.levels_until(stop))[:priced]


def _backwards(flooded: Int64s, ending: Int64s, levels: Int64s) -> Int64s:
    """Step t costs d_t/n_t times what steps t + 1 to F leave of 1, where F is t plus the level.

    A step whose ended queues are cut later, so that a later F is smaller, is left at 0.
    """
    steps = np.flatnonzero(ending)[::-1]
    reach = steps + levels[steps]
    uncut = reach == np.minimum.accumulate(reach)
    prices = np.zeros(len(flooded), dtype=np.int64)
    window: deque[tuple[int, int]] = deque()  # the steps up to F and their prices, latest first
    in_window = 0
    for step, last in zip(steps[uncut].tolist(), reach[uncut].tolist(), strict=True):
        while window and window[0][0] > last:
            in_window -= window.popleft()[1]
        prices[step] = price = -((in_window - UNIT) * int(ending[step]) // int(flooded[step]))
        window.append((step, price))
        in_window += price
    return prices

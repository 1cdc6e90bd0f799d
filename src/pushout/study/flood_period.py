"""One period of a flood, played for a picture."""

from itertools import pairwise
from typing import Any

import numpy as np

from pushout.adversary.flood import Flood, players
from pushout.model.columns import Int64s
from pushout.runtime.progress import task

_POINTS = 150
_LEAST_STEPS = 10  # Shorter periods are played several in a row.

Rows = list[dict[str, Any]]


def play_period(flood: Flood) -> tuple[Rows, Rows, int]:
    """Who sends how much over time, the queues after one step, and that step.

    The middle period is played, which neither the empty start nor the final drain disturbs.
    """
    start = flood.repeat // 2 * flood.period
    steps = min(max(flood.period, _LEAST_STEPS), flood.steps - start)
    edges = [0, *np.unique(np.geomspace(1, steps, _POINTS).round().astype(int)).tolist()]
    moment = min(edges[1:], key=lambda edge: abs(edge - max(steps / 100, min(steps / 2, 10))))
    with task("Drawing", total=2 * start) as advance:
        optimum, lqd = players(flood)
        optimum.play_until(start, advance)
        lqd.play_until(start, advance)
    course: Rows = []
    queues: Rows = []
    for first, stop in pairwise(edges):
        flooded = int(flood.flooded[first % flood.period])
        best, sent = optimum.play_until(start + stop), lqd.play_until(start + stop)
        if flooded:
            sending = {"optimum": best / (stop - first), "LQD": sent / (stop - first)}
            course.append({"step": first + 1, "flooded": flooded, "ratio": best / sent, **sending})
        if stop == moment:
            staying = int((flood.flooded - flood.ending)[(stop - 1) % flood.period])
            in_flooded = max(flood.buffer - lqd.held - sent / (stop - first), 0)
            level = in_flooded / staying if staying else 0
            queues += _outline("optimum", staying, 0, *optimum.ended_queues())
            queues += _outline("LQD", staying, level, *lqd.ended_queues())
    return course, queues, moment


def _outline(side: str, staying: int, level: float, lengths: Int64s, ports: Int64s) -> Rows:
    """Flooded ports first, and then the ended ones from the most recent."""
    right = staying + np.cumsum(ports[::-1])
    keep = np.unique(np.linspace(0, len(right) - 1, min(len(right), 400)).astype(int))
    x = [0, staying, *right[keep].tolist()]
    y = [level, *lengths[::-1][keep].tolist(), 0]
    return [{"side": side, "ports": a, "length": b} for a, b in zip(x, y, strict=True)]

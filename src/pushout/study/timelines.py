"""Queues over time, reduced to what a picture can show. Every peak and every loss survives."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pushout.engine.replay import Replayer
from pushout.model.columns import Int64s
from pushout.model.limits import MAX_HISTORY_CELLS
from pushout.model.results import History, Run
from pushout.model.scenario import Scenario, SlottedScenario
from pushout.runtime.threads import run_all

COLUMNS = 200
MOST_PORTS = 32

# The recorder's bins also cover the longest drain that is possible, so ask for many more than fit.
_MOST_BINS = 100 * COLUMNS
_FEWEST_BINS = 20
_MOST_VALUES = 2**24


@dataclass(frozen=True)
class TimeAxis:
    """Time in columns. Long idle gaps are cut out, which leaves a few stretches."""

    width: int  # of a column, in steps or nanoseconds
    starts: Int64s  # of each stretch: a step, or nanoseconds since the first packet
    firsts: Int64s  # each stretch's first column
    ends: Int64s  # and the one after its last

    @property
    def columns(self) -> int:
        return int(self.ends[-1])

    def column(self, times: Int64s) -> Int64s:
        stretch = np.searchsorted(self.starts, times, side="right") - 1
        return self.firsts[stretch] + (times - self.starts[stretch]) // self.width


@dataclass(frozen=True)
class Timeline:
    run: Run
    queue: Int64s  # [row, column]: the peak of each port shown, then the highest of all others
    occupancy: Int64s  # the peak in each column
    lost: Int64s


@dataclass(frozen=True)
class Timelines:
    axis: TimeAxis
    ports: Int64s  # those shown, in order
    policies: list[Timeline]


def timelines(scenario: Scenario, replays: Sequence[Replayer], runs: Sequence[Run]) -> Timelines:
    """Repeat each run with a recorder, and put them all on the same ports and time axis."""
    ports = _notable_ports(runs)
    pairs = zip(replays, runs, strict=True)
    histories = run_all(
        [partial(_record, replay, scenario.with_buffer(run.buffer), ports) for replay, run in pairs]
    )
    axis = _time_axis(histories)

    def merged(history: History, values: Int64s, how: np.ufunc) -> Int64s:
        result = np.zeros((axis.columns, *values.shape[1:]), dtype=np.int64)
        how.at(result, axis.column(history.start), values)
        return result

    policies = [
        Timeline(
            run,
            queue=merged(history, history.queue, np.maximum).T,
            occupancy=merged(history, history.occupancy, np.maximum),
            lost=merged(history, history.lost, np.add),
        )
        for run, history in zip(runs, histories, strict=True)
    ]
    return Timelines(axis, ports, policies)


def _notable_ports(runs: Sequence[Run]) -> Int64s:
    """Those with the largest shares of the policies' losses, and then the busiest."""
    shares = sum(
        (run.by_port["refused"] + run.by_port["evicted"]) / max(run.lost, 1) for run in runs
    )
    order = np.lexsort((-runs[0].by_port["offered"], -shares))
    shown = sorted(order[:MOST_PORTS], key=lambda port: _natural(str(runs[0].names[port])))
    return np.array(shown, dtype=np.int64)


def _natural(name: str) -> str:
    """Sorts 10.0.0.9 before 10.0.0.10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(40), name)


def _record(replay: Replayer, scenario: Scenario, ports: Int64s) -> History:
    row = len(scenario.names) + 3
    allowed = MAX_HISTORY_CELLS // row
    bins = min(max(_MOST_VALUES // row, _FEWEST_BINS), _MOST_BINS)
    history = replay.history(scenario, bins)
    if history and history.width > 1 and 0 < len(history.start) < min(COLUMNS, bins // 2):
        # Too few bins were busy to make a picture. Those that stay idle cost no memory.
        finer = min(bins * min(4 * COLUMNS, bins) // len(history.start), allowed)
        stepwise = isinstance(scenario, SlottedScenario) and 4 * scenario.offered <= allowed
        history = replay.history(scenario, stepwise or finer)
    assert history is not None
    queue = history.queue[:, ports]
    if len(ports) < len(scenario.names):
        history.queue[:, ports] = 0
        queue = np.column_stack([queue, history.queue.max(axis=1)])
    return replace(history, queue=queue)


def _time_axis(histories: Sequence[History]) -> TimeAxis:
    """Gaps of over a tenth of the time are cut out, if together they take most of it."""
    bin_width = max(history.width for history in histories)
    times = np.unique(np.concatenate([history.start for history in histories]))
    times = times if len(times) else np.zeros(1, dtype=np.int64)
    span, gaps = int(times[-1] - times[0]), np.diff(times)
    cuts = np.flatnonzero(gaps > max(span // 10, COLUMNS * bin_width // 4))
    cuts = cuts if gaps[cuts].sum() > 0.75 * span else cuts[:0]
    starts, lasts = times[np.append(0, cuts + 1)], times[np.append(cuts, -1)]
    # A column holds a whole number of bins, or steady loss would look striped.
    width = (int((lasts - starts).sum()) // (COLUMNS * bin_width) + 1) * bin_width
    lengths = (lasts - starts) // width + 1
    space = int(lengths.sum()) // 40 + 1
    ends = np.cumsum(lengths + space) - space
    return TimeAxis(width, starts, ends - lengths, ends)

"""Which of a burst's senders, or flows, are only a steady stream beneath it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pushout.model.columns import Int32s, Int64s
from pushout.model.scenario import PacketScenario
from pushout.model.units import NS_PER_SECOND

_LEAST_SHARE = 0.05  # of the burst's bytes
_PARTS, _MOST_IDLE_PARTS = 10, 1
_MOST_AHEAD = 2  # packets; timestamps are never quite exact


def find_steady(
    scenario: PacketScenario, rows: Int32s, rows_of: Callable[[int], Int32s], sent: Int64s
) -> Any:
    """For each owner of these rows, whether it sends throughout and alone would never queue.

    None is set apart if those together are more than the port can send, or if all are such.
    """
    trace, steady = scenario.trace, np.zeros(len(sent), bool)
    if len(sent) == 1 or len(rows) < _PARTS:
        return steady
    first, last = int(trace.time[rows[0]]), int(trace.time[rows[-1]])
    ns_a_byte = 8 * NS_PER_SECOND / int(scenario.rate[trace.destination[rows[0]]])
    busy = 0.0
    for each in np.flatnonzero(sent >= _LEAST_SHARE * sent.sum()):
        own = rows_of(int(each))
        time = trace.time[own] - first
        in_parts = np.diff(np.searchsorted(time, np.linspace(0, last - first + 1, _PARTS + 1)))
        if np.count_nonzero(in_parts == 0) > _MOST_IDLE_PARTS:
            continue
        # By Lindley's recursion, a packet waits for as long as the lead has grown since its least.
        service = (trace.length[own] + scenario.overhead) * ns_a_byte
        lead = np.cumsum(service) - service - time
        if (lead - np.minimum.accumulate(lead)).max() <= _MOST_AHEAD * service.max():
            steady[each], busy = True, busy + service[:-1].sum()
    return steady if busy <= last - first and not steady.all() else np.zeros_like(steady)

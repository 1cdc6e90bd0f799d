"""What senders take from a capture besides its flows: where they end, and which were held back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.flows import Flows
from pushout.model.units import NS_PER_SECOND
from pushout.network.congestion import CongestionControl, Control, Reno
from pushout.network.placement import Placement
from pushout.options import InputOptions
from pushout.request import Request
from pushout.request.traffic import Recorded
from pushout.runtime.notes import warn

_FULL = 0.9  # A port that was this busy explains a slow flow by itself.


def with_idle_gap(request: Request) -> Request:
    """Unless it is given, a capture's idle gap grows by four round trips.

    A sender that has data waits two round trips before a probe, and queues may double each.
    """
    traffic, network = request.traffic, request.network
    if not (network and isinstance(traffic, Recorded)) or "idle_gap" in traffic.options.given:
        return request
    gap = traffic.options.idle_gap + 4 * network.round_trip
    return replace(
        request, traffic=replace(traffic, options=replace(traffic.options, idle_gap=gap))
    )


def write_intervals(
    flows: Flows,
    placement: Placement,
    controls: Sequence[Control],
    is_rdma: np.ndarray,
    round_trip: int,
) -> Int64s:
    """For each TCP flow that its program limited, the time between two segments; for others, 0."""
    if flows.captured is None:
        return np.zeros(len(flows), dtype=np.int64)
    tcp = next((each for each in controls if isinstance(each, CongestionControl)), Reno())
    limited = _limited_by_program(flows, placement, tcp, round_trip)
    kept, hurried = limited & ~is_rdma, limited & is_rdma
    for chosen, outcome in (
        (kept, "Each keeps its mean rate, evenly; a shorter --idle-gap keeps its bursts"),
        (hurried, "With RDMA each is one message at line rate; a shorter --idle-gap splits it"),
    ):
        if chosen.any():
            warn(
                f"{flows.source.name}: {chosen.sum():,} of the {len(flows):,} flows were slow "
                "without loss or a full port, so their programs are taken to have limited them. "
                f"{outcome}"
            )
    segments = -(-flows.size // tcp.mss)
    return np.where(kept, flows.captured.duration // np.maximum(segments - 1, 1), 0)


def _limited_by_program(
    flows: Flows, placement: Placement, senders: CongestionControl, round_trip: int
) -> np.ndarray:
    """Such a flow lasted much longer than slow start takes, without loss or a full port."""
    assert flows.captured
    duration, segments = flows.captured.duration, -(-flows.size // senders.mss)
    slow_start = round_trip * np.ceil(np.log2(segments / senders.window + 1))
    wire = flows.size + segments * senders.header
    slow = duration > InputOptions().idle_gap + 2 * slow_start
    below_link_rate = wire * placement.ns_per_byte()[0] < _FULL * duration
    limited = slow & below_link_rate & (segments > 1) & ~flows.captured.lossy
    capacity = placement.receiving_rate / (8 * NS_PER_SECOND) * duration
    order = np.argsort(placement.receiver)
    for own in np.split(order, np.flatnonzero(np.diff(placement.receiver[order])) + 1):
        if not limited[own].any():
            continue
        limited[own] &= (
            _bytes_meanwhile(flows.start[own], duration[own], wire[own]) < _FULL * capacity[own]
        )
    return np.asarray(limited)


def _bytes_meanwhile(start: Int64s, duration: Int64s, size: Int64s) -> np.ndarray:
    """What all these flows sent while each one lasted, taking each to have sent evenly."""
    duration = np.maximum(duration, 1)
    times, place = np.unique(np.append(start, start + duration), return_inverse=True)
    rate = np.cumsum(np.bincount(place, np.append(size / duration, -size / duration)))
    sent = np.append(0, np.cumsum(rate[:-1] * np.diff(times)))
    return np.asarray(sent[place[len(start) :]] - sent[place[: len(start)]])

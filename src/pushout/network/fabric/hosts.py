"""Each host's interface, which picks its next packet when its link comes free.

Compiled code takes each interface for a host of its own, even where a real host has several.
"""

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.engine.links import Links
from pushout.model.columns import Int64s
from pushout.network.fabric.noise import Noise
from pushout.network.fabric.segments import MARKED, NO_HANDLE, Segment
from pushout.network.fabric.switches import Fabric
from pushout.runtime.native import Native
from pushout.runtime.primitives import rarely

_LOOK_AHEAD = 10  # packets


class Hosts(Native):
    """An interface has one unlimited queue, which marks as a switch does.

    The packet at its head is on the link, and its last bit `leaves` then. No other packet has a
    time yet. `marking[host, class]` is the ECN level.
    """

    def __init__(
        self, fabric: Fabric, rate: Int64s, overhead: int, marking: Int64s, noise: Noise
    ) -> None:
        self.fabric, self.links, self.overhead = fabric, Links(rate), overhead
        self.marking, self.noise = marking, noise
        self.head, self.tail = np.full((2, len(rate)), NO_HANDLE, dtype=np.int32)
        self.queued = np.zeros(len(rate), dtype=np.int64)  # bytes
        self.leaves = np.full(len(rate), NEVER, dtype=np.int64)

    def send(self, host: int, now: int, handle: int, segment: Segment) -> None:
        if segment.ecn and rarely(self.is_congested(host, segment)):
            self.flush(host, now + 1)
            if self.is_congested(host, segment):
                self.mark(segment)
        self.fabric.behind[handle], segment.queued_at = NO_HANDLE, now
        if self.queued[host]:
            self.fabric.behind[self.tail[host]] = handle
        else:
            self.head[host] = handle
            self.start_next(host)
        self.tail[host] = handle
        self.queued[host] += segment.length
        self.fabric.counts.packets += 1

    def is_congested(self, host: int, segment: Segment) -> bool:
        return bool(self.queued[host] >= self.marking[host, segment.priority])

    def mark(self, segment: Segment) -> None:
        segment.ecn = MARKED
        self.fabric.counts.host_marks += 1

    def start_next(self, host: int) -> None:
        """Put the next packet on the link. An idle host takes a random time to wake."""
        segment = self.fabric.segments[self.head[host]]
        ready = segment.queued_at
        if self.noise.most and ready >= self.links.free_at[host]:
            ready += self.noise.draw()
        self.links.wait_until(host, ready)
        self.leaves[host] = self.links.occupy(host, segment.length + self.overhead)

    def depart(self, host: int) -> int:
        """Hand the packet on the link to the wire, and return its handle."""
        fabric, handle = self.fabric, int(self.head[host])
        segment = fabric.segments[handle]
        fabric.wire.send(host, fabric.aim(segment, host), self.leaves[host], handle)
        self.head[host] = fabric.behind[handle]
        self.queued[host] -= segment.length
        if self.queued[host]:
            self.start_next(host)
        else:
            self.leaves[host] = NEVER
        return handle

    def flush(self, host: int, before: int) -> None:
        """Departures that no sender waits for can be put off, and then made together."""
        while self.leaves[host] < before:
            self.depart(host)

    def look_ahead(self, host: int) -> None:
        """Packets that have waited long have left the processor's cache."""
        handle, left = int(self.head[host]), _LOOK_AHEAD
        while handle != NO_HANDLE and left:
            self.fabric.segments.prefetch(handle)
            handle, left = int(self.fabric.behind[handle]), left - 1

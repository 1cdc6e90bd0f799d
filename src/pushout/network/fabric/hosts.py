"""Each host's interface: one unlimited first-in, first-out queue, which marks as a switch does."""

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.engine.links import Links
from pushout.model.columns import Int64s
from pushout.network.fabric.segments import DATA, HOP_MASK, MARKED, NO_HANDLE
from pushout.network.fabric.switches import Fabric
from pushout.runtime.native import Native


class Hosts(Native):
    """A packet's time of leaving is known at once, so a queue is flushed only when that matters.

    `marking[host, class]` is the ECN level, and `leaf_port` the port at the link's other end.
    """

    def __init__(
        self, fabric: Fabric, rate: Int64s, overhead: int, marking: Int64s, leaf_port: Int64s
    ) -> None:
        self.fabric, self.links, self.overhead = fabric, Links(rate), overhead
        self.marking, self.leaf_port = marking, leaf_port
        self.head, self.tail = np.full((2, len(rate)), NO_HANDLE, dtype=np.int32)
        self.queued = np.zeros(len(rate), dtype=np.int64)

    def send(self, host: int, now: int, handle: int) -> None:
        segments, links = self.fabric.segments, self.links
        segment = segments[handle]
        level = self.marking[host, segment.priority]
        if segment.ecn and self.queued[host] >= level:
            self.flush(host, now + 1)
            if self.queued[host] >= level:
                segment.ecn = MARKED
                self.fabric.counts.host_marks += 1
        links.catch_up(host, now)
        segment.leaves = links.occupy(host, segment.length + self.overhead)
        segment.ingress, segment.behind = self.leaf_port[host], NO_HANDLE
        if self.queued[host]:
            segments[self.tail[host]].behind = handle
        else:
            self.head[host] = handle
        self.tail[host] = handle
        self.queued[host] += segment.length
        self.fabric.counts.packets += 1
        if segment.kind == DATA:
            self.fabric.counts.sent_bytes += segment.length

    def look_ahead(self, host: int) -> None:
        self.fabric.segments.prefetch(self.head[host])
        self.fabric.segments.prefetch(self.tail[host])

    def flush(self, host: int, before: int) -> int:
        """Put on the wire what leaves before that time; returns when the next packet does."""
        fabric = self.fabric
        while self.queued[host]:
            handle = int(self.head[host])
            segment = fabric.segments[handle]
            fabric.segments.prefetch(segment.behind)
            if segment.leaves >= before:
                return segment.leaves
            fabric.wire.post(fabric.node_of[segment.route & HOP_MASK], segment.leaves, handle)
            self.head[host] = segment.behind
            self.queued[host] -= segment.length
        return NEVER

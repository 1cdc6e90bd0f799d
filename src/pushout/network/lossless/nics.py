"""Hosts' interfaces that obey pauses, and so queue by class."""

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.model.columns import Int64s
from pushout.network.fabric.hosts import Hosts
from pushout.network.fabric.noise import Noise
from pushout.network.fabric.segments import NO_HANDLE, Segment
from pushout.network.fabric.switches import Fabric
from pushout.network.lossless.pauses import Pauses
from pushout.runtime.native import Native
from pushout.runtime.primitives import highest_bit


class ClassQueues(Native):
    """A list of packets for each host and class. `waiting` has a bit for each that has any."""

    def __init__(self, fabric: Fabric, classes: int) -> None:
        self.fabric, self.segments = fabric, fabric.segments
        self.head, self.tail = np.full((2, fabric.interfaces, classes), NO_HANDLE, dtype=np.int32)
        self.waiting = np.zeros(fabric.interfaces, dtype=np.int64)

    def append(self, host: int, now: int, handle: int, segment: Segment) -> None:
        self.fabric.behind[handle], segment.queued_at, priority = NO_HANDLE, now, segment.priority
        if self.waiting[host] >> priority & 1:
            self.fabric.behind[self.tail[host, priority]] = handle
        else:
            self.head[host, priority] = handle
            self.waiting[host] |= 1 << priority
        self.tail[host, priority] = handle

    def take_oldest(self, host: int, paused: int) -> int:
        """Of the classes that are not paused. NO_HANDLE if there is none."""
        classes, handle, oldest = int(self.waiting[host]) & ~paused, NO_HANDLE, NEVER
        while classes:
            head = int(self.head[host, highest_bit(classes & -classes)])
            if self.segments[head].queued_at < oldest:
                handle, oldest = head, self.segments[head].queued_at
            classes &= classes - 1
        if handle != NO_HANDLE:
            priority, behind = self.segments[handle].priority, int(self.fabric.behind[handle])
            self.head[host, priority] = behind
            self.waiting[host] ^= int(behind == NO_HANDLE) << priority
            self.segments.prefetch(behind)
        return handle


class Nics(Hosts):
    """Here `head` is only the packet on the link. While there is none, `leaves` is when to look.

    TCP's packets wait in `tcp`, and RDMA's ACKs in `replies`. RDMA's data is made as it is sent.
    """

    def __init__(
        self, pauses: Pauses, rate: Int64s, overhead: int, marking: Int64s, noise: Noise
    ) -> None:
        super().__init__(pauses.fabric, rate, overhead, marking, noise)
        self.pauses = pauses
        self.tcp = ClassQueues(pauses.fabric, pauses.classes)
        self.replies = ClassQueues(pauses.fabric, pauses.classes)

    def wake(self, host: int, time: int) -> None:
        """There will be something to send by then."""
        if self.head[host] == NO_HANDLE:
            self.leaves[host] = min(self.leaves[host], time)

    def send(self, host: int, now: int, handle: int, segment: Segment) -> None:
        if segment.ecn and self.is_congested(host, segment):
            self.mark(segment)
        self.tcp.append(host, now, handle, segment)
        self.queued[host] += segment.length
        self.fabric.counts.packets += 1
        self.wake(host, now)

    def reply(self, host: int, now: int, handle: int, segment: Segment) -> None:
        self.replies.append(host, now, handle, segment)
        self.fabric.counts.packets += 1
        self.wake(host, now)

    def free_link(self, host: int, now: int) -> int:
        """Hand the packet on the link to the wire, and return its handle, if there is one."""
        fabric, handle = self.fabric, int(self.head[host])
        if handle == NO_HANDLE:
            self.links.wait_until(host, now)
        else:
            fabric.wire.send(host, fabric.aim(fabric.segments[handle], host), now, handle)
        self.head[host], self.leaves[host] = NO_HANDLE, NEVER
        return handle

    def put_on_link(self, host: int, handle: int) -> None:
        self.head[host] = handle
        length = self.fabric.segments[handle].length
        self.leaves[host] = self.links.occupy(host, length + self.overhead)

    def look_ahead(self, host: int) -> None:
        self.fabric.segments.prefetch(self.head[host])

    def flush(self, host: int, before: int) -> None:
        """No departure is put off here, as a pause may come first."""

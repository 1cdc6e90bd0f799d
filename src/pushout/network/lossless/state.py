"""The queues of a switch that sends pause frames, and obeys them."""

from typing import NamedTuple

import numpy as np

from pushout.engine.recorder import Bins
from pushout.engine.service import Pausable, Priority
from pushout.model.flows import NONE
from pushout.model.switch import PacketConfig
from pushout.network.fabric.marking import Marker
from pushout.network.fabric.segments import DATA, PAUSE, RESUME, Segment
from pushout.network.fabric.switches import SwitchQueueState
from pushout.network.fabric.telemetry import Telemetry
from pushout.network.fabric.topology import BufferPool
from pushout.network.fabric.wire import HANDLE_BITS, HANDLE_MASK
from pushout.network.lossless.ingress import Ingress
from pushout.network.lossless.pauses import Pauses
from pushout.runtime.primitives import rarely

PAUSE_FRAME = 43  # bytes, as in the HPCC authors' simulator


class CommonParts(NamedTuple):
    """What all switches and NICs of a lossless network have in common."""

    pauses: Pauses
    telemetry: Telemetry
    is_rdma: np.ndarray  # for each flow
    lossless: int  # a bit for each class


class LosslessQueueState(SwitchQueueState):
    """A handle here has its ingress queue above it. RDMA packets are marked as they leave.

    `memory` counts all packets, and `lossy` is what the policy sees. So no policy can evict a
    lossless packet.
    """

    service: Pausable | Priority

    def __init__(
        self,
        config: PacketConfig,
        pool: BufferPool,
        bins: Bins | None,
        common: CommonParts,
        ingress: Ingress,
        marker: Marker,
    ) -> None:
        super().__init__(config, common.pauses.fabric, pool, bins, marker)
        self.pauses, self.telemetry, self.is_rdma = common.pauses, common.telemetry, common.is_rdma
        self.ingress, self.lossy = ingress, ingress.lossy
        self.classes, queues = config.classes.count, config.queues
        if self.classes == 1:
            self.service = Pausable(config, self.queues)
        self.first_queue = pool.first_port * self.classes
        self.far_node = self.fabric.node_of[self.fabric.peer[pool.first_port :][: len(pool.rate)]]
        self.is_lossless = common.lossless >> np.arange(queues) % self.classes & 1 > 0
        self.is_pausing, self.pausing = np.zeros(queues, dtype=bool), 0
        # For each ingress queue: the longest queue that it feeds, and its last packet there.
        self.feeds, self.last_fed = np.full((2, queues), NONE, dtype=np.int64)

    def is_paused(self, queue: int) -> bool:
        port = self.service.port_of(queue)
        return rarely(self.pauses.is_paused(self.first_port + port, queue - port * self.classes))

    def wake(self, port: int) -> None:
        """A pause frame may still be on the link."""
        self.links.wait_until(port, self.memory.now)

    def resize(self, queue: int, amount: int) -> None:
        memory, lossy = self.memory, self.lossy
        memory.occupancy += amount
        memory.queue[queue] += amount
        lossy.now = memory.now
        if not self.is_lossless[queue]:
            length, sending = memory.queue[queue], memory.sending[queue]
            lossy.occupancy += amount
            lossy.queue[queue], lossy.sending[queue] = length, sending
            lossy.evictable.set(queue, length if length > sending else 0)

    def started(self, port: int, queue: int, arrived: int) -> None:
        """A packet that has waited long has left the cache, so it is read only if need be."""
        handle = int(self.sending_handle[port]) & HANDLE_MASK
        segment = self.fabric.segments[handle]
        waiting = int(self.memory.queue[queue] - self.memory.sending[queue])
        if waiting and self.fabric.is_large:
            self.fabric.segments.prefetch(self.queues.first_handle(queue) & HANDLE_MASK)
        if self.marker.may_mark(queue, waiting) and segment.ecn and self.is_rdma[segment.flow]:
            self.consider_mark(segment, queue, waiting)
        if arrived < self.pauses.resumed_at[self.first_queue + queue] and segment.kind == DATA:
            self.pauses.note_wait(segment.flow, self.first_queue + queue, arrived)
        if self.telemetry.most_hops and segment.kind == DATA:
            self.add_telemetry(port, handle, segment)

    def add_telemetry(self, port: int, handle: int, segment: Segment) -> None:
        """The packet itself counts neither as sent nor as waiting."""
        sent, waiting = -self.overhead, 0
        for queue in range(port * self.classes, (port + 1) * self.classes):
            sent += int(self.delivered[queue] + self.overhead * self.sent_packets[queue])
            waiting += int(self.memory.queue[queue] - self.memory.sending[queue])
        # It has already been aimed past this switch's port and the next.
        hop = int(segment.route - self.pauses.path[segment.flow]) - 2
        self.telemetry.record(handle, hop, self.memory.now, sent, waiting, self.links.rate[port])

    def forward(self, port: int, handle: int) -> None:
        source, own = handle >> HANDLE_BITS, handle & HANDLE_MASK
        self.fabric.wire.send(self.first_port + port, self.far_node[port], self.memory.now, own)
        if self.is_lossless[source]:
            self.ingress.release(source, self.footprint(int(self.sending_length[port])))
            if self.last_fed[source] == own:
                self.feeds[source] = NONE
            if rarely(self.is_pausing[source]) and self.ingress.may_resume(source):
                self.send_frame(source, RESUME, NONE)
        else:
            self.ingress.charge_lossy(source, -self.footprint(int(self.sending_length[port])))

    def note_fed(self, source: int, queue: int, handle: int) -> None:
        feeds = self.feeds[source]
        if feeds == NONE or self.memory.queue[queue] >= self.memory.queue[feeds]:
            self.feeds[source], self.last_fed[source] = queue, handle

    def pause_upstream(self, source: int) -> None:
        """The root is the port that this ingress queue waits for, unless a pause filled that."""
        queue, pauses = int(self.feeds[source]), self.pauses
        root = self.first_port + self.service.port_of(queue)
        if self.queues.waits(queue):
            oldest = self.queues.arrived[self.queues.behind[queue]]
            if self.is_paused(queue) or oldest < pauses.resumed_at[self.first_queue + queue]:
                root = int(pauses.root[self.first_queue + queue])
        self.send_frame(source, PAUSE, root)

    def send_frame(self, source: int, kind: int, root: int) -> None:
        """It takes no memory, and follows the packet that is on the link."""
        port = self.service.port_of(source)
        self.is_pausing[source] = kind == PAUSE
        self.pausing += 1 if kind == PAUSE else -1
        self.wake(port)
        leaves = self.links.occupy(port, PAUSE_FRAME + self.overhead)
        self.pauses.send(self.first_port + port, source - port * self.classes, kind, root, leaves)

    def obey(self, handle: int) -> None:
        queue = self.pauses.obey(handle, self.memory.now) - self.first_queue
        port, queues = self.service.port_of(queue), self.queues
        if self.is_paused(queue):
            self.service.pass_over(queue)
        elif queues.waits(queue):
            self.service.joined(queue)
            if not self.sending_length[port]:
                node = queues.remove(queue, True)
                self.service.left(queue)
                self.wake(port)
                length = int(queues.length[node])
                end = self.begin_sending(port, queue, int(queues.handle[node]), length, 0)
                self.calendar.add(end, port)
                self.started(port, queue, int(queues.arrived[node]))

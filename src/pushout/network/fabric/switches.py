"""The engine's packet switch, fed by the wire, and marking what joins a long queue."""

import numpy as np

from pushout.engine.packet import PacketEngine
from pushout.engine.packet_state import PacketQueueState
from pushout.engine.recorder import Bins
from pushout.model.columns import Int64s
from pushout.model.switch import PacketConfig
from pushout.network.fabric.counts import DROP, MARK, Counts
from pushout.network.fabric.segments import DATA, HOP_BITS, HOP_MASK, MARKED, Segment
from pushout.network.fabric.topology import BufferPool
from pushout.network.fabric.wire import HANDLE_BITS, HANDLE_MASK, Wire
from pushout.policies.api.base import Policy
from pushout.policies.api.switch import UNKNOWN, BufferState, Packet
from pushout.policies.lqd import LQD
from pushout.runtime.native import Native
from pushout.runtime.pool import Pool
from pushout.runtime.primitives import rarely

_LOOK_AHEAD = 12  # arrivals
_FEW_PORTS = 64  # With no more, the packets stay in the cache, and prefetching only costs time.


class Fabric(Native):
    """What all nodes share. `node_of[port]` holds each of the network's switch ports.

    A switch takes the arrivals of one nanosecond in the order posted, unless `ties_by_port`.
    """

    def __init__(self, wire: Wire, counts: Counts, node_of: Int64s, ties_by_port: bool) -> None:
        self.wire, self.counts, self.node_of = wire, counts, node_of
        self.ties_by_port, self.is_large = ties_by_port, len(node_of) > _FEW_PORTS
        self.segments = Pool(Segment(), 1)

    def look_ahead(self, place: int) -> None:
        """A large network's packets do not fit the processor's cache: fetch a later arrival."""
        self.segments.prefetch(self.wire.handle_at(place + _LOOK_AHEAD))

    def order_ties(self, first: int, end: int) -> None:
        """Sort the arrivals that share a nanosecond by their ingress ports."""
        arrivals = self.wire.arrivals
        for index in range(first + 1, end):
            entry, place = arrivals[index], index
            while place > first and self.precedes(entry, arrivals[place - 1]):
                arrivals[place], arrivals[place - 1] = arrivals[place - 1], entry
                place -= 1

    def precedes(self, entry: int, other: int) -> bool:
        if entry >> HANDLE_BITS != other >> HANDLE_BITS:
            return False
        segments = self.segments
        return segments[entry & HANDLE_MASK].ingress < segments[other & HANDLE_MASK].ingress


class SwitchQueueState(PacketQueueState):
    """A handle here has the next node above it, so that leaving need not read the packet."""

    def __init__(self, config: PacketConfig, fabric: Fabric, bins: Bins | None) -> None:
        super().__init__(config, 0, bins, measures=False)  # Its queues grow with the network's.
        self.measures_occupancy, self.fabric = True, fabric

    def forward(self, handle: int) -> None:
        self.fabric.wire.post(handle >> HANDLE_BITS, self.memory.now, handle & HANDLE_MASK)

    def discard(self, handle: int) -> None:
        handle &= HANDLE_MASK
        segment, counts = self.fabric.segments[handle], self.fabric.counts
        if segment.kind == DATA:
            counts.drops[segment.flow] += 1
            counts.dropped_bytes += segment.length
            counts.note(DROP, self.memory.now)
        else:
            counts.ack_drops += 1
        self.fabric.segments.give_back(handle)


class NetworkSwitch(PacketEngine):
    """`marking` is each queue's ECN level. The first `logged` arrivals are kept.

    Within a nanosecond, arrivals come before departures. Otherwise a sender whose packets keep
    step with a full port's would always find the place that has just been freed.
    """

    state: SwitchQueueState

    def __init__(
        self,
        state: SwitchQueueState,
        policy: Policy,
        seed: int,
        pool: BufferPool,
        marking: Int64s,
        logged: int,
    ) -> None:
        super().__init__(state, policy, seed)
        self.first_port, self.offset, self.marking = pool.first_port, pool.offset, marking
        self.host, self.far_port = pool.host, pool.far_port
        self.log = np.zeros((logged, 3), dtype=np.int64)  # time, queue and length

    def take_turn(self, turn: int) -> int:
        """Handle a round's arrivals, and return the time of the next departure."""
        fabric, memory = self.state.fabric, self.memory
        wire, end = fabric.wire, int(fabric.wire.turn_start[turn + 1])
        if fabric.ties_by_port and rarely(wire.has_ties[turn]):
            fabric.order_ties(wire.turn_start[turn], end)
        place = int(wire.turn_start[turn])
        while True:
            entry = int(wire.arrivals[place]) if place < end else wire.delay << HANDLE_BITS
            now = wire.begin + (entry >> HANDLE_BITS)
            if fabric.is_large:
                fabric.look_ahead(place)
            self.send_until(now - 1, now)
            if place == end:
                return self.state.calendar.first_time()
            segment = fabric.segments[entry & HANDLE_MASK]
            port = (segment.route & HOP_MASK) - self.first_port
            queue = port * memory.classes + segment.priority
            memory.flow, memory.ingress = segment.flow, self.own_port(segment.ingress)
            memory.first_round, memory.length = segment.first_round, segment.length
            handle = self.direct(segment, port) << HANDLE_BITS | entry & HANDLE_MASK
            row = self.state.row
            if rarely(row < len(self.log)):
                self.log[row, 0], self.log[row, 1], self.log[row, 2] = now, queue, segment.length
            marks = memory.queue[queue] >= self.marking[queue] and segment.ecn > 0
            if self.receive(now, queue, handle, segment.length) and marks:
                segment.ecn = MARKED
                fabric.counts.marks += 1
                fabric.counts.note(MARK, now)
            place += 1

    def own_port(self, port: int) -> int:
        """A port of the switch as this buffer numbers it, if it is one of this buffer's."""
        return port - self.offset if 0 <= port - self.offset < len(self.host) else UNKNOWN

    def direct(self, segment: Segment, port: int) -> int:
        """Move the segment along its route, and return the node beyond this port."""
        segment.route >>= HOP_BITS
        segment.ingress = self.far_port[port]
        # A route that has ended gives node 0, and switches are numbered after all hosts.
        return int(max(self.state.fabric.node_of[segment.route & HOP_MASK], self.host[port]))


class ShadowLQD(PacketEngine):
    """LQD on the same arrivals as they come, for a policy that follows it."""

    real: BufferState

    def __init__(self, config: PacketConfig) -> None:
        super().__init__(PacketQueueState(config, config.capacity, None, measures=False), LQD(), 0)

    def length(self, packet: Packet) -> int:
        """The packet's queue just after its arrival. Call this once for each arrival."""
        self.send_until(self.real.now - 1, self.real.now)
        self.receive(self.real.now, packet.port, 0, self.real.length)
        return int(self.memory.queue[packet.port])

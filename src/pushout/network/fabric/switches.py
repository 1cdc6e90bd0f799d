"""The engine's packet switch, fed by the wire, and marking what joins a long queue."""

import numpy as np

from pushout.engine.packet import PacketEngine
from pushout.engine.packet_state import PacketQueueState
from pushout.engine.recorder import Bins
from pushout.model.switch import PacketConfig
from pushout.network.fabric import effects
from pushout.network.fabric.counts import DROP, MARK, Counts
from pushout.network.fabric.marking import Marker
from pushout.network.fabric.segments import DATA, MARKED, Segment
from pushout.network.fabric.topology import BufferPool, Topology
from pushout.network.fabric.wire import HANDLE_BITS, HANDLE_MASK, Wire
from pushout.policies.api.base import Policy
from pushout.policies.api.switch import UNKNOWN, BufferState, Packet
from pushout.policies.lqd import LQD
from pushout.runtime.native import Native
from pushout.runtime.pool import Pool
from pushout.runtime.primitives import rarely

NO_ROOM = -1  # in place of a time
_LOOK_AHEAD = 12  # arrivals
_FEW_PORTS = 100  # With no more, the packets stay in the cache, and most prefetching costs time.


class Fabric(Native):
    """What all nodes share. `hops` is the table of paths, each a row of ports.

    A switch takes the arrivals of one nanosecond in the order posted, unless `ties_by_port`.
    """

    def __init__(
        self, topology: Topology, hops: np.ndarray, counts: Counts, ties_by_port: bool
    ) -> None:
        self.interfaces, self.nodes = topology.interfaces, topology.interfaces + len(topology.pools)
        self.wire, self.counts, self.hops = Wire(self.nodes, topology.delay), counts, hops
        self.node_of, self.peer = topology.node_of, topology.peer
        self.ties_by_port = ties_by_port
        self.is_large = len(topology.peer) - topology.interfaces > _FEW_PORTS
        self.segments = Pool(Segment(), 1)
        # The packet behind each in its host's queue. This is dense, so a queue is quick to walk.
        self.behind = np.zeros(0, dtype=np.int32)
        self.wanted = 0  # A switch that had no room may need so many segments for its turn.

    def grow_to(self, segments: int) -> None:
        self.segments.grow_to(segments)
        self.wire.grow_to(segments)
        self.behind = np.resize(self.behind, segments)

    def aim(self, segment: Segment, port: int) -> int:
        """Prepare a segment to leave by the port, and return the node that it will reach."""
        following = int(self.hops[segment.route])
        segment.ingress, segment.port, segment.route = self.peer[port], following, segment.route + 1
        return int(self.node_of[following])

    def count_mark(self, now: int) -> None:
        self.counts.marks += 1
        self.counts.note(MARK, now)

    def lose(self, handle: int, now: int) -> None:
        segment, counts = self.segments[handle], self.counts
        if segment.kind == DATA:
            counts.drops[segment.flow] += 1
            counts.dropped_bytes += segment.length
            counts.note(DROP, now)
        else:
            counts.ack_drops += 1
        self.segments.give_back(handle)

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

    def __init__(
        self,
        config: PacketConfig,
        fabric: Fabric,
        pool: BufferPool,
        bins: Bins | None,
        marker: Marker,
    ) -> None:
        super().__init__(config, 0, bins, measures=False)  # Its queues grow with the network's.
        self.measures_occupancy, self.fabric, self.first_port = True, fabric, pool.first_port
        self.marker = marker

    def forward(self, port: int, handle: int) -> None:
        node, now = handle >> HANDLE_BITS, self.memory.now
        self.fabric.wire.send(self.first_port + port, node, now, handle & HANDLE_MASK)

    def consider_mark(self, segment: Segment, queue: int, length: int) -> None:
        if self.marker.marks(queue, length):
            segment.ecn = MARKED
            if self.fabric.wire.effects.is_open:
                self.fabric.wire.effects.add(
                    self.first_port, effects.MARK, 0, self.memory.now, 0, 0
                )
            else:
                self.fabric.count_mark(self.memory.now)

    def discard(self, handle: int) -> None:
        fabric, own, now = self.fabric, handle & HANDLE_MASK, self.memory.now
        if fabric.wire.effects.is_open:
            fabric.wire.effects.add(self.first_port, effects.LOSS, own, now, 0, 0)
        else:
            fabric.lose(own, now)


class NetworkSwitch(PacketEngine):
    """The first `logged` arrivals are kept.

    Within a nanosecond, arrivals come before departures. Otherwise a sender whose packets keep
    step with a full port's would always find the place that has just been freed.
    """

    state: SwitchQueueState

    def __init__(self, state: SwitchQueueState, policy: Policy, seed: int, logged: int) -> None:
        super().__init__(state, policy, seed)
        self.ports = len(state.sending_length)
        self.log = np.zeros((logged, 3), dtype=np.int64)  # time, queue and length

    def take_turn(self, turn: int) -> int:
        """Handle a round's arrivals, and return the time of the next departure, or NO_ROOM."""
        fabric = self.state.fabric
        wire = fabric.wire
        place, end = int(wire.turn_start[turn]), int(wire.turn_start[turn + 1])
        if not wire.effects.is_open and rarely(not self.has_room(end - place)):
            return NO_ROOM
        if fabric.ties_by_port and rarely(wire.has_ties[turn]):
            fabric.order_ties(place, end)
        while True:
            entry = int(wire.arrivals[place]) if place < end else wire.delay << HANDLE_BITS
            now = wire.begin + (entry >> HANDLE_BITS)
            fabric.look_ahead(place)
            self.send_until(now - 1, now)
            if place == end:
                return self.state.calendar.first_time()
            self.on_arrival(entry & HANDLE_MASK, now)
            place += 1

    def has_room(self, arrivals: int) -> bool:
        """Whether the pool of segments is large enough for what this turn may make."""
        return True

    def on_arrival(self, handle: int, now: int) -> None:
        state, segment = self.state, self.state.fabric.segments[handle]
        queue = self.queue_of(segment, now)
        self.describe(segment)
        handle |= state.fabric.aim(segment, segment.port) << HANDLE_BITS
        found = int(self.memory.queue[queue])
        admitted = self.receive(now, queue, handle, segment.length)
        if state.marker.may_mark(queue, found) and admitted and segment.ecn:
            state.consider_mark(segment, queue, found)

    def queue_of(self, segment: Segment, now: int) -> int:
        queue = (segment.port - self.state.first_port) * self.memory.classes + segment.priority
        row = self.state.row
        if rarely(row < len(self.log)):
            self.log[row, 0], self.log[row, 1], self.log[row, 2] = now, queue, segment.length
        return queue

    def describe(self, segment: Segment) -> None:
        """Tell the policy of the arrival. It may have come in by a port of another buffer."""
        memory, ingress = self.memory, segment.ingress - self.state.first_port
        memory.flow, memory.ingress = (
            segment.flow,
            ingress if 0 <= ingress < self.ports else UNKNOWN,
        )
        memory.first_round, memory.length = segment.first_round, segment.length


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

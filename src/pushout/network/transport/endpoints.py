"""A host's turn: its arrivals, its timers and its departures, in order of time."""

from typing import Generic

from pushout.model.flows import NONE
from pushout.network.congestion import Control
from pushout.network.fabric.segments import ACK, ACK_TIMER, RETRANSMIT_TIMER, TIMER_KINDS, Segment
from pushout.network.fabric.wire import HANDLE_BITS, HANDLE_MASK
from pushout.network.transport.context import C, Transport
from pushout.runtime.native import Native
from pushout.runtime.primitives import rarely

_CONNECTION_AHEAD = 5  # arrivals


class Endpoints(Native, Generic[C]):
    """TCP and RDMA subclass this. `place` is the next arrival, so that a turn can stop and resume.

    `burst` is the most packets that one event can make. Unless `awaits_link`, nothing waits for a
    packet to leave, so departures are put off and made together.
    """

    def __init__(self, transport: Transport[C], burst: int, awaits_link: bool) -> None:
        self.transport, self.wire = transport, transport.fabric.wire
        self.burst, self.awaits_link, self.place = burst, awaits_link, 0

    def on_arrival(self, handle: int, now: int) -> int:
        """Handle a segment, and return a TCP connection that may now send, or NONE."""
        raise NotImplementedError

    def on_link_free(self, host: int, now: int) -> int:
        """This too returns a TCP connection that may now send, or NONE."""
        raise NotImplementedError

    def transmit(self, slot: int, now: int) -> None:
        """Let that connection send."""

    def protocol_has_room(self) -> bool:
        return True

    def make_room(self) -> None:
        """Enlarge the protocol's own pools, if they are too small."""

    def grow_segments(self, size: int) -> None:
        raise NotImplementedError

    def grow_connections(self, size: int) -> None:
        raise NotImplementedError

    def running_control(self) -> Control | None:
        """After an exception, the congestion control that raised it, if one did."""
        raise NotImplementedError

    def has_room(self) -> bool:
        """Whether every pool is large enough for any one event."""
        transport = self.transport
        has_packets = transport.fabric.segments.free >= self.burst
        return has_packets and transport.timers.has_room and self.protocol_has_room()

    def take_turn(self, host: int, end: int) -> bool:
        """Handle the arrivals before `end`, and say whether there was room to finish.

        Within a nanosecond, a departure comes first, then the arrivals, and then the timers.
        """
        transport, wire = self.transport, self.wire
        hosts, timers = transport.hosts, transport.timers.this_round
        if transport.fabric.is_large:
            hosts.look_ahead(host)
        while True:
            entry = (
                int(wire.arrivals[self.place]) if self.place < end else wire.delay << HANDLE_BITS
            )
            arrival = wire.begin + (entry >> HANDLE_BITS)
            now = min(arrival, timers.first_time())
            if self.awaits_link and hosts.leaves[host] <= min(now, wire.end - 1):
                now = int(hosts.leaves[host])
                slot = self.on_link_free(host, now)
            elif now == wire.end:
                hosts.flush(host, wire.end)
                return True
            else:
                if rarely(now < arrival):
                    handle = self.timer_signal(timers.first())
                    timers.remove_first()
                else:
                    handle = entry & HANDLE_MASK
                    if transport.fabric.is_large:
                        self.look_ahead()
                    self.place += 1
                slot = self.on_arrival(handle, now)
            if slot != NONE:
                self.transmit(slot, now)
            if rarely(not self.has_room()):
                return False

    def look_ahead(self) -> None:
        """Prefetch for later arrivals, in stages: each reads what the one before has fetched."""
        transport = self.transport
        transport.fabric.look_ahead(self.place)
        later = transport.fabric.segments[self.wire.handle_at(self.place + _CONNECTION_AHEAD)]
        transport.connections.prefetch(later.slot)
        self.look_further()

    def look_further(self) -> None:
        """A protocol's own last stage."""

    def is_current(self, segment: Segment, connection: C, now: int) -> bool:
        """Count an arrival, and say whether its flow is still open, and its timer still set."""
        transport, kind = self.transport, segment.kind
        if kind <= ACK:
            transport.fabric.counts.arrived += 1
        if connection.flow != segment.flow:
            return False
        if rarely(kind >= RETRANSMIT_TIMER):
            return transport.timers.expire(transport.timer(segment.slot, kind), now)
        return True

    def signal(self, kind: int, slot: int) -> int:
        """Take a segment to stand for a connection's start, or for one of its timers."""
        segments = self.transport.fabric.segments
        handle = segments.take()
        segments[handle].kind, segments[handle].slot = kind, slot
        segments[handle].flow = self.transport.connections[slot].flow
        return handle

    def timer_signal(self, timer: int) -> int:
        slot, kind = divmod(timer - self.transport.nodes, TIMER_KINDS)
        return self.signal(RETRANSMIT_TIMER + kind, slot)

    def post(self, handle: int, time: int) -> None:
        """Put a signal among its host's arrivals."""
        signal = self.transport.fabric.segments[handle]
        connection = self.transport.connections[signal.slot]
        host = connection.receiver if signal.kind == ACK_TIMER else connection.sender
        self.wire.post(host, time, handle)

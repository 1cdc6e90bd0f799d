"""A host's turn: its arrivals, its timers and its departures, in order of time."""

from typing import Generic

from pushout.model.flows import NONE
from pushout.network.congestion.adapter import OPENED
from pushout.network.fabric.segments import (
    ACK,
    ACK_TIMER,
    DATA,
    RETRANSMIT_TIMER,
    SEND_TIMER,
    START,
    TIMER_KINDS,
    Segment,
)
from pushout.network.fabric.wire import HANDLE_BITS, HANDLE_MASK
from pushout.network.transport.context import C
from pushout.network.transport.receiver import Receiver
from pushout.network.transport.sender import Sender
from pushout.runtime.native import Native
from pushout.runtime.primitives import rarely

_CONNECTION_AHEAD, _FLIGHT_AHEAD = 5, 2  # arrivals


class Endpoints(Native, Generic[C]):
    """`place` is the next of the round's arrivals, so that a turn can stop and resume."""

    def __init__(self, sender: Sender[C]) -> None:
        self.transport, self.wire = sender.transport, sender.transport.fabric.wire
        self.sender, self.receiver = sender, Receiver(sender.transport)
        self.burst = self.transport.rwnd + 3  # the most packets that one event can make
        self.place = 0

    def has_room(self) -> bool:
        """Whether every pool is large enough for any one event."""
        transport = self.transport
        has_packets = transport.fabric.segments.free >= self.burst
        return has_packets and transport.timers.has_room and self.sender.has_room()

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
            if transport.small_queues and hosts.leaves[host] <= min(now, wire.end - 1):
                now = int(hosts.leaves[host])
                slot = self.on_departure(hosts.depart(host))
                if slot == NONE:
                    continue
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
                transport.fabric.segments.give_back(handle)
            if slot != NONE:
                self.sender.transmit(slot, transport.connections[slot], now)
            if rarely(not self.has_room()):
                return False

    def look_ahead(self) -> None:
        """Prefetch for later arrivals, in stages: each reads what the one before has fetched."""
        transport, segments = self.transport, self.transport.fabric.segments
        transport.fabric.look_ahead(self.place)
        later = segments[self.wire.handle_at(self.place + _CONNECTION_AHEAD)]
        transport.connections.prefetch(later.slot)
        sooner = segments[self.wire.handle_at(self.place + _FLIGHT_AHEAD)]
        self.sender.look_ahead(transport.connections[sooner.slot])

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

    def on_departure(self, handle: int) -> int:
        """Returns the connection that has waited for this place in its small queue, or NONE."""
        segment = self.transport.fabric.segments[handle]
        connection = self.transport.connections[segment.slot]
        if segment.kind != DATA or connection.flow != segment.flow:
            return NONE
        connection.queued -= 1
        return segment.slot if connection.throttled else NONE

    def on_arrival(self, handle: int, now: int) -> int:
        """Returns the connection that may now have something to send, or NONE."""
        transport = self.transport
        segment = transport.fabric.segments[handle]
        kind, slot = segment.kind, segment.slot
        connection = transport.connections[slot]
        if kind <= ACK:
            transport.fabric.counts.arrived += 1
        if connection.flow != segment.flow:
            return NONE  # Its flow has finished.
        if rarely(kind >= RETRANSMIT_TIMER) and not transport.timers.expire(
            transport.timer(slot, kind), now
        ):
            return NONE
        if kind in (DATA, ACK_TIMER):
            self.receiver.on_arrival(slot, connection, segment, now)
            return NONE
        if kind == SEND_TIMER or self.at_sender(connection, segment, handle, now):
            return slot
        return NONE

    def at_sender(self, connection: C, segment: Segment, handle: int, now: int) -> bool:
        """Returns whether the connection is still open."""
        sender, slot = self.sender, segment.slot
        if rarely(segment.kind != ACK):
            sender.event.clear(connection.srtt)
            if segment.kind == START:
                sender.event.hooks = OPENED
                sender.on_start(connection)
            elif connection.snd_una < connection.snd_nxt:
                sender.on_timer(slot, connection, now)
        else:
            sender.on_ack(slot, connection, segment, handle, now)
        return sender.update_window(slot, connection, now)

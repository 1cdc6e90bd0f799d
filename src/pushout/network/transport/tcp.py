"""Hosts that speak TCP: which end handles each arrival."""

import numpy as np

from pushout.model.flows import NONE
from pushout.network.congestion import Control
from pushout.network.congestion.adapter import OPENED
from pushout.network.fabric.segments import ACK, ACK_TIMER, DATA, SEND_TIMER, START, Segment
from pushout.network.transport.context import MOST_BLOCKS, C
from pushout.network.transport.endpoints import Endpoints
from pushout.network.transport.receiver import Receiver
from pushout.network.transport.sender import Sender
from pushout.runtime.primitives import rarely

_FLIGHT_AHEAD = 2  # arrivals


class TcpEndpoints(Endpoints[C]):
    def __init__(self, sender: Sender[C]) -> None:
        transport = sender.transport
        super().__init__(transport, transport.rwnd + 3, transport.small_queues)
        self.sender, self.receiver = sender, Receiver(transport)

    def protocol_has_room(self) -> bool:
        return self.sender.has_room()

    def make_room(self) -> None:
        self.sender.make_room()

    def grow_segments(self, size: int) -> None:
        self.transport.carried = np.resize(self.transport.carried, (size, MOST_BLOCKS, 2))

    def grow_connections(self, size: int) -> None:
        self.sender.grow_to(size)
        self.receiver.grow_to(size)

    def running_control(self) -> Control | None:
        adapter = self.sender.controls.culprit()
        return adapter.controls.blank if adapter else None

    def look_further(self) -> None:
        sooner = self.transport.fabric.segments[self.wire.handle_at(self.place + _FLIGHT_AHEAD)]
        self.sender.look_ahead(self.transport.connections[sooner.slot])

    def transmit(self, slot: int, now: int) -> None:
        self.sender.transmit(slot, self.transport.connections[slot], now)

    def on_link_free(self, host: int, now: int) -> int:
        return self.on_departure(self.transport.hosts.depart(host))

    def on_departure(self, handle: int) -> int:
        """Returns the connection that has waited for this place in its small queue, or NONE."""
        segment = self.transport.fabric.segments[handle]
        connection = self.transport.connections[segment.slot]
        if segment.kind != DATA or connection.flow != segment.flow:
            return NONE
        connection.queued -= 1
        return segment.slot if connection.throttled else NONE

    def on_arrival(self, handle: int, now: int) -> int:
        segments = self.transport.fabric.segments
        segment = segments[handle]
        kind, slot, ready = segment.kind, segment.slot, NONE
        connection = self.transport.connections[slot]
        if self.is_current(segment, connection, now):
            if kind in (DATA, ACK_TIMER):
                self.receiver.on_arrival(slot, connection, segment, now)
            elif kind == SEND_TIMER or self.at_sender(connection, segment, handle, now):
                ready = slot
        segments.give_back(handle)
        return ready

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

"""The network's loop: round after round, and in each round every busy node in turn."""

from collections.abc import Sequence

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.model import limits
from pushout.model.flows import NONE
from pushout.network.congestion import CongestionControl
from pushout.network.fabric.segments import ACK, ACK_TIMER, DATA, RETRANSMIT_TIMER, START
from pushout.network.fabric.switches import NetworkSwitch
from pushout.network.fabric.wire import HANDLE_BITS, HANDLE_MASK
from pushout.network.transport.context import MOST_BLOCKS, Transport
from pushout.network.transport.receiver import Receiver
from pushout.network.transport.sender import Sender
from pushout.network.transport.timers import NO_TIMER
from pushout.runtime.chunks import Chunked
from pushout.runtime.dispatch import Dispatch
from pushout.runtime.errors import InputError

_TIMERS_SET = 4  # by one event, at most
# These are for each host. They are generous, as growing a pool means packing every switch again.
_FIRST_PACKETS, _FIRST_CONNECTIONS = 128, 16


class Network(Chunked):
    """Hosts are the first nodes, and the switches follow.

    `advance` returns before any event for which a pool might be too small, and then resumes there.
    """

    def __init__(
        self,
        transport: Transport,
        blanks: Sequence[CongestionControl],
        switches: Sequence[NetworkSwitch],
        until: int,
    ) -> None:
        self.transport, self.wire = transport, transport.fabric.wire
        self.sender, self.receiver = Sender(transport, blanks), Receiver(transport)
        self.switches, self._switches = Dispatch(switches, "take_turn"), switches
        self.hosts, self.until = transport.nodes - len(switches), until
        self.burst = transport.rwnd + 2  # the most packets that one event can make
        self.turn = self.place = 0
        self.sorted = True
        packets = 2 * int((transport.starts.size // transport.mss + 1).sum(dtype=float))
        self._grow_segments(self.burst + min(packets, _FIRST_PACKETS * max(self.hosts, 64)))
        self._grow_connections(min(transport.starts.flows + 1, _FIRST_CONNECTIONS * self.hosts))

    def advance(self, work: int) -> bool:
        wire = self.wire
        while work > 0 and self.has_room():
            work -= 1
            if not self.sorted:
                self.gather()
            elif self.turn < wire.turns:
                work -= int(wire.turn_start[self.turn + 1]) - self.place
                self.take_turn(int(wire.turn_node[self.turn]))
            elif not self.next_round():
                return True
        return False

    def has_room(self) -> bool:
        transport = self.transport
        return (
            transport.fabric.segments.free >= self.burst
            and transport.timers.calendar.room() >= _TIMERS_SET
            and transport.connections.free > 0
        )

    def next_round(self) -> bool:
        """Begin the next round, and say whether there is one. Idle rounds are skipped."""
        wire, transport = self.wire, self.transport
        due = min(transport.timers.calendar.first_time(), transport.starts.calendar.first_time())
        if not transport.starts.waiting or (due == NEVER and not wire.scheduled):
            return False
        begin = wire.end if wire.scheduled else int(due - due % wire.delay)
        if begin >= self.until:
            wire.end = self.until
            return False
        wire.begin, wire.end, self.sorted = begin, begin + wire.delay, False
        return True

    def gather(self) -> None:
        """Add one start or timer to the round; once there are no more, sort its arrivals."""
        wire, transport = self.wire, self.transport
        timers, starts = transport.timers, transport.starts
        if timers.calendar.first_time() < wire.end:
            timer = timers.pop(wire.end)
            if timer >= transport.nodes:
                slot, second = divmod(timer - transport.nodes, 2)
                self.signal(RETRANSMIT_TIMER + second, slot, int(timers.deadline[timer]))
            elif timer != NO_TIMER:
                wire.schedule(timer)
        elif starts.calendar.first_time() < wire.end:
            flow = starts.pop()
            if flow != NONE:
                slot = transport.connections.take()
                transport.connections.renew(slot)
                starts.describe(flow, transport.connections[slot], transport.mss)
                self.signal(START, slot, int(starts.counts.began[flow]))
        else:
            wire.sort_arrivals()
            self.sorted, self.turn, self.place = True, 0, 0

    def signal(self, kind: int, slot: int, time: int) -> None:
        connection, segments = self.transport.connections[slot], self.transport.fabric.segments
        handle = segments.take()
        segments[handle].kind, segments[handle].slot = kind, slot
        segments[handle].flow = connection.flow
        self.wire.post(
            connection.receiver if kind == ACK_TIMER else connection.sender, time, handle
        )

    def take_turn(self, node: int) -> None:
        wire, end = self.wire, int(self.wire.turn_start[self.turn + 1])
        if node >= self.hosts:
            due, self.place = self.switches.call(node - self.hosts, self.turn), end
        else:
            self.transport.hosts.look_ahead(node)
            while self.place < end:
                if not self.has_room():
                    return
                self.look_ahead()
                entry = int(wire.arrivals[self.place])
                self.handle(entry & HANDLE_MASK, wire.begin + (entry >> HANDLE_BITS))
                self.place += 1
            due = self.transport.hosts.flush(node, wire.end)
        if due < wire.end + wire.delay:
            wire.schedule(node)
            due = NEVER
        self.transport.timers.set(node, due)
        self.turn += 1

    def look_ahead(self) -> None:
        """Prefetch a later arrival, and the connection of a nearer one that is cached by now."""
        fabric = self.transport.fabric
        fabric.look_ahead(self.place)
        nearer = fabric.segments[self.wire.handle_at(self.place + 4)]
        self.transport.connections.prefetch(nearer.slot)

    def handle(self, handle: int, now: int) -> None:
        """Handle what reaches a host. A late copy of a segment of a finished flow is dropped."""
        transport, sender, receiver = self.transport, self.sender, self.receiver
        segment = transport.fabric.segments[handle]
        kind, slot = segment.kind, segment.slot
        connection = transport.connections[slot]
        if kind <= ACK:
            transport.fabric.counts.arrived += 1
        if connection.flow != segment.flow:
            pass
        elif kind == DATA:
            if receiver.interrupts(connection, segment):
                receiver.acknowledge(slot, connection, now)
            if receiver.receive(slot, connection, segment, now):
                receiver.acknowledge(slot, connection, now)
        elif kind == ACK_TIMER:
            if transport.timers.deadline[transport.ack_timer(slot)] == now:
                receiver.acknowledge(slot, connection, now)
        elif (
            kind != RETRANSMIT_TIMER
            or transport.timers.deadline[transport.retransmit_timer(slot)] == now
        ):
            if kind == ACK:
                sender.on_ack(slot, connection, segment, handle, now)
            elif kind == START:
                sender.on_start(slot, connection, now)
            else:
                sender.on_timeout(slot, connection, now)
            sender.proceed(slot, connection, now)
        transport.fabric.segments.give_back(handle)

    def _progress(self) -> int:
        return self.transport.fabric.counts.progress

    def _refit(self) -> bool:
        transport, short = self.transport, not self.has_room()
        if transport.fabric.segments.free < self.burst:
            self._grow_segments(2 * len(transport.fabric.segments))
        if not transport.connections.free:
            self._grow_connections(2 * len(transport.connections))
        if transport.timers.calendar.room() < _TIMERS_SET:
            transport.timers.calendar.grow_to(4 * transport.timers.calendar.size + _TIMERS_SET)
        return short

    def _grow_segments(self, size: int) -> None:
        if size > 2 * limits.MAX_PACKETS_IN_FLIGHT:
            raise InputError(
                f"more than the limit of {limits.MAX_PACKETS_IN_FLIGHT:,} packets are in the "
                "network at once; give the senders a smaller receive_window, or lighten the load"
            )
        self.transport.fabric.segments.grow_to(size)
        self.transport.carried = np.resize(self.transport.carried, (size, MOST_BLOCKS, 2))
        self.wire.grow_to(size)
        for switch in self._switches:
            switch.state.queues.grow_to(size)

    def _grow_connections(self, size: int) -> None:
        self.transport.connections.grow_to(size)
        self.transport.timers.grow_to(self.transport.retransmit_timer(size))
        self.sender.grow_to(size)
        self.receiver.grow_to(size)

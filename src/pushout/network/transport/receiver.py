"""The receiving end: reassembly, SACK blocks (RFC 2018), delayed ACKs, and the echo of marks."""

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.network.fabric.segments import ACK, MARKED, NOT_CAPABLE, Segment
from pushout.network.transport.connection import Connection
from pushout.network.transport.context import MOST_BLOCKS, Transport
from pushout.network.transport.rings import Rings
from pushout.runtime.native import Native

_BLOCK_BYTES, _OPTION_BYTES = 8, 4


class Receiving(Native):
    """`blocks[slot, n]` is the first and the end of a SACK block, the newest first."""

    def __init__(self, transport: Transport) -> None:
        self.transport = transport
        self.rings = Rings(transport.reach)
        self.blocks = np.zeros((0, MOST_BLOCKS, 2), dtype=np.int64)

    def grow_to(self, connections: int) -> None:
        self.rings.grow_to(connections)
        self.blocks = np.resize(self.blocks, (connections, MOST_BLOCKS, 2))

    def interrupts(self, connection: Connection, segment: Segment) -> bool:
        """Whether an ACK is owed for earlier segments that were marked otherwise (RFC 8257)."""
        return connection.owed > 0 and connection.marked != (segment.ecn == MARKED)

    def receive(self, slot: int, connection: Connection, segment: Segment, now: int) -> bool:
        """Whether to acknowledge at once."""
        transport, sequence = self.transport, segment.sequence
        in_order = sequence == connection.expected and not connection.held
        if sequence == connection.expected:
            self.deliver(slot, connection, now)
        elif sequence > connection.expected and not self.rings.has(slot, sequence):
            self.rings.flip(slot, sequence)
            connection.held += 1
            self.report(slot, connection, sequence)
        if not connection.owed:
            connection.stamp = segment.stamp
        connection.owed += 1
        changed = connection.marked != (segment.ecn == MARKED)
        connection.marked = segment.ecn == MARKED
        if connection.owed >= transport.ack_every or changed or not in_order:
            return True
        if connection.owed == 1:
            transport.timers.set(transport.ack_timer(slot), now + transport.ack_delay)
        return False

    def deliver(self, slot: int, connection: Connection, now: int) -> None:
        """Hand over the segment that was expected, and all that waited for it."""
        transport = self.transport
        while True:
            payload = transport.payload(connection, connection.expected)
            transport.fabric.counts.received[connection.flow] += payload
            transport.fabric.counts.progress += payload * connection.awaited
            connection.expected += 1
            if not (connection.held and self.rings.has(slot, connection.expected)):
                break
            self.rings.flip(slot, connection.expected)
            connection.held -= 1
        if connection.blocks:
            self.forget(slot, connection, 0, connection.expected)
        if connection.expected == connection.segments:
            transport.starts.arrived(connection.flow, now)

    def report(self, slot: int, connection: Connection, sequence: int) -> None:
        """Make the block around this segment the first, joining those that it touches."""
        first, end = sequence, sequence + 1
        for place in range(connection.blocks):
            if self.blocks[slot, place, 1] == sequence:
                first = self.blocks[slot, place, 0]
            if self.blocks[slot, place, 0] == sequence + 1:
                end = self.blocks[slot, place, 1]
        self.forget(slot, connection, first, end)
        connection.blocks = min(connection.blocks + 1, MOST_BLOCKS)
        for place in range(connection.blocks - 1, 0, -1):
            self.put(slot, place, self.blocks[slot, place - 1, 0], self.blocks[slot, place - 1, 1])
        self.put(slot, 0, first, end)

    def forget(self, slot: int, connection: Connection, first: int, end: int) -> None:
        """Drop the blocks that lie within these segments."""
        kept = 0
        for place in range(connection.blocks):
            if self.blocks[slot, place, 0] < first or self.blocks[slot, place, 1] > end:
                self.put(slot, kept, self.blocks[slot, place, 0], self.blocks[slot, place, 1])
                kept += 1
        connection.blocks = kept

    def put(self, slot: int, place: int, first: int, end: int) -> None:
        self.blocks[slot, place, 0], self.blocks[slot, place, 1] = first, end

    def acknowledge(self, slot: int, connection: Connection, now: int) -> None:
        transport = self.transport
        handle = transport.fabric.segments.take()
        ack = transport.fabric.segments[handle]
        ack.kind, ack.slot, ack.flow = ACK, slot, connection.flow
        ack.route, ack.priority = connection.ack_route, connection.ack_priority
        ack.ecn, ack.first_round = NOT_CAPABLE, False
        ack.sequence, ack.stamp, ack.echo = connection.expected, connection.stamp, connection.marked
        ack.blocks, ack.length = connection.blocks, transport.header
        if connection.blocks:
            ack.length += _OPTION_BYTES + _BLOCK_BYTES * connection.blocks
            for place in range(connection.blocks):
                transport.carried[handle, place, 0] = self.blocks[slot, place, 0]
                transport.carried[handle, place, 1] = self.blocks[slot, place, 1]
        connection.owed = 0
        if transport.ack_every > 1:
            transport.timers.deadline[transport.ack_timer(slot)] = NEVER
        transport.hosts.send(connection.receiver, now, handle)

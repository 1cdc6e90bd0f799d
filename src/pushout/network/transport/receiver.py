"""The receiving end: reassembly, SACK (RFC 2018 and 2883), delayed ACKs, and the echo of marks."""

from typing import Any

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.model.flows import NONE
from pushout.network.fabric.segments import ACK, ACK_TIMER, DATA, MARKED, NOT_CAPABLE, Segment
from pushout.network.transport.connection import Connection
from pushout.network.transport.context import MOST_BLOCKS, Transport
from pushout.network.transport.rings import Rings
from pushout.runtime.native import Native
from pushout.runtime.primitives import rarely

_BLOCK_BYTES, _OPTION_BYTES = 8, 4


class Receiver(Native):
    """`blocks[slot, n]` is the first and the end of a SACK block, the newest first."""

    def __init__(self, transport: Transport[Any]) -> None:
        self.transport = transport
        self.rings = Rings(transport.rwnd)
        self.blocks = np.zeros((0, MOST_BLOCKS, 2), dtype=np.int64)

    def grow_to(self, connections: int) -> None:
        self.rings.grow_to(connections)
        self.blocks = np.resize(self.blocks, (connections, MOST_BLOCKS, 2))

    def on_arrival(self, slot: int, connection: Connection, segment: Segment, now: int) -> None:
        """Handle a data segment, or the signal of the timer for delayed ACKs."""
        is_data = segment.kind == DATA
        # Earlier segments that were marked otherwise get an ACK of their own (RFC 8257).
        changed = connection.ce != (segment.ecn == MARKED)
        if rarely(connection.unacknowledged and (changed or not is_data)):
            self.acknowledge(slot, connection, now)
        if is_data and self.receive(slot, connection, segment, now):
            self.acknowledge(slot, connection, now)

    def receive(self, slot: int, connection: Connection, segment: Segment, now: int) -> bool:
        """Take a data segment, and say whether to acknowledge it at once."""
        transport, sequence = self.transport, segment.sequence
        in_order = sequence == connection.rcv_nxt and not connection.out_of_order
        if rarely(sequence != connection.rcv_nxt):
            self.hold(slot, connection, sequence)
        else:
            self.deliver(slot, connection, now)
        if not connection.unacknowledged:
            connection.ts_recent = segment.stamp
        connection.unacknowledged += 1
        changed = connection.ce != (segment.ecn == MARKED)
        connection.ce = segment.ecn == MARKED
        quick = changed or not in_order or sequence < transport.quick_acks
        if quick or connection.unacknowledged >= transport.ack_every:
            return True
        if connection.unacknowledged == 1:
            transport.set_timer(slot, ACK_TIMER, now + transport.ack_delay)
        return False

    def hold(self, slot: int, connection: Connection, sequence: int) -> None:
        """Keep a segment that has come early, or note one that has come again."""
        if sequence < connection.rcv_nxt or self.rings.has(slot, sequence):
            connection.duplicate = sequence
        else:
            self.rings.flip(slot, sequence)
            connection.out_of_order += 1
        if sequence > connection.rcv_nxt:
            self.report(slot, connection, sequence)

    def deliver(self, slot: int, connection: Connection, now: int) -> None:
        """Hand over the segment that was expected, and all that waited for it."""
        connection.rcv_nxt += 1
        while rarely(connection.out_of_order) and self.rings.has(slot, connection.rcv_nxt):
            self.rings.flip(slot, connection.rcv_nxt)
            connection.out_of_order -= 1
            connection.rcv_nxt += 1
        if rarely(connection.blocks):
            self.forget(slot, connection, 0, connection.rcv_nxt)
        self.transport.count_received(connection, now)

    def report(self, slot: int, connection: Connection, sequence: int) -> None:
        """Make the block around this segment the first, joining those that it touches."""
        first, end = sequence, sequence + 1
        for place in range(connection.blocks):
            low, high = self.blocks[slot, place, 0], self.blocks[slot, place, 1]
            if low <= sequence + 1 and sequence <= high:
                first, end = min(first, low), max(end, high)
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

    def write_blocks(self, slot: int, connection: Connection, handle: int) -> int:
        """Give an ACK its blocks, and return how many. A duplicate is reported first, and once."""
        carried, count = self.transport.carried, 0
        if connection.duplicate != NONE:
            carried[handle, 0, 0] = connection.duplicate
            carried[handle, 0, 1] = connection.duplicate + 1
            connection.duplicate, count = NONE, 1
        for place in range(min(connection.blocks, MOST_BLOCKS - count)):
            carried[handle, count, 0] = self.blocks[slot, place, 0]
            carried[handle, count, 1] = self.blocks[slot, place, 1]
            count += 1
        return count

    def acknowledge(self, slot: int, connection: Connection, now: int) -> None:
        transport = self.transport
        handle = transport.fabric.segments.take()
        ack = transport.fabric.segments[handle]
        ack.kind, ack.slot, ack.flow = ACK, slot, connection.flow
        ack.route, ack.priority = connection.ack_route, connection.ack_priority
        ack.ecn, ack.first_round = NOT_CAPABLE, False
        ack.sequence, ack.stamp, ack.echo = connection.rcv_nxt, connection.ts_recent, connection.ce
        ack.blocks, ack.length = 0, transport.header
        if rarely(connection.blocks or connection.duplicate != NONE):
            ack.blocks = self.write_blocks(slot, connection, handle)
            ack.length += _OPTION_BYTES + _BLOCK_BYTES * ack.blocks
        connection.unacknowledged = 0
        if transport.ack_every > 1:
            transport.timers.deadline[transport.timer(slot, ACK_TIMER)] = NEVER
        transport.hosts.send(connection.receiver, now, handle, ack)

"""What the two ends of every connection work with."""

from typing import Generic, TypeVar

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.model.flows import NONE
from pushout.network.congestion.settings import TcpSettings
from pushout.network.fabric.counts import TIMEOUT
from pushout.network.fabric.hosts import Hosts
from pushout.network.fabric.segments import DATA, RETRANSMIT_TIMER, TIMER_KINDS
from pushout.network.transport.connection import Connection
from pushout.network.transport.starts import Starts
from pushout.network.transport.timers import Timers
from pushout.runtime.native import Native
from pushout.runtime.pool import Pool
from pushout.runtime.primitives import rarely

MOST_BLOCKS = 4  # of SACK, in one ACK
_QUICK_ACKS = 16  # Linux delays no ACK of a connection's first segments.

C = TypeVar("C", bound=Connection)


class Transport(Native, Generic[C]):
    """Timers are numbered: one for each node, to wake it, and then those of each connection."""

    def __init__(self, settings: TcpSettings, blank: C, hosts: Hosts, starts: Starts) -> None:
        self.fabric, self.hosts, self.starts = hosts.fabric, hosts, starts
        self.nodes = hosts.fabric.nodes
        self.mss, self.header = settings.mss, settings.header
        self.rwnd = min(settings.rwnd, -(-int(starts.size.max()) // settings.mss))  # segments
        self.min_rto, self.small_queues = settings.min_rto, settings.small_queues
        self.ack_every, self.ack_delay = settings.ack_every, settings.ack_delay
        self.quick_acks = _QUICK_ACKS if settings.linux else 0
        self.connections = Pool(blank, 1)
        self.timers = Timers(self.nodes)
        self.carried = np.zeros((0, MOST_BLOCKS, 2), dtype=np.int64)  # each ACK's SACK blocks

    def timer(self, slot: int, kind: int) -> int:
        return self.nodes + TIMER_KINDS * slot + kind - RETRANSMIT_TIMER

    def set_timer(self, slot: int, kind: int, time: int) -> None:
        self.timers.set(self.timer(slot, kind), time)

    def make_data(self, slot: int, connection: C, sequence: int, header: int, now: int) -> int:
        """Take a segment for the connection's data, and return its handle."""
        handle = self.fabric.segments.take()
        segment = self.fabric.segments[handle]
        segment.kind, segment.slot, segment.flow = DATA, slot, connection.flow
        segment.route, segment.priority = connection.route, connection.priority
        segment.ecn, segment.first_round = connection.ecn, sequence < connection.first_round
        segment.sequence, segment.stamp = sequence, now
        segment.length = header + connection.payload(sequence)
        self.fabric.counts.sent_bytes += segment.length
        return handle

    def count_received(self, connection: Connection, now: int) -> None:
        """RCV.NXT has moved."""
        counts = self.fabric.counts
        received = min(connection.rcv_nxt * connection.mss, connection.size)
        gained = received - counts.received[connection.flow]
        counts.progress += gained if connection.awaited else 0
        counts.received[connection.flow] = received
        if rarely(connection.rcv_nxt == connection.segments):
            self.starts.arrived(connection.flow, now)

    def count_timeout(self, connection: C, now: int) -> None:
        self.fabric.counts.timeouts[connection.flow] += 1
        self.fabric.counts.note(TIMEOUT, now)

    def close(self, slot: int, connection: C, now: int) -> None:
        self.starts.acknowledged(connection.flow, now)
        for kind in range(RETRANSMIT_TIMER, RETRANSMIT_TIMER + TIMER_KINDS):
            self.timers.deadline[self.timer(slot, kind)] = NEVER
        connection.flow = NONE
        self.connections.give_back(slot)

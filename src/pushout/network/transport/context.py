"""What the two ends of every connection work with."""

from typing import Generic, TypeVar

import numpy as np

from pushout.network.congestion.settings import TcpSettings
from pushout.network.fabric.hosts import Hosts
from pushout.network.fabric.segments import RETRANSMIT_TIMER, TIMER_KINDS
from pushout.network.transport.connection import Connection
from pushout.network.transport.starts import Starts
from pushout.network.transport.timers import Timers
from pushout.runtime.native import Native
from pushout.runtime.pool import Pool

MOST_BLOCKS = 4  # of SACK, in one ACK
_QUICK_ACKS = 16  # Linux delays no ACK of a connection's first segments.

C = TypeVar("C", bound=Connection)


class Transport(Native, Generic[C]):
    """Timers are numbered: one for each node, to wake it, and then those of each connection."""

    def __init__(
        self, settings: TcpSettings, blank: C, hosts: Hosts, starts: Starts, nodes: int
    ) -> None:
        self.fabric, self.hosts, self.starts, self.nodes = hosts.fabric, hosts, starts, nodes
        self.mss, self.header = settings.mss, settings.header
        self.rwnd = min(settings.rwnd, -(-int(starts.size.max()) // settings.mss))  # segments
        self.min_rto, self.small_queues = settings.min_rto, settings.small_queues
        self.ack_every, self.ack_delay = settings.ack_every, settings.ack_delay
        self.quick_acks = _QUICK_ACKS if settings.linux else 0
        self.connections = Pool(blank, 1)
        self.timers = Timers(nodes)
        self.carried = np.zeros((0, MOST_BLOCKS, 2), dtype=np.int64)  # each ACK's SACK blocks

    def timer(self, slot: int, kind: int) -> int:
        return self.nodes + TIMER_KINDS * slot + kind - RETRANSMIT_TIMER

    def set_timer(self, slot: int, kind: int, time: int) -> None:
        self.timers.set(self.timer(slot, kind), time)

    def payload(self, connection: Connection, sequence: int) -> int:
        return min(connection.size - sequence * self.mss, self.mss)

"""What the two ends of every connection work with."""

import numpy as np

from pushout.network.congestion import CongestionControl
from pushout.network.fabric.hosts import Hosts
from pushout.network.transport.connection import Connection
from pushout.network.transport.starts import Starts
from pushout.network.transport.timers import Timers
from pushout.runtime.native import Native
from pushout.runtime.pool import Pool

MOST_BLOCKS = 4  # of SACK, in one ACK


class Transport(Native):
    """Timers are numbered: one for each node, to wake it, and then two for each connection."""

    def __init__(
        self, senders: CongestionControl, hosts: Hosts, starts: Starts, nodes: int
    ) -> None:
        self.fabric, self.hosts, self.starts, self.nodes = hosts.fabric, hosts, starts, nodes
        self.mss, self.header, self.ack_every = senders.mss, senders.header, senders.ack_every
        self.rwnd = min(senders._rwnd, -(-int(starts.size.max()) // senders.mss))  # segments
        self.min_rto = senders._min_rto
        self.ack_delay = senders._ack_delay
        self.connections = Pool(Connection(), 1)
        self.timers = Timers(nodes)
        self.carried = np.zeros((0, MOST_BLOCKS, 2), dtype=np.int64)  # each ACK's SACK blocks

    def retransmit_timer(self, slot: int) -> int:
        return self.nodes + 2 * slot

    def ack_timer(self, slot: int) -> int:
        return self.nodes + 2 * slot + 1

    def payload(self, connection: Connection, sequence: int) -> int:
        return min(connection.size - sequence * self.mss, self.mss)

"""The segments in flight, in the order in which they were last sent."""

from pushout.model.flows import NONE
from pushout.network.transport.linux.connection import LinuxConnection
from pushout.runtime.native import Native
from pushout.runtime.pool import Pool


class Transmission(Native):
    def __init__(self) -> None:
        self.sequence = self.xmit_ts = 0
        self.retransmitted = False
        self.next = NONE
        # These are the connection's at that time, for a sample of the delivery rate.
        self.delivered = self.delivered_time = self.first_sent_time = 0
        self.app_limited = False


class Flight(Native):
    """A list for each connection, from one pool. Invariant: its length is the connection's pipe."""

    def __init__(self) -> None:
        self.transmissions = Pool(Transmission(), 1)

    def insert(self, connection: LinuxConnection, after: int) -> Transmission:
        """A new entry, to be filled in. After NONE means first."""
        index = self.transmissions.take()
        entry = self.transmissions[index]
        if after == connection.newest:
            entry.next, connection.newest = NONE, index
        else:
            entry.next = connection.oldest if after == NONE else self.transmissions[after].next
        self.link(connection, after, index)
        return entry

    def remove(self, connection: LinuxConnection, previous: int, index: int) -> None:
        self.link(connection, previous, self.transmissions[index].next)
        if index == connection.newest:
            connection.newest = previous
        self.transmissions.give_back(index)

    def link(self, connection: LinuxConnection, previous: int, index: int) -> None:
        if previous == NONE:
            connection.oldest = index
        else:
            self.transmissions[previous].next = index

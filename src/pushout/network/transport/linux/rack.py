"""RACK (RFC 8985, section 6): a segment is lost once one that was sent later has arrived.

No flow is reordered in this network, so the reordering window never has to grow.
"""

from pushout.model.flows import NONE
from pushout.network.transport.connection import RECOVERY
from pushout.network.transport.linux.connection import LinuxConnection
from pushout.network.transport.linux.flight import Flight, Transmission
from pushout.network.transport.rings import Rings
from pushout.network.transport.scoreboard import Scoreboard

_DUP_THRESH = 3


class Rack(Scoreboard[LinuxConnection]):
    """A segment that is outstanding is either SACKed, or in `lost`, or in `flight`."""

    def __init__(self, rwnd: int, flight: Flight) -> None:
        super().__init__(rwnd)
        self.flight, self.lost = flight, Rings(rwnd)
        self.lost_retransmission = False  # The last detection found one.

    def grow_to(self, connections: int) -> None:
        super().grow_to(connections)
        self.lost.grow_to(connections)

    def arrived(self, slot: int, connection: LinuxConnection, sequence: int) -> None:
        if connection.lost and self.lost.has(slot, sequence):
            self.unmark(slot, connection, sequence)

    def update(self, connection: LinuxConnection, sent: Transmission, echo: int, now: int) -> None:
        """Step 2: remember the most recently sent of the segments that have arrived.

        An ACK may be for an earlier copy. A timestamp tells, but a real one is only echoed for
        data in order. Otherwise the only sign is that the ACK came too soon.
        """
        if sent.retransmitted:
            in_order = sent.sequence < connection.snd_una
            if now - sent.xmit_ts < connection.min_rtt or (in_order and echo < sent.xmit_ts):
                return
        if sent.xmit_ts >= connection.rack_xmit_ts:
            connection.rack_xmit_ts, connection.rack_sequence = sent.xmit_ts, sent.sequence
            connection.rack_rtt = now - sent.xmit_ts

    def reo_wnd(self, connection: LinuxConnection) -> int:
        """Step 4."""
        if connection.state >= RECOVERY or connection.sacked >= _DUP_THRESH:
            return 0
        return min(connection.min_rtt // 4, connection.srtt)

    def detect_loss(self, slot: int, connection: LinuxConnection, now: int) -> int:
        """Step 5. Returns how long the segments that are still in doubt may take, or 0."""
        timeout, index = 0, connection.oldest
        allowed = connection.rack_rtt + self.reo_wnd(connection)
        self.lost_retransmission = False
        while index != NONE:
            sent = self.flight.transmissions[index]
            if not self.sent_before_rack(connection, sent):
                break
            index, timeout = sent.next, max(sent.xmit_ts + allowed - now, 0)
            if not timeout:
                self.lost_retransmission |= sent.retransmitted
                self.mark_oldest_lost(slot, connection)
        return timeout

    def sent_before_rack(self, connection: LinuxConnection, sent: Transmission) -> bool:
        if sent.xmit_ts == connection.rack_xmit_ts:
            return sent.sequence < connection.rack_sequence
        return sent.xmit_ts < connection.rack_xmit_ts

    def mark_oldest_lost(self, slot: int, connection: LinuxConnection) -> None:
        sequence = self.flight.transmissions[connection.oldest].sequence
        self.flight.remove(connection, NONE, connection.oldest)
        self.lost.flip(slot, sequence)
        connection.lost += 1
        connection.lowest_lost = min(connection.lowest_lost, sequence)

    def take_lost(self, slot: int, connection: LinuxConnection) -> int:
        """The lowest lost segment, which the caller puts in flight again."""
        first = max(connection.lowest_lost, connection.snd_una)
        connection.lowest_lost = self.lost.find(slot, True, first, connection.snd_nxt)
        self.unmark(slot, connection, connection.lowest_lost)
        return connection.lowest_lost

    def unmark(self, slot: int, connection: LinuxConnection, sequence: int) -> None:
        self.lost.flip(slot, sequence)
        connection.lost -= 1

"""Tail-loss probes (RFC 8985, section 7): one more segment draws the SACK that RACK needs."""

from pushout.network.transport.connection import RECOVERY
from pushout.network.transport.linux.connection import LinuxConnection
from pushout.network.transport.linux.timer import TIMEOUT_MIN_NS
from pushout.runtime.native import Native


class Probes(Native):
    def __init__(self, min_rto: int) -> None:
        self.min_rto = min_rto

    def allowed(self, connection: LinuxConnection) -> bool:
        """Not while a loss is being repaired or suspected, and only one at a time."""
        return connection.state < RECOVERY and not (connection.sacked or connection.tlp_end_seq)

    def pto(self, connection: LinuxConnection, now: int) -> int:
        """The ACK of a lone segment may be delayed, for which Linux allows the least RTO."""
        alone = connection.snd_nxt - connection.snd_una == 1
        pto = 2 * connection.srtt + (self.min_rto if alone else TIMEOUT_MIN_NS)
        return min(pto, connection.rto_began + connection.rto - now)

    def on_sent(self, connection: LinuxConnection, is_retransmission: bool) -> None:
        connection.tlp_end_seq, connection.tlp_is_retrans = connection.snd_nxt, is_retransmission

    def repaired_loss(self, connection: LinuxConnection, delivered: int) -> bool:
        """On an ACK, whether the probe proves to have repaired a loss (section 7.4).

        If both copies arrived, the second drew an ACK that delivers nothing, with a D-SACK.
        """
        if not connection.tlp_end_seq or connection.snd_una < connection.tlp_end_seq:
            return False
        repaired = connection.tlp_is_retrans and connection.snd_una > connection.tlp_end_seq
        if repaired or not (connection.tlp_is_retrans and delivered):
            connection.tlp_end_seq = 0
        return repaired

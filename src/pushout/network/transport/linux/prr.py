"""Proportional rate reduction (RFC 6937): a cut takes a round trip, and the ACK clock runs on."""

from pushout.network.transport.linux.connection import LinuxConnection
from pushout.runtime.native import Native


class Prr(Native):
    def begin(self, connection: LinuxConnection) -> None:
        """Call this before the congestion control cuts its window."""
        connection.recover_fs = connection.window
        connection.prr_delivered = connection.prr_out = 0

    def on_delivery(self, connection: LinuxConnection, delivered: int, safe: bool) -> None:
        """An ACK is `safe` if it advances SND.UNA and shows no new loss.

        As in Linux, only such an ACK gets the extra segment of the slow-start reduction bound.
        """
        pipe, ssthresh = connection.pipe(), connection.window
        connection.prr_delivered += delivered
        if pipe > ssthresh:
            share = -(-connection.prr_delivered * ssthresh // connection.recover_fs)
            sndcnt = share - connection.prr_out
        else:
            limit = max(connection.prr_delivered - connection.prr_out, delivered)
            sndcnt = min(ssthresh - pipe, limit + 1 if safe else limit)
        least = 0 if connection.prr_out else 1  # the fast retransmission
        connection.cwnd = pipe + max(sndcnt, least)

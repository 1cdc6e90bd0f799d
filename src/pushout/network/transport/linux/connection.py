"""The variables that the Linux stack adds to a connection, named as in each mechanism's RFC."""

from pushout.model.flows import NONE
from pushout.network.transport.connection import Connection

RTO, PROBE, REORDERING = range(3)  # what the one retransmission timer is waiting for


class LinuxConnection(Connection):
    def __init__(self) -> None:
        super().__init__()
        self.window = 0  # the congestion control's, towards which PRR moves `cwnd`
        self.max_flight = self.max_flight_until = 0  # in this window of data, and where that ends

        self.oldest = self.newest = NONE  # of its transmissions in flight
        self.rack_xmit_ts, self.rack_sequence, self.rack_rtt = NONE, 0, 0

        self.mdev = self.mdev_max = self.rtt_seq = 0
        self.pending, self.timer_set, self.timer_wait = RTO, 0, 0
        self.rto_began = 0  # when the time-out was last restarted

        self.delivered = self.delivered_time = self.first_sent_time = self.app_limited = 0

        self.tlp_end_seq, self.tlp_is_retrans = 0, False
        self.lowest_lost = 0  # No segment below this is marked as lost.
        self.recover_fs = self.prr_delivered = self.prr_out = 0
        self.retransmit_ts = NONE  # of a time-out that may yet prove spurious
        self.timeouts_in_a_row = 0

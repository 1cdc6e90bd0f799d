"""Both ends of one flow while it lasts. Sequence numbers count segments, from 0."""

from pushout.model.flows import NONE
from pushout.runtime.native import Native

# After a mark, a loss or a time-out, a connection is in one of the last three states until all
# that it had sent by then is acknowledged. The names are Linux's.
OPEN, CWR, RECOVERY, LOSS = range(4)


class Connection(Native):
    """What every stack keeps. Each adds its own variables in a subclass."""

    def __init__(self) -> None:
        self.flow = NONE
        self.size = self.segments = self.mss = 0

        self.receiver = self.ack_route = self.ack_priority = 0
        self.rcv_nxt = 0
        self.out_of_order = self.blocks = 0  # segments, and the SACK blocks that report them
        self.duplicate = NONE  # the segment that the next ACK reports with D-SACK
        self.unacknowledged = self.ts_recent = 0  # segments, and the first one's timestamp
        self.awaited = False
        self.ce = False  # The last segment was marked (DCTCP.CE).

        self.sender = self.route = self.priority = self.control = self.ecn = 0
        self.first_round = self.stop = 0
        self.began = self.write_interval = 0  # Its program writes a segment in each interval.

        self.snd_una = self.snd_nxt = self.cwnd = 0
        self.cwnd_limited = True
        self.forced = False  # The next segment does not wait for the window.
        self.state, self.recovery_point = OPEN, 0
        self.sacked = self.lost = 0  # Lost segments count until they are sent again.
        self.srtt = self.rttvar = self.min_rtt = self.rto = 0

        self.queued = 0  # segments in its host's queue, counted only with small queues
        self.throttled = False  # It waits for one of them to leave.
        self.pacing_gap = self.unpaced = self.next_send = 0

    def payload(self, sequence: int) -> int:
        return min(self.size - sequence * self.mss, self.mss)

    def pipe(self) -> int:
        """The segments thought to be in the network (RFC 6675)."""
        return self.snd_nxt - self.snd_una - self.sacked - self.lost

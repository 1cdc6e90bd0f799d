"""Both ends of one flow while it lasts. Sequence numbers count segments, from 0."""

from pushout.model.flows import NONE
from pushout.runtime.native import Native

# After a cut, a connection is in one of the last three until all sent by then is acknowledged.
OPEN, CUT_BY_MARK, RECOVERING, TIMED_OUT = range(4)


class Connection(Native):
    def __init__(self) -> None:
        self.flow = NONE
        self.size = self.segments = self.priority = self.control = self.ecn = 0
        self.sender = self.route = self.first_round = self.stop = 0

        self.snd_una = self.snd_nxt = 0
        self.cwnd = 0
        self.cwnd_limited = True
        self.state, self.recovery_point = OPEN, 0
        self.timed_out_segment = NONE  # at SND.UNA, when the timer last expired
        self.srtt = self.rttvar = self.rto = 0

        # The scoreboard. Of the segments from `snd_una` on that are not SACKed, those below
        # `lost_below` are `lost`, and those below `resent_below` have been `resent`.
        self.sacked = self.lost = self.resent = self.lost_below = self.resent_below = 0
        self.highest = self.second_highest = self.third_highest = 0  # SACKed segments

        self.receiver = self.ack_route = self.ack_priority = 0
        self.rcv_nxt = 0
        self.out_of_order = self.blocks = 0  # segments, and the SACK blocks that report them
        self.unacknowledged = self.ts_recent = 0  # segments, and the first one's timestamp
        self.awaited = False
        self.ce = False  # The last segment was marked (DCTCP.CE).

    def pipe(self) -> int:
        """The segments thought to be in the network (RFC 6675)."""
        return self.snd_nxt - self.snd_una - self.sacked - self.lost + self.resent

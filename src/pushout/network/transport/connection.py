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

        self.acknowledged = self.sent = 0  # SND.UNA and SND.NXT
        self.window = 0
        self.limited = True  # by that window
        self.state, self.recover = OPEN, 0
        self.timed_out = NONE  # the segment that last did
        self.smoothed_rtt = self.rtt_variation = self.rto = 0

        # The scoreboard. Of the segments from `acknowledged` on that are not SACKed, those below
        # `lost_below` are `lost`, and those below `resent_below` have been `resent`.
        self.sacked = self.lost = self.resent = self.lost_below = self.resent_below = 0
        self.highest = self.second_highest = self.third_highest = 0  # of those SACKed

        self.receiver = self.ack_route = self.ack_priority = 0
        self.expected = 0  # RCV.NXT
        self.held = self.blocks = 0  # segments out of order, and the SACK blocks that tell of them
        self.owed = self.stamp = 0  # segments not yet acknowledged, and when the first was sent
        self.awaited = False
        self.marked = False  # the last segment was

    def pipe(self) -> int:
        """The segments thought to be in the network (RFC 6675)."""
        return self.sent - self.acknowledged - self.sacked - self.lost + self.resent

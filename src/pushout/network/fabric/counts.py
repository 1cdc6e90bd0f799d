"""What a run counts, apart from each switch's own state."""

import numpy as np

from pushout.runtime.native import Native

UNFINISHED, STOPPED = -1, -2  # in place of a time
MARK, DROP, TIMEOUT = range(3)


class Counts(Native):
    """With `bins` above 0, events are also counted over time, in bins of `width` nanoseconds."""

    def __init__(self, flows: int, bins: int, width: int) -> None:
        self.began, self.ended, self.acknowledged = np.full((3, flows), UNFINISHED, dtype=np.int64)
        self.received = np.zeros(flows, dtype=np.int64)  # bytes, in order
        self.drops, self.timeouts = np.zeros((2, flows), dtype=np.int32)
        self.marks = self.host_marks = self.ack_drops = self.retransmissions = self.probes = 0
        self.nacks = self.frames_underway = 0  # The frames are pauses and resumes.
        self.sent_bytes = self.dropped_bytes = 0  # of data packets
        self.packets = self.arrived = 0  # that hosts have sent, and been handed
        self.progress = 0  # bytes received of the flows that are waited for
        self.events, self.width = np.zeros((bins, 3), dtype=np.int64), width

    def note(self, event: int, now: int) -> None:
        if len(self.events):
            self.events[now // self.width, event] += 1

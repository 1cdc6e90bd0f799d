from pushout.network.congestion.base import Ack
from pushout.network.congestion.reno import Reno

_MS = 1_000_000
_LOW_WINDOW, _MIN_SAMPLES = 16, 8
_ACK_DELTA = 2 * _MS  # ACKs that are further apart end a train.
_DELAY_MIN, _DELAY_MAX = 4 * _MS, 16 * _MS
_OFFLOAD_BYTES = 4 * 65_536
_NO_SAMPLE = 2**62


class HyStart(Reno):
    """Ha and Rhee's hybrid slow start, with Linux's constants: leave it before the first loss."""

    def start(self) -> None:
        self.round_end, self.round_start, self.last_ack = -1, 0, 0
        self.round_rtt, self.samples = _NO_SAMPLE, 0

    def hystart(self, ack: Ack) -> None:
        """Call this for each ACK in slow start that gives a sample of the round trip."""
        if ack.acknowledged > self.round_end:
            self.round_end, self.round_rtt, self.samples = ack.sent, _NO_SAMPLE, 0
            self.round_start = self.last_ack = ack.now
        if self.cwnd >= _LOW_WINDOW and (self.train_is_long(ack) or self.delay_has_grown(ack)):
            self.ssthresh = self.cwnd

    def train_is_long(self, ack: Ack) -> bool:
        """Closely spaced ACKs for half a round trip show that the next window fills the path."""
        if ack.now - self.last_ack > _ACK_DELTA:
            return False
        self.last_ack = ack.now
        # Linux allows for the time that offloaded segments take at slow start's pacing rate.
        cushion = min(_OFFLOAD_BYTES * ack.smoothed_rtt / (2 * self.cwnd * self.mss), _MS)
        threshold = ack.min_rtt + cushion
        return ack.now - self.round_start > (threshold if self.pacing else threshold / 2)

    def delay_has_grown(self, ack: Ack) -> bool:
        self.round_rtt, self.samples = min(self.round_rtt, ack.rtt), self.samples + 1
        allowed = min(max(ack.min_rtt // 8, _DELAY_MIN), _DELAY_MAX)
        return self.samples > _MIN_SAMPLES and self.round_rtt > ack.min_rtt + allowed

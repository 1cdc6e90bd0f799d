import math
from typing import ClassVar

from pushout.model.units import NS_PER_SECOND
from pushout.network.congestion.base import Ack, CongestionControl
from pushout.network.congestion.settings import TcpSettings

STARTUP, DRAIN, PROBE_BW, PROBE_RTT = range(4)

_HIGH_GAIN = 2 / math.log(2)
_CYCLE = 8  # phases: one that probes, one that drains, and the rest at the estimate
_BW_ROUNDS = 10
_MIN_RTT_WINDOW, _PROBE_RTT_TIME = 10 * NS_PER_SECOND, NS_PER_SECOND // 5
_EXTRA_ROUNDS, _EXTRA_TIME = 5, NS_PER_SECOND // 10
_MIN_CWND = 4.0
_PACING_MARGIN = 0.99


class BBR(CongestionControl):
    """BBR version 1, as Linux has it: pace at the bandwidth measured, with two BDPs in flight.

    Linux's detection of policers is left out. Bandwidths are segments a nanosecond.
    """

    name = "bbr"
    prr: ClassVar[bool] = False

    def _check(self) -> None:
        self._require(TcpSettings.of(self).linux, "stack", "linux, which measures delivery rates")

    def start(self) -> None:
        self.mode, self.phase, self.phase_began = STARTUP, 0, 0
        self.delivered = self.round = self.round_end = self.limited_until = 0
        self.bw = self.second_bw = self.third_bw = self.full_bw = 0.0
        self.bw_round = self.second_round = self.third_round = self.flat_rounds = 0
        self.min_rtt = self.min_rtt_stamp = self.probe_rtt_end = self.probe_rtt_round = 0
        self.epoch = self.epoch_acked = self.extra_round = 0
        self.extra = self.older_extra = 0.0
        self.prior_cwnd, self.recovering, self.conserving = 0.0, False, False

    def on_ack(self, ack: Ack) -> None:
        if not self.min_rtt:
            self.min_rtt, self.min_rtt_stamp = ack.min_rtt, ack.now
            self.pacing_rate = self.rate(_HIGH_GAIN * self.cwnd / self.min_rtt)
        self.delivered += ack.segments + ack.sacked
        if ack.sample_segments and ack.sample_time >= ack.min_rtt:
            self.update_bandwidth(ack)
            self.update_extra(ack)
        self.update_mode(ack)
        self.update_min_rtt(ack)
        rate = self.rate(self.pacing_gain() * self.bw)
        if self.filled_pipe() or rate > self.pacing_rate:
            self.pacing_rate = rate
        if ack.segments or ack.sacked:
            self.update_cwnd(ack)
        if self.mode == PROBE_RTT:
            self.cwnd = min(self.cwnd, _MIN_CWND)

    def on_timeout(self, ack: Ack) -> None:
        self.save_cwnd()
        self.cwnd, self.recovering, self.conserving, self.full_bw = 1.0, True, False, 0.0

    def update_bandwidth(self, ack: Ack) -> None:
        prior_delivered = self.delivered - ack.sample_segments
        new_round = prior_delivered >= self.round_end
        if new_round:
            self.round, self.round_end, self.conserving = self.round + 1, self.delivered, False
        sample = ack.sample_segments / ack.sample_time
        limited = ack.app_limited or prior_delivered < self.limited_until
        if sample >= self.bw or not limited:
            self.filter_bandwidth(sample)
        if new_round and not (limited or self.filled_pipe()):
            self.flat_rounds += 1
            if self.bw >= 1.25 * self.full_bw:
                self.full_bw, self.flat_rounds = self.bw, 0

    def filter_bandwidth(self, sample: float) -> None:
        """The most of the last ten rounds, from the best three samples, by Nichols's method."""
        if self.round - self.third_round > _BW_ROUNDS:
            self.bw = 0.0
        age = self.round - self.bw_round
        if sample >= self.bw:
            self.bw, self.bw_round = sample, self.round
        if sample >= min(self.second_bw, self.bw) or (
            self.second_round == self.bw_round and age > _BW_ROUNDS // 4
        ):
            self.second_bw, self.second_round = sample, self.round
        if sample >= min(self.third_bw, self.second_bw) or (
            self.third_round == self.second_round and age > _BW_ROUNDS // 2
        ):
            self.third_bw, self.third_round = sample, self.round
        while self.round - self.bw_round > _BW_ROUNDS:
            self.bw, self.bw_round = self.second_bw, self.second_round
            self.second_bw, self.second_round = self.third_bw, self.third_round
            self.third_bw, self.third_round = sample, self.round

    def update_extra(self, ack: Ack) -> None:
        """The most by which ACKs have lately run ahead of the bandwidth. The window covers it."""
        if self.round - self.extra_round >= _EXTRA_ROUNDS:
            self.older_extra, self.extra, self.extra_round = self.extra, 0.0, self.round
        expected = self.bw * (ack.now - self.epoch)
        if self.epoch_acked <= expected:
            self.epoch, self.epoch_acked, expected = ack.now, 0, 0.0
        self.epoch_acked += ack.segments + ack.sacked
        self.extra = max(self.extra, min(self.epoch_acked - expected, self.cwnd))

    def filled_pipe(self) -> bool:
        """Three rounds have not raised the bandwidth by a quarter."""
        return self.flat_rounds >= 3

    def update_mode(self, ack: Ack) -> None:
        if self.mode == PROBE_BW and self.phase_is_over(ack):
            self.phase, self.phase_began = (self.phase + 1) % _CYCLE, ack.now
        if self.mode == STARTUP and self.filled_pipe():
            self.mode = DRAIN
        if self.mode == DRAIN and ack.in_flight <= self.target(1.0):
            self.probe_bandwidth(ack.now)

    def probe_bandwidth(self, now: int) -> None:
        """Begin in any phase but the draining one. The time stands in for a random number."""
        self.mode, self.phase, self.phase_began = PROBE_BW, (2 + now % 7) % _CYCLE, now

    def phase_is_over(self, ack: Ack) -> bool:
        in_flight, gain = ack.in_flight + ack.segments + ack.sacked + ack.lost, self.pacing_gain()
        full_length = ack.now - self.phase_began > self.min_rtt
        if gain > 1:
            return full_length and (ack.lost > 0 or in_flight >= self.target(gain))
        return full_length or (gain < 1 and in_flight <= self.target(1.0))

    def update_min_rtt(self, ack: Ack) -> None:
        """Once the estimate is ten seconds old, drain the queue for 200 ms to measure it again."""
        expired = ack.now - self.min_rtt_stamp > _MIN_RTT_WINDOW
        if ack.rtt < self.min_rtt or expired:
            self.min_rtt, self.min_rtt_stamp = ack.rtt, ack.now
        if expired and self.mode != PROBE_RTT:
            self.save_cwnd()
            self.mode, self.probe_rtt_end = PROBE_RTT, 0
        if self.mode != PROBE_RTT:
            return
        self.limited_until = self.delivered + ack.in_flight + 1  # Samples until then are too low.
        if not self.probe_rtt_end:
            if ack.in_flight <= _MIN_CWND:
                self.probe_rtt_end, self.probe_rtt_round = ack.now + _PROBE_RTT_TIME, self.round
                self.round_end = self.delivered
        elif ack.now > self.probe_rtt_end and self.round > self.probe_rtt_round:
            self.mode, self.min_rtt_stamp = STARTUP, ack.now
            self.cwnd = max(self.cwnd, self.prior_cwnd)
            if self.filled_pipe():
                self.probe_bandwidth(ack.now)

    def pacing_gain(self) -> float:
        if self.mode == STARTUP:
            return _HIGH_GAIN
        if self.mode == DRAIN:
            return 1 / _HIGH_GAIN
        if self.mode == PROBE_BW and self.phase < 2:
            return 0.75 if self.phase else 1.25
        return 1.0

    def rate(self, bandwidth: float) -> float:
        return _PACING_MARGIN * bandwidth * 8 * self.mss * NS_PER_SECOND

    def target(self, gain: float) -> float:
        """So many BDPs, and room for three of the bursts that Linux hands to its interface."""
        burst = min(max(self.pacing_rate / (8 * 1024), 2.0 * self.mss), 65_536.0) // self.mss
        segments = math.ceil(gain * self.bw * self.min_rtt) + 3 * burst
        probing = self.mode == PROBE_BW and self.phase == 0
        return segments + segments % 2 + (2 if probing else 0)

    def save_cwnd(self) -> None:
        reduced = self.recovering or self.mode == PROBE_RTT
        self.prior_cwnd = max(self.prior_cwnd, self.cwnd) if reduced else self.cwnd

    def update_cwnd(self, ack: Ack) -> None:
        """In the first round of recovery, send only as much as is delivered."""
        delivered = ack.segments + ack.sacked
        if ack.recovering and not self.recovering:
            self.save_cwnd()
            self.cwnd, self.conserving, self.round_end = 0.0, True, self.delivered
        self.cwnd = max(self.cwnd - ack.lost, 1.0)
        if self.recovering and not ack.recovering:
            self.cwnd, self.conserving = max(self.cwnd, self.prior_cwnd), False
        self.recovering = ack.recovering
        if self.conserving:
            self.cwnd = max(self.cwnd, float(ack.in_flight + delivered))
            return
        target = self.target(2.0 if self.mode == PROBE_BW else _HIGH_GAIN)
        if self.filled_pipe():
            extra = min(max(self.extra, self.older_extra), self.bw * _EXTRA_TIME)
            self.cwnd = min(self.cwnd + delivered, target + extra)
        elif self.cwnd < target or self.delivered < self.window:
            self.cwnd += delivered
        self.cwnd = max(self.cwnd, _MIN_CWND)

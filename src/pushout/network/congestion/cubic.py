from pushout.model.units import NS_PER_SECOND
from pushout.network.congestion.base import Ack
from pushout.network.congestion.hystart import HyStart
from pushout.network.congestion.settings import TcpSettings

_NOT_BEGUN = -1
_FIRST_GROWTH = 1.05  # Linux's least in a round trip, until a loss has shown where the limit is


class Cubic(HyStart):
    """RFC 9438, with fast convergence. The classic stack gives it Reno's slow start.

    With the Linux stack it is Linux's: it has HyStart, grows faster before its first loss, and
    keeps its Reno-friendly slope above the old window too.
    """

    name = "cubic"

    c: float = 0.4
    beta: float = 0.7

    def _check(self) -> None:
        super()._check()
        self._require(0 < self.c < 1e12, "c", "a positive number")
        self._require(0 < self.beta < 1, "beta", "a fraction between 0 and 1")

    def start(self) -> None:
        super().start()
        self.linux, self.has_lost = TcpSettings.of(self).linux, False
        self.w_max = self.w_est = self.cwnd_prior = self.k = 0.0
        self.epoch = _NOT_BEGUN

    def w_cubic(self, time: int) -> float:
        offset = (time - self.epoch) / NS_PER_SECOND - self.k
        return self.c * offset * offset * offset + self.w_max

    def on_ack(self, ack: Ack) -> None:
        if self.linux and self.cwnd < self.ssthresh and (ack.segments or ack.sacked):
            self.hystart(ack)

    def increase(self, ack: Ack) -> None:
        segments = self.slow_start(ack)
        if not segments:
            return
        if self.epoch == _NOT_BEGUN:
            self.epoch, self.w_est, self.w_max = ack.now, self.cwnd, max(self.w_max, self.cwnd)
            self.k = ((self.w_max - self.cwnd) / self.c) ** (1 / 3)
        cautious = self.linux or self.w_est < self.cwnd_prior
        alpha = 3 * (1 - self.beta) / (1 + self.beta) if cautious else 1.0
        least = self.cwnd + segments * (_FIRST_GROWTH - 1)
        self.w_est += alpha * segments / self.cwnd
        if self.w_cubic(ack.now) < self.w_est:  # the Reno-friendly region
            self.cwnd = max(self.cwnd, self.w_est)
        else:
            target = min(max(self.w_cubic(ack.now + ack.smoothed_rtt), self.cwnd), 1.5 * self.cwnd)
            self.cwnd += segments * (target - self.cwnd) / self.cwnd
        if self.linux and not self.has_lost:
            self.cwnd = max(self.cwnd, least)

    def on_loss(self, ack: Ack) -> None:
        self.w_max = self.cwnd * (1 + self.beta) / 2 if self.cwnd < self.w_max else self.cwnd
        self.cwnd_prior, self.epoch, self.has_lost = self.cwnd, _NOT_BEGUN, True
        self.cut(self.beta)

    def on_timeout(self, ack: Ack) -> None:
        self.cwnd, self.w_max, self.epoch, self.has_lost = 1.0, 0.0, _NOT_BEGUN, False

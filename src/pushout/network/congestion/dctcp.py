from pushout.network.congestion.base import Ack
from pushout.network.congestion.reno import Reno


class DCTCP(Reno):
    """RFC 8257: cut in proportion to the share of marked segments. Loss is as in Reno."""

    name = "dctcp"

    ecn: bool = True
    g: float = 1 / 16

    def _check(self) -> None:
        super()._check()
        self._require(0 < self.g <= 1, "g", "a fraction above 0, up to 1")

    def start(self) -> None:
        self.alpha = 1.0
        self.window_end = self.acked = self.marked = 0

    def on_ack(self, ack: Ack) -> None:
        delivered = ack.segments + ack.sacked
        self.acked += delivered
        if ack.marked:
            self.marked += delivered
        if ack.acknowledged > self.window_end:
            self.alpha = self.alpha * (1 - self.g) + self.g * self.marked / self.acked
            self.window_end, self.acked, self.marked = ack.sent, 0, 0

    def on_mark(self, ack: Ack) -> None:
        self.cut(1 - self.alpha / 2)

    def on_loss_after_mark(self, ack: Ack) -> None:
        """The mark's cut may have been slight, so Linux halves what is left of the window."""
        self.cwnd = float(ack.window)
        self.cut(0.5)

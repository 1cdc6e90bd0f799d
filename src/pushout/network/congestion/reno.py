from pushout.network.congestion.base import Ack, CongestionControl


class Reno(CongestionControl):
    """RFC 5681, counting what each ACK acknowledges (RFC 3465).

    A loss halves the window rather than the flight, and slow start has no cap for each ACK.
    Both are as in Linux.
    """

    name = "reno"

    _counted: float  # segments acknowledged since the window last grew by one

    def _for_flow(self) -> "Reno":
        blank = super()._for_flow()
        blank._counted = 0.0
        return blank

    def increase(self, ack: Ack) -> None:
        self._counted += self.slow_start(ack)
        if self._counted >= self.cwnd:
            self._counted -= self.cwnd
            self.cwnd += 1

    def slow_start(self, ack: Ack) -> float:
        """Grow up to the threshold; returns the segments left over for congestion avoidance."""
        growth = min(float(ack.segments), max(self.ssthresh - self.cwnd, 0.0))
        self.cwnd += growth
        return ack.segments - growth

    def on_loss(self, ack: Ack) -> None:
        self.cut(0.5)

    def cut(self, factor: float) -> None:
        self.cwnd = self.ssthresh = max(self.cwnd * factor, 2.0)
        self._counted = 0.0

from pushout.model.units import NS_PER_SECOND, parse_rate
from pushout.network.congestion.base import Ack
from pushout.network.congestion.rate import Hop, RateControl

_AI = 10e6 / 25e9  # of the line rate, unless given
_SENT_UNIT, _QUEUE_UNIT = 128, 80  # bytes, in telemetry, for each 25 Gbps of the line rate


class HPCC(RateControl):
    """Li et al., SIGCOMM 2019: keep the busiest link on the path just below full.

    As in the authors' simulator, this moves the rate and derives the window from it.
    """

    name = "hpcc"
    repaces = True

    header: int = 90
    ack_size: int = 88
    windowed: bool = True
    eta: float = 0.95  # the utilisation aimed at
    max_stage: int = 0  # additive steps before a multiplicative one
    ai: str | None = None  # the additive increase

    def _check(self) -> None:
        super()._check()
        self._require(0 < self.eta <= 1, "eta", "a fraction above 0, up to 1")
        self._require(self.max_stage >= 0, "max_stage", "0 or more")
        self.start()

    def start(self) -> None:
        self.ai_rate = float(parse_rate(self.ai, f"ai of {self.name}") if self.ai else 0)
        self.utilisation, self.reference, self.stage = 1.0, 0.0, 0
        self.round_end = 0  # The reference rate moves with the first ACK beyond this.
        self.busiest, self.interval = 0.0, 0  # of the hops in the present ACK

    def on_hop(self, hop: Hop, earlier: Hop) -> None:
        scale, interval = max(int(self.line_rate / 25e9), 1), hop.time - earlier.time
        if interval <= 0:
            return
        unit = _SENT_UNIT * scale
        sent = (hop.sent // unit - earlier.sent // unit) * unit
        queue = min(hop.queue, earlier.queue)
        queue -= queue % (_QUEUE_UNIT * scale)
        load = sent * 8.0 * NS_PER_SECOND / interval + queue * self.line_rate / self.full_window
        if load / hop.rate > self.busiest:
            self.busiest, self.interval = load / hop.rate, interval

    def on_ack(self, ack: Ack) -> None:
        if not self.reference:  # The first ACK has no earlier telemetry to compare with.
            self.reference, self.round_end = self.line_rate, ack.sent
            return
        weight = min(self.interval / self.base_rtt, 1.0)
        self.utilisation += weight * (self.busiest - self.utilisation)
        self.busiest, self.interval = 0.0, 0
        scales = self.utilisation >= self.eta or self.stage >= self.max_stage
        factor = self.eta / self.utilisation if scales else 1.0
        self.rate = self.limited(self.reference * factor + (self.ai_rate or _AI * self.line_rate))
        if ack.acknowledged > self.round_end:
            self.reference, self.round_end = self.rate, ack.sent
            self.stage = 0 if scales else self.stage + 1

import numpy as np

from pushout.model.switch import SwitchConfig
from pushout.policies.api.base import About
from pushout.policies.api.by_class import Dynamic
from pushout.policies.api.parameters import amount, span
from pushout.policies.api.switch import Packet, Switch
from pushout.runtime.errors import InputError


class ABM(Dynamic):
    """Active Buffer Management: Dynamic Thresholds, divided among a class's congested queues, and
    scaled by the share of its port that the queue got in the last `interval`.

    As in Occamy's version, a queue is congested or not, and is judged whenever its length changes.
    With `congested_size` it is as in the authors' code: at an arrival the queue counts as its
    length over that size, up to 1, and the sum is read once in each interval.
    """

    name = "abm"
    _about = About(
        rule="admit when the queue is shorter than alpha times the free space, "
        "over the number of congested queues",
        source="Addanki, Apostolaki, Ghobadi, Schmid and Vanbever, SIGCOMM, 2022",
    )

    alpha: float | None = 0.5
    congested_at: float = 0.9  # of the threshold
    first_rtt_alpha: float | None = None
    congested_size: int | str | None = None
    interval: int | str = "30us"

    whole: int  # what a fully congested queue adds to its class's count
    by_size: bool
    boost: float
    period: int

    def _check(self) -> None:
        super()._check()
        self._require(0 < self.congested_at <= 1, "congested_at", "a fraction above 0, up to 1")
        if self.first_rtt_alpha is not None:
            self._require(self.first_rtt_alpha > 0, "first_rtt_alpha", "a positive number")
        if self.congested_size is not None and self.congested_at != ABM.congested_at:
            raise InputError("give abm either congested_at or congested_size, not both")

    def _configure_for_run(self, config: SwitchConfig) -> None:
        if self.first_rtt_alpha and not config.has_senders:
            raise InputError(
                "first_rtt_alpha of abm needs senders' marks on each flow's first round trip, "
                "which a trace does not have; leave it out, or add --senders"
            )
        super()._configure_for_run(config)
        self.boost, self.by_size = self.first_rtt_alpha or 0.0, self.congested_size is not None
        size = 1 if self.congested_size is None else self.congested_size
        self.whole = amount(size, "congested_size of abm", config)
        self._require(self.whole > 0, "congested_size", f"at least 1 in {config.unit}")
        self.period = span(self.interval, "interval of abm", config)

    def start(self, switch: Switch) -> None:
        self.congestion = np.zeros(switch.ports, dtype=np.int64)
        self.count, self.sampled = np.zeros((2, switch.classes), dtype=np.int64)
        self.next_sample = 0
        # With one queue to a port, every drain rate is 1.
        queues = switch.ports if switch.classes > 1 else 0
        self.drain = np.ones(queues)
        self.sent, self.measured_until = np.zeros((2, queues), dtype=np.int64)

    def admit(self, switch: Switch, packet: Packet) -> bool:
        port = packet.port
        if self.by_size:
            if switch.now >= self.next_sample:
                self.next_sample = self.end_of_interval(switch)
                for kind in range(switch.classes):
                    self.sampled[kind] = self.count[kind]
            self.judge(switch, port, min(switch.queue[port], self.whole))
        boosted = self.boost > 0 and switch.first_round(packet)
        alpha = self.boost if boosted else self.scale.of(port)
        return bool(switch.queue[port] < self.limit(switch, port, alpha))

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        if switch.classes > 1 and amount < 0:
            self.measure(switch, port)
            self.sent[port] -= amount
        if not self.by_size:
            length, limit = switch.queue[port], self.limit(switch, port, self.scale.of(port))
            self.judge(switch, port, int(length > 0 and length >= self.congested_at * limit))

    def limit(self, switch: Switch, port: int, alpha: float) -> float:
        kind, drain = 0, 1.0
        if switch.classes > 1:
            self.measure(switch, port)
            kind, drain = port % switch.classes, self.drain[port]
        congested = self.sampled[kind] / self.whole if self.by_size else self.count[kind]
        return float(alpha * switch.free / max(congested, 1) * drain)

    def judge(self, switch: Switch, port: int, congestion: int) -> None:
        kind = port % switch.classes if switch.classes > 1 else 0
        self.count[kind] += congestion - self.congestion[port]
        self.congestion[port] = congestion

    def measure(self, switch: Switch, port: int) -> None:
        """If an interval has ended, renew the drain rates of all the queues of this one's port."""
        if switch.now < self.measured_until[port]:
            return
        first, fair = port - port % switch.classes, 1 / switch.classes
        recent, total = switch.now < self.measured_until[port] + self.period, 0
        for queue in range(first, first + switch.classes):
            if not recent:
                self.sent[queue] = 0
            total += self.sent[queue]
        for queue in range(first, first + switch.classes):
            if self.by_size:
                share = self.sent[queue] / (switch.rate[queue] * self.period)
                self.drain[queue] = share if fair <= share <= 1 else 1.0
            else:
                self.drain[queue] = max(self.sent[queue] / total, fair) if total else 1.0
            self.sent[queue], self.measured_until[queue] = 0, self.end_of_interval(switch)

    def end_of_interval(self, switch: Switch) -> int:
        return (switch.now // self.period + 1) * self.period

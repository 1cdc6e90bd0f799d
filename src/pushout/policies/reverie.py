import numpy as np

from pushout.policies.api.base import About
from pushout.policies.api.by_class import Dynamic
from pushout.policies.api.switch import Packet, Switch
from pushout.runtime.native import Native


class FilteredLengths(Native):
    """Each queue's length through a low-pass filter, and each class's count of congested queues."""

    def __init__(self, queues: int, classes: int, gamma: float, congested_size: int) -> None:
        self.classes, self.gamma, self.congested_size = classes, gamma, max(congested_size, 1)
        self.length = np.zeros(queues)
        self.congestion = np.zeros(classes, dtype=np.int64)  # whole numbers, so as not to drift

    def on_departure(self, queue: int, length: int) -> None:
        before = self.length[queue]
        after = min(self.gamma * before + (1 - self.gamma) * length, length)
        change = min(int(after), self.congested_size) - min(int(before), self.congested_size)
        self.congestion[queue % self.classes] += change
        self.length[queue] = after

    def congested(self, queue: int) -> float:
        """How many queues of this one's class are, counting short ones in part; at least 1."""
        return float(max(self.congestion[queue % self.classes] / self.congested_size, 1.0))


class Reverie(Dynamic):
    """Dynamic Thresholds on filtered lengths, divided among a class's congested queues.

    The filter moves only at departures, so a burst may fill the buffer. A queue is fully congested
    from `congested` full packets on. Lossless classes follow the same rule at the ingress.
    """

    name = "reverie"
    _about = About(
        rule="admit when the queue's filtered length is below alpha times the free space, "
        "over the number of congested queues",
        source="Addanki, Bai, Schmid and Apostolaki, NSDI, 2024",
    )

    gamma: float = 0.99
    congested: int = 14

    def _check(self) -> None:
        super()._check()
        self._require(0 <= self.gamma < 1, "gamma", "a fraction from 0, below 1")
        self._require(1 <= self.congested <= 10**6, "congested", "1 to 1,000,000 packets")

    def new_filter(self, queues: int, classes: int, full_packet: int) -> FilteredLengths:
        return FilteredLengths(queues, classes, self.gamma, self.congested * full_packet)

    def start(self, switch: Switch) -> None:
        self.filtered = self.new_filter(switch.ports, switch.classes, switch.largest)

    def admit(self, switch: Switch, packet: Packet) -> bool:
        limit = self.threshold(switch, packet.port) / self.filtered.congested(packet.port)
        return bool(self.filtered.length[packet.port] < limit)

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        if amount < 0:
            self.filtered.on_departure(port, switch.queue[port])

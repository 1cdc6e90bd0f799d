import numpy as np

from pushout.model.switch import SwitchConfig
from pushout.policies.api.base import About
from pushout.policies.api.by_class import Dynamic
from pushout.policies.api.parameters import span
from pushout.policies.api.switch import Packet, Switch

_WAYS = 8  # entries to a bucket of the table
_SPREAD = 40_503  # odd, so that consecutive flows fall in different buckets


class FlowAwareBuffer(Dynamic):
    """Dynamic Thresholds, with a large alpha for the first `short` full packets' worth of a flow.

    A flow that has been silent for more than `idle` starts anew. Without senders there are no
    flows, and all of a queue's packets count as one, as untagged ones do in ns3-datacenter.
    Counts are kept in a table of `flows` entries; a full bucket forgets its longest silent flow.
    """

    name = "fab"
    _about = About(
        rule="as dt, with a large alpha for a flow's first packets (without senders, for a "
        "queue's first after a pause)",
        source="Apostolaki, Vanbever and Ghobadi, Workshop on Buffer Sizing, 2019",
    )

    alpha: float | None = 0.5
    short_alpha: float = 1024.0
    short: int = 14
    idle: int | str = "5ms"
    flows: int = 16_384

    pause: int
    buckets: int

    def _check(self) -> None:
        super()._check()
        self._require(self.short_alpha > 0, "short_alpha", "a positive number")
        self._require(0 <= self.short <= 10**6, "short", "0 to 1,000,000 packets")
        self._require(1 <= self.flows <= 2**24, "flows", f"1 to {2**24:,}")

    def _configure_for_run(self, config: SwitchConfig) -> None:
        super()._configure_for_run(config)
        self.pause = span(self.idle, "idle of fab", config)
        entries = self.flows if config.has_senders else 1
        self.buckets = 1 << ((max(entries, config.queues) - 1) // _WAYS).bit_length()

    def start(self, switch: Switch) -> None:
        self.key, self.offered = np.zeros((2, self.buckets * _WAYS), dtype=np.int64)
        self.seen = np.full(self.buckets * _WAYS, -1)
        self.queues = switch.ports

    def admit(self, switch: Switch, packet: Packet) -> bool:
        entry = self.find(switch.flow(packet) + 1, packet.port)
        if switch.now - self.seen[entry] > self.pause:
            self.offered[entry] = 0
        self.offered[entry] += packet.size
        self.seen[entry] = switch.now
        is_short = self.offered[entry] <= self.short * switch.largest
        alpha = self.short_alpha if is_short else self.scale.of(packet.port)
        return bool(switch.queue[packet.port] < alpha * switch.free)

    def find(self, flow: int, port: int) -> int:
        key = flow * self.queues + port + 1
        first = oldest = ((flow * _SPREAD + port) & (self.buckets - 1)) * _WAYS
        for entry in range(first, first + _WAYS):
            if self.key[entry] == key:
                return entry
            if self.seen[entry] < self.seen[oldest]:
                oldest = entry
        self.key[oldest], self.offered[oldest] = key, 0
        return oldest

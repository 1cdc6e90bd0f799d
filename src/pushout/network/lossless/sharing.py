"""The ingress of the two policies that have rules of their own for lossless classes."""

import numpy as np

from pushout.network.fabric.topology import BufferPool
from pushout.network.lossless.ingress import Ingress
from pushout.network.lossless.settings import Lossless
from pushout.policies.api.base import Policy
from pushout.policies.api.switch import BufferState
from pushout.policies.reverie import Reverie
from pushout.policies.sonic import SonicPools

# A link resumes below so many bytes, or so far below the threshold, as in ns3-datacenter.
XON, XON_OFFSET = 1248, 2496


class XoffIngress(Ingress):
    """A queue pauses once it uses headroom, and then uses nothing else until that is empty."""

    def compared_length(self, source: int, more: int) -> float:
        """The length that is held against the threshold."""
        return float(self.shared(source, more))

    def is_within_threshold(self, source: int, size: int) -> bool:
        is_within = self.compared_length(source, size) <= self.threshold(source)
        return bool(is_within and not self.in_headroom[source])

    def should_pause(self, source: int) -> bool:
        return bool(self.in_headroom[source])

    def may_resume(self, source: int) -> bool:
        length = self.compared_length(source, 0)
        is_low = length < XON or length + XON_OFFSET <= self.threshold(source)
        return bool(is_low and not self.in_headroom[source])


class SonicIngress(XoffIngress):
    """Lossy packets are counted at the ingress too, and have a threshold there."""

    def __init__(
        self, lossless: Lossless, pool: BufferPool, lossy: BufferState, policy: SonicPools
    ) -> None:
        super().__init__(lossless, pool, lossy, pushes_out=False)
        self.lossy_alpha = policy.ingress_alpha
        self.lossy_held = np.zeros(lossy.ports, dtype=np.int64)

    def admits_lossy(self, source: int) -> bool:
        free = self.lossy.buffer - self.lossy.occupancy
        return bool(self.lossy_held[source] < self.lossy_alpha * free)

    def charge_lossy(self, source: int, size: int) -> None:
        self.lossy_held[source] += size


class ReverieIngress(XoffIngress):
    """Filtered lengths meet a threshold that is divided among the congested queues."""

    def __init__(
        self, lossless: Lossless, pool: BufferPool, lossy: BufferState, policy: Reverie
    ) -> None:
        super().__init__(lossless, pool, lossy, pushes_out=False)
        self.filtered = policy.new_filter(lossy.ports, lossy.classes, lossy.largest)

    def threshold(self, source: int) -> float:
        free = self.lossy.buffer - self.lossy.occupancy
        return float(self.alpha[source] * free / self.filtered.congested(source))

    def compared_length(self, source: int, more: int) -> float:
        return float(self.filtered.length[source])

    def on_release(self, source: int) -> None:
        self.filtered.on_departure(source, self.shared(source, 0) + self.in_headroom[source])


def ingress_for(
    policy: Policy, lossless: Lossless, pool: BufferPool, lossy: BufferState
) -> Ingress:
    if lossless.classes and isinstance(policy, SonicPools):
        return SonicIngress(lossless, pool, lossy, policy)
    if lossless.classes and isinstance(policy, Reverie):
        return ReverieIngress(lossless, pool, lossy, policy)
    return Ingress(lossless, pool, lossy, policy._evicts_on_arrival)

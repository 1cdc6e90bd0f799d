"""Lossless packets are charged to the port and class that they came in by."""

import numpy as np

from pushout.network.fabric.topology import BufferPool
from pushout.network.lossless.settings import RESERVED, RESUME_OFFSET, Lossless
from pushout.policies.api.switch import BufferState
from pushout.runtime.native import Native


class Ingress(Native):
    """Ingress queue `port * classes + class` holds bytes in its reserve, the pool and its headroom.

    `held` counts the first two. `lossy` is the switch as the policy sees it: only the lossy queues,
    in a buffer that is what lossless ones leave of the pool. If the policy `pushes_out`, lossy
    packets make way, and so they lower no threshold.
    """

    def __init__(
        self, lossless: Lossless, pool: BufferPool, lossy: BufferState, pushes_out: bool
    ) -> None:
        ports = slice(pool.first_port, pool.first_port + len(pool.rate))
        self.headroom = np.repeat(lossless.headroom[ports], lossy.classes)
        self.alpha = np.repeat(lossless.alpha[ports], lossy.classes)
        self.lossy, self.pushes_out = lossy, pushes_out
        self.held, self.in_headroom, self.peak_headroom = np.zeros((3, lossy.ports), dtype=np.int64)

    def threshold(self, source: int) -> float:
        """The most that an ingress queue may have in the pool."""
        taken = 0 if self.pushes_out else self.lossy.occupancy
        return float(self.alpha[source] * (self.lossy.buffer - taken))

    def shared(self, source: int, more: int) -> int:
        """What the queue has in the pool, or would have with so many more bytes."""
        return int(max(self.held[source] + more - RESERVED, 0))

    def is_within_threshold(self, source: int, size: int) -> bool:
        return self.shared(source, size) <= self.threshold(source)

    def has_headroom(self, source: int, size: int) -> bool:
        return bool(self.in_headroom[source] + size <= self.headroom[source])

    def should_pause(self, source: int) -> bool:
        return bool(self.in_headroom[source] or self.shared(source, 0) >= self.threshold(source))

    def may_resume(self, source: int) -> bool:
        shared = self.shared(source, 0)
        is_low = shared == 0 or shared + RESUME_OFFSET <= self.threshold(source)
        return bool(is_low and not self.in_headroom[source])

    def charge(self, source: int, size: int) -> None:
        """A negative size releases bytes."""
        self.lossy.buffer -= self.shared(source, size) - self.shared(source, 0)
        self.held[source] += size

    def charge_headroom(self, source: int, size: int) -> None:
        self.in_headroom[source] += size
        self.peak_headroom[source] = max(self.peak_headroom[source], self.in_headroom[source])

    def release(self, source: int, size: int) -> None:
        """Headroom is given back first."""
        from_headroom = min(self.in_headroom[source], size)
        self.in_headroom[source] -= from_headroom
        self.charge(source, from_headroom - size)
        self.on_release(source)

    def on_release(self, source: int) -> None:
        """A lossless packet has left."""

    def admits_lossy(self, source: int) -> bool:
        """Whether a lossy packet that came in by this queue may go on to the policy."""
        return True

    def charge_lossy(self, source: int, size: int) -> None:
        """A lossy packet has been stored, or has been sent if the size is negative."""

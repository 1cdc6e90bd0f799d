"""The queues and the counters. They never call a policy, so one compiled copy serves all."""

from typing import Any

import numpy as np

from pushout.engine.recorder import Bins, Recorder
from pushout.model.results import Spread
from pushout.model.switch import SwitchConfig
from pushout.policies.api.switch import BufferState
from pushout.runtime.native import Native


class QueueState(Native):
    """Invariant: occupancy is the sum of the queues, and never above the buffer."""

    def __init__(self, config: SwitchConfig, bins: Bins | None) -> None:
        self.memory = BufferState(config)
        self.recorder = Recorder(self.memory, bins)
        self.delivered = np.zeros_like(self.memory.evictable.scores)
        self.refused = np.zeros(self.memory.ports, dtype=np.int64)
        self.evicted = np.zeros(self.memory.ports, dtype=np.int64)
        self.lost = 0
        self.peak = 0
        self.row = 0  # rows of the trace that have arrived

    def evict(self, port: int, head: bool) -> int:
        """Drop the newest waiting packet, or the oldest; returns the memory that it held."""
        raise NotImplementedError

    def by_port(self) -> dict[str, Any]:
        delivered = self.delivered[: self.memory.ports]
        return {
            "offered": delivered + self.refused + self.evicted,
            "delivered": delivered,
            "refused": self.refused,
            "evicted": self.evicted,
        }

    def by_class(self) -> dict[str, Any] | None:
        return None

    def spreads(self) -> tuple[Spread, Spread] | tuple[None, None]:
        """The spreads of queueing delay and of occupancy, if they were measured."""
        return None, None

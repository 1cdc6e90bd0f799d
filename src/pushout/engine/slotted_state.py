"""Queues of unit packets, which need only be counted."""

import numpy as np

from pushout.engine.recorder import Bins
from pushout.engine.state import QueueState
from pushout.model.switch import SlottedConfig
from pushout.policies.api.ranking import BLOCK, BLOCK_BITS
from pushout.runtime.primitives import scanned


class SlottedQueueState(QueueState):
    """Ports are served in blocks of 64, and only the blocks listed in `busy` hold packets."""

    def __init__(self, config: SlottedConfig, bins: Bins | None) -> None:
        super().__init__(config, bins)
        self.queues = self.memory.evictable.blocks
        self.sent = self.delivered.reshape(self.queues.shape)
        self.is_busy = np.zeros(len(self.queues), dtype=np.bool_)
        self.busy = np.zeros(len(self.queues), dtype=np.int64)
        self.busy_count = 0

    def enqueue(self, port: int) -> None:
        self.memory.evictable.set(port, self.memory.evictable.scores[port] + 1)
        self.memory.occupancy += 1
        block = port >> BLOCK_BITS
        if not self.is_busy[block]:
            self.is_busy[block] = True
            self.busy[self.busy_count] = block
            self.busy_count += 1

    def rebuild(self) -> None:
        """Catch up with queues that have grown without `enqueue`."""
        self.memory.evictable.rebuild()
        self.busy_count = len(self.queues)
        for block in range(self.busy_count):
            self.busy[block], self.is_busy[block] = block, True

    def refuse(self, port: int, packets: int) -> None:
        self.refused[port] += packets
        self.lost += packets

    def evict(self, port: int, head: bool) -> int:
        self.memory.queue[port] -= 1
        self.memory.occupancy -= 1
        self.evicted[port] += 1
        self.lost += 1
        return 1

    def send_one(self, port: int) -> None:
        self.memory.queue[port] -= 1
        self.memory.occupancy -= 1
        self.delivered[port] += 1

    def send(self, steps: int) -> None:
        """Make that many steps' departures at once, and take idle blocks off the list."""
        still_busy = 0
        for index in range(self.busy_count):
            block = self.busy[index]
            sent = left = 0
            for offset in range(scanned(self.memory.ports, BLOCK)):
                length = self.queues[block, offset]
                leaving = min(length, steps)
                self.queues[block, offset] = length - leaving
                self.sent[block, offset] += leaving
                sent += leaving
                left |= length - leaving
            self.memory.occupancy -= sent
            self.is_busy[block] = left > 0
            self.busy[still_busy] = block
            still_busy += left > 0
        self.busy_count = still_busy

    def busy_ports(self, index: int) -> range:
        first = self.busy[index] * BLOCK
        return range(first, min(first + BLOCK, self.memory.ports))

    def record(self) -> None:
        if self.memory.now >= self.recorder.edge:
            self.recorder.open(self.memory.now, self.lost)
        for index in range(self.busy_count):
            for port in self.busy_ports(index):
                self.recorder.note_queue(port)
        self.recorder.note_totals(self.lost)

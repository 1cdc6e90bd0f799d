"""In-band telemetry: what the switches on its path write into a packet."""

import numpy as np

from pushout.runtime.native import Native

_FIELDS = 4  # of a `Hop`


class Telemetry(Native):
    """`records[handle, hop]` go with a packet, and `earlier[slot, hop]` stay with its sender.

    Unless a congestion control reads them, there are no hops.
    """

    def __init__(self, most_hops: int) -> None:
        self.most_hops = most_hops
        self.records = self.earlier = np.zeros((0, most_hops, _FIELDS), dtype=np.int64)

    def grow_segments(self, size: int) -> None:
        self.records = np.resize(self.records, (size, self.most_hops, _FIELDS))

    def grow_connections(self, size: int) -> None:
        self.earlier = np.resize(self.earlier, (size, self.most_hops, _FIELDS))

    def record(self, handle: int, hop: int, time: int, sent: int, queue: int, rate: int) -> None:
        self.records[handle, hop, 0], self.records[handle, hop, 1] = time, sent
        self.records[handle, hop, 2], self.records[handle, hop, 3] = queue, rate

    def keep(self, handle: int, hops: int, slot: int) -> None:
        for hop in range(hops):
            for field in range(_FIELDS):
                self.earlier[slot, hop, field] = self.records[handle, hop, field]

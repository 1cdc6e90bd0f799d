"""The packets that wait in each queue, in order, in memory that grows with the buffer only."""

import numpy as np

from pushout.runtime.native import Native


class Queues(Native):
    """Circular doubly linked lists in one pool. Node `queue` anchors that queue's list.

    A handle is whatever tells a packet apart for the switch's owner.
    """

    def __init__(self, queues: int, packets: int) -> None:
        self.anchors = queues
        self.behind, self.ahead = np.empty((2, queues + packets), dtype=np.uint32)
        self.handle, self.arrived = np.empty((2, queues + packets), dtype=np.int64)
        self.length = np.empty(queues + packets, dtype=np.int32)
        self.behind[:queues] = self.ahead[:queues] = np.arange(queues)
        self.untouched = queues  # the first node never used
        self.spare = 0  # a chain of used nodes, through `behind`; 0 if there is none

    def grow_to(self, packets: int) -> None:
        for name in ("behind", "ahead", "handle", "arrived", "length"):
            larger = np.empty_like(getattr(self, name), shape=self.anchors + packets)
            larger[: self.untouched] = getattr(self, name)[: self.untouched]
            setattr(self, name, larger)

    def waits(self, queue: int) -> bool:
        return bool(self.behind[queue] != queue)

    def first_handle(self, queue: int) -> int:
        return int(self.handle[self.behind[queue]])

    def append(self, queue: int, handle: int, length: int, now: int) -> None:
        node = self.spare
        if node:
            self.spare = int(self.behind[node])
        else:
            node = self.untouched
            self.untouched += 1
        tail = self.ahead[queue]
        self.handle[node], self.length[node], self.arrived[node] = handle, length, now
        self.ahead[node], self.behind[node] = tail, queue
        self.behind[tail] = self.ahead[queue] = node

    def remove(self, queue: int, head: bool) -> int:
        """Unlink the oldest or the newest. Its node can be read until the next `append`."""
        node = int(self.behind[queue] if head else self.ahead[queue])
        ahead = queue if head else int(self.ahead[node])
        behind = int(self.behind[node]) if head else queue
        self.behind[ahead], self.ahead[behind] = behind, ahead
        self.behind[node], self.spare = self.spare, node
        return node

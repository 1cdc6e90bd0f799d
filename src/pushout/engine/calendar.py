"""When each busy port will finish its packet, or any other numbered thing falls due."""

import numpy as np

from pushout.model.columns import Int64s
from pushout.runtime.native import Native

NEVER = 2**62  # later than any time or step


class Calendar(Native):
    """A binary heap of (time, port), from index 1. Places past the end hold NEVER."""

    def __init__(self, ports: int) -> None:
        self.time = np.full(2 * ports + 2, NEVER, dtype=np.int64)
        self.port = np.zeros(2 * ports + 2, dtype=np.int64)
        self.size = 0

    def fill(self, time: Int64s, port: Int64s) -> None:
        """An empty calendar, all at once: a sorted array is a heap."""
        order, self.size = np.lexsort((port, time)), len(time)
        self.time[1 : self.size + 1], self.port[1 : self.size + 1] = time[order], port[order]

    def grow_to(self, entries: int) -> None:
        more = np.full(2 * entries + 2 - len(self.time), NEVER)
        self.time, self.port = np.append(self.time, more), np.append(self.port, more)

    def room(self) -> int:
        return len(self.time) // 2 - 1 - self.size

    def first_time(self) -> int:
        return int(self.time[1])

    def first(self) -> int:
        return int(self.port[1])

    def precedes(self, index: int, time: int, port: int) -> bool:
        return bool(self.time[index] < time + (self.port[index] < port))

    def add(self, time: int, port: int) -> None:
        self.size += 1
        index = self.size
        while index > 1 and not self.precedes(index >> 1, time, port):
            self.time[index], self.port[index] = self.time[index >> 1], self.port[index >> 1]
            index >>= 1
        self.time[index], self.port[index] = time, port

    def replace_first(self, time: int, port: int) -> None:
        index = 1
        while True:
            child = 2 * index
            child += self.precedes(child + 1, self.time[child], self.port[child])
            if not self.precedes(child, time, port):
                break
            self.time[index], self.port[index] = self.time[child], self.port[child]
            index = child
        self.time[index], self.port[index] = time, port

    def remove_first(self) -> None:
        time, port = self.time[self.size], self.port[self.size]
        self.time[self.size] = NEVER
        self.size -= 1
        if self.size:
            self.replace_first(time, port)

"""Some of the ports, which can be gone through without looking at the others."""

import numpy as np

from pushout.runtime.native import Native


class PortSet(Native):
    """The ports are `members[:size]`. A loop that runs backwards over them may discard any."""

    def __init__(self, ports: int) -> None:
        self.members = np.zeros(ports, dtype=np.int64)
        self.place = np.full(ports, -1)
        self.size = 0

    def has(self, port: int) -> bool:
        return bool(self.place[port] >= 0)

    def add(self, port: int) -> None:
        if not self.has(port):
            self.members[self.size], self.place[port] = port, self.size
            self.size += 1

    def discard(self, port: int) -> None:
        if self.has(port):
            self.size -= 1
            last, place = self.members[self.size], self.place[port]
            self.members[place], self.place[last] = last, place
            self.place[port] = -1

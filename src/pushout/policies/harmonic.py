import math

import numpy as np

from pushout.policies.api.base import About, Policy, Promises
from pushout.policies.api.switch import Packet, Switch


def harmonic_limits(switch: Switch) -> np.ndarray:
    """The most that the k longest queues may hold together, for each k from 1."""
    share = switch.buffer / (1 + math.log(switch.ports or 1))
    return share * np.cumsum(1 / np.arange(1, switch.ports + 1))


class Harmonic(Policy):
    """Holds the k-th longest queue to roughly a 1/k share. It never fills the buffer."""

    name = "harmonic"
    memoryless = True
    _declared_promises = Promises(monotone=True, threshold="harmonic")
    _about = About(
        rule="admit if, for every k, the k longest queues stay within B H_k / (1 + ln N)",
        source="Kesselman and Mansour, Theoretical Computer Science, 2004",
        ratio="at most 2 + ln N for the paper's rule, whose exact form we could not check",
    )

    def start(self, switch: Switch) -> None:
        self.limit = harmonic_limits(switch)
        self.ranked = np.zeros(switch.ports, dtype=np.int64)  # the lengths, longest first

    def admit(self, switch: Switch, packet: Packet) -> bool:
        size, total = packet.size, 0
        grown, held = switch.queue[packet.port] + size, switch.occupancy + size
        for rank in range(switch.ports):
            limit, length = self.limit[rank], self.ranked[rank]
            if limit >= held:
                break
            total += length
            if total + size > limit and total + min(max(grown - length, 0), size) > limit:
                return False
        return True

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        length = switch.queue[port]
        # Of the entries equal to the old length, move the one with the least way to go.
        if amount > 0:
            rank = self.longer_than(length - amount)
            while rank > 0 and self.ranked[rank - 1] < length:
                self.ranked[rank] = self.ranked[rank - 1]
                rank -= 1
        else:
            rank = self.longer_than(length - amount - 1) - 1
            while rank + 1 < switch.ports and self.ranked[rank + 1] > length:
                self.ranked[rank] = self.ranked[rank + 1]
                rank += 1
        self.ranked[rank] = length

    def longer_than(self, length: int) -> int:
        low, high = 0, len(self.ranked)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.ranked[middle] > length else (low, middle)
        return low

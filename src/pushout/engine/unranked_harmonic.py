"""The decisions of `harmonic` without ranking the queues, which is quicker for a few ports."""

import numpy as np

from pushout.policies.api.base import Policy, promises
from pushout.policies.api.switch import Packet, Switch
from pushout.policies.harmonic import harmonic_limits


class UnrankedHarmonic(Policy):
    """Let `step[k]` be what the limit gains at rank k. If steps never rise, the k longest queues
    are within the limit for every k just when, above the height of each step, the queues hold no
    more than the steps do. `room[k]` is how much more they may hold above `step[k]`.
    """

    name = "harmonic"
    _checked = False

    @classmethod
    def in_place_of(cls, policy: Policy, switch: Switch) -> Policy:
        """Any other policy is kept. So is `harmonic` if rounding makes one of its steps rise."""
        if promises(policy).threshold != "harmonic":
            return policy
        step = np.diff(harmonic_limits(switch).astype(np.int64), prepend=0)
        return policy if (np.diff(step) > 0).any() else cls(step)

    def __init__(self, step: np.ndarray) -> None:
        self.step = step
        self.room = np.maximum(step - step[:, None], 0).sum(axis=1)

    def admit(self, switch: Switch, packet: Packet) -> bool:
        grown, short = switch.queue[packet.port] + packet.size, 0
        for rank in range(len(self.step)):
            short |= self.room[rank] - min(max(grown - self.step[rank], 0), packet.size)
        return short >= 0

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        length = switch.queue[port]
        for rank in range(len(self.step)):
            step = self.step[rank]
            self.room[rank] -= max(length, step) - max(length - amount, step)

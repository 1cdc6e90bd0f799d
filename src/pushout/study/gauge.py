"""The buffer with which a policy loses nothing, from one replay with unlimited memory.

A switch that loses nothing goes through the same states under every policy. So a memoryless one
needs what its rule asks for in the worst of those states.
"""

import math
from typing import cast

import numpy as np

from pushout.engine.replay import Replayer
from pushout.model.scenario import Scenario
from pushout.policies.api.base import Policy, promises
from pushout.policies.api.switch import Packet, Switch
from pushout.policies.harmonic import Harmonic


class Gauge(Harmonic):
    """Admits everything, and notes the worst states. Harmonic ranks the queues, if needed."""

    def __init__(self, policies: list[Policy]) -> None:
        self._alphas = sorted({alpha for alpha in map(_plain_alpha, policies) if alpha is not None})
        self._watches = any(promises(policy).threshold == "harmonic" for policy in policies)

    def start(self, switch: Switch) -> None:
        super().start(switch)
        self.share = self.limit / max(switch.buffer, 1)
        self.inverse = 1 / np.array(self._alphas, dtype=np.float64)
        self.for_dt = np.zeros(len(self._alphas))
        self.for_harmonic = 0.0
        self.fullest = 0
        self.deepest = np.zeros(switch.ports, dtype=np.int64)

    def admit(self, switch: Switch, packet: Packet) -> bool:
        length, occupancy = switch.queue[packet.port], switch.occupancy
        self.fullest = max(self.fullest, occupancy + packet.size)
        self.deepest[packet.port] = max(self.deepest[packet.port], length + packet.size)
        for index in range(len(self.inverse)):
            self.for_dt[index] = max(self.for_dt[index], occupancy + length * self.inverse[index])
        total = 0
        for rank in range(switch.ports if self._watches else 0):
            if self.for_harmonic * self.share[rank] >= occupancy + packet.size:
                break
            total += self.ranked[rank]
            grown = total + min(max(length + packet.size - self.ranked[rank], 0), packet.size)
            self.for_harmonic = max(self.for_harmonic, grown / self.share[rank])
        return True

    def need(self, policy: Policy) -> int | None:
        """The buffer that one of the policies needs, but for rounding, if its rule is known."""
        threshold = promises(policy).threshold
        if threshold == "none":
            return self.fullest
        if threshold == "partition":
            ports = len(self.deepest)
            return int(((self.deepest - 1) * ports + np.arange(ports) + 1).max(initial=0))
        if threshold == "harmonic":
            return max(self.fullest, math.ceil(self.for_harmonic))
        if (alpha := _plain_alpha(policy)) is not None:
            return max(self.fullest, math.floor(self.for_dt[self._alphas.index(alpha)]) + 1)
        return None


def gauge(scenario: Scenario, policies: list[Policy]) -> Gauge:
    """Measure what these policies need, in a scenario whose buffer stands for no limit."""
    return cast(Gauge, Replayer(Gauge(policies)).pre_run(scenario))


def _plain_alpha(policy: Policy) -> float | None:
    return policy.parameters.get("alpha") if dynamic_reserve(policy) == "0" else None


def dynamic_reserve(policy: Policy) -> str | None:
    """The reservation as written, if the policy has dynamic thresholds."""
    return str(policy.parameters["reserve"]) if promises(policy).threshold == "dynamic" else None

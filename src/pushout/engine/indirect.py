"""Indirect calls to a policy, so that an engine is compiled once for all policies.

Inlining a policy takes seconds of compiling and saves nanoseconds a packet, so it is for long
traces only.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import cast

import numpy as np

from pushout.engine.base import Engine
from pushout.model.scenario import Scenario
from pushout.policies.api.base import Policy
from pushout.policies.api.switch import Packet, Switch
from pushout.runtime.dispatch import Dispatch
from pushout.runtime.native import Native

LONG_TRACE = 100_000  # packets
_ADMIT, _VICTIM, _CHANGED, _RECLAIM = range(4)


def questions(scenario: Scenario) -> int:
    """About how many packets a policy is asked about: a buffer's worth of a row at most."""
    trace = scenario.trace
    return min(trace.packets, len(trace) * max(scenario.buffer, 1))


def is_long(scenario: Scenario) -> bool:
    """Whether inlining pays."""
    return questions(scenario) >= LONG_TRACE


@contextmanager
def indirect_if_short(engine: Engine, scenario: Scenario, compiled: bool) -> Iterator[None]:
    """Machine code that is made meanwhile reaches the engine's policy by indirect calls."""
    policy = engine.policy
    if compiled and not engine._has_own_loop and not is_long(scenario):
        engine.policy = cast(Policy, IndirectPolicy(policy, engine.switch))
    try:
        yield
    finally:
        engine.policy = policy


class IndirectPolicy(Native):
    """It stands in for a policy, and passes each question on."""

    def __init__(self, policy: Policy, switch: Switch) -> None:
        self._watches, self._reclaims = bool(policy._watches), policy._reclaims
        self.evicts_head = bool(policy.evicts_head)
        self.question = np.zeros(len(Packet._fields), dtype=np.int64)  # a packet, or a change
        self.hooks = Dispatch([_Answering(policy, switch, self.question)], "answer")
        self._policies = [policy]  # In a list, it is no part of the engine's layout.

    def _as_twin(self, twin_of: Callable[[Native], Native]) -> None:
        """Uncompiled, the policy can be asked directly."""
        policy = twin_of(self._policies[0])
        for hook in ("admit", "victim", "changed", "reclaim"):
            setattr(self, hook, getattr(policy, hook))

    def admit(self, switch: Switch, packet: Packet) -> int:
        question = self.question
        question[0], question[1], question[2], question[3] = packet
        return self.hooks.call(0, _ADMIT)

    def victim(self, switch: Switch, packet: Packet) -> int:
        """It follows `admit` for the same packet, with only `changed` in between."""
        self.question[0], self.question[1] = packet.port, packet.size
        return self.hooks.call(0, _VICTIM)

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        self.question[0], self.question[1] = port, amount
        self.hooks.call(0, _CHANGED)

    def reclaim(self, switch: Switch) -> int:
        return self.hooks.call(0, _RECLAIM)


class _Answering(Native):
    def __init__(self, policy: Policy, switch: Switch, question: np.ndarray) -> None:
        self.policy, self.switch, self.question = policy, switch, question
        self.reply = 0  # Storing an answer here makes it int64, whichever type the hook returns.

    def answer(self, hook: int) -> int:
        """`int` and `| 0` refuse the same answers as in the engine."""
        question = self.question
        packet = Packet(question[0], question[1], question[2], question[3])
        if hook == _ADMIT:
            self.reply = int(self.policy.admit(self.switch, packet))
        elif hook == _VICTIM:
            self.reply = self.policy.victim(self.switch, packet) | 0
        elif hook == _CHANGED:
            self.policy.changed(self.switch, question[0], question[1])
        else:
            self.reply = self.policy.reclaim(self.switch) | 0
        return self.reply

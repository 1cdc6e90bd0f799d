"""A policy compiled apart from the engine, which then is compiled once for all policies.

Inlining a policy takes seconds of compiling and saves nanoseconds a packet, so it is for long
traces only.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

from pushout.engine.base import Engine
from pushout.model.scenario import Scenario
from pushout.policies.api.base import Policy
from pushout.policies.api.switch import Packet, Switch
from pushout.runtime.dispatch import Dispatch
from pushout.runtime.native import Native

LONG_TRACE = 100_000  # packets
_ADMIT, _VICTIM, _CHANGED, _RECLAIM = range(4)


def is_long(scenario: Scenario) -> bool:
    """Whether it repays compiling a loop of its own. Of a huge row, most is refused unasked."""
    trace = scenario.trace
    return min(trace.packets, len(trace) * max(scenario.buffer, 1)) >= LONG_TRACE


@contextmanager
def relayed_if_short(engine: Engine, scenario: Scenario, compiled: bool) -> Iterator[None]:
    """Machine code that is made meanwhile reaches the engine's policy through a relay."""
    policy = engine.policy
    if compiled and not engine._has_own_loop and not is_long(scenario):
        engine.policy = cast(Policy, Relay(policy, engine.switch))
    try:
        yield
    finally:
        engine.policy = policy


class _Question(Native):
    def __init__(self) -> None:
        self.port = self.size = self.row = self.place = 0


class Relay(Native):
    """It stands in for a policy, and passes each question on."""

    def __init__(self, policy: Policy, switch: Switch) -> None:
        self._watches, self._reclaims = bool(policy._watches), policy._reclaims
        self.evicts_head = bool(policy.evicts_head)
        self.question = _Question()
        self.hooks = Dispatch([_Answering(policy, switch, self.question)], "answer")

    def admit(self, switch: Switch, packet: Packet) -> int:
        question = self.question
        question.port, question.size, question.row, question.place = packet
        return self.hooks.call(0, _ADMIT)

    def victim(self, switch: Switch, packet: Packet) -> int:
        """It follows `admit` for the same packet, with only `changed` in between."""
        self.question.port, self.question.size = packet.port, packet.size
        return self.hooks.call(0, _VICTIM)

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        self.question.port, self.question.size = port, amount
        self.hooks.call(0, _CHANGED)

    def reclaim(self, switch: Switch) -> int:
        return self.hooks.call(0, _RECLAIM)


class _Answering(Native):
    def __init__(self, policy: Policy, switch: Switch, question: _Question) -> None:
        self.policy, self.switch, self.question = policy, switch, question
        self.reply = 0  # of one type, whichever integers the hooks return

    def answer(self, hook: int) -> int:
        """`int` and `| 0` refuse the same answers as in the engine."""
        question = self.question
        packet = Packet(question.port, question.size, question.row, question.place)
        if hook == _ADMIT:
            self.reply = int(self.policy.admit(self.switch, packet))
        elif hook == _VICTIM:
            self.reply = self.policy.victim(self.switch, packet) | 0
        elif hook == _CHANGED:
            self.policy.changed(self.switch, question.port, question.size)
        else:
            self.reply = self.policy.reclaim(self.switch) | 0
        return self.reply

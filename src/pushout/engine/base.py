"""The questions that both engines put to a policy."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ClassVar, TypeVar

from pushout.engine.faults import blamed_on
from pushout.engine.state import QueueState
from pushout.model.switch import SwitchConfig
from pushout.policies.api.base import NO_PORT, Leader, Policy, needs
from pushout.policies.api.switch import Packet, Switch
from pushout.policies.follow_lqd import RecordedLQD
from pushout.runtime.chunks import Chunked
from pushout.runtime.errors import InputError


class ImpossibleVictim(Exception):
    """The policy named a port with nothing to evict; the engine's `named` holds it."""


class Engine(Chunked):
    _has_own_loop: ClassVar[bool] = False  # If so, it is written for one policy, and inlines it.

    def __init__(self, state: QueueState, policy: Policy, seed: int) -> None:
        self.state = state
        self.memory = state.memory
        self.switch = Switch(state.memory, seed)
        self.policy = policy
        self.named = 0

    def _progress(self) -> int:
        return self.state.row

    def make_room(self, packet: Packet) -> bool:
        """Whether the packet gets in. `int` and `| 0` raise if a policy gives None or a float."""
        return int(self.policy.admit(self.switch, packet)) != 0 and self.evict_for(packet)

    def evict_for(self, packet: Packet) -> bool:
        """Push out what the policy names until the packet fits, and say whether it does."""
        while self.memory.occupancy + packet.size > self.memory.buffer:
            if packet.size > self.memory.buffer:
                return False
            victim = self.policy.victim(self.switch, packet) | 0
            if victim == packet.port:
                return False
            self.push_out(victim)
        return True

    def reclaim(self) -> None:
        while True:
            victim = self.policy.reclaim(self.switch) | 0
            if victim == NO_PORT:
                return
            self.push_out(victim)

    def push_out(self, port: int) -> None:
        if not (0 <= port < self.memory.ports and self.memory.evictable.scores[port]):
            self.named = port
            raise ImpossibleVictim
        self.announce(port, -self.state.evict(port, self.policy.evicts_head))

    def announce(self, port: int, amount: int) -> None:
        if self.policy._watches:
            self.policy.changed(self.switch, port, amount)


E = TypeVar("E", bound=Engine)


def install(
    policy: Policy,
    config: SwitchConfig,
    lead: Callable[[Policy], Leader],
    build: Callable[[Policy], E],
) -> E:
    """The engine that `build` makes around a copy of the policy, ready to run.

    If the policy needs a leader, `lead` supplies it, and may run the LQD that it is given.
    """
    with blamed_on(policy, compiled=False):
        own = policy._for_run()._labelled(policy.label)
        if needs(own).leader:
            vars(own)["lqd"] = lead(RecordedLQD())
        own._configure_for_run(config)
    engine = build(own)
    with blamed_on(own, compiled=False):
        own.start(engine.switch)
    own._expose_arrays()
    return engine


@contextmanager
def answering_for(engine: Engine, compiled: bool) -> Iterator[None]:
    """Whatever the engine's policy does wrong becomes one message."""
    with blamed_on(engine.policy, compiled):
        try:
            yield
        except ImpossibleVictim:
            exists = 0 <= engine.named < engine.memory.ports
            raise InputError(
                f"policy {engine.policy.label} chose to evict from port {engine.named} at time "
                f"{engine.memory.now:,}, but "
                + ("no packet waits there" if exists else "there is no such port")
                + "; to refuse a packet, victim returns packet.port"
            ) from None

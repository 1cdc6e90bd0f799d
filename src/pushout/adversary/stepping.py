"""The slotted engine, run a step at a time on arrivals whose ports are chosen as it goes."""

from typing import cast

from pushout.engine.base import answering_for, install
from pushout.engine.indirect import indirect_if_short, questions
from pushout.engine.slotted import SlottedEngine
from pushout.model.columns import Int32s, Int64s, read_only_view
from pushout.model.scenario import SlottedScenario
from pushout.policies.api.base import Leader, Policy
from pushout.runtime.native import Machine

_DRAINING_WORK = 1 << 16  # between two returns to Python, where Ctrl-C is heard


class Stepper:
    """`outline` gives each row's step and count. Its port is read from `port` when it arrives.

    If the policy needs a leader, as `follow-lqd` does, each step is played for the leader first.
    """

    def __init__(self, outline: SlottedScenario, port: Int32s, policy: Policy, seed: int) -> None:
        self.leader: Stepper | None = None

        def lead(lqd: Policy) -> Leader:
            self.leader = Stepper(outline, port, lqd, seed)
            return cast(Leader, self.leader.policy)

        engine = install(
            policy, outline, lead, lambda own: SlottedEngine(outline, own, seed, False)
        )
        engine.arrivals.port = read_only_view(port)
        compiled = engine.policy._compiles
        self.policy, self._engine, self._compiled = engine.policy, engine, compiled
        with answering_for(engine, compiled), indirect_if_short(engine, outline, compiled):
            turns = questions(outline)
            self._advance = Machine(engine, "advance", turns) if compiled else engine.advance

    def step(self) -> Int64s:
        """Play one step with arrivals. Returns what each port held in it, before sending."""
        if self.leader:
            self.leader.step()
        memory = self._engine.memory
        sent = self._engine.state.delivered[: memory.ports]
        sent_before = sent.copy()
        with answering_for(self._engine, self._compiled):
            self._advance(1)
        return memory.queue + sent - sent_before

    def finish(self) -> int:
        """Let the buffer drain after the last arrivals. Returns the packets sent in all."""
        with answering_for(self._engine, self._compiled):
            while not self._advance(_DRAINING_WORK):
                pass
        return int(self._engine.state.delivered.sum())

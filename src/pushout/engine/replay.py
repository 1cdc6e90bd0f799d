"""One policy, one scenario, from the first arrival until the buffer is empty."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from pushout.engine.base import Engine, answering_for, install
from pushout.engine.faults import blamed_on
from pushout.engine.indirect import indirect_if_short, questions
from pushout.engine.loss_only import LossOnlyReplay
from pushout.engine.packet import PacketReplay
from pushout.engine.slotted import SlottedEngine
from pushout.engine.slotted_lqd import LQDEngine
from pushout.engine.slotted_state import SlottedQueueState
from pushout.model.results import History, Run, with_notes
from pushout.model.scenario import Scenario, SlottedScenario
from pushout.model.switch import SlottedConfig
from pushout.model.traces import Trace
from pushout.model.units import parse_seed
from pushout.policies.api.base import Leader, Policy
from pushout.policies.api.switch import Packet
from pushout.policies.registry import PolicyLike, parse_policy
from pushout.request import prepare
from pushout.runtime.chunks import Pauses, finish
from pushout.runtime.errors import InternalError

ANY_LOSS = 2**63 - 1


@with_notes
def simulate(
    trace: Trace | Scenario,
    policy: PolicyLike = "lqd",
    *,
    seed: int = 0,
    record: bool | int = False,
    compiled: bool = True,
    **settings: Any,
) -> Run:
    """`pushout.simulate` for a policy whose parameters are all settled."""
    policy, seed = parse_policy(policy), parse_seed(seed)
    scenario = prepare(trace, seed, **settings)
    replayer = Replayer(policy, seed, compiled)
    state = replayer.finish(replayer.start(scenario, record, measures=True), scenario).state
    by_port = state.by_port()
    totals: dict[str, Any] = {
        key: int(by_port[key].sum()) for key in ("offered", "delivered", "refused", "evicted")
    }
    if totals["offered"] != scenario.offered:
        raise InternalError(f"{policy.label} was offered {scenario.offered} but counted {totals}")
    delay, occupancy = state.spreads()
    return Run(
        policy=policy.label,
        model=scenario.model,
        unit=scenario.unit,
        buffer=scenario.buffer,
        **totals,
        peak_occupancy=int(state.peak),
        lost_packets=int(np.sum(by_port.get("lost_packets", state.lost))),
        delay_ns=delay,
        occupancy=occupancy,
        seed=seed,
        parameters=scenario.parameters,
        policy_parameters=policy.parameters,
        names=scenario.names,
        by_port=by_port,
        by_class=state.by_class(),
        history=state.recorder.history(),
    )


def admits(policy: PolicyLike, lengths: Sequence[int], port: int, buffer: int) -> bool:
    """Whether a memoryless policy that never evicts takes a packet in this slotted state."""
    config = SlottedConfig(names=tuple(range(len(lengths))), buffer=buffer)
    state = SlottedQueueState(config, bins=None)

    def lead(lqd: Policy) -> Leader:
        raise InternalError("a memoryless policy follows no other")

    engine = install(parse_policy(policy), config, lead, lambda own: Engine(state, own, 0))
    with blamed_on(engine.policy, compiled=False):
        for queue, length in enumerate(lengths):
            for _ in range(length):
                state.enqueue(queue)
                engine.announce(queue, 1)
        return engine.make_room(Packet(port, 1, 0, 0))


@dataclass(frozen=True)
class Replayer:
    """A policy with its seed, to replay again and again, keeping only what is asked for."""

    policy: Policy
    seed: int = 0
    compiled: bool = True

    def lost(self, scenario: Scenario, tolerance: int = ANY_LOSS) -> int | None:
        """The loss, or None if it is more than `tolerance`, which ends a packet replay early."""
        state = self.finish(self.start(scenario, tolerance=tolerance), scenario).state
        return int(state.lost) if state.lost <= tolerance else None

    def history(self, scenario: Scenario, record: bool | int) -> History | None:
        return self.finish(self.start(scenario, record), scenario).state.recorder.history()

    def pre_run(self, scenario: Scenario) -> Policy:
        """Replay the scenario, and return the policy as it is at the end."""
        return self.finish(self.start(scenario), scenario).policy

    def start(
        self,
        scenario: Scenario,
        record: bool | int = False,
        *,
        measures: bool = False,
        tolerance: int | None = None,
    ) -> Engine:
        """`measures` keeps delay and occupancy. With a `tolerance`, only the loss need be kept."""

        def build(own: Policy) -> Engine:
            if isinstance(scenario, SlottedScenario):
                special = self.compiled and LQDEngine.suits(scenario, own)
                return (LQDEngine if special else SlottedEngine)(scenario, own, self.seed, record)
            if tolerance is not None and LossOnlyReplay.suits(scenario, own):
                return LossOnlyReplay(scenario, own, self.seed, tolerance)
            limit = ANY_LOSS if tolerance is None else tolerance
            return PacketReplay(scenario, own, self.seed, record, measures, limit)

        def lead(lqd: Policy) -> Leader:
            return cast(Leader, replace(self, policy=lqd).pre_run(scenario))

        return install(self.policy, scenario, lead, build)

    def finish(self, engine: Engine, scenario: Scenario, pauses: Pauses | None = None) -> Engine:
        """Run an engine from `start` to its end. `pauses` count the rows that have arrived."""
        compiled, rows = self.compiled and engine.policy._compiles, len(scenario.trace)
        doing, turns = f"Replaying {self.policy.label}", questions(scenario)
        with answering_for(engine, compiled), indirect_if_short(engine, scenario, compiled):
            finish(engine, doing, rows, turns=turns, compiled=compiled, pauses=pauses)
        return engine

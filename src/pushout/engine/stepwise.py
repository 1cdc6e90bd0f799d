"""A slotted replay, stopped after each step to see what happened in it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pushout.engine.base import answering_for
from pushout.engine.replay import Replayer
from pushout.model.scenario import SlottedScenario
from pushout.policies.api.base import Policy


class StepOutcome(NamedTuple):
    """Packets, for each port. The queues are as they stand just before each sends one."""

    refused: list[int]
    evicted: list[int]
    queues: list[int]


def steps_of(
    scenario: SlottedScenario, policy: Policy, seed: int
) -> Iterator[tuple[int, StepOutcome]]:
    """Each step in which a packet arrives or is held. This runs as plain Python."""
    engine = Replayer(policy, seed, compiled=False).start(scenario, record=True)
    state, memory = engine.state, engine.memory
    counters = state.refused, state.evicted, state.delivered[: memory.ports]
    while memory.occupancy or state.row < len(scenario.trace):
        now, before = int(memory.now), np.array(counters)
        with answering_for(engine, compiled=False):
            engine.advance(1)  # While it records, the engine skips no step that is busy.
        refused, evicted, sent = np.array(counters) - before
        yield now, StepOutcome(refused.tolist(), evicted.tolist(), (memory.queue + sent).tolist())

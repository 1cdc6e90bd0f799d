"""The (A1) transform: one run of LQD, relabelled so that no queue is used twice.

LQD is not run again on the new names, because a tie rule that goes by port would then decide
differently.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.scenario import SlottedScenario
from pushout.model.traces import SlottedTrace
from pushout.policies import LQD
from pushout.proof.lqd_states import Lengths, lqd_states
from pushout.runtime.progress import task


@dataclass(slots=True)
class Life:
    """LQD's side of a queue, while it is being collected."""

    number: int
    name: str
    port: str
    born: int
    arrivals: list[int] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)
    overflows: list[int] = field(default_factory=list)

    def record(self, step: int, arrived: int, length: int, *, among_longest: bool) -> None:
        offered = arrived + (self.lengths[-1] - 1 if self.lengths else 0)
        if length < offered or among_longest:
            self.overflows.append(step)
        self.arrivals.append(arrived)
        if length:
            self.lengths.append(length)


def transform(scenario: SlottedScenario, lqd: LQD, seed: int) -> tuple[SlottedTrace, list[Life]]:
    """The same rows with a queue's number in place of the port, and the queues by birth."""
    trace = scenario.trace
    arrivals = arrivals_by_step(trace, trace.count)
    ports = [str(name) for name in trace.names]
    taken = set(ports)
    names = {port: _life_names(ports[port], taken) for port in set(trace.port.tolist())}
    lives: list[Life] = []
    current: dict[int, Life] = {}
    receiver: dict[tuple[int, int], int] = {}
    with task("Following LQD", total=len(arrivals)) as advance:
        for step, lengths in lqd_states(scenario, arrivals, lqd, seed):
            arrived = arrivals.get(step, {})
            for port in sorted(arrived):
                if port not in current:
                    current[port] = Life(len(lives), next(names[port]), ports[port], step)
                    lives.append(current[port])
                receiver[step, port] = current[port].number
            full = sum(lengths.values()) == scenario.buffer
            long_enough = max(max(lengths.values()) - 1, 1)
            for port, life in current.items():
                length = lengths.get(port, 0)
                longest = full and length >= long_enough
                life.record(step, arrived.get(port, 0), length, among_longest=longest)
            current = {port: current[port] for port, length in lengths.items() if length > 1}
            advance(bool(arrived))
    rows = zip(trace.step.tolist(), trace.port.tolist(), strict=True)
    # A row without packets has no queue, and any number will do for it.
    numbers = np.array([receiver.get(row, 0) for row in rows], dtype=np.int64)
    return SlottedTrace(trace.step, numbers, trace.count), lives


def arrivals_by_step(trace: SlottedTrace, counts: Int64s) -> dict[int, Lengths]:
    """Add up `counts`, which has a number for each row, by step and port. Zeros are left out."""
    arrivals: dict[int, Lengths] = {}
    rows = zip(trace.step.tolist(), trace.port.tolist(), counts.tolist(), strict=True)
    for step, port, count in rows:
        if count:
            arrived = arrivals.setdefault(step, {})
            arrived[port] = arrived.get(port, 0) + count
    return arrivals


def _life_names(port: str, taken: set[str]) -> Iterator[str]:
    """A port's lives are `a`, `a#2`, `a#3`, skipping any name that a port already has."""
    yield port
    yield from (name for life in itertools.count(2) if (name := f"{port}#{life}") not in taken)

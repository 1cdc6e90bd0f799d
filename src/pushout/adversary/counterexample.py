"""A trace, and how badly a policy does on it."""

import math
from dataclasses import dataclass
from fractions import Fraction

from pushout.engine import simulate
from pushout.model.traces import SlottedTrace
from pushout.offline import optimum
from pushout.policies import Policy

Row = tuple[int, int, int]  # step, port, count


@dataclass(frozen=True)
class Counterexample:
    """The packets that the optimum and the policy deliver on a trace. Both counts are exact."""

    trace: SlottedTrace
    buffer: int
    policy: str
    optimum: int
    delivered: int

    @property
    def ratio(self) -> Fraction | float:
        """Infinite if the policy delivers nothing."""
        return Fraction(self.optimum, self.delivered) if self.delivered else math.inf


def replay(trace: SlottedTrace, policy: Policy, buffer: int, seed: int = 0) -> Counterexample:
    delivered = simulate(trace, policy, buffer=buffer, seed=seed).delivered
    best = optimum(trace, buffer=buffer).delivered
    return Counterexample(trace, buffer, policy.label, best, delivered)


def trace_of(rows: list[Row], ports: int) -> SlottedTrace:
    step, port, count = zip(*rows, strict=True)
    return SlottedTrace(step, port, count, ports=ports)


def rows_of(trace: SlottedTrace) -> list[Row]:
    return list(zip(trace.step.tolist(), trace.port.tolist(), trace.count.tolist(), strict=True))


def merged(rows: list[Row]) -> list[Row]:
    """The same arrivals, with neighbouring rows of one step and port joined."""
    result: list[Row] = []
    for step, port, count in rows:
        if result and result[-1][:2] == (step, port):
            count += result.pop()[2]
        result.append((step, port, count))
    return result

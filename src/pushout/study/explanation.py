"""A small slotted trace step by step: what each policy does, and what the optimum does."""

from dataclasses import dataclass
from itertools import count
from typing import Any

from pushout.engine.stepwise import StepOutcome, steps_of
from pushout.model import limits
from pushout.model.scenario import Scenario, SlottedScenario
from pushout.offline.best import slotted_only
from pushout.policies.api.base import Policy
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn
from pushout.study.comparison import Comparison

Arrivals = dict[int, list[tuple[int, int]]]  # for each step, (port, packets) in order
Steps = dict[int, StepOutcome]


@dataclass(frozen=True)
class Explanation:
    """Steps in which nothing arrives and nothing is held are left out."""

    scenario: SlottedScenario
    arrivals: Arrivals
    optimum: Steps
    policies: list[tuple[str, Steps]]

    def to_dict(self) -> dict[str, Any]:
        """Its part of a JSON document."""

        def listed(steps: Steps) -> list[dict[str, Any]]:
            return [{"step": now, **step._asdict()} for now, step in steps.items()]

        names = self.scenario.names
        return {
            "ports": list(names),
            "arrivals": [
                {"step": now, "port": names[port], "count": packets}
                for now, rows in self.arrivals.items()
                for port, packets in rows
            ],
            "optimum": listed(self.optimum),
            "policies": [{"policy": name, "steps": listed(steps)} for name, steps in self.policies],
        }


def check_explainable(scenario: Scenario) -> SlottedScenario:
    slotted = slotted_only(scenario, "--explain")
    trace, window = slotted.trace, "take a few steps with --start and --duration"
    for amount, what, limit, way_out in (
        (trace.packets, slotted.unit, limits.MAX_EXPLAINED_PACKETS, window),
        (len(trace), "rows", limits.MAX_EXPLAINED_PACKETS, window),
        (len(trace.distinct_steps), "steps with arrivals", limits.MAX_EXPLAINED_STEPS, window),
        (trace.ports, "ports", limits.MAX_EXPLAINED_PORTS, "use a trace with fewer"),
    ):
        if amount > limit:
            raise InputError(
                f"--explain is for small traces, and {amount:,} {what} are past its limit of "
                f"{limit:,}; {way_out}"
            )
    return slotted


def explain_steps(comparison: Comparison, policies: list[Policy]) -> Explanation:
    """`policies` are those that were compared. Each is replayed once more."""
    best = comparison.optimum
    scenario = check_explainable(best.scenario)
    arrivals: Arrivals = {}
    accepted: dict[int, list[int]] = {}
    trace = scenario.trace
    columns = (column.tolist() for column in (trace.step, trace.port, trace.count, best.schedule))
    for now, port, packets, kept in zip(*columns, strict=True):
        rows = arrivals.setdefault(now, [])
        if rows and rows[-1][0] == port:
            packets += rows.pop()[1]
        if packets:
            rows.append((port, packets))
        accepted.setdefault(now, [0] * trace.ports)[port] += kept
    replays = []
    for policy, run in zip(policies, comparison.policies, strict=True):
        steps = dict(steps_of(scenario, policy, run.seed))
        if sum(sum(step.refused + step.evicted) for step in steps.values()) != run.lost:
            warn(f"{run.policy} does not repeat itself, so its steps are those of another run")
        replays.append((run.policy, steps))
    return Explanation(scenario, arrivals, _follow(arrivals, accepted, trace.ports), replays)


def _follow(arrivals: Arrivals, accepted: dict[int, list[int]], ports: int) -> Steps:
    """The steps of a schedule that accepts so many packets for each port."""
    steps: Steps = {}
    nothing = queues = [0] * ports
    for first in arrivals:
        for now in count(first):
            if now in steps or not (now in arrivals or any(queues)):
                break
            kept = accepted.get(now, nothing)
            refused = [-packets for packets in kept]
            for port, packets in arrivals.get(now, ()):
                refused[port] += packets
            queues = [length + packets for length, packets in zip(queues, kept, strict=True)]
            steps[now] = StepOutcome(refused, nothing, queues)
            queues = [max(length - 1, 0) for length in queues]
    return steps

"""The best that any policy could do, knowing the future: exact if slotted, else a ceiling."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pushout.model.columns import Int64s, frozen
from pushout.model.results import Result, with_notes
from pushout.model.scenario import PacketScenario, Scenario, SlottedScenario
from pushout.model.traces import Trace
from pushout.offline.ceiling import bound_at, choose_cuts
from pushout.offline.solver import solve
from pushout.request import prepare
from pushout.runtime.errors import InputError

if TYPE_CHECKING:
    import polars


@dataclass(frozen=True, eq=False)
class Optimum(Result):
    """If not `exact`, `delivered` is a proven upper bound that perhaps no schedule reaches."""

    delivered: int
    exact: bool
    cuts: Int64s = field(repr=False)  # steps, or nanoseconds since the first packet
    scenario: Scenario = field(repr=False)

    @property
    def offered(self) -> int:
        return self.scenario.offered

    @property
    def lost(self) -> int:
        return self.offered - self.delivered

    @property
    def loss(self) -> float:
        return self.lost / self.offered if self.offered else 0.0

    @cached_property
    def schedule(self) -> Int64s:
        """How many packets to accept from each row of the trace. None is evicted later."""
        scenario = slotted_only(self.scenario, "a schedule")
        return frozen(solve(scenario.trace, scenario.buffer, schedule=True).accepted)

    def counts(self) -> dict[str, Any]:
        """The optimum's part of a JSON document."""
        return {"delivered": self.delivered, "exact": self.exact, "loss": self.loss}

    def to_dict(self) -> dict[str, Any]:
        return self.scenario.to_dict() | self.counts()

    def to_polars(self) -> "polars.DataFrame":
        import polars

        return polars.DataFrame([{"offered": self.offered, **self.counts()}])


def slotted_only(scenario: Scenario, what: str) -> SlottedScenario:
    if isinstance(scenario, PacketScenario):
        raise InputError(
            f"{what} needs the exact optimum, which the packet model lacks; add --model slotted"
        )
    return scenario


@with_notes
def optimum(trace: Trace | Scenario, **settings: Any) -> Optimum:
    """The most that a clairvoyant switch delivers, with the cuts that prove it can do no better."""
    scenario = prepare(trace, **settings)
    if isinstance(scenario, PacketScenario):
        cuts = choose_cuts(scenario)
        return Optimum(bound_at(scenario, cuts), False, cuts, scenario)
    solver = solve(scenario.trace, scenario.buffer)
    steps = scenario.trace.distinct_steps[solver.cut_batches()]
    return Optimum(solver.delivered, True, frozen(steps), scenario)

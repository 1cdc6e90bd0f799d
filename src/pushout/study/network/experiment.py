"""Traffic on a network, seed by seed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from pushout.model.units import parse_count
from pushout.network.captured import with_idle_gap
from pushout.network.prepare import network_scenario, senders_of
from pushout.network.run import Monitor, NetworkRun, run_network
from pushout.network.scenario import NetworkScenario
from pushout.policies.api.base import Policy
from pushout.request import Request
from pushout.request.traffic import Generated
from pushout.runtime.progress import task
from pushout.runtime.threads import cores, run_all
from pushout.runtime.version import VERSION
from pushout.study.tuning.trials import NetworkRuns


@dataclass(frozen=True, eq=False)
class Experiment:
    """A seed sets the jitter and the routes, and draws a workload's flows afresh."""

    name: str
    scenarios: dict[int, NetworkScenario]
    compiled: bool
    request: Request

    @property
    def scenario(self) -> NetworkScenario:
        return next(iter(self.scenarios.values()))

    @property
    def has_lossy(self) -> bool:
        """Otherwise no policy has anything to decide."""
        return any(scenario.has_lossy for scenario in self.scenarios.values())

    @property
    def notes(self) -> list[str]:
        return [note for scenario in self.scenarios.values() for note in scenario.notes]

    def settled(
        self, policy: Policy, buffer: int | None = None, figure: str | None = None
    ) -> Policy:
        """With the switch's own settings, and for `alpha=best` the alpha best for the figure."""
        scenario = self.scenario if buffer is None else self.scenario.with_buffer(buffer)
        runs = NetworkRuns(self.request, scenario, self.compiled)
        return runs.with_best_alpha(policy, self.scenarios, figure)

    def run(
        self,
        policy: Policy,
        seed: int,
        buffer: int | None = None,
        monitor: Monitor | None = None,
        two_cores: bool = False,
    ) -> NetworkRun:
        scenario = self.scenarios[seed]
        scenario = scenario if buffer is None else scenario.with_buffer(buffer)
        return run_network(
            scenario, policy, seed, compiled=self.compiled, monitor=monitor, two_cores=two_cores
        )

    def run_each(self, cases: Sequence[tuple[Policy, int | None]]) -> list[list[NetworkRun]]:
        """For each policy and buffer, a run with every seed. On all cores."""
        seeds = list(self.scenarios)
        two_cores = cores() >= 2 * len(cases) * len(seeds)
        with task("Running the network", len(cases) * len(seeds)) as advance:

            def job(policy: Policy, seed: int, buffer: int | None) -> NetworkRun:
                run = self.run(policy, seed, buffer, two_cores=two_cores)
                advance(1)
                return run

            jobs = [partial(job, each, seed, buffer) for each, buffer in cases for seed in seeds]
            runs = run_all(jobs, threads=self.compiled)
        return [runs[first : first + len(seeds)] for first in range(0, len(runs), len(seeds))]

    def to_dict(self) -> dict[str, Any]:
        scenario, seeds = self.scenario, list(self.scenarios)
        return {
            "model": scenario.model,
            "unit": scenario.unit,
            "trace": self.name,
            "flows": int(scenario.taken.sum()),
            "hosts": scenario.topology.hosts,
            "port_names": list(scenario.topology.names) or None,
            "until_ns": scenario.until,
            "parameters": scenario.parameters,
            "open_loop": False,
            "optimum": None,  # Arrivals depend on the policy, so no one schedule is the best.
            "seed": seeds[0],
            "seeds": seeds,
            "version": VERSION,
        }


def prepare_experiment(
    request: Request, seed: int, *, seeds: int = 1, compiled: bool = True
) -> Experiment:
    """It runs with so many `seeds`, from `seed` on, unless the request says how many."""
    request = with_idle_gap(request)
    assert request.network
    first, senders, traffic = parse_count(seed, "seed"), senders_of(request), request.traffic
    numbers = range(first, first + (request.network.seeds or seeds))
    if isinstance(traffic, Generated):
        drawn = {each: network_scenario(request, traffic.load(each), senders) for each in numbers}
        return Experiment(traffic.spec, drawn, compiled, request)
    scenario = network_scenario(request, traffic.load(), senders)
    name = scenario.flows.source.path or "the flows"
    return Experiment(name, dict.fromkeys(numbers, scenario), compiled, request)

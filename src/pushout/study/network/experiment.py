"""Traffic on a network, seed by seed."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

from pushout.model import limits
from pushout.model.flows import Flows
from pushout.model.ports import usual_rate
from pushout.model.presets import find_preset
from pushout.model.spec import parse_spec
from pushout.model.units import parse_count
from pushout.network.run import Closeup, NetworkRun, run_network
from pushout.network.scenario import NetworkScenario
from pushout.network.senders import parse_senders
from pushout.network.settings import prepare_network
from pushout.network.topology import parse_topology
from pushout.policies.base import Policy
from pushout.readers import read_flows
from pushout.runtime.errors import InputError
from pushout.runtime.progress import task
from pushout.runtime.threads import run_all
from pushout.runtime.version import VERSION
from pushout.workloads.catalogue import WORKLOADS, parse_workload


@dataclass(frozen=True, eq=False)
class Experiment:
    """A seed sets the jitter and the routes, and draws a workload's flows afresh."""

    name: str
    scenarios: dict[int, NetworkScenario]
    compiled: bool

    @property
    def scenario(self) -> NetworkScenario:
        return next(iter(self.scenarios.values()))

    def run(
        self, policy: Policy, seed: int, buffer: int | None = None, closeup: Closeup | None = None
    ) -> NetworkRun:
        scenario = self.scenarios[seed]
        scenario = scenario if buffer is None else scenario.with_buffer(buffer)
        return run_network(scenario, policy, seed, compiled=self.compiled, closeup=closeup)

    def run_each(self, cases: Sequence[tuple[Policy, int | None]]) -> list[list[NetworkRun]]:
        """For each policy and buffer, a run with every seed. On all cores."""
        seeds = list(self.scenarios)
        with task("Running the network", len(cases) * len(seeds)) as advance:

            def job(policy: Policy, seed: int, buffer: int | None) -> NetworkRun:
                run = self.run(policy, seed, buffer)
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
            "until_ns": scenario.until,
            "parameters": scenario.parameters,
            "notes": list(scenario.notes),
            "open_loop": False,
            "optimum": None,  # Arrivals depend on the policy, so no one schedule is the best.
            "seed": seeds[0],
            "seeds": seeds,
            "version": VERSION,
        }


def names_workload(traffic: object) -> bool:
    """Whether it is a workload's spec, and not a file."""
    if not isinstance(traffic, str) or os.path.exists(traffic):
        return False
    return "".join(filter(str.isalnum, traffic.partition(":")[0].lower())) in WORKLOADS


def fitted_to(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The network's hosts and rate, for a workload that does not name its own."""
    rate, ports = settings.get("rate"), settings.get("ports")
    rate = usual_rate(rate) if isinstance(rate, str) else rate
    if chip := settings.get("switch"):
        rate, ports = rate or find_preset(chip).rate, ports or find_preset(chip).ports
    if topology := settings.get("topology"):
        ports = parse_topology(topology, None, 1, 0).hosts
    found = {"rate": rate if isinstance(rate, str | Real) else None, "ports": ports}
    return {key: value for key, value in found.items() if value is not None}


def prepare_experiment(
    traffic: object, seed: int, seeds: int, compiled: bool, settings: dict[str, Any]
) -> Experiment:
    """`traffic` is flows, a workload's spec, or whatever `read_flows` takes."""
    first = parse_count(seed, "seed", most=2**62)
    numbers = range(first, first + parse_count(seeds, "seeds", 1, limits.MAX_SEEDS))
    settings = settings | {"senders": parse_senders(settings["senders"])}
    if isinstance(traffic, str) and names_workload(traffic):
        name, written = parse_spec(traffic, "workload")
        if not parse_workload(name, **written).timed:
            raise InputError(f"{name} is slotted, and senders need flows, such as websearch's")
        workload = parse_workload(name, **fitted_to(settings) | written)
        drawn = {each: prepare_network(workload.flows(each), **settings) for each in numbers}
        return Experiment(traffic, drawn, compiled)
    if hasattr(traffic, "source") and not isinstance(traffic, Flows):
        raise InputError(
            "senders need flows, and a trace holds packets; pushout.read_flows reads flows, "
            'and a workload such as "websearch:incast=1MB" can be given as it is'
        )
    flows = traffic if isinstance(traffic, Flows) else read_flows(traffic)
    scenario = prepare_network(flows, **settings)
    return Experiment(flows.source.path or "the flows", dict.fromkeys(numbers, scenario), compiled)

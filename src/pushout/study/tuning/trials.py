"""Running one policy with one seed: by replay, or with senders."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from pushout.engine import simulate
from pushout.engine.replay import ANY_LOSS, Replayer
from pushout.model.flows import ENDLESS
from pushout.model.results import class_figures
from pushout.model.scenario import Scenario
from pushout.network.prepare import network_scenario
from pushout.network.run import NetworkRun, run_network
from pushout.network.scenario import NetworkScenario
from pushout.options import NetworkOptions
from pushout.policies.api.any_alpha import ALPHAS, AnyAlpha
from pushout.policies.api.base import Policy
from pushout.policies.api.reserving import ReservationsTooLarge
from pushout.request import Request
from pushout.request.traffic import Generated
from pushout.runtime.notes import quietly, warn
from pushout.study.network.figures import Figures, figures, is_stuck, measured, ranks, time_taken
from pushout.study.tuning.search import Axis, Point, Score, Search
from pushout.study.tuning.switch import on_switch

Options = Mapping[str, str]

ALPHA_SEEDS = 4  # on which `alpha=best` is chosen

_FIRST_SEARCH_SEED = 1_000_000
_HOPELESS = 2  # A replay stops once it has lost this many times what the present setting does.


class Trial(NamedTuple):
    figures: Figures
    by_port: np.ndarray  # each port's loss, or the mean slowdown of the flows that end there
    fault: str | None = None  # as `lossless_fault` gives it


def search_seeds(number: int, reported: Iterable[int]) -> list[int]:
    """A setting is chosen on other seeds than those reported, whose luck would flatter it."""
    taken = set(reported)
    return list(islice((each for each in count(_FIRST_SEARCH_SEED) if each not in taken), number))


class Replays:
    def __init__(self, scenarios: Mapping[int, Scenario]) -> None:
        self.scenarios = scenarios
        self.scenario = next(iter(scenarios.values()))
        self.tolerance: dict[int, int] = {}

    def score(self, name: str, policy: Policy, seed: int, options: Options) -> Score:
        """The first run with a seed is the present setting's, and sets where later ones give up."""
        scenario = self.scenarios[seed]
        replay = Replayer(on_switch(policy, scenario), seed)
        try:
            lost = replay.lost(scenario, self.tolerance.get(seed, ANY_LOSS))
        except ReservationsTooLarge:
            return Score(math.inf)
        if lost is None:
            return Score(math.inf)
        self.tolerance.setdefault(seed, _HOPELESS * lost)
        return Score(lost / max(scenario.offered, 1))

    def trial(self, policy: Policy, seed: int, options: Options) -> Trial:
        scenario = self.scenarios[seed]
        run = simulate(scenario, on_switch(policy, scenario), seed=seed)
        found = {"loss": run.loss, "evicted": run.evicted, "peak_occupancy": run.peak_occupancy}
        found |= {"p99_delay_ns": run.delay_ns.p99} if run.delay_ns else {}
        by_class = {f"class{n}_loss": each.loss for n, each in enumerate(class_figures(run))}
        lost = run.by_port["refused"] + run.by_port["evicted"]
        return Trial(found | by_class, lost / np.maximum(run.by_port["offered"], 1))


class NetworkRuns:
    """The request's network with any seed and other options. A file is not read again."""

    def __init__(self, request: Request, scenario: NetworkScenario, compiled: bool = True) -> None:
        self.request, self.scenario, self.compiled = request, scenario, compiled

    def with_best_alpha(
        self,
        policy: Policy,
        reported: Iterable[int],
        figure: str | None = None,
        threads: bool = True,
    ) -> Policy:
        """The policy as it runs on this switch. `alpha=best` is chosen on seeds of its own."""
        if not isinstance(policy, AnyAlpha):
            return on_switch(policy, self.scenario)
        if not self.scenario.has_lossy:  # Every alpha does the same.
            return on_switch(policy.at(1), self.scenario)
        seeds = search_seeds(ALPHA_SEEDS, reported)
        name = figure or usual_figure(self._drawn(seeds[0], {}))

        def measure(point: Point, seed: int) -> Score:
            return Score(self.score(name, policy.at(ALPHAS[point[0]]), seed, {}).figure)

        axis, budget = Axis("alpha", (), ALPHAS, ALPHAS.index(1)), len(ALPHAS) * len(seeds)
        search = Search([axis], measure, seeds, budget, threads and self.compiled)
        search.run()
        # Of equal alphas the largest is taken, as the smallest may lose packets with other seeds.
        (best,) = max(point for point in search.tried if search.relative(point) == 1)
        return on_switch(policy.at(ALPHAS[best]), self.scenario)

    def run(self, policy: Policy, seed: int, options: Options) -> NetworkRun:
        scenario = self._drawn(seed, options)
        return run_network(scenario, on_switch(policy, scenario), seed, compiled=self.compiled)

    def _drawn(self, seed: int, options: Options) -> NetworkScenario:
        request, scenario = self.request, self.scenario
        assert request.network
        drawn = isinstance(request.traffic, Generated)
        if not (drawn or options):
            return scenario
        flows = request.traffic.load(seed) if drawn else scenario.flows
        network = NetworkOptions.parse({**request.network.given, **options})
        request = replace(request, network=network)
        with quietly():
            return network_scenario(request, flows, scenario.senders).with_buffer(scenario.buffer)

    def score(self, name: str, policy: Policy, seed: int, options: Options) -> Score:
        """The cost is in packet-hops. A seed that draws nothing to measure scores 0."""
        try:
            run = self.run(policy, seed, options)
        except ReservationsTooLarge:
            return Score(math.inf)
        return Score(math.inf if lossless_fault(run) else figures(run)[name] or 0, run.packet_hops)

    def trial(self, policy: Policy, seed: int, options: Options) -> Trial:
        run = self.run(policy, seed, options)
        if run.unfinished.any():
            how = "until the run's limit" if is_stuck(run) else "with their time so far"
            warn(f"under {run.policy} some flows were unfinished, and count {how}")
        members, hosts = measured(run), run.scenario.topology.hosts
        ports = run.scenario.placement.receiver[members]
        slowdowns = (time_taken(run) / run.scenario.ideal)[members]
        flows = np.maximum(np.bincount(ports, minlength=hosts), 1)
        by_port = np.bincount(ports, slowdowns, hosts) / flows
        return Trial(figures(run), by_port, lossless_fault(run))


def lossless_fault(run: NetworkRun) -> str | None:
    """What rules out a buffer or a setting, however good its figures are."""
    if run.pauses and run.pauses.deadlock:
        return "deadlocks"
    return "drops lossless packets" if run.pauses and run.pauses.drops else None


def has_queries(scenario: NetworkScenario) -> bool:
    if (query := scenario.flows.query) is None:
        return bool(ranks(scenario.flows))
    return bool((query[scenario.awaited] >= 0).any())


def usual_figure(scenario: NetworkScenario) -> str:
    """People decide by the query time, if there are queries."""
    if has_queries(scenario):
        return "query_mean_ns"
    ends = scenario.flows.size[scenario.awaited] != ENDLESS
    return "all_mean_slowdown" if ends.any() else "loss"

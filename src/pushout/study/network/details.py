"""What a report shows of runs with senders, beyond their figures."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pushout.network.run import Monitor, NetworkRun, run_network
from pushout.runtime.threads import run_all
from pushout.study.network.completions import Completions, distinct_policies
from pushout.study.network.figures import groups, query_times, summary, time_taken
from pushout.study.network.pauses import Links, spread

_BINS = 400
_MOST_POINTS = 300


class SizeGroup(NamedTuple):
    size: float  # the geometric mean
    flows: int
    slowdowns: Sequence[Any]  # one for each of STATISTICS


def slowdown_by_size(runs: Sequence[NetworkRun]) -> list[SizeGroup]:
    """Flows of all seeds, by half decades. A query's flows are left out if there are others."""
    size, slowdown = np.concatenate([_sizes_and_slowdowns(run) for run in runs], axis=1)
    place = np.floor(2 * np.log10(size))
    return [
        SizeGroup(float(np.exp(np.log(size[own]).mean())), int(own.sum()), summary(slowdown[own]))
        for own in (place == each for each in np.unique(place))
    ]


def _sizes_and_slowdowns(run: NetworkRun) -> np.ndarray:
    found = dict(groups(run))
    members = found["all"] & ~found["incast"]
    members = members if members.any() else found["all"]
    slowdown = np.maximum(time_taken(run) / run.scenario.ideal, 1)
    return np.array([run.scenario.flows.size[members], slowdown[members]])


def query_distribution(runs: Sequence[NetworkRun]) -> list[tuple[int, float]]:
    """Times, each with the share of the queries that were done by then."""
    times = np.sort(np.concatenate([query_times(run) for run in runs]))
    if not len(times):
        return []
    ranks = np.unique(np.linspace(0, len(times) - 1, _MOST_POINTS).astype(int)).tolist()
    return [(int(times[0]), 0.0), *((int(times[rank]), (rank + 1) / len(times)) for rank in ranks)]


def most_paused(result: Completions) -> NetworkRun | None:
    """The run to explain, if any had pauses: one that deadlocked, or else was paused longest."""
    paused = {
        run: (run.pauses.deadlock is not None, int(run.pauses.paused.sum()))
        for each in distinct_policies(result)
        for run in each.runs
        if run.pauses and run.pauses.paused.any()
    }
    return max(paused, key=paused.__getitem__, default=None)


class Watched(NamedTuple):
    """Each policy's run with one seed again, now with its history."""

    pool: int  # the switch that lost most, or else held most
    ended: int  # the latest of the runs
    runs: list[NetworkRun]
    links: list[Links]  # of the most paused run, whose ports were watched in this order


def watched_runs(result: Completions) -> Watched:
    paused, policies = most_paused(result), distinct_policies(result)
    seed, links = (paused.seed, spread(paused)) if paused else (result.policies[0].runs[0].seed, [])
    earlier = [run for each in policies for run in each.runs if run.seed == seed]
    pool = max(earlier, key=lambda run: run.switches[run.busiest].lost).busiest
    ended = max(run.ended for run in earlier)
    scenario = result.experiment.scenarios[seed]
    if paused and paused.pauses and paused.pauses.deadlock:  # Look closely at how it came about.
        ended = min(ended, 2 * paused.pauses.deadlock.since // scenario.delay * scenario.delay)
        scenario = replace(scenario, until=ended)
    ports = tuple(port for row in links for port in row.ports)
    monitor = Monitor(pool, ended, _BINS, paused_ports=ports)
    again = partial(
        run_network, scenario, seed=seed, monitor=monitor, compiled=result.experiment.compiled
    )
    runs = run_all([partial(again, each.plugin) for each in policies])
    return Watched(pool, ended, runs, links)

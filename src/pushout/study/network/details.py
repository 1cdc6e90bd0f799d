"""What a report shows of runs with senders, beyond their figures."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pushout.network.run import Monitor, NetworkRun
from pushout.runtime.threads import run_all
from pushout.study.network.completions import Completions
from pushout.study.network.figures import groups, query_times, summary, time_taken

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


def watched_runs(result: Completions) -> tuple[int, int, list[NetworkRun]]:
    """The switch that lost most, the latest end, and each policy's first run again, watching it."""
    firsts = [each.runs[0] for each in result.policies]
    pool = max(firsts, key=lambda run: run.switches[run.busiest].lost).busiest
    ended = max(run.ended for run in firsts)
    again = partial(result.experiment.run, seed=firsts[0].seed, monitor=Monitor(pool, ended, _BINS))
    return pool, ended, run_all([partial(again, each.plugin) for each in result.policies])

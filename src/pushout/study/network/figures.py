"""One run in figures, and their range over seeds.

A flow or query that is unfinished counts with the time until the run's limit, so that starving a
flow or a deadlock never looks good. Percentiles are by nearest rank.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from pushout.model.flows import NONE, Flows
from pushout.model.units import NS_PER_SECOND
from pushout.network.lossless.results import PauseRun
from pushout.network.run import NetworkRun

SIZES = {"short": (0, 100_000), "medium": (100_000, 1_000_000), "large": (1_000_000, math.inf)}
STATISTICS = ("mean", "p50", "p99")
PAUSE_FIGURES: dict[str, Callable[[PauseRun], Any]] = {
    "pause_frames": lambda pauses: pauses.frames.sum(),
    "paused_ns": lambda pauses: pauses.paused.sum(),  # over all ports and classes
    "peak_headroom": lambda pauses: pauses.peak_headroom.max(),
    "bystanders": lambda pauses: pauses.bystanders.sum(),
    "lossless_drops": lambda pauses: pauses.drops,
    "deadlocks": lambda pauses: pauses.deadlock is not None,
}
ENOUGH_FOR_P99 = 100  # of fewer values, it is their maximum

Figures = dict[str, Any]  # plain numbers, by name; None where there is nothing to measure


def measured(run: NetworkRun) -> np.ndarray:
    return np.asarray(
        run.scenario.awaited & (run.began >= 0) & ((run.finished >= 0) | run.unfinished)
    )


def is_stuck(run: NetworkRun) -> bool:
    """Whether the run stopped before its limit because flows under way could not go on."""
    if run.pauses and run.pauses.deadlock:
        return True
    return run.ended < run.scenario.until and bool((run.unfinished & (run.began >= 0)).any())


def horizon(run: NetworkRun) -> int:
    """Unfinished flows count until then."""
    return run.scenario.until if is_stuck(run) else run.ended


def time_taken(run: NetworkRun) -> np.ndarray:
    return np.where(run.finished < 0, horizon(run), run.finished) - run.began


def ranks(flows: Flows) -> int:
    """How many hosts take part, if the flows are a collective, and otherwise 0.

    A collective is one query in which every host both sends and receives. A connection matrix
    names no queries, so there it is triggers that make the flows one.
    """
    together = flows.triggers is not None if flows.query is None else not flows.query.any()
    if not together or (flows.background is not None and flows.background.any()):
        return 0
    senders = np.unique(flows.sender)
    return len(senders) if np.array_equal(senders, np.unique(flows.destination)) else 0


def collective(run: NetworkRun) -> Figures:
    """The bus bandwidth of nccl-tests, in bits a second, is what a rank receives in that time."""
    if not (count := ranks(run.scenario.flows)):
        return {"collective_ns": None, "bus_bandwidth": None}
    time = int(query_times(run)[0])
    bits = 8 * float(run.received.sum()) / count
    return {"collective_ns": time, "bus_bandwidth": NS_PER_SECOND * bits / max(time, 1)}


def query_times(run: NetworkRun) -> np.ndarray:
    """From a query's first listed start, before any jitter, until its last flow has arrived."""
    scenario, query = run.scenario, run.scenario.flows.query
    if ranks(scenario.flows):
        return np.array([horizon(run) if run.unfinished.any() else run.finished.max()])
    if query is None:
        return np.zeros(0, dtype=np.int64)
    answers = np.flatnonzero(measured(run) & (query != NONE))
    start = scenario.start
    if (triggers := scenario.flows.triggers) is not None:
        start = np.where(triggers.awaited == NONE, start, run.began)
    numbers, place = np.unique(query[answers], return_inverse=True)
    first, last = np.full(len(numbers), run.ended), np.zeros(len(numbers), dtype=np.int64)
    np.minimum.at(first, place, start[answers])
    np.maximum.at(last, place, (run.began + time_taken(run))[answers])
    return np.asarray(last - first)


def groups(run: NetworkRun) -> Iterator[tuple[str, np.ndarray]]:
    """A query's flows are `incast`, and not of any size, unless they are a collective."""
    scenario, flows, every = run.scenario, run.scenario.flows, measured(run)
    answers = np.zeros(len(flows), dtype=bool)
    if flows.query is not None and not ranks(flows):
        answers = flows.query != NONE
    yield "all", every
    for name, (least, below) in SIZES.items():
        yield name, every & ~answers & (flows.size >= least) & (flows.size < below)
    yield "incast", every & answers
    if (classes := scenario.classes.count) > 1:
        for number in range(classes):
            yield f"class{number}", every & (scenario.priority == number)


def summary(values: np.ndarray) -> list[float | None]:
    if not len(values):
        return [None] * len(STATISTICS)
    ranked = np.percentile(values, [50, 99], method="inverted_cdf")
    return [float(values.mean()), *map(float, ranked)]


def figures(run: NetworkRun) -> Figures:
    taken, queries, switches = time_taken(run), query_times(run), run.switches
    found: Figures = {"queries": len(queries)}
    found |= zip((f"query_{each}_ns" for each in STATISTICS), summary(queries), strict=True)
    found |= collective(run)
    for name, members in groups(run):
        times = taken[members]
        slowdowns = np.maximum(times / run.scenario.ideal[members], 1)  # if cut short
        found[f"{name}_flows"] = len(times)
        for unit, values in (("ns", times), ("slowdown", slowdowns)):
            keys = (f"{name}_{each}_{unit}" for each in STATISTICS)
            found |= zip(keys, summary(values), strict=True)
    return found | {
        "drops": int(run.drops.sum()),
        "evicted": sum(each.evicted for each in switches),  # bytes
        "ack_drops": run.ack_drops,
        "marks": run.marks,
        "host_marks": run.host_marks,
        "timeouts": int(run.timeouts.sum()),
        "retransmissions": run.retransmissions,
        "probes": run.probes,
        "sent_bytes": run.sent_bytes,
        "unfinished": int(run.unfinished.sum()),
        "loss": run.dropped_bytes / max(run.sent_bytes, 1),
        "goodput": 8 * NS_PER_SECOND * float(run.received.sum()) / max(horizon(run), 1),
        "mean_occupancy": max(each.occupancy.mean for each in switches),
        "p99_occupancy": max(each.occupancy.p99 for each in switches),
        "peak_occupancy": max(each.occupancy.max for each in switches),
        "ended_ns": run.ended,
        "packet_hops": run.packet_hops,
        **{name: int(of(run.pauses)) if run.pauses else 0 for name, of in PAUSE_FIGURES.items()},
    }


class Range(NamedTuple):
    """Of one figure over the seeds."""

    mean: float
    low: float
    high: float


def over_seeds(runs: Sequence[Mapping[str, Any]], name: str) -> Range | None:
    values = [each[name] for each in runs if each.get(name) is not None]
    return Range(fmean(values), min(values), max(values)) if values else None

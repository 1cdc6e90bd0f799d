"""Small jobs that between them use the compiled loops, and so fill the cache."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from pushout.adversary import Flood, worst_case
from pushout.engine.indirect import LONG_TRACE
from pushout.model.flows import Flows
from pushout.model.traces import PacketTrace, SlottedTrace
from pushout.network import congestion
from pushout.network.prepare import prepare_network
from pushout.network.run import run_network
from pushout.offline import optimum
from pushout.policies.api.base import Policy, needs
from pushout.policies.lqd import LQD
from pushout.readers import read, read_flows
from pushout.runtime.errors import InputError
from pushout.runtime.notes import quietly
from pushout.runtime.parts import always_compiling
from pushout.runtime.progress import task
from pushout.runtime.threads import run_all
from pushout.study.bursts import bursts
from pushout.study.comparison import choose_policies
from pushout.study.questions import compare, simulate, size
from pushout.workloads import generate, write_trace

Job = Callable[[], object]

_SENDERS = (*congestion.BUILT_IN, "dctcp:stack=classic")
_RATE, _BUFFER = "10Gbps", "1MB"


def precompile(policies: Sequence[str] | None, senders: Sequence[str] | None) -> None:
    chosen = choose_policies(policies or "all")
    controls = [congestion.parse_senders(each) for each in senders or _SENDERS]
    jobs = [*_networks(chosen, controls), *_replays(chosen), _files, _bounds, _second_core]
    Random(0).shuffle(jobs)  # Neighbours need the same parts, and would wait for each other.
    with always_compiling(), quietly(), task("Filling the cache", len(jobs)) as advance:

        def run(job: Job) -> None:
            job()
            advance(1)

        run_all([partial(run, job) for job in jobs])


def _networks(policies: list[Policy], controls: list[congestion.Control]) -> list[Job]:
    run = partial(compare, Flows([1, 2], [0, 0], [9000, 9000], [0, 0]), rate=_RATE, buffer=_BUFFER)
    fabrics: tuple[dict[str, Any], ...] = ({}, {"pfc": "on"}, {"topology": "fat-tree:k=4"})
    cases = product(fabrics, [each for each in policies if not needs(each).future], controls)
    return [partial(run, [policy], senders=each, **fabric) for fabric, policy, each in cases]


def _second_core() -> None:
    """So many flows start in one round that it is divided."""
    scenario = prepare_network("alltoall:ranks=72,bytes=72kB", rate=_RATE, buffer=_BUFFER)
    run_network(scenario, LQD(), 0, two_cores=True)


def _replays(policies: list[Policy]) -> Iterator[Job]:
    """A policy is compiled for each engine, apart for short traces and inlined for long ones."""
    for rows in (LONG_TRACE, 8):
        row = np.arange(rows)
        packets = PacketTrace(2000 * row, row % 2, np.full(rows, 1000))
        for policy in policies:
            yield partial(simulate, packets, policy, rate=_RATE, buffer=_BUFFER)
            yield partial(size, packets, [policy], rate=_RATE, loss=0)
            for count in (None, np.full(rows, 2)):
                yield partial(simulate, SlottedTrace(row, row % 2, count), policy, buffer=64)
    marked = PacketTrace([0, 0], [0, 0], [64, 64], priority=[0, 1])
    for policy, service in product(policies, ("priority", "drr")):
        yield partial(
            simulate, marked, policy, rate=_RATE, buffer=_BUFFER, classes=2, service=service
        )


def _files() -> None:
    trace = generate("websearch:ports=8,duration=10ms")  # as a table, too large for plain Python
    with TemporaryDirectory() as folder:
        write_trace(trace, table := Path(folder, "trace.csv"))
        write_trace(trace, capture := Path(folder, "trace.pcap"))
        read(table)
        with suppress(InputError):  # The loop that follows connections finds none.
            read_flows(capture)
        bursts(read(capture, detail=True), rate=_RATE)


def _bounds() -> None:
    _ = optimum(SlottedTrace([0], [0]), buffer=1).schedule
    worst_case("lqd", ports=2, buffer=2)
    Flood([1], [1], buffer=2).count()

"""Why links were paused in one run: the ports at the root, whom they held up, and how far."""

from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from pushout.model.columns import Int64s, Name
from pushout.network.fabric.topology import Topology
from pushout.network.run import NetworkRun

_MOST_LISTED = 5
_MOST_ROWS = 40


class Root(NamedTuple):
    port: str
    paused_ns: int  # on all links, in the chains of pauses that began here
    bystanders: int


class Bystander(NamedTuple):
    flow: int
    sender: Name
    destination: Name
    held_ns: int  # an estimate
    completion_ns: int | None
    root: str


class HeadroomUse(NamedTuple):
    link: str
    peak: int
    limit: int


class Links(NamedTuple):
    """One row of the picture of pauses."""

    origin: str
    name: str
    ports: list[int]


def _largest(values: Int64s) -> list[int]:
    """The places of the few largest values above 0."""
    places = np.flatnonzero(values)
    return list(map(int, places[np.argsort(-values[places], kind="stable")[:_MOST_LISTED]]))


def roots(run: NetworkRun) -> list[Root]:
    assert run.pauses
    name, caused, held_by = run.scenario.topology.port_name, run.pauses.caused, run.pauses.held_by
    return [
        Root(name(port), int(caused[port]), int(np.count_nonzero(held_by == port)))
        for port in _largest(caused)
    ]


def worst_bystanders(run: NetworkRun) -> list[Bystander]:
    assert run.pauses
    pauses, placement, topology = run.pauses, run.scenario.placement, run.scenario.topology
    return [
        Bystander(
            flow,
            topology.host_name(int(placement.sender[flow])),
            topology.host_name(int(placement.receiver[flow])),
            int(pauses.held[flow]),
            int(run.finished[flow] - run.began[flow]) if run.finished[flow] >= 0 else None,
            topology.port_name(pauses.held_by[flow]),
        )
        for flow in _largest(np.where(pauses.bystanders, pauses.held, 0))
    ]


def fullest_headroom(run: NetworkRun) -> HeadroomUse | None:
    """The link that used the largest share of its headroom, if any used some."""
    assert run.pauses and run.scenario.lossless
    peak, limit = run.pauses.peak_headroom, run.scenario.lossless.headroom
    port, topology = np.argmax(peak / np.maximum(limit, 1)), run.scenario.topology
    link = topology.port_name(topology.peer[port])
    return HeadroomUse(link, int(peak[port]), int(limit[port])) if peak[port] else None


def explanation(run: NetworkRun) -> dict[str, Any]:
    """As plain values."""
    assert run.pauses
    headroom, deadlock = fullest_headroom(run), run.pauses.deadlock
    return {
        "seed": run.seed,
        "roots": [each._asdict() for each in roots(run)],
        "bystanders": [each._asdict() for each in worst_bystanders(run)],
        "headroom": headroom and headroom._asdict(),
        "deadlock": deadlock
        and {
            "links": list(map(run.scenario.topology.port_name, deadlock.ports)),
            "class": int(deadlock.priority),
            "since_ns": deadlock.since,
        },
    }


def spread(run: NetworkRun) -> list[Links]:
    """The paused links under the root of their last pause, with the nearest to it first.

    If they are many, those that are equally far from a root share a row.
    """
    assert run.pauses
    pauses, topology = run.pauses, run.scenario.topology
    paused = np.flatnonzero(pauses.paused)
    root = pauses.root[paused]
    placed: list[tuple[str, str, int]] = []
    if pauses.deadlock:
        placed += [("The deadlock's cycle", "", port) for port in pauses.deadlock.ports]
        outside = ~np.isin(paused, pauses.deadlock.ports)
        paused, root = paused[outside], root[outside]
    named = _largest(pauses.caused)
    for port in named:
        own, origin = paused[root == port], f"Root: {topology.port_name(port)}"
        hops = 1 + _hops_from(topology, topology.device[port])[topology.device[topology.peer[own]]]
        for hop, link in sorted(zip(hops.tolist(), own.tolist(), strict=True)):
            placed.append((origin, f"{hop} back", link))
    for link in paused[~np.isin(root, named)][::-1].tolist():
        kind = "from hosts" if link < topology.interfaces else "between switches"
        placed.append(("Other roots", kind, link))
    if len(placed) <= _MOST_ROWS:
        return [Links(origin, topology.port_name(port), [port]) for origin, _, port in placed]
    rows = []
    for (origin, place), members in groupby(placed, lambda each: each[:2]):
        ports = [port for _, _, port in members]
        name = f"{len(ports):,} links" if len(ports) > 1 else topology.port_name(ports[0])
        rows.append(Links(origin, f"{name}, {place}" if place else name, ports))
    return rows


def _hops_from(topology: Topology, device: int) -> Int64s:
    """For each host and switch."""
    hops = np.full(int(topology.device[-1]) + 1, -1)
    reached, distance = np.array([device]), 0
    while len(reached):
        hops[reached] = distance
        neighbours = topology.device[topology.peer[hops[topology.device] == distance]]
        reached, distance = neighbours[hops[neighbours] < 0], distance + 1
    return hops

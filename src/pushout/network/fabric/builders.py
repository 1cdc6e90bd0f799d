"""The graph of each kind of topology."""

from typing import Any

import numpy as np

from pushout.model.columns import Int64s, frozen
from pushout.model.units import format_count
from pushout.network.fabric.topology import Topology
from pushout.options.topology import LeafSpine


def one_switch(host_rate: Int64s, delay: int, **more: Any) -> Topology:
    no_trunks = np.empty((0, 2), dtype=np.int64)
    return _in_blocks(
        host_rate, len(host_rate), no_trunks, None, delay, ["switch"], "one switch", **more
    )


def leaf_spine(fabric: LeafSpine, host_rate: Int64s, delay: int) -> Topology:
    """A leaf's uplink `n` leads to spine `n % spines`."""
    leaves, spines = fabric.leaves, fabric.spines
    leaf, _, spine = np.indices((leaves, fabric.links, spines)).reshape(3, -1)
    return _in_blocks(
        host_rate,
        fabric.per_leaf,
        np.column_stack([leaf, leaves + spine]),
        fabric.uplink,
        delay,
        _numbered("leaf", leaves) + _numbered("spine", spines),
        f"{leaves:,} leaves and {format_count(spines, 'spine')}",
        leaf_spine=fabric,
    )


def _numbered(kind: str, count: int) -> list[str]:
    return [f"{kind}{index}" for index in range(count)]


def _in_blocks(
    host_rate: Int64s,
    per_edge: int,
    trunks: Int64s,
    uplink: int | None,
    delay: int,
    switches: list[str],
    layout: str,
    **more: Any,
) -> Topology:
    """Hosts are dealt to the first switches in blocks, and `trunks` has pairs of switches."""
    hosts = len(host_rate)
    host = np.arange(hosts)
    ends = np.vstack([np.column_stack([host, hosts + host // per_edge]), hosts + trunks])
    rate = np.append(host_rate, np.full(len(trunks), uplink or host_rate.max()))
    ports = _ports(ends, rate, np.full(len(ends), delay))
    return Topology(*ports, hosts, tuple(switches), layout, **more)


def _ports(ends: Int64s, rate: Int64s, delay: Int64s) -> tuple[Int64s, Int64s, Int64s, Int64s]:
    """Each port's device, peer, rate and delay. A device's ports are in the order of the links."""
    end = np.argsort(ends.ravel(), kind="stable")
    link, peer = end // 2, np.argsort(end)[end ^ 1]
    return frozen(ends.ravel()[end]), frozen(peer), frozen(rate[link]), frozen(delay[link])

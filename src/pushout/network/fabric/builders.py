"""The graph of each kind of topology."""

from typing import Any

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.paths import ports_of
from pushout.model.units import format_count
from pushout.network.fabric.topology import Topology
from pushout.options.topology import FatTree, LeafSpine, TopologyFile


def one_switch(host_rate: Int64s, delay: int, **more: Any) -> Topology:
    no_trunks = np.empty((0, 2), dtype=np.int64)
    return _in_blocks(
        host_rate, len(host_rate), no_trunks, None, delay, ["switch"], "one switch", **more
    )


def leaf_spine(fabric: LeafSpine, host_rate: Int64s, delay: int) -> Topology:
    """A leaf's uplink `n` leads to spine `n % spines`."""
    leaves, spines = fabric.leaves, fabric.spines
    named_leaves = "1 leaf" if leaves == 1 else f"{leaves:,} leaves"
    leaf, _, spine = np.indices((leaves, fabric.links, spines)).reshape(3, -1)
    return _in_blocks(
        host_rate,
        fabric.per_leaf,
        np.column_stack([leaf, leaves + spine]),
        fabric.uplink,
        delay,
        _numbered("leaf", leaves) + _numbered("spine", spines),
        f"{named_leaves} and {format_count(spines, 'spine')}",
        leaf_spine=fabric,
    )


def fat_tree(tree: FatTree, host_rate: Int64s, delay: int) -> Topology:
    """Aggregation switch `n` of every pod leads to the same k/2 core switches."""
    half, tier = tree.k // 2, tree.k**2 // 2
    pod, lower, upper = np.indices((tree.k, half, half)).reshape(3, -1)
    in_pods = np.column_stack([pod * half + lower, tier + pod * half + upper])
    to_core = np.column_stack([tier + pod * half + lower, 2 * tier + lower * half + upper])
    return _in_blocks(
        host_rate,
        tree.per_edge,
        np.vstack([in_pods, to_core]),
        tree.uplink,
        delay,
        _numbered("edge", tier) + _numbered("agg", tier) + _numbered("core", half**2),
        f"a fat tree of {2 * tier + half**2:,} switches",
    )


def from_file(file: TopologyFile) -> Topology:
    switches = len(file.switch_names)
    layout = "one switch" if switches == 1 else f"{switches:,} switches"
    return Topology(
        *file.ports, file.hosts, file.switch_names, layout, host_numbers=file.host_numbers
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
    ports = ports_of(ends, rate, np.full(len(ends), delay))
    return Topology(*ports, hosts, tuple(switches), layout, **more)

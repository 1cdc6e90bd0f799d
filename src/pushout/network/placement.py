"""Where each flow's two ends are: on ports of their own, or behind the ports that replay has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pushout.model import limits
from pushout.model.columns import Int64s, Name, frozen
from pushout.model.flows import NONE, Flows
from pushout.model.rates import PortRates
from pushout.model.traces import PacketTrace
from pushout.network.fabric.builders import fat_tree, from_file, leaf_spine, one_switch
from pushout.network.fabric.routes import Routes, draw_routes
from pushout.network.fabric.topology import Topology
from pushout.options import NetworkOptions, SwitchOptions
from pushout.options.topology import FatTree, TopologyFile
from pushout.runtime.errors import InputError, blaming
from pushout.runtime.notes import warn
from pushout.traffic.ports import deal, route

_UNMAPPED = "(no port)"


@dataclass(frozen=True, eq=False)
class Placement:
    """`sender` and `receiver` are hosts of the topology. Those that share a port are one host.

    Where a flow has several paths, its rates and delay are the best that any of them has.
    """

    topology: Topology
    sender: Int64s
    receiver: Int64s

    @cached_property
    def _ends(self) -> tuple[Int64s, Int64s, Int64s]:
        return self.topology.paths.ends(self.sender, self.receiver)

    @property
    def line_rate(self) -> Int64s:
        """The rate of each sender's interface."""
        first, source, _ = self._ends
        return np.maximum.reduceat(self.topology.rate[source], first)

    @property
    def receiving_rate(self) -> Int64s:
        first, _, target = self._ends
        return np.maximum.reduceat(self.topology.rate[target], first)

    @cached_property
    def delay(self) -> Int64s:
        """The sum of the links' delays, one way."""
        first, source, target = self._ends
        each = self.topology.paths.least_sum(source, target, self.topology.delay)
        return np.minimum.reduceat(each, first)

    def ns_per_byte(self) -> np.ndarray:
        """[link, flow], from the sender's link to the receiver's. An unused one takes no time."""
        first, source, target = self._ends
        each = self.topology.paths.least_each(source, target, 8e9 * (1 / self.topology.rate))
        return each if len(first) == len(source) else np.minimum.reduceat(each, first, axis=1)

    def routes(self, random: np.random.RandomState) -> Routes:
        first, source, target = self._ends
        if len(first) < len(source):
            first = first + random.randint(np.diff(first, append=len(source)))
        return draw_routes(self.topology, source[first], target[first], random)


def place_hosts(flows: Flows, switch: SwitchOptions, network: NetworkOptions) -> Placement:
    assert switch.rate
    fabric, names = network.topology, flows.names or ()
    needed = int(max(flows.sender.max(), flows.destination.max())) + 1
    if switch.port_map is not None and fabric:
        raise InputError("give either --port-map or --topology, not both", "port_map")
    if switch.port_map is not None or (switch.ports or needed) < needed:
        return _behind_ports(flows, switch, switch.rate, network.delay)
    if isinstance(fabric, TopologyFile) and not (names or flows.source.workload):
        return _by_node_numbers(flows, fabric)
    if fabric and fabric.hosts < needed:
        raise InputError(
            f"--topology has hosts 0 to {fabric.hosts - 1:,}, but the flows have hosts up to "
            f"{needed - 1:,}; on a fabric each host needs a port of its own",
            "topology",
        )
    if isinstance(fabric, TopologyFile):
        if names:
            warn(f"the flows' hosts have names, so they are put on those of {fabric.name} in order")
        return Placement(from_file(fabric), flows.sender, flows.destination)
    hosts = fabric.hosts if fabric else _hosts_on_one_switch(switch.ports, needed)
    rate = _host_rates(switch.rate, hosts, names)
    if fabric is None:
        topology = one_switch(rate, network.delay, names=names)
    elif isinstance(fabric, FatTree):
        topology = fat_tree(fabric, rate, network.delay)
    else:
        topology = leaf_spine(fabric, rate, network.delay)
    return Placement(topology, flows.sender, flows.destination)


def _by_node_numbers(flows: Flows, file: TopologyFile) -> Placement:
    ends = np.stack([flows.sender, flows.destination])
    if len(strangers := ends[~np.isin(ends, file.host_numbers)]):
        raise InputError(
            f"{flows.source.name} has a flow from or to node {strangers[0]}, which is a switch of "
            f"{file.name} or is not in it; its {file.hosts:,} hosts have numbers from "
            f"{file.host_numbers[0]} to {file.host_numbers[-1]}",
            "topology",
        )
    sender, receiver = (frozen(np.searchsorted(file.host_numbers, each)) for each in ends)
    return Placement(from_file(file), sender, receiver)


def _hosts_on_one_switch(ports: int | None, needed: int) -> int:
    if (ports or needed) > limits.MAX_HOSTS:
        cause = f"ports is {ports:,}" if ports else f"the flows need {needed:,} hosts"
        raise InputError(
            f"{cause}, past the limit of {limits.MAX_HOSTS:,}; "
            "number the hosts from 0, or take fewer",
            "ports",
        )
    return ports or needed


def _host_rates(rates: PortRates, hosts: int, names: Sequence[str]) -> Int64s:
    """Exceptions go by name or by number."""
    numbers = {name: str(host) for host, name in enumerate(names)} if rates.exceptions else {}
    exceptions = {numbers.get(name, name): rate for name, rate in rates.exceptions.items()}
    return np.array(replace(rates, exceptions=exceptions).of(range(hosts)), dtype=np.int64)


def _behind_ports(flows: Flows, switch: SwitchOptions, rates: PortRates, delay: int) -> Placement:
    """A flow comes in by its sender's port.

    If the sender has none, or shares the receiver's, the flow comes from outside, on a link of
    the sender's own. Replay likewise takes an arrival from anywhere.
    """
    hosts, first = np.unique(
        flows.destination[np.argsort(flows.start, kind="stable")], return_index=True
    )
    hosts = hosts[np.argsort(first)]
    senders, sender_place = np.unique(flows.sender, return_inverse=True)
    names: Sequence[Name]
    if switch.port_map is None:
        assert switch.ports
        dealt = deal(_one_packet_each(flows, hosts), switch.ports)
        names, port_of = dealt.names, dict(zip(hosts, dealt.destination.tolist(), strict=True))
    else:
        names, port_of = _mapped(flows, hosts, switch.port_map)
        port_of |= _mapped_senders(flows, senders, switch.port_map, names)
    receivers, receiver_place = np.unique(flows.destination, return_inverse=True)
    receiver = np.array([port_of[host] for host in receivers])[receiver_place]
    sender = np.array([port_of.get(host, NONE) for host in senders])[sender_place]
    is_outside = (sender == NONE) | (sender == receiver)
    outside, place = np.unique(flows.sender[is_outside], return_inverse=True)
    sender[is_outside] = len(names) + place
    if len(names) + len(outside) > limits.MAX_HOSTS:
        raise InputError(
            f"{len(names):,} ports and {len(outside):,} other senders are past the limit of "
            f"{limits.MAX_HOSTS:,} hosts; take fewer"
        )
    rate = _rates(rates, names, _names(flows, outside))
    topology = one_switch(
        rate, delay, names=tuple(map(str, names)), behind=len(hosts), outside=len(outside)
    )
    return Placement(topology, frozen(sender), frozen(receiver))


def _names(flows: Flows, hosts: Int64s) -> list[Name]:
    return [flows.names[host] if flows.names else host for host in hosts.tolist()]


def _one_packet_each(flows: Flows, hosts: Int64s) -> PacketTrace:
    """Replay's own rules then give each host its port."""
    rows = np.arange(len(hosts))
    return PacketTrace(rows, rows, np.ones_like(rows), names=_names(flows, hosts))


def _mapped(
    flows: Flows, hosts: Int64s, port_map: Mapping[str, Any]
) -> tuple[Sequence[Name], dict[int, int]]:
    """The map's ports, and each host's."""
    with blaming("port_map"):
        routed = route(_one_packet_each(flows, hosts), port_map)
        if len(routed) > len(hosts):
            raise InputError("the port map gives a host several ports, and TCP has no multicast")
    return routed.names, dict(zip(hosts, routed.destination.tolist(), strict=True))


def _mapped_senders(
    flows: Flows, senders: Int64s, port_map: Mapping[str, Any], names: Sequence[Name]
) -> dict[int, int]:
    """Unlike a destination, a sender need not be in the map."""
    has_default = any(key.strip().lower() in ("*", "default") for key in port_map)
    found, port_of = _mapped(
        flows, senders, port_map if has_default else {**port_map, "*": _UNMAPPED}
    )
    place = {str(name): index for index, name in enumerate(names)}
    return {host: place.get(str(found[port]), NONE) for host, port in port_of.items()}


def _rates(rates: PortRates, ports: Sequence[Name], outside: Sequence[Name]) -> Int64s:
    """A sender outside has the usual rate, unless an exception names it and no port."""
    others = set(map(str, outside)) - set(map(str, ports))
    of_ports = {name: rate for name, rate in rates.exceptions.items() if name not in others}
    found = replace(rates, exceptions=of_ports).of(ports)
    usual = max(rates.usual)
    found += [
        rates.exceptions.get(name, usual) if name in others else usual for name in map(str, outside)
    ]
    return frozen(np.array(found, dtype=np.int64))

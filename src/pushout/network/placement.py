"""Where each flow's two ends are: on ports of their own, or behind the ports that replay has."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pushout.model import limits
from pushout.model.columns import Int64s, Name, frozen
from pushout.model.flows import NONE, Flows
from pushout.model.rates import PortRates
from pushout.model.traces import PacketTrace
from pushout.network.fabric.topology import Topology, build_topology
from pushout.options import SwitchOptions
from pushout.options.topology import LeafSpine
from pushout.runtime.errors import InputError, blaming
from pushout.traffic.ports import deal, route

_UNMAPPED = "(no port)"


class Placement(NamedTuple):
    """`sender` and `receiver` are hosts of the topology. Those that share a port are one host."""

    topology: Topology
    sender: Int64s
    receiver: Int64s

    def ns_per_byte(self) -> np.ndarray:
        return self.topology.ns_per_byte(self.sender, self.receiver)


def place_hosts(flows: Flows, switch: SwitchOptions, fabric: LeafSpine | None) -> Placement:
    assert switch.rate
    needed = int(max(flows.sender.max(), flows.destination.max())) + 1
    if switch.port_map is not None and fabric:
        raise InputError("give either --port-map or --topology, not both", "port_map")
    if switch.port_map is not None or (switch.ports or needed) < needed:
        return _behind_ports(flows, switch, switch.rate)
    topology = build_topology(fabric, switch.ports, switch.rate, needed, flows.names or ())
    return Placement(topology, flows.sender, flows.destination)


def _behind_ports(flows: Flows, switch: SwitchOptions, rates: PortRates) -> Placement:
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
    topology = Topology(rate, names=tuple(map(str, names)), behind=len(hosts), outside=len(outside))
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

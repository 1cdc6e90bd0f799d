"""Which port each destination leaves by."""

import ipaddress
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import count, islice
from typing import Any

import numpy as np

from pushout.model.columns import Name, exact_sum, first_appearances, in_port_order
from pushout.model.limits import MAX_ROWS
from pushout.model.traces import PacketTrace, rearranged, relabelled
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn
from pushout.traffic.reshape import repeated

PortMap = Mapping[str, Name | Sequence[Name]]  # A multicast group may have several ports.

_Ports = tuple[int, ...]

_ANY = ("*", "default")


def deal(trace: PacketTrace, ports: int) -> PacketTrace:
    """Destinations by first appearance, modulo `ports`. Port numbers that fit stay as they are."""
    numbered = all(isinstance(name, int) for name in trace.names)
    if numbered and len(trace.names) <= ports:
        taken = set(trace.names)
        idle = (number for number in count() if number not in taken)
        names = tuple(sorted([*taken, *islice(idle, ports - len(taken))]))
        place = {name: index for index, name in enumerate(names)}
        return relabelled(trace, np.array([place[name] for name in trace.names], np.int32), names)
    if numbered:
        warn(f"the trace's {len(trace.names):,} port numbers are dealt out to new ports, from 0")
    order = first_appearances(trace.destination, len(trace.names))
    table = np.zeros(len(trace.names), dtype=np.int32)  # Idle ports may be among the names.
    table[order] = np.arange(len(order)) % ports
    return relabelled(trace, table, tuple(range(ports)))


def _network(key: str) -> ipaddress.IPv4Network | ipaddress.IPv6Network | None:
    try:
        return ipaddress.ip_network(key.strip(), strict=False)
    except ValueError:
        return None


def is_group(key: str) -> bool:
    """Whether an address or a prefix is for multicast or broadcast."""
    if (network := _network(key)) is None:
        return bool(re.fullmatch(r"(?i)[\da-f][13579bdf](:[\da-f]{2}){5}", key.strip()))
    return network.is_multicast or str(network) == "255.255.255.255/32"


def route(trace: PacketTrace, port_map: PortMap) -> PacketTrace:
    """Each destination by its own name, else its longest matching prefix, else `*`."""
    entries: dict[str, list[Any]] = {
        str(key): list(ports) if isinstance(ports, list | tuple) else [ports]
        for key, ports in port_map.items()
    }
    places, names = in_port_order([port for ports in entries.values() for port in ports])
    by_name: dict[str, _Ports] = {}
    by_prefix: dict[tuple[int, int], dict[int, _Ports]] = {}  # by length and version, then network
    remaining = iter(places)
    for key, ports in entries.items():
        place = tuple(sorted(set(islice(remaining, len(ports)))))
        if not place or (len(place) > 1 and not is_group(key)):
            raise InputError(
                f"the port map gives {key} {len(place)} ports; give it one, or several if it is a "
                "multicast group"
            )
        if (network := _network(key)) is None:
            earlier = by_name.setdefault(key.strip().lower(), place)
        else:
            networks = by_prefix.setdefault((network.prefixlen, network.version), {})
            bits = int(network.network_address) >> (network.max_prefixlen - network.prefixlen)
            earlier = networks.setdefault(bits, place)
        if earlier != place:
            one, other = (names[each[0]] for each in (earlier, place))
            raise InputError(f"the port map sends {key} to both {one} and {other}")
    longest_first = sorted(by_prefix.items(), reverse=True)

    def ports_of(destination: str) -> _Ports:
        if destination.lower() in by_name:
            return by_name[destination.lower()]
        with suppress(ValueError):  # It may be a name.
            address = ipaddress.ip_address(destination)
            for (length, version), networks in longest_first:
                bits = int(address) >> max(address.max_prefixlen - length, 0)
                if version == address.version and bits in networks:
                    return networks[bits]
        for key in _ANY:
            if key in by_name:
                return by_name[key]
        raise InputError(f"the port map has no port for {destination}; add it, or * for all others")

    return _copied(trace, [ports_of(str(name)) for name in trace.names], names)


def _copied(trace: PacketTrace, ports: list[_Ports], names: tuple[Name, ...]) -> PacketTrace:
    """Each packet once for each of its destination's ports."""
    table = np.array([port for each in ports for port in each], dtype=np.int32)
    if len(table) > len(ports):
        sizes = np.array(list(map(len, ports)), dtype=np.int32)
        copies = sizes[trace.destination]
        if (total := exact_sum(copies)) > MAX_ROWS:
            raise InputError(f"multicast makes {total:,} packets, past the limit of {MAX_ROWS:,}")
        # A copy's place in the table is as far from its destination's last as it is from its own.
        behind = np.cumsum(sizes, dtype=np.int32)[trace.destination]
        behind -= np.cumsum(copies, dtype=np.int32)
        rows = repeated(copies)
        trace = rearranged(trace, rows, destination=behind[rows] + np.arange(total, dtype=np.int32))
    return relabelled(trace, table, names)

"""A network as a graph: hosts and switches, and the ports at the ends of their links."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pushout.model.columns import Int64s, Name, frozen
from pushout.model.paths import ShortestPaths
from pushout.model.units import format_count, format_rate
from pushout.options.topology import LeafSpine


class BufferPool(NamedTuple):
    """Ports in a row that share one buffer."""

    name: str
    first_port: int
    rate: Int64s


@dataclass(frozen=True, eq=False)
class Topology:
    """A port is one end of a duplex link, and sends on it. Arrays have a value for each port.

    The hosts' ports, or interfaces, come first, host by host. The switches' follow likewise.
    """

    device: Int64s  # its host, or `hosts` plus the index of its switch
    peer: Int64s  # the port at the other end
    rate: Int64s
    delay: Int64s
    hosts: int
    switch_names: tuple[str, ...]
    layout: str  # what the hosts are on, such as "one switch"
    leaf_spine: LeafSpine | None = None  # if it is one, as those have options of their own
    names: tuple[str, ...] = ()  # of the first hosts' ports, if they have names
    host_numbers: Int64s | None = None  # if a file has numbered the hosts
    behind: int = 0  # If ports are shared, so many destinations are behind them.
    outside: int = 0  # So many of the last hosts are on no port of the one switch.

    @cached_property
    def interfaces(self) -> int:
        return int(np.searchsorted(self.device, self.hosts))

    @property
    def host_rate(self) -> Int64s:
        """The rate of each interface."""
        return self.rate[: self.interfaces]

    @property
    def port_rate(self) -> Int64s:
        """The rate of each interface that is on a port."""
        return self.rate[: self.interfaces - self.outside]

    @cached_property
    def pools(self) -> list[BufferPool]:
        """Hosts outside have a last pool, so that their ACKs take none of the switch's memory."""
        share = self.leaf_spine.share if self.leaf_spine else None
        inside = len(self.rate) - self.outside
        switches = self.hosts + np.arange(len(self.switch_names) + 1)
        bounds = np.searchsorted(self.device[:inside], switches).tolist()
        pools = []
        for name, begin, end in zip(self.switch_names, bounds, bounds[1:], strict=False):
            step = share or end - begin
            for part, first in enumerate(range(begin, end, step)):
                label = name if step >= end - begin else f"{name}.{part}"
                rate = self.rate[first : min(first + step, end)]
                pools.append(BufferPool(label, first, frozen(rate.copy())))
        if self.outside:
            pools.append(BufferPool("outside", inside, frozen(self.rate[inside:].copy())))
        return pools

    @property
    def is_split(self) -> bool:
        """Whether some switch has several buffers."""
        return len(self.pools) - bool(self.outside) > len(self.switch_names)

    @cached_property
    def node_of(self) -> Int64s:
        """An interface's own number, or `interfaces` plus the index of the port's pool."""
        ports = [1] * self.interfaces + [len(pool.rate) for pool in self.pools]
        return np.repeat(np.arange(len(ports)), ports)

    @cached_property
    def paths(self) -> ShortestPaths:
        return ShortestPaths(self.hosts, self.device, self.peer)

    def longest_path(self, payload_bytes: int) -> tuple[int, int]:
        """The longest base round trip between two hosts, and the most bytes that fill one.

        As in HPCC, each link adds twice its delay and the time to send one payload.
        """
        time = 2 * self.delay + payload_bytes * 8 * 10**9 // self.rate
        return self.paths.longest(time, self.rate)

    def port_name(self, port: int) -> str:
        return " → ".join(self._device_name(self.device[end]) for end in (port, self.peer[port]))

    def _device_name(self, device: int) -> str:
        if device >= self.hosts:
            return self.switch_names[device - self.hosts]
        return f"host {self.host_name(device)}"

    def host_name(self, host: int) -> Name:
        if self.host_numbers is not None:
            return int(self.host_numbers[host])
        return self.names[host] if host < len(self.names) else host

    def describe(self) -> str:
        if not self.behind:
            return f"{_at_rates(self.hosts, 'host', self.host_rate)} on {self.layout}"
        ports = _at_rates(len(self.port_rate), "port", self.port_rate)
        shared = f"{format_count(self.behind, 'destination')} behind {ports}"
        if not self.outside:
            return shared
        senders = _at_rates(self.outside, "sender", self.host_rate[-self.outside :])
        return f"{shared}, {senders} outside"


def _at_rates(count: int, noun: str, rate: Int64s) -> str:
    rates = sorted({int(rate.min()), int(rate.max())})
    return f"{format_count(count, noun)} at {' to '.join(map(format_rate, rates))}"

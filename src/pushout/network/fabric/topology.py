"""One switch, or a leaf-spine fabric: its ports, and the way between two hosts."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pushout.model import limits
from pushout.model.columns import Int64s, frozen
from pushout.model.rates import PortRates
from pushout.model.units import format_count, format_rate
from pushout.network.fabric.segments import HOP_BITS
from pushout.options.topology import LeafSpine
from pushout.runtime.errors import InputError


class BufferPool(NamedTuple):
    """Ports that share one buffer. All the network's switch ports are numbered in a row, from 1."""

    name: str
    first_port: int
    offset: int  # its first port, as its own switch numbers it
    rate: Int64s
    host: Int64s  # the host at each port's other end, if there is one
    far_port: Int64s  # or else the port there, as that switch numbers it


@dataclass(frozen=True, eq=False)
class Topology:
    """Hosts are dealt to the leaves in blocks. A leaf's ports are its hosts, then its uplinks."""

    host_rate: Int64s
    leaves: int = 1
    spines: int = 0
    links: int = 1  # between each leaf and each spine
    uplink: int = 0  # their rate
    route: str = "hash"
    share: int | None = None  # ports to a buffer, if not all of a switch's
    names: tuple[str, ...] = ()  # of the first hosts' ports, if they have names
    behind: int = 0  # If ports are shared, so many destinations are behind them.
    outside: int = 0  # So many of the last hosts are on no port of the one switch.

    @property
    def hosts(self) -> int:
        return len(self.host_rate)

    @property
    def port_rate(self) -> Int64s:
        """The rate of each host that is on a port."""
        return self.host_rate[: self.hosts - self.outside]

    @property
    def per_leaf(self) -> int:
        return self.hosts // self.leaves

    @property
    def lanes(self) -> int:
        """A leaf's uplinks. Lane `n` leads to spine `n % spines`."""
        return self.spines * self.links

    @cached_property
    def pools(self) -> list[BufferPool]:
        """Hosts outside have a last pool, so that their ACKs take none of the switch's memory."""
        pools: list[BufferPool] = []

        def add(name: str, *columns: np.ndarray) -> None:
            step = self.share or len(columns[0])
            for part, first in enumerate(range(0, len(columns[0]), step)):
                rate, host, far = (frozen(each[first : first + step].copy()) for each in columns)
                after = pools[-1].first_port + len(pools[-1].rate) if pools else 1
                whole = step >= len(columns[0])
                pools.append(
                    BufferPool(name if whole else f"{name}.{part}", after, first, rate, host, far)
                )

        lanes, spines = np.arange(self.lanes), max(self.spines, 1)
        for leaf in range(self.leaves):
            hosts = np.arange(leaf * self.per_leaf, (leaf + 1) * self.per_leaf - self.outside)
            add(
                f"leaf{leaf}" if self.spines else "switch",
                np.append(self.host_rate[hosts], np.full(self.lanes, self.uplink)),
                np.append(hosts, np.zeros_like(lanes)),
                np.append(np.zeros_like(hosts), leaf * self.links + lanes // spines),
            )
        down = np.arange(self.leaves * self.links)
        for spine in range(self.spines):
            far = self.per_leaf + down % self.links * self.spines + spine
            add(f"spine{spine}", np.full(len(down), self.uplink), np.zeros_like(down), far)
        if self.outside:
            hosts = np.arange(self.hosts - self.outside, self.hosts)
            add("outside", self.host_rate[hosts], hosts, np.zeros_like(hosts))
        return pools

    def crosses(self, sender: Int64s, receiver: Int64s) -> np.ndarray:
        """Whether each way leads over a spine."""
        return np.asarray(sender // self.per_leaf != receiver // self.per_leaf)

    def routes(self, sender: Int64s, receiver: Int64s, random: np.random.RandomState) -> Int64s:
        """The switch ports on each way, the first in the lowest bits."""
        width = self.per_leaf + self.lanes
        leaf, place = np.divmod(receiver, self.per_leaf)
        last: Int64s = 1 + leaf * width + place
        if not self.spines:
            return last
        by_hash = self.route == "hash"
        lane = random.randint(self.lanes, size=len(last)) if by_hash else receiver % self.lanes
        link, spine = np.divmod(lane, self.spines)
        up = 1 + sender // self.per_leaf * width + self.per_leaf + lane
        down = 1 + self.leaves * width + (spine * self.leaves + leaf) * self.links + link
        over = up | down << HOP_BITS | last << 2 * HOP_BITS
        return np.where(self.crosses(sender, receiver), over, last)

    def ns_per_byte(self, sender: Int64s, receiver: Int64s) -> np.ndarray:
        """[link, flow], for the four links of each way. A link that is not used takes no time."""
        middle = np.where(self.crosses(sender, receiver), 1 / max(self.uplink, 1), 0)
        rows = [1 / self.host_rate[sender], middle, middle, 1 / self.host_rate[receiver]]
        return np.asarray(8e9 * np.array(rows))

    def describe(self) -> str:
        if self.behind:
            ports = _at_rates(self.port_rate, "port")
            shared = f"{format_count(self.behind, 'destination')} behind {ports}"
            if not self.outside:
                return shared
            return f"{shared}, {_at_rates(self.host_rate[-self.outside :], 'sender')} outside"
        hosts = _at_rates(self.host_rate, "host")
        if not self.spines:
            return f"{hosts} on one switch"
        return f"{hosts} on {self.leaves:,} leaves and {format_count(self.spines, 'spine')}"


def _at_rates(rate: Int64s, noun: str) -> str:
    rates = sorted({int(rate.min()), int(rate.max())})
    return f"{format_count(len(rate), noun)} at {' to '.join(map(format_rate, rates))}"


def build_topology(
    fabric: LeafSpine | None,
    ports: int | None,
    rates: PortRates,
    needed: int,
    names: tuple[str, ...],
) -> Topology:
    """`needed` is one more than the traffic's highest host. Rates go by name or by number."""
    hosts = fabric.hosts if fabric else ports or needed
    key = "topology" if fabric else "ports"
    if hosts > limits.MAX_HOSTS:
        cause = f"ports is {ports:,}" if ports else f"the flows need {needed:,} hosts"
        raise InputError(
            f"{cause}, past the limit of {limits.MAX_HOSTS:,}; "
            "number the hosts from 0, or take fewer",
            key,
        )
    if hosts < needed:
        raise InputError(
            f"--topology has hosts 0 to {hosts - 1:,}, but the flows have hosts up to "
            f"{needed - 1:,}; on a fabric each host needs a port of its own",
            key,
        )
    numbers = {name: str(host) for host, name in enumerate(names)} if rates.exceptions else {}
    exceptions = {numbers.get(name, name): rate for name, rate in rates.exceptions.items()}
    host_rate = frozen(
        np.array(replace(rates, exceptions=exceptions).of(range(hosts)), dtype=np.int64)
    )
    if fabric is None:
        return Topology(host_rate, names=names)
    uplink = fabric.uplink or int(host_rate.max())
    return Topology(
        host_rate, fabric.leaves, fabric.spines, fabric.links, uplink, fabric.route, fabric.share
    )

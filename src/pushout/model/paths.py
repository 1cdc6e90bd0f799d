"""The paths with the fewest hops through a graph of ports, on which hosts never forward."""

from collections.abc import Iterator
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from pushout.model import limits
from pushout.model.columns import Int64s, frozen
from pushout.model.units import NS_PER_SECOND
from pushout.runtime.errors import InputError

_NO_PATH = np.iinfo(np.int16).max


class Ports(NamedTuple):
    """A port is one end of a duplex link. Devices are numbered in a row, the hosts first."""

    device: Int64s  # rising
    peer: Int64s  # the port at the other end
    rate: Int64s
    delay: Int64s


def ports_of(ends: Int64s, rate: Int64s, delay: Int64s) -> Ports:
    """`ends` has the two devices of each link. A device's ports are in the order of the links."""
    end = np.argsort(ends.ravel(), kind="stable")  # Link n has the ends 2n and 2n + 1.
    port_of_end = np.argsort(end)
    link, peer = end // 2, port_of_end[end ^ 1]
    return Ports(*map(frozen, (ends.ravel()[end], peer, rate[link], delay[link])))


class ShortestPaths:
    """A *trunk* is a port from one switch to another, and an *edge* is a switch with hosts.

    An *interface* is a host's port. Those of host `h` begin at `first_interface[h]`.
    Work is done for one edge at a time, as the target of paths from all switches.
    """

    def __init__(self, hosts: int, device: Int64s, peer: Int64s) -> None:
        self.first_interface = np.searchsorted(device, np.arange(hosts + 1))
        self.near, self.far = device - hosts, device[peer] - hosts  # the switches at a port's ends
        self.trunks = np.flatnonzero((self.near >= 0) & (self.far >= 0))
        self.switches = int(self.near[-1]) + 1
        self.edges = np.unique(self.far[: self.first_interface[-1]])

    @cached_property
    def distance(self) -> np.ndarray:
        """[edge, switch]: how many trunks a path between them has, by breadth-first search."""
        distance = np.full((self.switches, self.switches), _NO_PATH, dtype=np.int16)
        is_linked = np.zeros(distance.shape, dtype=bool)
        is_linked[self.near[self.trunks], self.far[self.trunks]] = True
        for edge in self.edges:
            reached, level = np.array([edge]), 0
            while len(reached):
                if level == limits.MAX_PATH_SWITCHES:
                    raise InputError(f"a path crosses more switches than the limit of {level}")
                distance[edge, reached] = level
                is_new = is_linked[reached].any(axis=0) & (distance[edge] == _NO_PATH)
                reached, level = np.flatnonzero(is_new), level + 1
        return distance

    def unconnected(self) -> tuple[int, int] | None:
        """Two hosts that have no path between them, if there are any."""
        first = self.first_interface
        # A connected component of switches is known by the lowest of their numbers.
        component = (self.distance != _NO_PATH).argmax(axis=1)[self.far[: first[-1]]]
        components_of = [frozenset(own.tolist()) for own in np.split(component, first[1:-1])]
        members = dict.fromkeys(component.tolist(), 0)  # with a bit for each host
        for host, components in enumerate(components_of):
            for each in components:
                members[each] |= 1 << host
        everyone = (1 << len(components_of)) - 1
        for components in dict.fromkeys(components_of):
            reached = reduce(or_, (members[each] for each in components))
            if missed := everyone ^ reached:
                return components_of.index(components), missed.bit_length() - 1
        return None

    def between(self, source: Int64s, target: Int64s) -> np.ndarray:
        """How many trunks a path has between each two interfaces."""
        return np.asarray(self.distance[self.far[target], self.far[source]])

    def towards(self, edge: int) -> Int64s:
        """The trunks that lead closer to an edge, switch by switch."""
        distance = self.distance[edge]
        is_closer = distance[self.far[self.trunks]] < distance[self.near[self.trunks]]
        return np.asarray(self.trunks[is_closer])

    def _levels(self, edge: int) -> Iterator[Int64s]:
        """Those trunks in groups, from the last of a path to the first."""
        trunks = self.towards(edge)
        left = self.distance[edge, self.far[trunks]]
        for level in range(left.max(initial=-1) + 1):
            yield trunks[left == level]

    def by_edge(self, target: Int64s) -> Iterator[tuple[int, Int64s]]:
        """Each edge of some interfaces, with the indices of those that are on it."""
        edge = self.far[target].astype(np.int16)
        order = np.argsort(edge, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(edge[order])) + 1):
            yield int(edge[group[0]]), group

    def ends(self, sender: Int64s, receiver: Int64s) -> tuple[Int64s, Int64s, Int64s]:
        """The pairs of interfaces that are closest, for each two hosts: (first, source, target).

        Each two hosts' pairs are in a row, which begins at `first`.
        """
        first, count = self.first_interface, np.diff(self.first_interface)
        if count.max() == 1:
            return np.arange(len(sender)), sender, receiver
        # A host with fewer links than others repeats its last one, and `exists` rules those out.
        link = np.arange(count.max())
        edge = self.far[np.minimum(first[:-1, None] + link, first[1:, None] - 1)].astype(np.int16)
        distance = self.distance[edge[receiver, None, :], edge[sender, :, None]]
        closest = distance == distance.min(axis=(1, 2), keepdims=True)
        exists = link < count[:, None]
        flow, out, into = np.nonzero(closest & exists[sender, :, None] & exists[receiver, None, :])
        begin = np.searchsorted(flow, np.arange(len(sender)))
        return begin, first[sender[flow]] + out, first[receiver[flow]] + into

    def least_sum(self, source: Int64s, target: Int64s, weight: Int64s) -> Int64s:
        """The least sum of the links' weights on a path between each two interfaces."""
        total: Int64s = weight[source] + weight[target]
        if (common := self._common(weight)) is not None:
            return total + self.between(source, target).astype(np.int64) * int(common)
        for edge, group in self.by_edge(target):
            least = np.full(self.switches, np.iinfo(np.int64).max)
            least[edge] = 0
            for trunks in self._levels(edge):
                np.minimum.at(least, self.near[trunks], least[self.far[trunks]] + weight[trunks])
            total[group] += least[self.far[source[group]]]
        return total

    def least_each(self, source: Int64s, target: Int64s, weight: np.ndarray) -> np.ndarray:
        """[link, pair]: the least weight that any path has at each place.

        The interfaces' own links are first and last. A shorter path has zeros after the first.
        """
        length = self.between(source, target)
        places = int(length.max())
        found = np.empty((places + 2, len(source)))
        found[0], found[-1] = weight[source], weight[target]
        if (common := self._common(weight)) is not None:
            np.multiply(np.arange(places)[::-1, None] < length, common, out=found[1:-1])
            return found
        for edge, group in self.by_edge(target):
            least = np.zeros((self.switches, places))
            for place, trunks in zip(reversed(range(places)), self._levels(edge), strict=False):
                through = least[self.far[trunks]]
                through[:, place] = weight[trunks]
                first = np.flatnonzero(np.diff(self.near[trunks], prepend=-1))
                least[self.near[trunks[first]]] = np.minimum.reduceat(through, first)
            found[1:-1, group] = least[self.far[source[group]]].T
        return found

    def _common(self, weight: np.ndarray) -> float | None:
        """The trunks' weight if they all have the same, as only a path's length matters then."""
        weights = weight[self.trunks]
        most = weights.max(initial=0)
        return float(most) if (weights == most).all() else None

    def longest(self, time: Int64s, rate: Int64s) -> tuple[int, int]:
        """Over all paths between hosts: the most time, and the largest bandwidth-delay product."""
        interfaces = self.first_interface[-1]
        edge, own_time, own_rate = self.far[:interfaces], time[:interfaces], rate[:interfaces]
        last_link = np.full(self.switches, -np.inf)
        np.maximum.at(last_link, edge, own_time)
        targets, fastest = self._distinct_interfaces(time, rate), own_rate.max()
        most_time = most_product = 0
        # A path's product is exact in the turn of its slowest trunk, and no larger in any other.
        for floor in np.unique(np.append(np.minimum(rate[self.trunks], fastest), fastest)):
            across = self._most_sums(np.where(rate >= floor, time, -np.inf))
            bound = (across + last_link).max(axis=1)[edge] + own_time
            speed = np.minimum(own_rate, floor)
            for target in targets:
                at_most = int(bound[target])
                if at_most <= most_time and at_most * int(speed[target]) <= most_product:
                    continue
                total = across[edge[target], edge] + own_time + own_time[target]
                total = np.where(self._can_end_at(target), np.maximum(total, 0), 0)
                bottleneck = np.minimum(speed, speed[target])
                best = np.argmax(total * bottleneck)
                most_time = max(most_time, int(total.max()))
                most_product = max(most_product, int(total[best]) * int(bottleneck[best]))
        return most_time, most_product // (8 * NS_PER_SECOND)

    def _most_sums(self, weight: np.ndarray) -> np.ndarray:
        """[edge, switch]: the largest sum of the trunks' weights on a path."""
        most = np.full((self.switches, self.switches), -np.inf)
        for edge in self.edges:
            row = most[edge]
            row[edge] = 0
            for trunks in self._levels(edge):
                np.maximum.at(row, self.near[trunks], row[self.far[trunks]] + weight[trunks])
        return most

    def _distinct_interfaces(self, *columns: Int64s) -> list[int]:
        """One host stands for all whose links go to the same switches and agree in the columns."""
        first = self.first_interface
        links = np.column_stack([each[: first[-1]] for each in (self.far, *columns)])
        kinds = {own.tobytes(): host for host, own in enumerate(np.split(links, first[1:-1]))}
        return [port for host in kinds.values() for port in range(first[host], first[host + 1])]

    def _can_end_at(self, target: int) -> np.ndarray:
        """Whether each interface begins a path from its host to another that ends at `target`."""
        first = self.first_interface
        host = np.searchsorted(first, target, side="right") - 1
        edge, own = self.far[: first[-1]], slice(first[host], first[host + 1])
        to_host = self.distance[edge[own]].min(axis=0)[edge]
        least = np.repeat(np.minimum.reduceat(to_host, first[:-1]), np.diff(first))
        least[own] = -1
        return np.asarray(self.distance[edge[target], edge] == least)

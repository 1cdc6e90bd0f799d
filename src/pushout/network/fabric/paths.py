"""The paths with the fewest hops through a graph of ports, on which hosts never forward."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.units import NS_PER_SECOND

NO_PATH = np.iinfo(np.int16).max


class ShortestPaths:
    """A *trunk* is a port from one switch to another, and an *edge* is a switch with hosts.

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
        """[edge, switch]: the trunks on a path between them, by breadth-first search."""
        distance = np.full((self.switches, self.switches), NO_PATH, dtype=np.int16)
        is_linked = np.zeros(distance.shape, dtype=bool)
        is_linked[self.near[self.trunks], self.far[self.trunks]] = True
        for edge in self.edges:
            reached, level = np.array([edge]), 0
            while len(reached):
                distance[edge, reached] = level
                is_new = is_linked[reached].any(axis=0) & (distance[edge] == NO_PATH)
                reached, level = np.flatnonzero(is_new), level + 1
        return distance

    def between(self, source: Int64s, target: Int64s) -> np.ndarray:
        """The trunks on a path between each two interfaces."""
        return np.asarray(self.distance[self.far[target], self.far[source]])

    def towards(self, edge: int) -> Int64s:
        """The trunks that lead closer to an edge, switch by switch."""
        distance = self.distance[edge]
        return self.trunks[distance[self.far[self.trunks]] < distance[self.near[self.trunks]]]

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
        pairs = count[sender] * count[receiver]
        begin = np.cumsum(pairs) - pairs
        flow = np.repeat(np.arange(len(sender)), pairs)
        source, target = np.divmod(np.arange(len(flow)) - begin[flow], count[receiver][flow])
        source += first[sender][flow]
        target += first[receiver][flow]
        distance = self.between(source, target)
        closest = distance == np.minimum.reduceat(distance, begin)[flow]
        begin = np.searchsorted(flow[closest], np.arange(len(sender)))
        return begin, source[closest], target[closest]

    def least_sum(self, source: Int64s, target: Int64s, weight: Int64s) -> Int64s:
        """The least sum of the links' weights on a path between each two interfaces."""
        total = weight[source] + weight[target]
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
        places = int(self.between(source, target).max())
        found = np.empty((places + 2, len(source)))
        found[0], found[-1] = weight[source], weight[target]
        for edge, group in self.by_edge(target):
            least = np.zeros((self.switches, places))
            for place, trunks in zip(reversed(range(places)), self._levels(edge), strict=False):
                through = least[self.far[trunks]]
                through[:, place] = weight[trunks]
                first = np.flatnonzero(np.diff(self.near[trunks], prepend=-1))
                least[self.near[trunks[first]]] = np.minimum.reduceat(through, first)
            found[1:-1, group] = least[self.far[source[group]]].T
        return found

    def longest(self, time: Int64s, rate: Int64s) -> tuple[int, int]:
        """Over all paths between hosts, the most time, and the most bytes at the least rate."""
        interfaces = self.first_interface[-1]
        own_time, own_rate = time[:interfaces], rate[:interfaces]
        fastest = own_rate.max()
        most_time = most_bytes = 0
        # A path's product is exact in the turn of its slowest trunk, and no larger in any other.
        for floor in np.unique(np.append(np.minimum(rate[self.trunks], fastest), fastest)):
            across = self._most_sums(np.where(rate >= floor, time, -np.inf))
            for target, sources in self._distinct_ends(time, rate):
                total = across[self.far[target], self.far[sources]] + own_time[sources]
                total += own_time[target]
                bottleneck = np.minimum(own_rate[sources], min(own_rate[target], floor))
                best = np.argmax(total * bottleneck)
                if total[best] > 0:
                    filling = int(total[best]) * int(bottleneck[best]) // (8 * NS_PER_SECOND)
                    most_time, most_bytes = max(most_time, total.max()), max(most_bytes, filling)
        return int(most_time), most_bytes

    def _most_sums(self, weight: np.ndarray) -> np.ndarray:
        """[edge, switch]: the largest sum of the trunks' weights on a path."""
        most = np.full((self.switches, self.switches), -np.inf)
        for edge in self.edges:
            row = most[edge]
            row[edge] = 0
            for trunks in self._levels(edge):
                np.maximum.at(row, self.near[trunks], row[self.far[trunks]] + weight[trunks])
        return most

    def _distinct_ends(self, *columns: Int64s) -> Iterator[tuple[int, Int64s]]:
        """Each interface, with those of other hosts whose paths can end at it.

        One host stands for all whose links lead to the same switches and agree in the columns.
        """
        first = self.first_interface
        edge, count = self.far[: first[-1]], np.diff(first)
        links = np.column_stack([each[: first[-1]] for each in (edge, *columns)])
        kinds = {own.tobytes(): host for host, own in enumerate(np.split(links, first[1:-1]))}
        for host in kinds.values():
            own = slice(first[host], first[host + 1])
            distance = self.distance[edge[own]][:, edge]
            least = np.repeat(np.minimum.reduceat(distance.min(axis=0), first[:-1]), count)
            least[own] = -1
            for target, is_closest in enumerate(distance == least, first[host]):
                if is_closest.any():
                    yield target, np.flatnonzero(is_closest)

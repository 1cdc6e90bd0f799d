"""The seeded choice of each flow's two paths."""

from typing import NamedTuple

import numpy as np

from pushout.model.columns import Int32s, Int64s
from pushout.network.fabric.topology import Topology
from pushout.options.topology import LeafSpine


class Routes(NamedTuple):
    """A path lists the switch ports that it leaves by, and then the interface that it reaches."""

    sender: Int64s  # each flow's interfaces
    receiver: Int64s
    out: Int64s  # where its paths begin in `hops`
    back: Int64s
    hops: Int32s

    @property
    def most_switches(self) -> int:
        """On any one path."""
        return int(np.diff(self.out, append=self.back[0]).max()) - 1


def draw_routes(
    topology: Topology, sender: Int64s, receiver: Int64s, random: np.random.RandomState
) -> Routes:
    """`sender` and `receiver` are interfaces. All ways out are drawn before the ways back."""
    length = topology.paths.between(sender, receiver).astype(np.int64) + 2
    out, size = np.cumsum(length) - length, int(length.sum())
    hops = np.empty(2 * size, dtype=np.int32)
    for table, source, target in ((hops[:size], sender, receiver), (hops[size:], receiver, sender)):
        table[out + length - 2], table[out + length - 1] = topology.peer[target], target
        if topology.leaf_spine:
            _cross_spines(topology, topology.leaf_spine, source, target, random, table, out)
        else:
            _cross_trunks(topology, source, target, random, table, out)
    return Routes(sender, receiver, out, out + size, hops)


def _cross_trunks(
    topology: Topology,
    source: Int64s,
    target: Int64s,
    random: np.random.RandomState,
    hops: Int32s,
    begin: Int64s,
) -> None:
    """Each switch draws one of the ports that lead closer, as a salted hash would."""
    paths = topology.paths
    for edge, flows in paths.by_edge(target):
        trunks = paths.towards(edge)
        choices = np.bincount(paths.near[trunks], minlength=paths.switches)
        first = np.cumsum(choices) - choices
        switch, place = paths.far[source[flows]], begin[flows]
        while (on_way := switch != edge).any():
            switch, place = switch[on_way], place[on_way]
            hops[place] = port = trunks[first[switch] + random.randint(choices[switch])]
            switch, place = paths.far[port], place + 1


def _cross_spines(
    topology: Topology,
    fabric: LeafSpine,
    source: Int64s,
    target: Int64s,
    random: np.random.RandomState,
    hops: Int32s,
    begin: Int64s,
) -> None:
    """One choice of a leaf's uplink also settles which of a spine's parallel links leads down."""
    lanes = fabric.spines * fabric.links
    lane = random.randint(lanes, size=len(target)) if fabric.route == "hash" else target % lanes
    uplinks = topology.paths.trunks[: fabric.leaves * lanes].reshape(fabric.leaves, lanes)
    start, end = source // fabric.per_leaf, target // fabric.per_leaf
    crosses = start != end
    hops[begin[crosses]] = uplinks[start, lane][crosses]
    hops[begin[crosses] + 1] = topology.peer[uplinks[end, lane][crosses]]

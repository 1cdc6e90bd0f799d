"""All links at once.

Time passes in *rounds* as long as the least delay of any link: what leaves a node in one round
arrives in a later one. Within a round the nodes cannot affect each other, and take turns. That
needs no calendar of all events, and keeps a node's state in the cache while its turn lasts.
"""

import numpy as np

from pushout.model.columns import Int64s
from pushout.network.fabric.effects import SEND, Effects
from pushout.network.fabric.segments import NO_HANDLE
from pushout.network.fabric.underway import Underway
from pushout.runtime.native import Native
from pushout.runtime.primitives import rarely

HANDLE_BITS = 32
HANDLE_MASK = (1 << HANDLE_BITS) - 1
_BUCKETS = 2  # for each arrival at a node; more leave less to sort, but take longer to add up


class Wire(Native):
    """An entry is a packet's time within its round, above its handle.

    Invariant: in the present round, turn `t` is that of `turn_node[t]`, whose entries stand in
    `arrivals` from `turn_start[t]` to `turn_start[t + 1]`, by time and then in the order posted.
    """

    def __init__(self, nodes: int, delay: Int64s) -> None:
        """`delay` is that of each port's link."""
        self.delay = int(delay.min())
        self.excess, self.scale = delay - self.delay, (_BUCKETS << 32) // self.delay
        self.underway = Underway(self.delay, int(delay.max()))
        self.effects = Effects()
        self.begin = self.end = 0
        self.turns = self.posted = self.scheduled = 0
        self.turn_node, self.turn_start, self.active = np.zeros((3, nodes + 1), dtype=np.int32)
        self.expected, self.first_bucket = np.zeros((2, nodes), dtype=np.int32)
        self.is_scheduled, self.has_ties = np.zeros((2, nodes), dtype=np.uint8)
        self.target = self.bucket = np.zeros(0, dtype=np.int32)
        self.entry = self.arrivals = np.zeros(0, dtype=np.int64)

    def grow_to(self, packets: int) -> None:
        self.target, self.entry = np.resize(self.target, packets), np.resize(self.entry, packets)
        self.arrivals = np.resize(self.arrivals, packets)
        self.underway.grow_to(packets)
        self.bucket = np.zeros(_BUCKETS * packets + 1, dtype=np.int32)

    def schedule(self, node: int) -> None:
        """Give the node a turn in the round that begins next."""
        self.active[self.scheduled] = node
        self.scheduled += 1 - int(self.is_scheduled[node])  # A branch here is often mispredicted.
        self.is_scheduled[node] = 1

    def send(self, port: int, node: int, time: int, handle: int) -> None:
        """A packet's last bit leaves the port at that time, for the node."""
        if self.effects.is_open:
            self.effects.add(port, SEND, handle, node, time + self.excess[port], 0)
        else:
            self.carry(node, time + self.excess[port], handle)

    def carry(self, node: int, time: int, handle: int) -> None:
        """The packet arrives one round after `time`."""
        if rarely(time >= self.end):
            self.underway.add(node, time, handle)
        else:
            self.post(node, time, handle)

    def post(self, node: int, time: int, handle: int) -> None:
        """The packet arrives as far into the next round as `time` is past `begin`."""
        self.schedule(node)
        self.expected[node] += 1
        self.target[self.posted] = node
        self.entry[self.posted] = time - self.begin << HANDLE_BITS | handle
        self.posted += 1

    def handle_at(self, place: int) -> int:
        """The handle of an arrival. A place beyond this round's gives a stale one."""
        return int(self.arrivals[min(place, len(self.arrivals) - 1)]) & HANDLE_MASK

    def sort_arrivals(self) -> None:
        """Begin a round: a bucket sort by node and time, which insertion completes."""
        place = 0
        for turn in range(self.scheduled):
            node = self.turn_node[turn] = self.active[turn]
            self.turn_start[turn], self.first_bucket[node] = place, _BUCKETS * place
            place += int(self.expected[node])
        self.turn_start[self.scheduled] = place
        self.turns, self.scheduled, self.posted = self.scheduled, 0, 0
        self.fill_buckets(place)
        for turn in range(self.turns):
            self.expected[self.turn_node[turn]] = self.is_scheduled[self.turn_node[turn]] = 0
            first, end = self.turn_start[turn], self.turn_start[turn + 1]
            self.has_ties[turn] = self.insertion_sort(first, end)
        if self.underway.count:
            self.post_underway()

    def post_underway(self) -> None:
        underway = self.underway
        handle = underway.take_list(self.begin)
        while handle != NO_HANDLE:
            following = int(underway.following[handle])
            underway.count -= 1
            self.carry(int(underway.node[handle]), int(underway.time[handle]), handle)
            handle = following

    def fill_buckets(self, count: int) -> None:
        for bucket in range(_BUCKETS * count + 1):
            self.bucket[bucket] = 0
        for index in range(count):
            node = self.target[index]
            share = (self.entry[index] >> HANDLE_BITS) * self.scale
            bucket = self.first_bucket[node] + (share * self.expected[node] >> 32)
            self.target[index] = bucket
            self.bucket[bucket + 1] += 1
        below = 0
        for bucket in range(_BUCKETS * count):
            below += int(self.bucket[bucket])
            self.bucket[bucket] = below
        for index in range(count):
            bucket = self.target[index]
            place = self.bucket[bucket]
            self.arrivals[place], self.bucket[bucket] = self.entry[index], place + 1

    def insertion_sort(self, first: int, end: int) -> bool:
        """Returns whether any two of the arrivals share a nanosecond."""
        index, latest, has_ties = first, -1, False
        while index < end:
            time = int(self.arrivals[index]) >> HANDLE_BITS
            if rarely(time <= latest):
                has_ties |= self.insert(first, index)
            else:
                latest = time
            index += 1
        return has_ties

    def insert(self, first: int, place: int) -> bool:
        """Move an arrival back past all later ones, and say whether it ties with the one before."""
        entry = self.arrivals[place]
        while place > first and self.arrivals[place - 1] > entry | HANDLE_MASK:
            self.arrivals[place] = self.arrivals[place - 1]
            place -= 1
        self.arrivals[place] = entry
        return bool(
            place > first and self.arrivals[place - 1] >> HANDLE_BITS == entry >> HANDLE_BITS
        )

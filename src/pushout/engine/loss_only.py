"""A packet replay that only counts the loss, and so can put off its departures.

With one queue to a port, a packet's departure time is known when it gets in. Packets that have
left are counted as held until an arrival would be refused or would not fit. Only then are they
cleared, and the policy is asked again. That is exact for a policy that promises to be monotone.
"""

import math
from weakref import WeakKeyDictionary

import numpy as np

from pushout.engine.base import Engine
from pushout.engine.calendar import NEVER
from pushout.engine.indirect import is_long
from pushout.engine.state import QueueState
from pushout.engine.unranked_harmonic import UnrankedHarmonic
from pushout.model.columns import Int64s, chunks
from pushout.model.scenario import PacketScenario
from pushout.model.switch import InCells
from pushout.model.traces import PacketTrace
from pushout.model.units import NS_PER_SECOND
from pushout.policies.api.base import Policy, promises
from pushout.policies.api.switch import Packet
from pushout.runtime.primitives import highest_bit

_MOST_PORTS = 63  # Each port takes a bit of a word.
_CLEAR_EVERY = 1024  # rows at most, so that the queues stay in the processor's cache

_counts: WeakKeyDictionary[PacketTrace, Int64s] = WeakKeyDictionary()


def _packets_by_port(trace: PacketTrace) -> Int64s:
    if trace not in _counts:
        counts = np.zeros(len(trace.names), dtype=np.int64)
        for part in chunks(len(trace)):
            counts += np.bincount(trace.destination[part], minlength=len(counts))
        _counts[trace] = counts
    return _counts[trace]


def _ticks_per_ns(scenario: PacketScenario) -> int:
    """The fewest ticks to a nanosecond with which every port sends a byte in whole ticks."""
    return math.lcm(*(rate // math.gcd(rate, 8 * NS_PER_SECOND) for rate in scenario.rate.tolist()))


class LossOnlyState(QueueState, InCells):
    """Each port has a stretch of places, from `first`. Its packets lie from `head` up to `tail`."""

    def __init__(self, scenario: PacketScenario) -> None:
        super().__init__(scenario, bins=None)
        self.cell, self.descriptor = scenario.cell, scenario.descriptor
        self.overhead, self.ticks = scenario.overhead, _ticks_per_ns(scenario)
        rates = scenario.rate.tolist()
        self.byte_time = np.array([8 * NS_PER_SECOND * self.ticks // rate for rate in rates])
        room = _packets_by_port(scenario.trace) + 1
        self.first = np.cumsum(room) - room
        self.head, self.tail = self.first.copy(), self.first.copy()
        self.leaves = np.empty(room.sum(), dtype=np.int64)
        self.length, self.size = np.empty((2, room.sum()), dtype=np.int32)
        self.due = np.full(len(room), NEVER, dtype=np.int64)  # when each port's head leaves
        self.free_at = np.zeros(len(room), dtype=np.int64)  # when each port's tail leaves

    def enqueue(self, port: int, length: int, size: int, now: int) -> None:
        leaves = max(self.free_at[port], now) + (length + self.overhead) * self.byte_time[port]
        place = self.tail[port]
        self.leaves[place], self.length[place], self.size[place] = leaves, length, size
        self.tail[port], self.free_at[port] = place + 1, leaves
        self.due[port] = min(self.due[port], leaves)
        self.resize(port, size)

    def clear(self, port: int, now: int) -> int:
        """Forget the packets that have left; returns the memory that they held."""
        place, tail, freed = self.head[port], self.tail[port], 0
        self.leaves[tail] = NEVER
        while self.leaves[place] <= now:
            freed += int(self.size[place])
            place += 1
        self.due[port] = self.leaves[place]
        back = tail - self.first[port] if place == tail else 0  # An empty queue starts afresh.
        self.head[port], self.tail[port] = place - back, tail - back
        self.resize(port, -freed)
        return freed

    def evict(self, port: int, head: bool) -> int:
        place = self.tail[port] - 1
        self.tail[port], self.free_at[port] = place, self.leaves[place - 1]
        self.lost += int(self.length[place])
        size = int(self.size[place])
        self.resize(port, -size)
        return size

    def resize(self, port: int, amount: int) -> None:
        memory, waiting = self.memory, self.tail[port] - self.head[port] > 1
        memory.occupancy += amount
        memory.queue[port] += amount
        memory.evictable.scores[port] = memory.queue[port] if waiting else 0


class LossOnlyReplay(Engine):
    """Of its state, only `lost` means anything. It gives up once that is over `tolerance`."""

    state: LossOnlyState

    @staticmethod
    def suits(scenario: PacketScenario, policy: Policy) -> bool:
        return (
            promises(policy).monotone
            and is_long(scenario)
            and len(scenario.names) <= _MOST_PORTS
            and scenario.classes.count == 1
            and (scenario.horizon + 8 * NS_PER_SECOND) * _ticks_per_ns(scenario) < NEVER
        )

    def __init__(self, scenario: PacketScenario, policy: Policy, seed: int, tolerance: int) -> None:
        super().__init__(LossOnlyState(scenario), policy, seed)
        trace = scenario.trace
        self.time, self.port, self.length = trace.time, trace.destination, trace.length
        self.tolerance = tolerance
        self.policy = UnrankedHarmonic.in_place_of(policy, self.switch)
        self.partitioned = promises(policy).threshold == "partition"

    def advance(self, work: int) -> bool:
        state = self.state
        end = min(state.row + work, len(self.time))
        for row in range(state.row, end):
            now = int(self.time[row] - self.time[0]) * state.ticks
            port, length = int(self.port[row]), int(self.length[row])
            packet = Packet(port, state.footprint(length), row, 0)
            admitted = row % _CLEAR_EVERY != 0 and self.admits_at_once(packet)
            if not admitted:
                self.clear(now, port)
                admitted = self.make_room(packet)
            if admitted:
                state.enqueue(port, length, packet.size, now)
                self.announce(port, packet.size)
            else:
                state.lost += length
            if state.lost > self.tolerance:
                state.row = row
                return True
        state.row = end
        return end == len(self.time)

    def admits_at_once(self, packet: Packet) -> bool:
        fits = self.memory.occupancy + packet.size <= self.memory.buffer
        return fits and self.policy.admit(self.switch, packet)

    def clear(self, now: int, own: int) -> None:
        if self.partitioned:  # The other ports' queues make no difference.
            self.state.clear(own, now)
            return
        due, late = self.state.due, 0
        for port in range(len(due)):
            late |= int(due[port] <= now) << port
        while late:
            port = highest_bit(late)
            late ^= 1 << port
            self.announce(port, -self.state.clear(port, now))

"""What a policy sees: the arriving packet, and the switch, which it can read but not change.

Amounts are in the buffer's own unit: packets (or cells) in the slotted model, and bytes of memory
in the packet model. Time is in steps or in nanoseconds. With several classes, a policy sees each
queue as a port of its own, numbered `port * classes + class`.
"""

import random
from typing import NamedTuple

import numpy as np

from pushout.model.columns import read_only_view
from pushout.model.switch import PacketConfig, SwitchConfig
from pushout.model.units import NS_PER_SECOND
from pushout.policies.api.ranking import Ranking
from pushout.runtime.native import Native

UNKNOWN = -1


class Packet(NamedTuple):
    port: int
    size: int  # the memory that it would take
    row: int  # its row of the trace
    place: int  # how many packets of that row came before it; always 0 in the packet model


class BufferState(Native):
    """The switch's true state. Only an engine writes to it."""

    def __init__(self, config: SwitchConfig) -> None:
        self.buffer = config.buffer
        self.classes = config.classes.count
        self.ports = config.queues
        self.occupancy = 0
        self.now = 0
        # These describe the arriving packet, if senders are simulated.
        self.flow = self.ingress = UNKNOWN
        self.first_round, self.length = False, 0
        # Scores are the queues' lengths, or 0 for a queue with nothing to evict.
        self.evictable = Ranking(self.ports)
        self.sending = np.zeros(self.ports, dtype=np.int64)
        if isinstance(config, PacketConfig):
            self.queue = np.zeros(self.ports, dtype=np.int64)
            self.rate = np.repeat(config.rate, self.classes) / (8 * NS_PER_SECOND)
            self.largest = config.footprint(config.longest)
        else:
            self.queue = self.evictable.scores[: self.ports]
            self.rate = np.ones(self.ports)
            self.largest = 1


class _Dice(Native):
    """L'Ecuyer's MRG32k3a, whose products fit 64 bits, so that compiled and plain runs agree."""

    def __init__(self, seed: int) -> None:
        seeder = random.Random(seed)
        self.x0, self.x1, self.x2, self.y0, self.y1, self.y2 = seeder.sample(range(1, 2**31), 6)

    def roll(self) -> float:
        x = (1403580 * self.x1 - 810728 * self.x0) % 4294967087
        y = (527612 * self.y2 - 1370589 * self.y0) % 4294944443
        self.x0, self.x1, self.x2 = self.x1, self.x2, x
        self.y0, self.y1, self.y2 = self.y1, self.y2, y
        return (x - y) % 4294967087 / 4294967087


class Switch(Native):
    """The switch as it stands before the arriving packet is added."""

    _checked = True

    def __init__(self, memory: BufferState, seed: int) -> None:
        self._memory = memory
        self._dice = _Dice(seed)
        self.queue = read_only_view(memory.queue)  # the memory that each port holds
        self.sending = read_only_view(memory.sending)  # the part of it that is on its way out
        self.rate = read_only_view(memory.rate)  # what each port sends in one unit of time

    @property
    def buffer(self) -> int:
        return self._memory.buffer

    @property
    def ports(self) -> int:
        return self._memory.ports

    @property
    def classes(self) -> int:
        """Queues to a real port. Queue `q` is of class `q % classes`, and 0 is the highest."""
        return self._memory.classes

    @property
    def occupancy(self) -> int:
        return self._memory.occupancy

    @property
    def free(self) -> int:
        return self._memory.buffer - self._memory.occupancy

    @property
    def now(self) -> int:
        """The step, or nanoseconds since the first packet."""
        return self._memory.now

    @property
    def largest(self) -> int:
        """The size of the trace's largest packet."""
        return self._memory.largest

    def flow(self, packet: Packet) -> int:
        """The number of the arriving packet's flow; -1 without senders."""
        return self._memory.flow

    def first_round(self, packet: Packet) -> bool:
        """Whether its sender marked it as within the flow's first round trip's worth of bytes."""
        return self._memory.first_round

    def ingress(self, packet: Packet) -> int:
        """The real port that it came in by; -1 without senders."""
        return self._memory.ingress

    def longest(self, packet: Packet) -> int:
        """The highest port with the longest queue, counting `packet`. Always a possible victim."""
        ranking = self._memory.evictable
        port = ranking.top()
        own = self.queue[packet.port] + packet.size
        return port if ranking.scores[port] + (port > packet.port) > own else packet.port

    def random(self) -> float:
        """A uniform number in [0, 1), from the run's seed."""
        return self._dice.roll()

"""Queues of whole packets, each of which holds its cells until its last bit has left."""

from typing import Any

import numpy as np

from pushout.engine.calendar import Calendar
from pushout.engine.histogram import Histogram
from pushout.engine.links import Links
from pushout.engine.queues import Queues
from pushout.engine.recorder import Bins
from pushout.engine.service import NO_QUEUE, choose_service
from pushout.engine.state import QueueState
from pushout.model.results import Spread
from pushout.model.switch import InCells, PacketConfig
from pushout.runtime.primitives import rarely


class PacketQueueState(QueueState, InCells):
    """Counters are in bytes of packet length; queues and occupancy in bytes of memory.

    The packet that a port is sending is no longer in `queues`, so it cannot be evicted.
    """

    def __init__(
        self, config: PacketConfig, packets: int, bins: Bins | None, measures: bool
    ) -> None:
        """The queues have room for so many `packets`, until their owner grows them."""
        super().__init__(config, bins)
        ports, queues = len(config.names), self.memory.ports
        self.cell, self.descriptor = config.cell, config.descriptor
        self.overhead = config.overhead
        self.links = Links(config.rate)
        self.calendar = Calendar(ports)
        self.queues = Queues(queues, packets)
        self.service = choose_service(config, self.queues)
        self.sending_handle, self.sending_length = np.zeros((2, ports), dtype=np.int64)
        self.measures_delay = self.measures_occupancy = measures
        self.delays, self.occupancies = Histogram(), Histogram()
        self.sent_packets, self.lost_packets, self.max_delay = np.zeros((3, queues), dtype=np.int64)
        self.area = 0.0  # the integral of the occupancy over time
        self.total_delay = np.zeros(queues)

    def started(self, port: int, queue: int, arrived: int) -> None:
        """A packet has begun to leave."""

    def forward(self, port: int, handle: int) -> None:
        """A packet's last bit has left. A network takes it from here."""

    def discard(self, handle: int) -> None:
        """A packet has been lost."""

    def is_paused(self, queue: int) -> bool:
        return False

    def wake(self, port: int) -> None:
        self.links.wake(port, self.memory.now)

    def move_to(self, now: int) -> None:
        memory, recorder = self.memory, self.recorder
        if self.measures_occupancy:
            self.occupancies.add(memory.occupancy, now - memory.now)
            self.area += float(memory.occupancy) * (now - memory.now)
        memory.now = now
        while recorder.on and rarely(now >= recorder.edge):
            recorder.open(recorder.edge if memory.occupancy else now, self.lost)

    def enqueue(self, queue: int, handle: int, length: int, size: int) -> None:
        memory, port = self.memory, self.service.port_of(queue)
        if self.is_paused(queue):
            self.queues.append(queue, handle, length, memory.now)
            self.resize(queue, size)
        elif self.sending_length[port]:
            self.queues.append(queue, handle, length, memory.now)
            self.service.joined(queue)
            self.resize(queue, size)
        else:
            self.wake(port)
            self.calendar.add(self.begin_sending(port, queue, handle, length, 0), port)
            self.resize(queue, size)
            self.started(port, queue, memory.now)
        self.peak = max(self.peak, memory.occupancy)
        if self.recorder.on:
            self.recorder.note_queue(port)
            self.recorder.note_totals(self.lost)

    def depart(self, port: int, queue: int) -> int:
        """Finish the packet that is first in the calendar; returns the memory that it held."""
        memory, queues = self.memory, self.queues
        size = int(memory.sending[queue])
        memory.sending[queue] = 0
        self.delivered[queue] += self.sending_length[port]
        self.forward(port, int(self.sending_handle[port]))
        following = self.service.choose(port)
        if following == NO_QUEUE:
            self.sending_length[port] = 0
            self.calendar.remove_first()
            self.resize(queue, -size)
        else:
            node = queues.remove(following, True)
            self.service.left(following)
            delay = self.links.free_at[port] - queues.arrived[node]
            end = self.begin_sending(
                port, following, queues.handle[node], int(queues.length[node]), delay
            )
            self.calendar.replace_first(end, port)
            if following != queue:
                self.resize(following, 0)
            self.resize(queue, -size)
            self.started(port, following, int(queues.arrived[node]))
        return size

    def begin_sending(self, port: int, queue: int, handle: int, length: int, delay: int) -> int:
        if self.measures_delay:
            self.delays.add(delay, 1)
            self.total_delay[queue] += delay
            self.max_delay[queue] = max(self.max_delay[queue], delay)
        self.sent_packets[queue] += 1
        self.service.begins(port, queue)
        self.sending_handle[port], self.sending_length[port] = handle, length
        self.memory.sending[queue] = self.footprint(length)
        return self.links.occupy(port, length + self.overhead)

    def refuse(self, queue: int, handle: int, length: int) -> None:
        self.refused[queue] += length
        self.lose(queue, handle, length)

    def evict(self, port: int, head: bool) -> int:
        node = self.queues.remove(port, head)
        self.service.left(port)
        length = int(self.queues.length[node])
        self.evicted[port] += length
        self.lose(port, int(self.queues.handle[node]), length)
        size = self.footprint(length)
        self.resize(port, -size)
        return size

    def lose(self, queue: int, handle: int, length: int) -> None:
        self.lost_packets[queue] += 1
        self.lost += length
        self.discard(handle)
        if self.recorder.on:
            self.recorder.note_totals(self.lost)

    def resize(self, queue: int, amount: int) -> None:
        memory = self.memory
        memory.occupancy += amount
        memory.queue[queue] += amount
        length = memory.queue[queue]
        memory.evictable.set(queue, length if length > memory.sending[queue] else 0)

    def held(self) -> int:
        """Bytes of the packets that are still in the buffer."""
        queues, total = self.queues, int(self.sending_length.sum())
        for queue in np.flatnonzero(self.memory.queue):
            node = queues.behind[queue]
            while node != queue:
                total, node = total + int(queues.length[node]), queues.behind[node]
        return total

    def by_port(self) -> dict[str, Any]:
        return self._summed(axis=1)

    def by_class(self) -> dict[str, Any] | None:
        return self._summed(axis=0) if self.memory.classes > 1 else None

    def _summed(self, axis: int) -> dict[str, Any]:
        def grid(column: np.ndarray) -> np.ndarray:
            return column.reshape(-1, self.memory.classes)

        counts = super().by_port()
        counts |= {"delivered_packets": self.sent_packets, "lost_packets": self.lost_packets}
        sums = {key: grid(column).sum(axis) for key, column in counts.items()}
        sent = np.maximum(sums["delivered_packets"], 1)
        return sums | {
            "mean_delay_ns": grid(self.total_delay).sum(axis) / sent,
            "max_delay_ns": grid(self.max_delay).max(axis),
        }

    def spreads(self) -> tuple[Spread, Spread] | tuple[None, None]:
        if not self.measures_delay:
            return None, None
        delays = self.delays.spread(self.total_delay.sum(), int(self.max_delay.max()))
        return delays, self.occupancy_spread()

    def occupancy_spread(self) -> Spread:
        return self.occupancies.spread(self.area, int(self.peak))

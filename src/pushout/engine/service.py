"""Which of a port's queues sends next. Queue `port * classes + class` belongs to `port`."""

import numpy as np

from pushout.engine.queues import Queues
from pushout.model.switch import PacketConfig
from pushout.runtime.native import Native
from pushout.runtime.primitives import highest_bit

NO_QUEUE = -1


class Service(Native):
    """One queue to a port, so there is nothing to choose or to remember."""

    def __init__(self, config: PacketConfig, queues: Queues) -> None:
        self.queues = queues

    def port_of(self, queue: int) -> int:
        return queue

    def serving(self, port: int) -> int:
        """The queue whose packet is on the wire."""
        return port

    def begins(self, port: int, queue: int) -> None:
        """A packet of that queue goes on the wire."""

    def joined(self, queue: int) -> None:
        """A packet has begun to wait."""

    def left(self, queue: int) -> None:
        """A waiting packet has been taken away."""

    def choose(self, port: int) -> int:
        return port if self.queues.waits(port) else NO_QUEUE


class Pausable(Service):
    """One queue to a port, which can be passed over."""

    def __init__(self, config: PacketConfig, queues: Queues) -> None:
        super().__init__(config, queues)
        self.is_served = np.ones(len(config.names), dtype=bool)

    def joined(self, queue: int) -> None:
        self.is_served[queue] = True

    def pass_over(self, queue: int) -> None:
        """Serve the queue no more until it has `joined` again."""
        self.is_served[queue] = False

    def choose(self, port: int) -> int:
        return port if self.queues.waits(port) and self.is_served[port] else NO_QUEUE


class Priority(Service):
    """The highest class that waits. `waiting` has a bit for each class that does."""

    def __init__(self, config: PacketConfig, queues: Queues) -> None:
        super().__init__(config, queues)
        ports, self.classes = len(config.names), config.classes.count
        self.port = np.repeat(np.arange(ports, dtype=np.int32), self.classes)
        self.current, self.waiting = np.zeros((2, ports), dtype=np.int64)

    def port_of(self, queue: int) -> int:
        return int(self.port[queue])

    def serving(self, port: int) -> int:
        return int(self.current[port])

    def begins(self, port: int, queue: int) -> None:
        self.current[port] = queue

    def joined(self, queue: int) -> None:
        port = self.port_of(queue)
        self.waiting[port] |= 1 << queue - port * self.classes

    def left(self, queue: int) -> None:
        port = self.port_of(queue)
        self.waiting[port] ^= (not self.queues.waits(queue)) << queue - port * self.classes

    def pass_over(self, queue: int) -> None:
        """Serve the queue no more until it has `joined` again."""
        port = self.port_of(queue)
        self.waiting[port] &= ~(1 << queue - port * self.classes)

    def choose(self, port: int) -> int:
        waiting = int(self.waiting[port])
        return port * self.classes + highest_bit(waiting & -waiting) if waiting else NO_QUEUE


class RoundRobin(Priority):
    """Deficit round robin (Shreedhar and Varghese, 1995), in the order of the classes.

    A turn is worth a class's weight times the longest packet. An empty queue saves nothing up.
    """

    def __init__(self, config: PacketConfig, queues: Queues) -> None:
        super().__init__(config, queues)
        self.overhead = config.overhead
        self.quantum = np.array(config.classes.weights) * (config.longest + self.overhead)
        self.deficit = np.zeros(len(self.port), dtype=np.int64)

    def joined(self, queue: int) -> None:
        port = self.port_of(queue)
        place = queue - port * self.classes
        if not self.waiting[port] >> place & 1:
            self.deficit[queue] = 0
        self.waiting[port] |= 1 << place

    def choose(self, port: int) -> int:
        waiting, queue, first = int(self.waiting[port]), self.serving(port), port * self.classes
        if not waiting:
            return NO_QUEUE
        if not waiting >> queue - first & 1 or self.cost(queue) > self.deficit[queue]:
            later = waiting & -2 << queue - first or waiting
            queue = first + highest_bit(later & -later)
            self.deficit[queue] += self.quantum[queue - first]
        self.deficit[queue] -= self.cost(queue)
        return queue

    def cost(self, queue: int) -> int:
        return int(self.queues.length[self.queues.behind[queue]]) + self.overhead


def choose_service(config: PacketConfig, queues: Queues) -> Service:
    classes = config.classes
    kind = Service if classes.count == 1 else RoundRobin if classes.weights else Priority
    return kind(config, queues)

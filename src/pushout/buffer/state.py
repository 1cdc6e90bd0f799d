"""Queues of a program's items, with a record of removals so that a call can be undone."""

from collections import OrderedDict, deque
from typing import Any

from pushout.engine.state import QueueState
from pushout.policies.api.switch import BufferState

Entry = tuple[Any, Any, int]  # the key, the item and its size


class ItemQueueState(QueueState):
    """Between calls, `queues` has just the ports that hold items, and `taken` is empty."""

    def __init__(self, memory: BufferState) -> None:
        self.memory = memory
        self.queues: OrderedDict[int, deque[Entry]] = OrderedDict()  # in round-robin order
        self.taken: list[tuple[int, Entry, bool]] = []  # from which port, and whether at its head
        self.loses_oldest = False
        self.deficits: dict[int, int] = {}  # what a port may still send in its turn, by size

    def enqueue(self, port: int, entry: Entry, head: bool = False) -> None:
        queue, memory = self.queues.get(port), self.memory
        if queue is None:
            queue = self.queues[port] = deque()
        if head:
            queue.appendleft(entry)
        else:
            queue.append(entry)
        memory.occupancy += entry[2]
        memory.evictable.set(port, memory.queue[port] + entry[2])

    def remove(self, port: int, head: bool) -> Entry:
        queue, memory = self.queues[port], self.memory
        entry = queue.popleft() if head else queue.pop()
        memory.queue[port] -= entry[2]
        memory.occupancy -= entry[2]
        return entry

    def evict(self, port: int, head: bool) -> int:
        head = head or self.loses_oldest
        entry = self.remove(port, head)
        self.taken.append((port, entry, head))
        return entry[2]

    def close(self, port: int) -> None:
        """Forget a queue that is empty."""
        self.queues.pop(port, None)
        self.deficits.pop(port, None)
        if isinstance(self.memory.queue, dict):
            self.memory.queue.pop(port, None)

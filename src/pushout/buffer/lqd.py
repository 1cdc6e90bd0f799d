"""The main path made faster: default LQD, which cannot fail and so has nothing to undo.

`Switch.longest` still names each victim. The queues are changed in place here, because in plain
Python the general engine spends most of its time on calls.
"""

from collections import deque

from pushout.buffer.engine import LiveEngine, Pairs
from pushout.buffer.ports import Ports
from pushout.buffer.sparse import make_sparse
from pushout.buffer.state import Entry
from pushout.model.switch import SwitchConfig
from pushout.policies.api.base import Policy
from pushout.policies.api.switch import Packet

_new, _OTHER_FIELDS = tuple.__new__, Packet(0, 0, 0, 0)[2:]  # twice as quick as `Packet(...)`


class LiveLQD(LiveEngine):
    def __init__(self, config: SwitchConfig, policy: Policy, ports: Ports) -> None:
        super().__init__(config, policy, 0, ports)
        make_sparse(self.switch)

    def offer(self, port: int, entry: Entry) -> Pairs:
        memory, queues, size = self.memory, self.state.queues, entry[2]
        self.offered += 1
        lost = []
        while memory.occupancy + size > memory.buffer:
            packet = _new(Packet, (port, size) + _OTHER_FIELDS)  # noqa: RUF005
            if size > memory.buffer or (victim := self.switch.longest(packet)) == port:
                self.refused += 1
                lost.append(entry[:2])
                if port not in queues:
                    self.close(port, entry[0])
                return lost
            key, item, freed = queues[victim].pop()
            lost.append((key, item))
            self.evicted += 1
            memory.occupancy -= freed
            memory.queue[victim] = left = memory.queue[victim] - freed
            if not left:
                self.close(victim, key)
        if port in queues:
            queues[port].append(entry)
        else:
            queues[port] = deque((entry,))
        memory.occupancy += size
        memory.evictable.set(port, memory.queue[port] + size)
        return lost

    def send(self, port: int) -> Entry:
        memory = self.memory
        entry = self.state.queues[port].popleft()
        self.delivered += 1
        memory.occupancy -= entry[2]
        memory.queue[port] = left = memory.queue[port] - entry[2]
        if not left:
            self.close(port, entry[0])
        return entry

    def step(self) -> Pairs:
        self.memory.now += 1
        return [self.send(port)[:2] for port in sorted(self.state.queues)]

"""`follow-lqd` online: LQD runs beside it, where a replay would have run it beforehand."""

from typing import Any

from pushout.buffer.engine import LiveEngine, Pairs
from pushout.buffer.lqd import LiveLQD
from pushout.buffer.ports import Ports
from pushout.buffer.state import Entry
from pushout.model.switch import SwitchConfig
from pushout.policies.api.switch import Packet
from pushout.policies.lqd import LQD


class LiveLeader(LiveLQD):
    """The `Leader` for a `Buffer`. It holds the arrivals' sizes, and neither keys nor items."""

    def __init__(self, config: SwitchConfig) -> None:
        super().__init__(config, LQD(), Ports())
        self.ahead: set[int] = set()  # ports that the follower has emptied, and LQD has not

    def length(self, packet: Packet) -> int:
        return int(self.memory.queue[packet.port])

    def holds(self, port: int) -> bool:
        return port in self.state.queues

    def close(self, port: int, key: Any) -> None:
        self.state.close(port)
        self.ahead.discard(port)


class FollowingEngine(LiveEngine):
    policy: Any  # Its `lqd` is a `LiveLeader`.

    def offer(self, port: int, entry: Entry) -> Pairs:
        self.policy.lqd.offer(port, (None, None, entry[2]))
        return super().offer(port, entry)

    def step(self) -> Pairs:
        sent = super().step()
        self.policy.lqd.step()
        return sent

    def send(self, port: int) -> Entry:
        """Nobody will ask an empty queue for more, so LQD is taken to have emptied it too."""
        entry, leader = super().send(port), self.policy.lqd
        if leader.holds(port):
            leader.send(port)
        while leader.ahead:
            idle = leader.ahead.pop()
            while leader.holds(idle) and idle not in self.state.queues:
                leader.send(idle)
        return entry

    def drop(self, port: int) -> Pairs:
        lost = super().drop(port)
        self.policy.lqd.drop(port)
        return lost

    def close(self, port: int, key: Any) -> None:
        super().close(port, key)
        leader = self.policy.lqd
        if leader.holds(port):
            leader.ahead.add(port)
        else:
            leader.close(port, key)

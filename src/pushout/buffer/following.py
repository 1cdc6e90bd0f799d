"""`follow-lqd` online: LQD runs beside it, where a replay would have run it beforehand."""

from typing import Any

from pushout.buffer.books import Entry
from pushout.buffer.engine import LiveEngine, Pairs
from pushout.buffer.lqd import LiveLQD
from pushout.buffer.ports import Ports
from pushout.model.switch import SwitchConfig
from pushout.policies.api.switch import Packet
from pushout.policies.lqd import LQD


class Twin(LiveLQD):
    """LQD on the same arrivals. It holds their sizes, and neither keys nor items."""

    def __init__(self, config: SwitchConfig) -> None:
        super().__init__(config, LQD(), Ports())
        self.ahead: set[int] = set()  # ports that the follower has emptied, and LQD has not

    def length(self, packet: Packet) -> int:
        """As `Shadow.length`: LQD's queue just after this arrival, which is the latest."""
        return int(self.memory.queue[packet.port])

    def holds(self, port: int) -> bool:
        return port in self.state.queues

    def close(self, port: int, key: Any) -> None:
        self.state.close(port)
        self.ahead.discard(port)


class FollowingEngine(LiveEngine):
    policy: Any  # a `FollowLQD`, whose `lqd` is a `Twin`

    def offer(self, port: int, entry: Entry) -> Pairs:
        self.policy.lqd.offer(port, (None, None, entry[2]))
        return super().offer(port, entry)

    def step(self) -> Pairs:
        sent = super().step()
        self.policy.lqd.step()
        return sent

    def send(self, port: int) -> Entry:
        """Nobody will ask an empty queue for more, so LQD is taken to have emptied it too."""
        entry, twin = super().send(port), self.policy.lqd
        if twin.holds(port):
            twin.send(port)
        while twin.ahead:
            idle = twin.ahead.pop()
            while twin.holds(idle) and idle not in self.state.queues:
                twin.send(idle)
        return entry

    def close(self, port: int, key: Any) -> None:
        super().close(port, key)
        twin = self.policy.lqd
        if twin.holds(port):
            twin.ahead.add(port)
        else:
            twin.close(port, key)

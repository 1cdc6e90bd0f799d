from pushout.policies.api.base import NO_PORT, About
from pushout.policies.api.by_class import Dynamic
from pushout.policies.api.ranking import BLOCK, Ranking
from pushout.policies.api.switch import Packet, Switch


class Occamy(Dynamic):
    """Generous Dynamic Thresholds, with spare memory bandwidth used to take memory back.

    Sending and evicting both spend tokens, which accrue at `speedup` times the ports' total rate.
    The bucket holds one largest packet for each port, and evictions happen at arrival and
    departure instants; the authors' versions use a small fixed bucket and a timer.
    """

    name = "occamy"
    evicts_head = True
    _about = About(
        rule="admit as dt does; meanwhile, drop from the heads of queues over the threshold",
        source="Shan et al., EuroSys, 2025",
    )

    alpha: float = 8.0
    speedup: float = 1.0

    def _check(self) -> None:
        super()._check()
        self._require(1 <= self.speedup <= 1e6, "speedup", "a number from 1")

    def start(self, switch: Switch) -> None:
        self.waiting = Ranking(switch.ports)
        self.bandwidth = self.speedup * float(switch.rate[:: switch.classes].sum())
        self.tokens = self.depth = self.speedup * (switch.ports // switch.classes) * switch.largest
        self.refilled = 0
        self.turn = 0
        self.least_alpha = float(self.scale.values.min())

    def admit(self, switch: Switch, packet: Packet) -> bool:
        return bool(switch.queue[packet.port] < self.threshold(switch, packet.port))

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        length = switch.queue[port]
        self.waiting.set(port, length if length > max(switch.sending[port], 1) else 0)
        self.tokens += min(amount, 0)

    def reclaim(self, switch: Switch) -> int:
        earned = (switch.now - self.refilled) * self.bandwidth
        self.tokens, self.refilled = min(self.tokens + earned, self.depth), switch.now
        lowest = self.least_alpha * switch.free
        if self.tokens <= 0 or self.waiting.scores[self.waiting.top()] <= lowest:
            return NO_PORT
        port, laps = self.turn, 0
        while self.waiting.scores[port] <= self.threshold(switch, port):
            worthwhile = self.waiting.may_reach(port // BLOCK, int(lowest) + 1)
            port = port + 1 if worthwhile else (port // BLOCK + 1) * BLOCK
            if port >= switch.ports:
                port, laps = 0, laps + 1
            if laps == 2:  # The long queues are all of classes with a larger alpha.
                return NO_PORT
        self.turn = (port + 1) % switch.ports
        return port

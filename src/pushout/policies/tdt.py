import numpy as np

from pushout.policies.api.base import About
from pushout.policies.api.by_class import Dynamic
from pushout.policies.api.port_set import PortSet
from pushout.policies.api.switch import Packet, Switch


class TrafficAwareDT(Dynamic):
    """Traffic-aware Dynamic Thresholds: a queue is normal, absorbing a burst, or evacuating.

    It absorbs once it has gained B/N before sending as much, with no drop, and until it has sent
    2 B or finds the buffer full. It evacuates once it has lost B/2, until it is under half its
    limit. `drain` departures in a row end either state. Nothing is evicted. The authors count
    packets of one size; we count memory.
    """

    name = "tdt"
    _about = About(
        rule="as dt, but bursting queues share the whole buffer equally, and those that keep "
        "losing are held to B/N",
        source="Huang, Wang and Cui, INFOCOM, 2021",
    )

    drain: int = 3

    def _check(self) -> None:
        super()._check()
        self._require(self.drain > 0, "drain", "a positive number of packets")

    def start(self, switch: Switch) -> None:
        self.share = max(switch.buffer // (switch.ports or 1), 1)
        self.absorbing, self.evacuating = PortSet(switch.ports), PortSet(switch.ports)
        counters = np.zeros((5, switch.ports), dtype=np.int64)
        # The paper's NEC, DEC, DC, OC1 and OC2.
        self.gained, self.drained, self.lost, self.sent_normal, self.sent_absorbing = counters

    def admit(self, switch: Switch, packet: Packet) -> bool:
        port, length = packet.port, switch.queue[packet.port]
        if self.absorbing.has(port):
            wanted = length + packet.size <= switch.buffer // self.absorbing.size
        else:
            held_back = self.evacuating.has(port) and length >= self.share
            wanted = length < self.threshold(switch, port) and not held_back
        if not wanted or packet.size > switch.free:
            self.dropped(switch, port, packet.size)
        return bool(wanted)

    def dropped(self, switch: Switch, port: int, size: int) -> None:
        if size > switch.free:
            self.make_normal(port)
        self.gained[port] = self.drained[port] = 0
        self.lost[port] += size
        if self.lost[port] >= switch.buffer // 2:
            self.lost[port] = 0
            self.absorbing.discard(port)
            self.evacuating.add(port)

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        if amount > 0:
            self.drained[port] = 0
            self.gained[port] += amount
            if self.gained[port] >= self.share:
                self.evacuating.discard(port)
                self.absorbing.add(port)
        else:
            self.departed(switch, port, -amount)
        if self.absorbing.has(port):
            self.gained[port] = self.sent_normal[port] = 0
        for place in range(self.evacuating.size - 1, -1, -1):
            other = self.evacuating.members[place]
            if 2 * switch.queue[other] < min(self.threshold(switch, other), self.share):
                self.evacuating.discard(other)
                self.lost[other] = 0

    def departed(self, switch: Switch, port: int, size: int) -> None:
        self.drained[port] += 1
        if self.drained[port] == self.drain:
            self.make_normal(port)
            self.gained[port] = self.drained[port] = self.lost[port] = 0
        self.gained[port] = max(self.gained[port] - size, 0)
        if self.absorbing.has(port):
            self.sent_absorbing[port] += size
            if self.sent_absorbing[port] // 2 >= switch.buffer:
                self.make_normal(port)
        elif not self.evacuating.has(port):
            self.sent_normal[port] += size
            if self.sent_normal[port] >= self.share:
                self.gained[port] = self.drained[port] = self.sent_normal[port] = 0

    def make_normal(self, port: int) -> None:
        self.absorbing.discard(port)
        self.evacuating.discard(port)
        self.sent_absorbing[port] = 0

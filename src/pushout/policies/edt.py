import numpy as np

from pushout.model.switch import SwitchConfig
from pushout.policies.api.base import About
from pushout.policies.api.by_class import Dynamic
from pushout.policies.api.parameters import span
from pushout.policies.api.port_set import PortSet
from pushout.policies.api.switch import Packet, Switch


class EnhancedDT(Dynamic):
    """Enhanced Dynamic Thresholds: a queue that grows fast is let off the threshold for a while.

    It must gain `growth` packets within `within`, with no drop. It is controlled again after
    `drain` departures in a row, after `burst`, or when one of its packets finds the buffer full.
    The defaults are for 16 ports of 1 Gbps.
    """

    name = "edt"
    _about = About(
        rule="as dt, but queues that have just grown fast share the whole buffer equally",
        source="Shan, Jiang and Ren, INFOCOM, 2015",
    )

    growth: int = 8
    within: int | str = "2.1ms"
    drain: int = 3
    burst: int | str = "10ms"

    window: int
    reprieve: int

    def _check(self) -> None:
        super()._check()
        self._require(self.growth > 0, "growth", "a positive number of packets")
        self._require(self.drain > 0, "drain", "a positive number of packets")

    def _configure_for_run(self, config: SwitchConfig) -> None:
        super()._configure_for_run(config)
        self.window = span(self.within, "within of edt", config)
        self.reprieve = span(self.burst, "burst of edt", config)

    def start(self, switch: Switch) -> None:
        self.uncontrolled = PortSet(switch.ports)
        # `until` ends the count of a controlled queue's gain, or an uncontrolled one's reprieve.
        self.gained, self.drained, self.until = np.zeros((3, switch.ports), dtype=np.int64)
        self.next_expiry = 0  # no reprieve ends earlier

    def admit(self, switch: Switch, packet: Packet) -> bool:
        port, fits = packet.port, packet.size <= switch.free
        self.expire(switch.now)
        if self.uncontrolled.has(port):
            wanted = switch.queue[port] + packet.size <= switch.buffer // self.uncontrolled.size
            if not fits:
                self.control(port)
        else:
            wanted = switch.queue[port] < self.threshold(switch, port)
        if not (wanted and fits):
            self.gained[port] = 0
        return bool(wanted)

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        self.expire(switch.now)
        if self.uncontrolled.has(port):
            self.drained[port] = self.drained[port] + 1 if amount < 0 else 0
            if self.drained[port] == self.drain:
                self.control(port)
            return
        if switch.now >= self.until[port]:
            self.gained[port], self.until[port] = 0, switch.now + self.window
        self.gained[port] = max(self.gained[port] + (1 if amount > 0 else -1), 0)
        if self.gained[port] == self.growth:
            self.uncontrolled.add(port)
            self.drained[port], self.until[port] = 0, switch.now + self.reprieve

    def control(self, port: int) -> None:
        self.uncontrolled.discard(port)
        self.until[port] = 0

    def expire(self, now: int) -> None:
        if now < self.next_expiry:
            return
        self.next_expiry = now + self.reprieve
        for place in range(self.uncontrolled.size - 1, -1, -1):
            port = self.uncontrolled.members[place]
            if now >= self.until[port]:
                self.control(port)
            else:
                self.next_expiry = min(self.next_expiry, self.until[port])

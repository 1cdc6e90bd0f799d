from typing import Self

import numpy as np

from pushout.model.scenario import Scenario
from pushout.model.switch import SwitchConfig
from pushout.policies.api.base import About, Policy, PreRun
from pushout.policies.api.switch import Packet, Switch


class Shadow(Policy):
    """LQD, noting for each row of the trace how long the queue was and what became of the row."""

    name = "lqd"
    memoryless = True

    rows: int

    def _for_run(self, config: SwitchConfig, pre_run: PreRun) -> Self:
        run = self._copy()
        assert isinstance(config, Scenario)
        run.rows = len(config.trace)
        return run

    def start(self, switch: Switch) -> None:
        self.before = np.zeros(self.rows, dtype=np.int64)
        self.after = np.zeros(self.rows, dtype=np.int64)
        self.kept = np.zeros(self.rows, dtype=np.int32)  # always a row's first packets
        self.beneath = np.zeros(self.rows, dtype=np.int32)  # the row ahead in the same queue
        self.tail = np.full(switch.ports, -1)
        self.row = 0

    def admit(self, switch: Switch, packet: Packet) -> bool:
        if packet.place == 0:
            self.row = packet.row
            self.before[packet.row] = self.after[packet.row] = switch.queue[packet.port]
        return True

    def victim(self, switch: Switch, packet: Packet) -> int:
        port = switch.longest(packet)
        if port != packet.port:
            row = self.tail[port]
            self.kept[row] -= 1
            self.tail[port] = row if self.kept[row] else self.beneath[row]
        return port

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        if amount > 0:
            if self.tail[port] != self.row:
                self.beneath[self.row], self.tail[port] = self.tail[port], self.row
            self.kept[self.row] += 1
            self.after[self.row] += amount

    def length(self, packet: Packet) -> int:
        """The length of the packet's queue under LQD, just after its arrival."""
        grown = self.before[packet.row] + (packet.place + 1) * packet.size
        return int(min(grown, self.after[packet.row]))

    def loses(self, packet: Packet) -> bool:
        """Whether LQD refused it or evicted it later, once the run is over."""
        return bool(packet.place >= self.kept[packet.row])


class FollowLQD(Policy):
    """Never evicts, but uses as thresholds the lengths that LQD would have on the same arrivals.

    The thresholds are those of our own `lqd`, exactly, in both models. They depend only on the
    past, so a replay takes them from a run made beforehand, and a network from a twin switch.
    """

    name = "follow-lqd"
    _about = About(
        rule="admit while the queue stays within LQD's length for it",
        source="Addanki, Pacut and Schmid, NSDI, 2024",
    )

    lqd: Shadow

    def _for_run(self, config: SwitchConfig, pre_run: PreRun) -> Self:
        run = self._copy()
        run.lqd = pre_run(Shadow())
        return run

    def follows(self, switch: Switch, packet: Packet) -> bool:
        return bool(switch.queue[packet.port] + packet.size <= self.lqd.length(packet))

    def admit(self, switch: Switch, packet: Packet) -> bool:
        return self.follows(switch, packet)

import numpy as np

from pushout.model.scenario import Scenario
from pushout.model.switch import SwitchConfig
from pushout.policies.api.base import About, Leader, Policy, Requirements
from pushout.policies.api.switch import Packet, Switch


class RecordedLQD(Policy):
    """The `Leader` for a trace: LQD, noting each row's queue length and what became of the row."""

    name = "lqd"
    memoryless = True

    def _configure_for_run(self, config: SwitchConfig) -> None:
        assert isinstance(config, Scenario)
        self.before, self.after = np.zeros((2, len(config.trace)), dtype=np.int64)
        # A row's first `kept` packets are kept, and lie behind row `beneath` in their queue.
        self.kept, self.beneath = np.zeros((2, len(config.trace)), dtype=np.int32)
        self.tail = np.full(config.queues, -1)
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
    _declared_needs = Requirements(leader=True)
    _about = About(
        rule="admit while the queue stays within LQD's length for it",
        source="Addanki, Pacut and Schmid, NSDI, 2024",
    )

    lqd: Leader

    def follows(self, switch: Switch, packet: Packet) -> bool:
        """Credence needs this rule too, and compiled code cannot call `super().admit`."""
        return bool(switch.queue[packet.port] + packet.size <= self.lqd.length(packet))

    def admit(self, switch: Switch, packet: Packet) -> bool:
        return self.follows(switch, packet)

from pushout.model.limits import MAX_BUFFER_BYTES
from pushout.policies.api.base import About, Policy, Promises
from pushout.policies.api.ranking import Ranking
from pushout.policies.api.switch import Packet, Switch


class LongestWorkDrop(Policy):
    """LQD for ports of unequal rates; with equal rates it is LQD.

    The paper gives each port's packets a number of cycles, and we take work to be drain time,
    compared in fixed point. Ties go against the highest port.
    """

    name = "lwd"
    memoryless = True
    _declared_promises = Promises(threshold="none")
    _about = About(
        rule="when full, drop from the queue that takes longest to drain",
        source="Eugster, Kogan, Nikolenko and Sirotkin, JPDC, 2017",
        ratio="at most 2 in the paper's model",
    )

    def start(self, switch: Switch) -> None:
        self.work = Ranking(switch.ports)
        scale = max(MAX_BUFFER_BYTES // (switch.buffer + 1), 1)
        self.cost = scale * (switch.rate.min(initial=1e30) / switch.rate)

    def drain_time(self, port: int, length: int) -> int:
        return int(length * self.cost[port] + 0.5)

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        waiting = switch.queue[port] > switch.sending[port]
        self.work.set(port, self.drain_time(port, switch.queue[port]) if waiting else 0)

    def victim(self, switch: Switch, packet: Packet) -> int:
        port = self.work.top()
        own = max(self.drain_time(packet.port, switch.queue[packet.port] + packet.size), 1)
        return port if self.work.scores[port] + (port > packet.port) > own else packet.port

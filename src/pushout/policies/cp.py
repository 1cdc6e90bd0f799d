from pushout.policies.api.base import About, Policy, Promises
from pushout.policies.api.switch import Packet, Switch


class CompletePartitioning(Policy):
    """Each port owns B/N. The lowest ports get one unit each of the remainder."""

    name = "cp"
    memoryless = True
    _declared_promises = Promises(monotone=True, threshold="partition")
    _about = About(
        rule="admit while the queue stays within B/N",
        source="Kamoun and Kleinrock, IEEE Trans. Commun., 1980",
        ratio="grows with N",
    )

    def start(self, switch: Switch) -> None:
        self.share, self.remainder = divmod(switch.buffer, switch.ports or 1)

    def admit(self, switch: Switch, packet: Packet) -> bool:
        share = self.share + (packet.port < self.remainder)
        return bool(switch.queue[packet.port] + packet.size <= share)

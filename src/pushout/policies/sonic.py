from pushout.policies.api.base import About
from pushout.policies.api.by_class import Dynamic
from pushout.policies.api.switch import Packet, Switch


class SonicPools(Dynamic):
    """SONiC's two pools, as ns3-datacenter models them. This is the egress pool of lossy packets.

    Beside lossless classes, a lossy packet must also pass Dynamic Thresholds in the ingress pool,
    which holds both kinds, with `ingress_alpha`. Without them, only the egress pool decides.
    """

    name = "sonic"
    memoryless = True
    _about = About(
        rule="as dt, within a share of the buffer; with PFC, again at the ingress",
        source="SONiC, as modelled by Addanki, Bai, Schmid and Apostolaki, NSDI, 2024",
    )

    share: float = 0.8  # the egress pool, as a fraction of the ingress pool
    ingress_alpha: float = 8.0

    def _check(self) -> None:
        super()._check()
        self._require(0 < self.share <= 1, "share", "a fraction above 0, up to 1")
        self._require(self.ingress_alpha > 0, "ingress_alpha", "a positive number")

    def start(self, switch: Switch) -> None:
        self.egress_pool = self.share * switch.buffer

    def admit(self, switch: Switch, packet: Packet) -> bool:
        free = self.egress_pool - switch.occupancy
        return bool(switch.queue[packet.port] < self.scale.of(packet.port) * free)

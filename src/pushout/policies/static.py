import math

from pushout.model.switch import SwitchConfig
from pushout.policies.api.base import About, Promises
from pushout.policies.api.by_class import ByClass, amounts
from pushout.policies.api.reserving import Reserving
from pushout.policies.api.switch import Packet, Switch


class StaticThresholds(Reserving):
    """A fixed cap on each queue, B/sqrt(N) unless given. The cap includes any reservation."""

    name = "static"
    memoryless = True
    _declared_promises = Promises(monotone=True)
    _about = About(
        rule="admit while the queue stays within a fixed limit",
        source="Kamoun and Kleinrock, IEEE Trans. Commun., 1980",
    )

    limit: int | str | None = None
    limits: str | None = None

    cap: ByClass[int]

    def _check(self) -> None:
        super()._check()
        self._gather("limits", into="limit")

    def _configure_for_run(self, config: SwitchConfig) -> None:
        super()._configure_for_run(config)
        if self.limit is None:
            self.cap = ByClass([math.isqrt(config.buffer**2 // (config.queues or 1))])
        else:
            self.cap = amounts(self.limit, "limit of static", config)

    def admit(self, switch: Switch, packet: Packet) -> bool:
        within = switch.queue[packet.port] + packet.size <= self.cap.of(packet.port)
        return bool(within and self.fits(switch, packet))

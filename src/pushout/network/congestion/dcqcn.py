import math

from pushout.engine.calendar import NEVER
from pushout.model.units import parse_rate, parse_time
from pushout.network.congestion.base import Ack
from pushout.network.congestion.rate import RateControl

_AI, _HAI = 5e6 / 25e9, 50e6 / 25e9  # of the line rate, unless given


class DCQCN(RateControl):
    """Zhu et al., SIGCOMM 2015, as the HPCC authors' simulator has it after ConnectX-4 NICs.

    Unlike in the paper, ACKs echo the marks, and there is no byte counter.
    """

    name = "dcqcn"

    ecn: bool = True
    g: float = 1 / 256
    alpha_interval: str = "1us"
    decrease_interval: str = "4us"
    increase_interval: str = "300us"
    ai: str | None = None  # the additive increase
    hai: str | None = None  # the hyper increase

    def _check(self) -> None:
        super()._check()
        self._require(0 < self.g <= 1, "g", "a fraction above 0, up to 1")
        self.start()

    def start(self) -> None:
        self.alpha_ns, self.decrease_ns, self.increase_ns = (
            parse_time(getattr(self, key), f"{key} of {self.name}")
            for key in ("alpha_interval", "decrease_interval", "increase_interval")
        )
        self.ai_rate = float(parse_rate(self.ai, f"ai of {self.name}") if self.ai else 0)
        self.hai_rate = float(parse_rate(self.hai, f"hai of {self.name}") if self.hai else 0)
        self.alpha, self.target, self.stage = 1.0, 0.0, 0
        self.marked = False  # since alpha was last updated
        self.first_mark = self.update_at = self.decrease_at = self.increase_at = NEVER

    def on_mark(self, ack: Ack) -> None:
        if self.first_mark == NEVER:
            self.first_mark, self.update_at = ack.now, ack.now + self.alpha_ns
            self.target = self.line_rate
        else:
            self.update_alpha(ack.now)
            self.marked = True
        if self.decrease_at == NEVER:
            # The timer for cuts runs a nanosecond behind alpha's.
            checks = max(ack.now - self.first_mark - 1, 0) // self.decrease_ns + 1
            self.decrease_at = self.first_mark + 1 + checks * self.decrease_ns
            self.alarm = min(self.decrease_at, self.increase_at)

    def update_alpha(self, now: int) -> None:
        """Make up for all the updates that were due by now, as most only let alpha decay."""
        if now >= self.update_at:
            idle = (now - self.update_at) // self.alpha_ns
            updated = (1 - self.g) * self.alpha + (self.g if self.marked else 0.0)
            self.alpha, self.marked = updated * math.pow(1 - self.g, float(idle)), False
            self.update_at += (idle + 1) * self.alpha_ns

    def on_alarm(self, now: int) -> None:
        """If both timers are due, the increase comes first, as its timer was set first."""
        if now == self.increase_at:
            self.increase()
        if now == self.decrease_at:
            self.decrease(now)
        self.increase_at = now + self.increase_ns
        self.alarm = min(self.decrease_at, self.increase_at)

    def decrease(self, now: int) -> None:
        self.update_alpha(now)
        if self.stage:
            self.target = self.rate
        self.rate *= 1 - self.alpha / 2
        self.stage, self.decrease_at = 0, NEVER

    def increase(self) -> None:
        if self.stage == 1:
            self.target += self.ai_rate or _AI * self.line_rate
        elif self.stage > 1:
            self.target += self.hai_rate or _HAI * self.line_rate
        self.target = min(self.target, self.line_rate)
        self.rate, self.stage = (self.rate + self.target) / 2, self.stage + 1

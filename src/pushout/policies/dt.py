from fractions import Fraction

from pushout.model.switch import SwitchConfig
from pushout.policies.api.base import About, Promises
from pushout.policies.api.by_class import LEAST_ALPHA, MOST_ALPHA, ByClass, Dynamic, by_class
from pushout.policies.api.reserving import Reserving
from pushout.policies.api.switch import Packet, Switch
from pushout.runtime.errors import InputError

# The settings' ranges, and the offset between a setting and log2(alpha).
DYNAMIC_TH = range(-8, 8)
TO_ALPHA = range(21)
TO_ALPHA_OFFSET = 10


def exact_ratio(alpha: float) -> tuple[float, float]:
    """Numerator and denominator, so that 0.1 of 30 is 3 and not a hair more."""
    ratio = Fraction(alpha).limit_denominator(10**12)
    return float(ratio.numerator), float(ratio.denominator)


class DynamicThresholds(Reserving, Dynamic):
    """What switch chips do. With a reservation, the queue and the free space count shared memory.

    The test is strict and leaves the packet out, as in the paper. Some simulators add the packet
    first and round the threshold down, which can differ by one packet.
    """

    name = "dt"
    memoryless = True
    _declared_promises = Promises(monotone=True, threshold="dynamic")
    _about = About(
        rule="admit when the queue is shorter than alpha times the free space",
        source="Choudhury and Hahne, IEEE/ACM ToN, 1998",
        ratio="grows with N",
    )

    alpha: float | None = None
    dynamic_th: int | None = None
    to_alpha: int | None = None

    numerator: ByClass[float]
    denominator: ByClass[float]

    def _check(self) -> None:
        spellings = self.alpha, self.alphas, self.dynamic_th, self.to_alpha
        if sum(each is not None for each in spellings) > 1:
            raise InputError("give dt only one of alpha, alphas, dynamic_th and to_alpha")
        exponent = 0
        if self.dynamic_th is not None:
            self._require(self.dynamic_th in DYNAMIC_TH, "dynamic_th", "-8 to 7")
            exponent = self.dynamic_th
        if self.to_alpha is not None:
            self._require(self.to_alpha in TO_ALPHA, "to_alpha", "0 to 20")
            exponent = self.to_alpha - TO_ALPHA_OFFSET
        self.dynamic_th = self.to_alpha = None
        if self.alphas is None:
            self.alpha = 2.0**exponent if self.alpha is None else self.alpha
            self._require(LEAST_ALPHA <= self.alpha <= MOST_ALPHA, "alpha", "a positive number")
        super()._check()

    def _configure_for_run(self, config: SwitchConfig) -> None:
        super()._configure_for_run(config)
        ratios = map(exact_ratio, self.scale.values.tolist())
        self.numerator, self.denominator = map(by_class, zip(*ratios, strict=True))

    def admit(self, switch: Switch, packet: Packet) -> bool:
        shared = switch.queue[packet.port] - self.owned.of(packet.port)
        if shared + packet.size <= 0:
            return True
        allowed = self.numerator.of(packet.port) * self.shared_free(switch)
        below = max(shared, 0) * self.denominator.of(packet.port) < allowed
        return bool(below and self.fits(switch, packet))

"""The constant R of our lower bound for every online policy (docs/background/lower-bound.md)."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from flint import arb

from pushout.proof.arithmetic import enclose, round_down, round_up

PLACES = 12
RATIO_PLACES = 6
COUNTED_RATIO = Fraction("1.518607")  # A test holds this equal to the record's, rounded down.


@dataclass(frozen=True)
class LowerBound:
    """No online policy has a competitive ratio below `ratio`. Coq checks this bound."""

    x: Fraction
    """The root above 1 of (x + 1) ln(x + 1) − x ln x = x, rounded up. y is x + 1."""
    memory: Fraction
    """m = x ln x, rounded up: the buffer, as a multiple of the ports first flooded."""
    ratio: Fraction
    """R = 1 + 1/x, rounded down."""
    certified: bool
    """Whether Arb proved all that Lemmas 2 and 3 ask of x."""


@cache
def lower_bound() -> LowerBound:
    """Derive R from its equation, and certify it."""
    low, high, step = Fraction(1), Fraction(2), Fraction(1, 10**PLACES)
    while high - low > step:
        middle = round_down((low + high) / 2, PLACES)
        low, high = (low, middle) if enclose(_room, middle)[0] >= 0 else (middle, high)
    memory = round_up(enclose(lambda x: x * x.log(), high)[1], PLACES)
    return LowerBound(high, memory, round_down(1 + 1 / high, RATIO_PLACES), certify(high))


def certify(x: Fraction) -> bool:
    """Prove each numerical fact that the two lemmas use."""
    if not Fraction(3, 2) <= x <= 2:  # This range gives E_1 < 1, E_2 ≥ 2 and m < 2.
        return False
    never_negative = (
        _room,
        lambda x: (x + 1) * (arb(3) / 2).log() - 1,  # So y ln(1 + z) ≥ 2z for z ≤ 1/2.
        lambda x: _gamma(x) * x - 1,
        lambda x: 2 + _gamma(x) - 2 * _gamma(x) * x,
    )
    return all(enclose(fact, x)[0] >= 0 for fact in never_negative)


def _room(x: arb) -> arb:
    """The memory that the offline schedule leaves unused: m − (y ln y − y + 1). It grows with x."""
    y = x + 1
    return x * x.log() - (y * y.log() - y + 1)


def _gamma(x: arb) -> arb:
    return 1 / (1 + x.log())

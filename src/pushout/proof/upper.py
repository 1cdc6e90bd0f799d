"""Our upper bounds for LQD: 8/5, which Coq checks, and the constant of our first proof, of 5/3.

The first proof is in docs/background/the-papers-proof.md. Its Lemma 4 gives a queue with
r = ê_q / k a profit of f(r) = (1 − α)/r + α(1 + ln(κ(r)/α)) for each packet.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import count

from pushout.proof.arithmetic import argmin, log_below, round_down
from pushout.proof.constant import LARGEST_PROVEN_ALPHA, SMALLEST_ALPHA

CHECKED_RATIO = Fraction(8, 5)  # A test holds this equal to the claim in formal/model/Model.v.
RHO_PLACES = 3
_LEAST_MARGIN = 1e-5  # The cells of the certificate must be about as narrow as this margin.
_NARROWEST, _FARTHEST = Fraction(1, 2**24), 2**24


@dataclass(frozen=True)
class UpperBound:
    """LQD's competitive ratio is at most `ratio`. The other fields describe our first proof."""

    ratio: Fraction
    """Our best bound. Coq checks its proof, and no person has refereed it."""
    alpha: Fraction
    rho: Fraction
    """The least value of f, rounded down."""
    first_ratio: Fraction
    """1 + 1/ρ."""
    certified: bool
    """Whether Arb proved that f(r) ≥ `rho` for all r > 0, with α ≤ 2/3."""
    least: float
    """The least value of f, by search in floating point."""


@cache
def upper_bound() -> UpperBound:
    """Our best bound, with the first proof's best ρ to three places and the simplest α for it."""
    best = argmin(lambda alpha: -_least(alpha), SMALLEST_ALPHA, LARGEST_PROVEN_ALPHA)
    nearest = (Fraction(best).limit_denominator(most) for most in count(2))
    return derive_upper(next(alpha for alpha in nearest if _rho(float(alpha)) == _rho(best)))


@cache
def derive_upper(alpha: Fraction) -> UpperBound:
    rho, least = _rho(float(alpha)), _least(float(alpha))
    return UpperBound(CHECKED_RATIO, alpha, rho, 1 + 1 / rho, certify(alpha, rho), least)


def certify(alpha: Fraction, rho: Fraction) -> bool:
    """Prove that f(r) ≥ `rho` for all r > 0, by halving cells until each is settled.

    The first term of f falls and the second rises, so on a cell f is at least the first at the
    right end plus the second at the left. The last cell has no right end.
    """
    if not 0 < alpha <= LARGEST_PROVEN_ALPHA:
        return False
    cells: list[tuple[Fraction, Fraction | None]] = [(Fraction(0), None)]
    while cells:
        left, right = cells.pop()
        falling = (1 - alpha) / right if right else 0
        if falling + alpha * (1 + log_below(kappa(alpha, left) / alpha)) < rho:
            if left > _FARTHEST or (right and right - left < _NARROWEST):
                return False
            middle = (left + right) / 2 if right else 2 * left + 1
            cells += [(left, middle), (middle, right)]
    return True


def kappa(alpha: Fraction, r: Fraction) -> Fraction:
    """κ(r), a lower bound on K/(ke) that rises with r."""
    excess = (r - 1) ** 2 / (8 * r) if r > 1 else 0
    return min(1 + r / 2, (1 - alpha / 2) * (1 + r - excess))


def _rho(alpha: float) -> Fraction:
    return round_down(Fraction(_least(alpha) - _LEAST_MARGIN), RHO_PLACES)


def _least(alpha: float) -> float:
    """The minimum of f. Each of κ's two terms can give a local one, so both are searched."""

    def valley(term: int) -> float:
        def f(log_r: float) -> float:
            r = math.exp(log_r)
            terms = 1 + r / 2, (1 - alpha / 2) * (1 + r - max(r - 1, 0) ** 2 / (8 * r))
            return (1 - alpha) / r + alpha * (1 + math.log(terms[term] / alpha))

        return f(argmin(f, -20, 20))

    return min(valley(0), valley(1))

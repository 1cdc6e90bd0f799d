"""The constant of the proof: derived from Equation `eqn:rho`, and certified over all x > 0."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from flint import arb

from pushout.proof.arithmetic import argmin, enclose, round_down, round_up
from pushout.runtime.errors import InputError

SMALLEST_ALPHA = Fraction(1, 1000)
LARGEST_PROVEN_ALPHA = Fraction(2, 3)  # `lem:L-increases sum` assumes this.
LARGEST_ALPHA = Fraction(828, 1000)  # α + β < 1 holds up to α = 2(√2 − 1).

ALPHA_PLACES = 6
RHO_PLACES = 7
BETA_PLACES = 12  # Six places would use up the margin of ρ.

Alpha = Fraction | float | str


@dataclass(frozen=True)
class Bound:
    """The proof's parameters, and the competitive ratio that follows from them."""

    alpha: Fraction
    """α, the share of a queue's own packets that is split among all queues."""
    beta: Fraction
    """β = 1 − √(1 − α) − α/2, rounded up."""
    rho: Fraction
    """ρ, the profit proven for each uncancelled OPT-extra packet, rounded down."""
    ratio: Fraction
    """1 + 1/ρ, rounded up."""
    certified: bool
    """Whether Arb proved that `rho` is at most the formula at every x > 0, with α ≤ 2/3."""
    margin: float
    """How far the formula's minimum lies above `rho`."""
    worst_x: float
    """The x = ê_q / b_0 at which the formula is least."""
    rho_by_lambert: float
    rho_by_minimisation: float


def bound(alpha: Alpha | None = None) -> Bound:
    """Derive β, ρ and the ratio for `alpha`, or for the best α to six places, and certify them."""
    return derive(parse_alpha(alpha, LARGEST_PROVEN_ALPHA))


def derive(alpha: Fraction) -> Bound:
    beta = round_up(enclose(_beta, alpha)[1], BETA_PLACES)
    least = enclose(_lambert_form, alpha, beta)[0]
    rho = round_down(least, RHO_PLACES)
    worst_x, by_minimisation = minimise_directly(float(alpha))
    return Bound(
        alpha=alpha,
        beta=beta,
        rho=rho,
        ratio=round_up(1 + 1 / rho, RHO_PLACES),
        certified=certify(alpha, beta, rho),
        margin=float(least - rho),
        worst_x=worst_x,
        rho_by_lambert=float(rho_by_lambert(alpha)),
        rho_by_minimisation=by_minimisation,
    )


def certify(alpha: Fraction, beta: Fraction, rho: Fraction) -> bool:
    """Prove that the parameters are allowed and that `eqn:rho` is at least `rho` for all x > 0.

    Multiplied by x, with y = 1 + x and k = ρ + α ln α, the claim is

        (1 − α − β) + k + (α y ln y − k y) ≥ 0.

    The bracket is convex in y and least at y = exp(k/α − 1), where it is −α y. So one
    inequality between balls settles every x. It uses neither of the two derivations of ρ.
    """

    def least_value(alpha: arb, beta: arb, rho: arb) -> arb:
        k = rho + alpha * alpha.log()
        return 1 - alpha - beta + k - alpha * (k / alpha - 1).exp()

    if not 0 < alpha <= LARGEST_PROVEN_ALPHA:
        return False
    beta_allowed = enclose(_beta, alpha)[1] <= beta < 1 - alpha
    return beta_allowed and enclose(least_value, alpha, beta, rho)[0] >= 0


@cache
def best_alpha() -> Fraction:
    """The α in (0, 2/3] that makes ρ largest."""
    found = argmin(lambda a: -rho_by_lambert(Fraction(a)), SMALLEST_ALPHA, LARGEST_PROVEN_ALPHA)
    return round(Fraction(found), ALPHA_PLACES)


def rho_by_lambert(alpha: Fraction) -> Fraction:
    """ρ in the paper's closed form, with β unrounded."""
    return enclose(lambda a: _lambert_form(a, _beta(a)), alpha)[0]


def minimise_directly(alpha: float) -> tuple[float, float]:
    """The x at which `eqn:rho` is least, and its value there, by search in floating point."""
    beta = 1 - math.sqrt(1 - alpha) - alpha / 2

    def gain(x: float) -> float:
        return (1 - alpha - beta) / x + alpha * ((1 + 1 / x) * math.log1p(x) - math.log(alpha))

    x = math.exp(argmin(lambda log_x: gain(math.exp(log_x)), -20, 20))
    return x, gain(x)


def parse_alpha(alpha: Alpha | None, largest: Fraction) -> Fraction:
    """An exact α from a number or a text such as "0.6" or "2/3"; the best one for None."""
    if alpha is None:
        return best_alpha()
    text = str(alpha).strip()
    if not re.fullmatch(r"[0-9]{0,3}\.?[0-9]{1,30}|[0-9]{1,30}/[1-9][0-9]{0,29}", text):
        raise InputError(f"alpha is {text[:40]!r}; expected a number such as 0.6 or 2/3")
    value = Fraction(text)
    if not SMALLEST_ALPHA <= value <= largest:
        top = "2/3, as the proof assumes" if largest == LARGEST_PROVEN_ALPHA else float(largest)
        raise InputError(f"alpha is {text}; choose one from {float(SMALLEST_ALPHA)} to {top}")
    return value


def _beta(alpha: arb) -> arb:
    return 1 - (1 - alpha).sqrt() - alpha / 2


def _lambert_form(alpha: arb, beta: arb) -> arb:
    x = -1 - (-((beta - 1) / alpha).exp()).lambertw(-1)
    return alpha * (1 + x) - (1 - alpha - beta) - alpha * alpha.log()

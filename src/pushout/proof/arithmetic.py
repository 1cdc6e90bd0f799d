"""Arithmetic in which rounding cannot fake a pass: exact sums, and logarithms as Arb balls."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, sqrt
from operator import add

from flint import arb, ctx

Number = Fraction | int

PRECISION = 128  # bits


def exact_sum(terms: Iterable[Fraction]) -> Fraction:
    """Add in a balanced tree, so that a growing denominator is handled seldom."""
    level = list(terms)
    while len(level) > 1:
        unpaired = level[-1:] if len(level) % 2 else []
        level = [*map(add, level[::2], level[1::2]), *unpaired]
    return level[0] if level else Fraction(0)


def round_down(value: Fraction, places: int) -> Fraction:
    return Fraction(floor(value * 10**places), 10**places)


def round_up(value: Fraction, places: int) -> Fraction:
    return Fraction(ceil(value * 10**places), 10**places)


def enclose(formula: Callable[..., arb], *values: Number) -> tuple[Fraction, Fraction]:
    """Two rationals between which the true value of `formula(*values)` is proven to lie."""
    with ctx.workprec(PRECISION):
        result = formula(*(arb(value.numerator) / value.denominator for value in values))
        middle, radius = _exact(result.mid()), _exact(result.rad())
    return middle - radius, middle + radius


@lru_cache(maxsize=4096)
def log_above(value: Number) -> Fraction:
    """A rational no smaller than ln(value), and within about 1e-36 of it."""
    return enclose(arb.log, value)[1]


def log_below(value: Fraction) -> Fraction:
    return -log_above(1 / value)


def log_factorial_ratio_below(n: int, m: int) -> Fraction:
    """A rational no larger than ln(n!/m!)."""
    return enclose(lambda n, m: (n + 1).lgamma() - (m + 1).lgamma(), n, m)[0]


def argmin(
    function: Callable[[float], float | Fraction], start: float | Fraction, end: float | Fraction
) -> float:
    """Golden-section search, for a function with one valley."""
    low, high = float(start), float(end)
    shrink = (sqrt(5) - 1) / 2
    while high - low > 1e-12:
        left, right = high - shrink * (high - low), low + shrink * (high - low)
        low, high = (low, right) if function(left) < function(right) else (left, high)
    return (low + high) / 2


def _exact(point: arb) -> Fraction:
    mantissa, exponent = point.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)

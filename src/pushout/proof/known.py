"""The other bounds on competitive ratios that the paper quotes."""

import math
from dataclasses import dataclass
from fractions import Fraction

from pushout.model.units import parse_count

# The paper quotes these bounds. The digits of the second are from arXiv 1907.04399.
DETERMINISTIC_LOWER_BOUND = math.sqrt(2)
LQD_LOWER_BOUND = "1.44546086"
LOWER_BOUNDS_SOURCE = "Bochkov, Davydow, Gaevoy and Nikolenko 2019"
FIRST_UPPER_BOUND = Fraction(2)
FIRST_UPPER_BOUND_SOURCE = "Hahne, Kesselman and Mansour 2001"


@dataclass(frozen=True)
class KnownBound:
    """A published upper bound on OPT/policy in the slotted model. It is quoted, not checked."""

    name: str
    policy: str
    formula: str
    source: str
    ratio: Fraction | float | None
    """None where the bound does not cover this buffer and number of ports."""


def known_bounds(buffer: int, ports: int) -> tuple[KnownBound, ...]:
    """The quoted bounds, for a buffer of M packets shared by N ports."""
    buffer, ports = parse_count(buffer, "buffer", 1), parse_count(ports, "ports", 1)
    return (
        KnownBound("hahne", "lqd", "2", FIRST_UPPER_BOUND_SOURCE, FIRST_UPPER_BOUND),
        KnownBound(
            "kobayashi",
            "lqd",
            "2 − min(⌊M/k⌋ + k − 1)/M over k ≤ N",
            "Kobayashi, Miyazaki and Okabe 2007",
            _kobayashi(buffer, ports),
        ),
        KnownBound(
            "two-ports",
            "lqd",
            "(4M − 4)/(3M − 2) for N = 2, even M",
            "Kobayashi, Miyazaki and Okabe 2007",
            Fraction(4 * buffer - 4, 3 * buffer - 2) if ports == 2 and buffer % 2 == 0 else None,
        ),
        KnownBound(
            "three-ports",
            "lqd",
            "3/2 for N ≤ 3",
            "Matsakis 2015",
            Fraction(3, 2) if ports <= 3 else None,
        ),
        KnownBound(
            "harmonic", "harmonic", "ln N + 2", "Kesselman and Mansour 2004", math.log(ports) + 2
        ),
    )


def _kobayashi(buffer: int, ports: int) -> Fraction:
    # ⌊M/k⌋ + k = ⌊M/k + k⌋, and M/k + k falls until k = √M and then rises.
    root = math.isqrt(buffer)
    candidates = (min(root, ports), min(root + 1, ports))
    return 2 - Fraction(min(buffer // k + k - 1 for k in candidates), buffer)

"""Rationals as people read them."""

from dataclasses import asdict
from fractions import Fraction
from typing import Any


def short(value: Fraction | int) -> str:
    """Write a short fraction exactly, and any other as a decimal that cannot be taken for zero."""
    if value.denominator == 1:
        return f"{value.numerator:,}"
    if value.denominator < 100 and abs(value.numerator) < 1000:
        return str(value)
    return f"{float(value):,.4f}" if abs(float(value)) >= 0.001 else f"{float(value):.1e}"


def with_floats(record: Any) -> dict[str, Any]:
    """A dataclass as JSON."""
    return {key: float(v) if isinstance(v, Fraction) else v for key, v in asdict(record).items()}

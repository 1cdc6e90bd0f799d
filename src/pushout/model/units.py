"""Sizes, rates, durations and fractions as people write them, converted exactly."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction

from pushout.model.limits import MAX_CELL, MAX_RATE, MAX_SPAN_NS
from pushout.runtime.errors import InputError

NS_PER_SECOND = 10**9

_QUANTITY = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*([^\d\s.,].*)?", re.ASCII
)
_THOUSANDS = re.compile(r"(?<=\d)_(?=\d)")
_DECIMAL = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_BINARY = {"ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}
_BYTES = {f"{prefix}b": scale for prefix, scale in (_DECIMAL | _BINARY).items()}
_BYTES |= {"byte": 1, "bytes": 1}
_BITS_PER_SECOND = {
    prefix + unit: scale
    for prefix, scale in _DECIMAL.items()
    for unit in ("bps", "b/s", "bit/s", "bit", "")
    if prefix or unit
}
_NANOSECONDS = {"ns": 1, "us": 10**3, "µs": 10**3, "μs": 10**3, "ms": 10**6, "s": NS_PER_SECOND}
_NANOSECONDS |= {"min": 60 * NS_PER_SECOND, "h": 3600 * NS_PER_SECOND}


def split_quantity(value: object, what: str, example: str) -> tuple[Fraction, str]:
    """A number that is not negative, and its unit as written (empty for a bare number)."""
    if type(value) is int and 0 <= value < 2**64:
        return Fraction(value), ""
    match = _QUANTITY.fullmatch(_THOUSANDS.sub("", str(value).strip()))
    if not match or len(match[1]) > 60:
        raise InputError(f'{what} is "{value!s:.40}"; expected something like {example}')
    number = Fraction(match[1])
    if number < 0:
        raise InputError(f"{what} is {value}; it cannot be negative")
    return number, match[2] or ""


def _scaled(value: object, what: str, units: Mapping[str, int], example: str) -> Fraction:
    number, unit = split_quantity(value, what, example)
    if unit.lower() in units:
        return number * units[unit.lower()]
    if not unit and (number == 0 or not isinstance(value, str)):
        return number
    cause = f'an unknown unit, "{unit:.20}"' if unit else "no unit"
    raise InputError(f'{what} "{value!s:.40}" has {cause}; expected something like {example}')


def parse_count(value: object, what: str, least: int = 0, most: int = 2**62) -> int:
    """A bare whole number, such as 4096 or "1e6"."""
    number, unit = split_quantity(value, what, "64")
    if unit or number.denominator != 1:
        raise InputError(f'{what} is "{value!s:.40}"; expected a whole number')
    if not least <= number <= most:
        raise InputError(f"{what} is {int(number):,}; it must be from {least:,} to {most:,}")
    return int(number)


def parse_seed(value: object) -> int:
    return parse_count(value, "seed", most=2**64)


def parse_size(value: object, what: str = "size") -> int:
    """Whole bytes, rounded down. Text needs a unit; a Python number is bytes."""
    if re.search(r"([kmgt]|[KMGT]i?)b$", str(value).strip()):
        raise InputError(f'{what} "{value}" could be bits or bytes; give bytes, with a capital B')
    return math.floor(_scaled(value, what, _BYTES, "128KiB (B, kB, KiB, MB, MiB, GB, GiB)"))


def parse_bytes(value: object, what: str, least: int, most: int = MAX_CELL) -> int:
    """A small size, such as a packet's, for which a bare number can only mean bytes."""
    has_unit = split_quantity(value, what, "a number of bytes")[1]
    return parse_count(parse_size(value, what) if has_unit else value, what, least, most)


def parse_rate(value: object, what: str = "rate") -> int:
    """Whole bits a second. Text needs a unit; a Python number is bits a second."""
    if re.search(r"B(ps|/s)$", str(value).strip()):
        raise InputError(
            f'{what} "{value}" could be bits or bytes a second; give bits, as in 10Gbps'
        )
    rate = round(_scaled(value, what, _BITS_PER_SECOND, "10Gbps (bps, kbps, Mbps, Gbps, Tbps)"))
    if rate < 1:
        raise InputError(f"{what} is {value}; it must be at least 1bps")
    if rate > MAX_RATE:
        raise InputError(f"{what} {value} is past the limit of {MAX_RATE:,} bits a second")
    return rate


def parse_duration(value: object, what: str = "duration") -> int:
    """Whole nanoseconds. Text needs a unit; a Python number is nanoseconds."""
    return round(_scaled(value, what, _NANOSECONDS, "250ms (ns, us, ms, s, min, h)"))


def parse_time(value: object, what: str, least: int = 1, most: int = MAX_SPAN_NS) -> int:
    """A duration within limits."""
    time = parse_duration(value, what)
    if not least <= time <= most:
        span = f"{format_duration(least)} to {format_duration(most)}"
        raise InputError(f"{what} is {format_duration(time)}; it must be from {span}")
    return time


def is_duration(value: object, what: str) -> bool:
    return split_quantity(value, what, "128KiB, or 5ms")[1].lower() in _NANOSECONDS


def parse_fraction(value: object, what: str = "fraction") -> Fraction:
    """An exact number from 0.01, "1%" or "1/100"."""
    number, unit = split_quantity(value, what, "0.01, 1% or 1/100")
    if unit in ("", "%"):
        return number / 100 if unit else number
    if re.fullmatch(r"/\s*0*[1-9]\d{0,30}", unit):
        return number / int(unit[1:])
    raise InputError(f'{what} is "{value!s:.40}"; expected something like 0.01, 1% or 1/100')


def _format(value: float, units: Mapping[str, int]) -> str:
    fitting = [unit for unit, scale in units.items() if scale <= value]
    unit = fitting[-1] if fitting else next(iter(units))
    return f"{value / units[unit]:.4g} {unit}"


def format_count(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def format_size(size: float) -> str:
    return _format(size, {"B": 1, "KiB": 2**10, "MiB": 2**20, "GiB": 2**30, "TiB": 2**40})


def format_rate(rate: float) -> str:
    return _format(rate, {"bps": 1, "kbps": 10**3, "Mbps": 10**6, "Gbps": 10**9, "Tbps": 10**12})


def format_duration(nanoseconds: float) -> str:
    units = ("ns", "µs", "ms", "s", "h")
    return _format(nanoseconds, {unit: _NANOSECONDS[unit] for unit in units})


def spell_duration(nanoseconds: int) -> str:
    """Exactly, and as an option takes it."""
    unit = next(unit for unit in ("s", "ms", "us", "ns") if not nanoseconds % _NANOSECONDS[unit])
    return f"{nanoseconds // _NANOSECONDS[unit]}{unit}"


def spell_rate(rate: int) -> str:
    """Exactly, and as an option takes it."""
    prefix = next(
        prefix for prefix in ("T", "G", "M", "k", "") if not rate % _DECIMAL[prefix.lower()]
    )
    return f"{rate // _DECIMAL[prefix.lower()]}{prefix}bps"

"""ECN marking as users write it: at one level, or with a chance that rises between two."""

import math
import re
from fractions import Fraction
from typing import Any, NamedTuple

from pushout.model import limits
from pushout.model.spec import parse_parameters
from pushout.model.units import parse_count, parse_fraction, parse_rate, parse_size, split_quantity
from pushout.options.switch import PACKET_UNITS
from pushout.runtime.errors import InputError

_EXAMPLE = "kmin=400kB,kmax=1600kB,pmax=0.2"
_PMAX_WITH_SLASH = re.compile(r"pmax\s*=\s*\d+\s*/\s*[1-9]\d*\s*([,/]|$)", re.IGNORECASE)
_BETWEEN_CLASSES = re.compile(r"/(?!s\b)")  # not the slash of 10Gb/s


class EcnLevel(NamedTuple):
    """The length of a queue."""

    amount: Fraction
    in_packets: bool = False

    def in_bytes(self, full_packet: int) -> int:
        """`full_packet` is the memory that one takes, in whole cells."""
        size = math.ceil(self.amount * full_packet if self.in_packets else self.amount)
        return parse_count(size, "ecn, in bytes,", 0, limits.MAX_BUFFER_BYTES)


class Ecn(NamedTuple):
    """The chance of a mark rises to `pmax` from `kmin` to `kmax`, and is then 1.

    A `kmax` of 0 marks none. With `per`, the levels are for that rate, and scale with each port's.
    """

    kmin: EcnLevel
    kmax: EcnLevel
    pmax: float = 1.0
    per: int | None = None


def parse_ecn(value: Any, key: str) -> tuple[Ecn, ...]:
    """One setting for all classes, or one for each with a slash between them."""
    if not isinstance(value, str):
        return (_one_level(value),)
    if _PMAX_WITH_SLASH.search(value):
        raise InputError("in ecn a slash separates classes, so write pmax as in 0.2 or 20%")
    return tuple(map(_for_class, _BETWEEN_CLASSES.split(value)))


def _one_level(value: Any) -> Ecn:
    level = _level(value, "ecn")
    return Ecn(kmin=level, kmax=level)


def _for_class(value: str) -> Ecn:
    if "=" not in value:
        return _one_level(value)
    given = parse_parameters(value, "ecn", ("kmin", "kmax", "pmax", "per"))
    if missing := [key for key in ("kmin", "kmax") if key not in given]:
        raise InputError(f"ecn needs {missing[0]}, as in {_EXAMPLE}")
    kmin, kmax = _level(given["kmin"], "ecn: kmin"), _level(given["kmax"], "ecn: kmax")
    if kmin.amount and (kmin.in_packets != kmax.in_packets or kmin.amount > kmax.amount):
        raise InputError(f"ecn needs a kmin of at most kmax, in the same unit, as in {_EXAMPLE}")
    if (pmax := parse_fraction(given.get("pmax", "0.2"), "ecn: pmax")) > 1:
        raise InputError(f"ecn: pmax is {given['pmax']:.40}; expected 0 to 1, such as 0.2 or 20%")
    per = parse_rate(given["per"], "ecn: per") if "per" in given else None
    return Ecn(kmin, kmax, float(pmax), per)


def _level(value: Any, what: str) -> EcnLevel:
    if str(value).strip().lower() in ("off", "none"):
        return EcnLevel(Fraction(0))
    number, unit = split_quantity(value, what, "97500B, 65packets or 0")
    if unit.lower() in PACKET_UNITS:
        return EcnLevel(number, in_packets=True)
    return EcnLevel(Fraction(parse_size(value, what)))

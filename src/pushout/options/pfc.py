"""Priority flow control as users write it."""

import re
from dataclasses import dataclass
from typing import Any

from pushout.model import limits
from pushout.model.spec import parse_parameters
from pushout.model.units import parse_count, parse_fraction, parse_size, split_quantity
from pushout.runtime.errors import InputError

_MOST_ALPHA, _MOST_FACTOR = 1024, 1000
_COMMA_IN_CLASSES = re.compile(r"classes\s*=[\d\s+/]+,\s*\d")


@dataclass(frozen=True)
class Pfc:
    """A port's headroom is so many bytes, or so many times its rate times its link's delay."""

    classes: tuple[int, ...] | None = None  # the lossless ones; None follows the senders
    alpha: float = 1 / 8
    headroom_factor: float = 3.0
    headroom_bytes: int = 0


def parse_pfc(value: Any, key: str) -> Pfc:
    """From `on`, `off`, or `alpha=1/8,headroom=3,classes=0+1`."""
    text = str(value).strip().lower()
    if text in ("off", "false", "no", "none"):
        return Pfc(classes=())
    if text in ("on", "true", "yes"):
        return Pfc()
    if not isinstance(value, str) or "=" not in text:
        raise InputError(f'pfc is "{value!s:.40}"; expected on, off, or alpha=1/8,headroom=3')
    if _COMMA_IN_CLASSES.search(text):
        raise InputError("in pfc a comma separates parameters, so list classes as in classes=3+4")
    given = parse_parameters(value, "pfc", ("alpha", "headroom", "classes"))
    if given.get("alpha", "").lower() == "best":
        raise InputError("pfc: alpha cannot be best; `pushout tune` searches for the best one")
    alpha = float(parse_fraction(given.get("alpha", "1/8"), "pfc: alpha"))
    if not 0 < alpha <= _MOST_ALPHA:
        raise InputError(f"pfc: alpha is {given['alpha']}; expected above 0, up to {_MOST_ALPHA:,}")
    classes = _classes(given["classes"]) if "classes" in given else None
    return Pfc(classes, alpha, *_headroom(given.get("headroom", "3")))


def _classes(written: str) -> tuple[int, ...]:
    last = limits.MAX_CLASSES - 1
    parts = written.replace("/", "+").split("+")
    return tuple(sorted({parse_count(each, "pfc: classes", 0, last) for each in parts}))


def _headroom(written: str) -> tuple[float, int]:
    number, unit = split_quantity(written, "pfc: headroom", "3 (times rate times delay) or 40kB")
    if unit:
        return 0.0, min(parse_size(written, "pfc: headroom"), limits.MAX_BUFFER_BYTES)
    if number > _MOST_FACTOR:
        raise InputError(
            f"pfc: headroom is {written:.40} times a link's rate times its delay; "
            f"for bytes, write {written:.40}B"
        )
    return float(number), 0

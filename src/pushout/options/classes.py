"""Priority classes as users write them: the service among them, and the map from marks."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any, NamedTuple

from pushout.model import limits
from pushout.model.spec import parse_spec
from pushout.model.units import parse_count
from pushout.runtime.errors import InputError

MAP_EXAMPLE = "write a map as in 46=0,*=1"

_ANY = ("*", "default", "other", "others")
_IN_FULL = {"default": "df", "besteffort": "be", "lowereffort": "le", "voice-admit": "va"}
_IN_FULL |= {"classselector": "cs", "assuredforwarding": "af", "expeditedforwarding": "ef"}
_DSCP = {"be": 0, "df": 0, "le": 1, "va": 44, "ef": 46}
_DSCP |= {f"cs{level}": 8 * level for level in range(8)}
_DSCP |= {f"af{level}{drop}": 8 * level + 2 * drop for level in range(1, 5) for drop in (1, 2, 3)}


class Service(NamedTuple):
    round_robin: bool  # If not, it is by strict priority.
    weights: tuple[int, ...] = ()  # Without any, the classes weigh the same.


def parse_service(value: Any, key: str) -> Service:
    name, parameters = parse_spec(str(value).lower(), "service")
    if name in ("priority", "strict") and not parameters:
        return Service(round_robin=False)
    if name not in ("drr", "dwrr") or parameters.keys() - {"weights"}:
        raise InputError(f'service is "{value!s:.40}"; expected priority, drr or drr:weights=3/1')
    written = re.split("[/:]", parameters["weights"]) if parameters else []
    weights = (parse_count(each, "a weight of service", 1, limits.MAX_WEIGHT) for each in written)
    return Service(round_robin=True, weights=tuple(weights))


def parse_class_map(given: Any, key: str) -> dict[str, int]:
    """From `46=0,8-15=2,*=1` or a dict."""
    if isinstance(given, Mapping):
        pairs = [(str(mark), value) for mark, value in given.items()]
    else:
        pairs = [part.partition("=")[::2] for part in re.split("[,;]", str(given)) if part.strip()]
    class_map: dict[str, int] = {}
    for written, value in pairs:
        if value == "":
            raise InputError(f'the class map gives "{written:.40}" no class; {MAP_EXAMPLE}')
        add_to_map(class_map, written, parse_count(value, f"the class of {written.strip():.40}"))
    if not class_map:
        raise InputError(f"--class-map is empty; {MAP_EXAMPLE}")
    return class_map


def check_classes(count: int, service: Service, class_map: Mapping[str, int] | None) -> None:
    if service.weights and len(service.weights) != count:
        raise InputError(
            f"service needs a weight for each of {count} classes, and has {len(service.weights)}; "
            f"write them as in drr:weights={'/'.join(map(str, range(count, 0, -1)))}",
            "service",
        )
    for mark, number in (class_map or {}).items():
        if number >= count:
            raise InputError(
                f"--class-map puts {mark} in class {number}, but with --classes {count} the last "
                f"is {count - 1}; 0 is the first and the highest",
                "class_map",
            )


def add_to_map(class_map: dict[str, int], written: str, number: int) -> None:
    for mark in marks_of(written):
        if class_map.setdefault(mark, number) != number:
            raise InputError(f"the class map puts {mark} in both {class_map[mark]} and {number}")


def marks_of(written: str) -> list[str]:
    """A number, a range or a DSCP's name as numbers; `*` for all others."""
    text = unicodedata.normalize("NFKC", written).strip().lower()
    if text in _ANY:
        return ["*"]
    if (mark := named_mark(text)) is not None:
        return [str(mark)]
    span = re.fullmatch(r"(\d{1,3})\s*[-–]\s*(\d{1,3})", text, re.ASCII)
    if span and int(span[1]) <= int(span[2]):
        return [str(mark) for mark in range(int(span[1]), int(span[2]) + 1)]
    if whole := re.fullmatch(r"(\d{1,18})([.,]0{0,2})?", text, re.ASCII):
        return [str(int(whole[1]))]
    raise InputError(
        f'the class map has "{written.strip():.40}"; expected a number, a range such as 8-15, '
        "a DSCP's name such as EF, or * for all others"
    )


def named_mark(text: str) -> int | None:
    """From hexadecimal, or from a DSCP's name, short or in full."""
    name = re.sub(r"[\s_]|phb", "", text.lower())
    if re.fullmatch("0x[0-9a-f]{1,8}", name):
        return int(name, 16)
    for full, short in _IN_FULL.items():
        name = name.replace(full, short)
    return _DSCP.get(name)

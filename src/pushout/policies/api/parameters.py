"""A policy's parameters: its public class attributes, set from Python values or from text."""

import inspect
import math
import re
import typing
from functools import cache
from typing import Any

from pushout.model.limits import MAX_SPAN_NS
from pushout.model.switch import SlottedConfig, SwitchConfig
from pushout.model.units import (
    parse_count,
    parse_fraction,
    parse_size,
    parse_time,
    split_quantity,
)
from pushout.runtime.errors import InputError
from pushout.runtime.fingerprint import is_user_code

_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)(e-?\d+)?", re.ASCII)
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_USUAL_STEP_NS = 12_000  # of a trace that has no clock: 1,500 bytes at 1 Gbps


@cache
def _annotations(owner: object) -> dict[str, Any]:
    try:
        return typing.get_type_hints(owner)
    except NameError:  # Some only a type checker can resolve.
        return {}


def declared(policy: type, base: type) -> dict[str, tuple[Any, Any]]:
    """Each parameter's type and default. What `base` itself defines is not a parameter."""
    return _declared(policy, base) if is_user_code(policy) else _built_in_declared(policy, base)


def _declared(policy: type, base: type) -> dict[str, tuple[Any, Any]]:
    hints = _annotations(policy)
    names = [name for cls in reversed(policy.__mro__) for name in vars(cls)]
    found = {}
    for name in names:
        if name.startswith("_") or hasattr(base, name):
            continue
        default = getattr(policy, name)
        hint = hints.get(name, type(default))
        is_value = isinstance(default, int | float | str | None)
        is_constant = typing.get_origin(hint) is typing.ClassVar or name.isupper()
        if is_value and not is_constant:
            found[name] = _without_none(hint), default
    return found


_built_in_declared = cache(_declared)  # A user's class may change while the process runs.


def _without_none(hint: Any) -> Any:
    kinds = [kind for kind in typing.get_args(hint) if kind is not type(None)]
    return kinds[0] if len(kinds) == 1 else hint


def arguments_from_text(policy: type, base: type, written: dict[str, str]) -> dict[str, Any]:
    """Keyword arguments for the class, typed for an `__init__` of its own as well as for ours."""
    if not written:
        return {}
    kinds = {key: kind for key, (kind, _) in declared(policy, base).items()}
    for key, parameter in inspect.signature(policy).parameters.items():
        hint = _annotations(policy.__init__).get(key, type(parameter.default))  # type: ignore[misc]
        kinds.setdefault(key, _without_none(hint))
    spelling = {key.lower(): key for key in kinds}
    arguments = {}
    for lowered, text in written.items():
        key = spelling.get(lowered, lowered)
        kind = kinds.get(key)
        if kind not in (bool, int, float, str) and _NUMBER.fullmatch(text):
            kind = int if text.lstrip("-").isdigit() else float
        arguments[key] = convert(text, kind, f"{key} of {getattr(policy, 'name', '')}")
    return arguments


def convert(value: Any, kind: Any, what: str) -> Any:
    """The value as the declared type, if that is a number or a truth value."""
    if value is None or kind not in (bool, int, float):
        return value
    text = str(value).strip().lower()
    if kind is bool:
        if text not in _TRUTH:
            raise InputError(f'{what} is "{value}"; expected true or false')
        return _TRUTH[text]
    if kind is float and isinstance(value, float) and not math.isnan(value):
        return value
    sign, digits = (-1, text[1:]) if text.startswith("-") else (1, text)
    magnitude = parse_count(digits, what) if kind is int else float(parse_fraction(digits, what))
    return sign * magnitude


def amount(value: int | str, what: str, config: SwitchConfig) -> int:
    """A size in the buffer's unit, from a bare number of them, `25%` of the buffer, or bytes."""
    number, unit = split_quantity(value, what, "64, 25% or 9kB")
    if unit == "%":
        return parse_count(math.floor(number * config.buffer / 100), what)
    if not unit:
        return parse_count(value, what)
    if config.unit == "packets":
        raise InputError(f"{what} is {value}, but a slotted trace has no bytes; give packets or %")
    size = parse_count(parse_size(value, what), what)
    return size // config.cell if config.unit == "cells" else size


def span(value: int | str, what: str, config: SwitchConfig) -> int:
    """A time on the switch's clock, from `5ms` or, in the slotted model, a number of steps."""
    if not isinstance(config, SlottedConfig):
        return parse_time(value, what)
    if not split_quantity(value, what, "5ms, or 400 steps as 400")[1]:
        return parse_count(value, what, 1, MAX_SPAN_NS)
    time = parse_time(value, what)
    return min(math.ceil(time / (config.step_ns or _USUAL_STEP_NS)), MAX_SPAN_NS)

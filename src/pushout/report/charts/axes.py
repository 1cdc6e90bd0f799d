"""Axes in the field's units, with labels written here so that they match the tables."""

import json
import math
from collections.abc import Mapping
from itertools import count
from typing import Any

import altair as alt

from pushout.model.units import format_duration, format_size
from pushout.study.timelines import Clock

PERCENT = "~%"


def labelled(labels: Mapping[float, str], **more: Any) -> alt.Axis:
    values = list(labels)
    lookup = f"{json.dumps(list(labels.values()))}[indexof({json.dumps(values)}, datum.value)]"
    return alt.Axis(values=values, labelExpr=lookup, **{"labelOverlap": "parity", **more})


def tips(*fields: str) -> list[alt.Tooltip]:
    """Of text. Given a channel as a bare string, Altair searches its whole schema for the class."""
    return [alt.Tooltip(f"{field}:N") for field in fields]


def round_step(span: float, most_ticks: int) -> int:
    """The least of 1, 2, 5, 10, ... that gives no more ticks than that."""
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    return int(next(step for step in steps if step * most_ticks >= span))


def short_amount(amount: int, unit: str) -> str:
    return format_size(amount) if unit == "bytes" else f"{amount:,}"


def amount_ticks(top: int, unit: str, most_ticks: int = 6) -> dict[float, str]:
    scale = 1024 ** int(math.log(max(top / most_ticks, 1), 1024)) if unit == "bytes" else 1
    step = round_step(top / scale, most_ticks)
    step = scale * (2 ** math.ceil(math.log2(step)) if unit == "bytes" and step > 100 else step)
    return {value: short_amount(value, unit) if value else "0" for value in range(0, top + 1, step)}


def duration_ticks(top: int) -> dict[float, str]:
    values = range(0, top + 1, round_step(top, 5))
    return {value: format_duration(value) if value else "0" for value in values}


def doubling_ticks(low: int, high: int, unit: str) -> dict[float, str]:
    powers = range((low - 1).bit_length(), high.bit_length())
    return {2**power: short_amount(2**power, unit) for power in powers[:: len(powers) // 10 + 1]}


def moment(time: int, slotted: bool) -> str:
    return f"{time:,}" if slotted else format_duration(time) if time else "0"


def time_axis(clock: Clock, slotted: bool) -> alt.Axis:
    """Round times; or where gaps were cut out, the start of each stretch."""
    if len(clock.starts) > 1:
        times = dict(zip(clock.firsts.tolist(), clock.starts.tolist(), strict=True))
    else:
        origin, span = int(clock.starts[0]), clock.columns * clock.width
        step = round_step(span, 8)
        ticks = range(-(-origin // step) * step, origin + span, step)
        times = {(time - origin) / clock.width: time for time in ticks}
    labels = {at: moment(time, slotted) for at, time in times.items()}
    return labelled(
        labels, grid=False, labelAlign="left" if len(clock.starts) > 1 else alt.Undefined
    )

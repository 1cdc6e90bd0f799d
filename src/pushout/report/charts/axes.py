"""Axes and colour scales. Labels are written here, so that they match the tables."""

import json
import math
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import altair as alt

from pushout.model.units import format_duration, format_size
from pushout.report.colours import INK, Colours
from pushout.study.timelines import TimeAxis

PERCENT = "~%"
DASHED: dict[str, Any] = {"color": INK, "strokeDash": [4, 3]}


def colour(colours: Colours, legend: bool = False) -> alt.Color:
    """A page has its own legend, so only a chart that stands alone needs one."""
    return alt.Color("policy:N", **_scale(colours, [tag.colour for tag in colours.tags], legend))


def colour_and_symbol(colours: Colours, legend: bool = False) -> dict[str, Any]:
    scale = _scale(colours, [tag.symbol for tag in colours.tags], legend)
    return {"color": colour(colours, legend), "shape": alt.Shape("policy:N", **scale)}


def _scale(colours: Colours, looks: list[str], legend: bool) -> dict[str, Any]:
    scale = alt.Scale(domain=colours.labels, range=looks)
    return {"scale": scale, "legend": alt.Legend(title=None) if legend else None}


def up_to(top: float) -> alt.Scale:
    return alt.Scale(domain=[0, top], nice=False)


def labelled(labels: Mapping[float, str], **more: Any) -> alt.Axis:
    values = list(labels)
    lookup = f"{json.dumps(list(labels.values()))}[indexof({json.dumps(values)}, datum.value)]"
    return alt.Axis(values=values, labelExpr=lookup, **{"labelOverlap": "parity", **more})


def tips(*fields: str) -> list[alt.Tooltip]:
    """Tooltips are given as objects, since Altair searches its whole schema for a bare string."""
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


def buffer_axis(sizes: Sequence[int], unit: str, margin: float, **more: Any) -> alt.X:
    low, high = min(sizes), max(sizes)
    powers = range((low - 1).bit_length(), high.bit_length())
    ticks: dict[float, str] = {
        2**power: short_amount(2**power, unit) for power in powers[:: len(powers) // 10 + 1]
    }
    scale = alt.Scale(type="log", domain=[low / margin, high * margin], nice=False)
    title = "buffer" if unit == "bytes" else f"buffer, in {unit}"
    return alt.X("size:Q", title=title, scale=scale, axis=labelled(ticks, **more))


def duration_ticks(top: int) -> dict[float, str]:
    values = range(0, top + 1, round_step(top, 5))
    return {value: format_duration(value) if value else "0" for value in values}


def moment(time: int, slotted: bool) -> str:
    return f"{time:,}" if slotted else format_duration(time) if time else "0"


def time_axis(axis: TimeAxis, slotted: bool) -> alt.Axis:
    """Ticks stand at round times or, where gaps were cut out, at the start of each stretch."""
    if len(axis.starts) > 1:
        times = dict(zip(axis.firsts.tolist(), axis.starts.tolist(), strict=True))
    else:
        origin, span = int(axis.starts[0]), axis.columns * axis.width
        step = round_step(span, 8)
        ticks = range(-(-origin // step) * step, origin + span, step)
        times = {(time - origin) / axis.width: time for time in ticks}
    labels = {at: moment(time, slotted) for at, time in times.items()}
    return labelled(
        labels, grid=False, labelAlign="left" if len(axis.starts) > 1 else alt.Undefined
    )

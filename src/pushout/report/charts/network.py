"""Completion times, queues over time, and size curves, as charts."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import altair as alt
import numpy as np

from pushout.model.units import format_duration, format_size
from pushout.network.run import NetworkRun
from pushout.report import measures
from pushout.report.charts.axes import (
    DASHED,
    buffer_axis,
    colour,
    colour_and_symbol,
    duration_ticks,
    labelled,
    tips,
    up_to,
)
from pushout.report.colours import INK, MUTED, Colours
from pushout.study.network.curve import SizeCurve
from pushout.study.network.details import SizeGroup

_HEIGHT = 280
_EVENTS = ("marks", "drops", "time-outs")
_STRIP = 14  # pixels for each kind of event


def log_axis(values: Sequence[float], spell: Callable[[float], str]) -> dict[str, Any]:
    """A scale and an axis with round ticks that enclose the values, which are above 0."""
    low, high = min(values), max(values)
    digits = (1,) if high > 300 * low else (1, 2, 5)
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 2)
    ticks = [digit * 10.0**power for power in powers for digit in digits]
    first = max(tick for tick in ticks if tick <= low * 1.000001)
    last = min(tick for tick in ticks if tick >= high and tick > first)
    shown = {tick: spell(tick) for tick in ticks if first <= tick <= last}
    return {
        "scale": alt.Scale(type="log", domain=[first, last], nice=False),
        "axis": labelled(shown),
    }


def slowdown_by_size(
    by_policy: Sequence[Sequence[SizeGroup]], colours: Colours, statistic: int
) -> alt.LayerChart:
    rows: list[dict[str, Any]] = [
        {"policy": name, "size": size, "slowdown": slowdowns[statistic], "flows": flows}
        for name, groups in zip(colours.labels, by_policy, strict=True)
        for size, flows, slowdowns in groups
    ]
    sizes = log_axis([row["size"] for row in rows], _decimal_size)
    slowdowns = log_axis([1, *(row["slowdown"] for row in rows)], measures.digits)
    base = alt.Chart({"values": rows}).encode(
        alt.X("size:Q", title="flow size", **sizes),
        alt.Y("slowdown:Q", title="slowdown", **slowdowns),
    )
    tooltip = [*tips("policy"), alt.Tooltip("flows:Q"), alt.Tooltip("slowdown:Q", format=".3~r")]
    points = base.mark_point(filled=True, opacity=1, size=50).encode(tooltip=tooltip)
    layers = [
        base.mark_line(strokeWidth=1.75).encode(color=colour(colours)),
        points.encode(**colour_and_symbol(colours)),
    ]
    return alt.LayerChart(layer=layers, height=_HEIGHT)


def _decimal_size(size: float) -> str:
    power = min(int(math.log10(size) + 1e-9) // 3, 4)
    return f"{size / 1000**power:g} {('B', 'kB', 'MB', 'GB', 'TB')[power]}"


def query_times(by_policy: Sequence[Sequence[tuple[int, float]]], colours: Colours) -> alt.Chart:
    rows: list[dict[str, Any]] = [
        {"policy": name, "time": time, "share": share}
        for name, steps in zip(colours.labels, by_policy, strict=True)
        for time, share in steps
    ]
    axis = log_axis([row["time"] for row in rows], format_duration)
    chart: alt.Chart = (
        alt.Chart({"values": rows}, height=_HEIGHT)
        .mark_line(interpolate="step-after", strokeWidth=2)
        .encode(
            alt.X("time:Q", title="query time", **axis),
            alt.Y("share:Q", title="queries done by then", axis=alt.Axis(format="%", tickCount=5)),
            color=colour(colours),
            order=alt.Order("share:Q"),
        )
    )
    return chart


def queues(run: NetworkRun, fill: str, ended: int, top: int) -> alt.LayerChart:
    """The buffer's peak in each bin is pale, its longest queue solid, and events stand above."""
    history, height = run.history, 110 + len(_EVENTS) * _STRIP
    assert history is not None
    held = [
        {"from": int(start), "held": int(total), "longest": int(queue.max())}
        for start, total, queue in zip(history.start, history.occupancy, history.queue, strict=True)
    ]
    events = [
        {"from": int(place) * history.width, "event": name, "count": int(counts[place])}
        | {"y": _STRIP * row, "weight": float(counts[place] / counts.max())}
        for row, (name, counts) in enumerate(zip(_EVENTS, run.events.T, strict=True))
        for place in np.flatnonzero(counts)
    ]
    x = alt.X(
        "from:Q", title=None, scale=up_to(ended), axis=labelled(duration_ticks(ended), grid=False)
    )

    def bins(rows: Sequence[Any]) -> alt.Chart:
        width = max(history.width, ended // 400)
        chart = alt.Chart({"values": rows}).transform_calculate(
            to=f"min(datum.from + {width}, {ended})"
        )
        return chart.encode(x=x, x2=alt.X2("to:Q"))

    def level(field: str) -> dict[str, Any]:
        room = alt.Scale(domain=[0, top], range=[height, len(_EVENTS) * _STRIP + 8])
        axis = labelled({0: "0", top: measures.size(top)}, minExtent=64, domain=False)
        return {"y": alt.Y(f"{field}:Q", title=None, scale=room, axis=axis), "y2": alt.datum(0)}

    pixels = alt.Y("y:Q", scale=None, axis=None)
    captions = [{"event": name, "y": _STRIP * row + 5} for row, name in enumerate(_EVENTS)]
    layers = [
        alt.layer(
            bins(held).mark_rect(color=fill, opacity=0.3).encode(**level("held")),
            bins(held).mark_rect(color=fill).encode(**level("longest")),
        ),
        bins(events)
        .transform_calculate(below=f"datum.y + {_STRIP - 3}")
        .mark_rect(color=INK)
        .encode(
            pixels,
            y2=alt.Y2("below:Q"),
            opacity=alt.Opacity(
                "weight:Q", scale=alt.Scale(domain=[0, 1], range=[0.3, 1]), legend=None
            ),
            tooltip=[*tips("event"), alt.Tooltip("count:Q")],
        ),
        alt.Chart({"values": captions})
        .mark_text(align="right", x=-7, color=MUTED)
        .encode(pixels, text=alt.Text("event:N")),
    ]
    return alt.LayerChart(layer=layers, height=height, resolve={"scale": {"y": "independent"}})


def curves(result: SizeCurve, colours: Colours, *, legend: bool = False) -> alt.LayerChart:
    """Each policy's worst seed against the buffer, a band down to its best, and the target."""
    what, most = measures.target_measure(result), result.target.most
    rows: list[dict[str, Any]] = [
        {"policy": name, "size": point.buffer, "buffer": format_size(point.buffer)}
        | {"best": min(point.values), "worst": max(point.values)}
        | {"text": what.spell(max(point.values)), "chosen": point.buffer == curve.buffer}
        for name, curve in zip(colours.labels, result.policies, strict=True)
        for point in curve.points
    ]
    if what.figure == "loss":
        y_axis: dict[str, Any] = {"axis": alt.Axis(format="~%", tickCount=5)}
    elif what.figure == "pause_frames":  # A logarithmic axis has no place for none.
        y_axis = {"axis": alt.Axis(format=",d", tickCount=5, tickMinStep=1)}
    else:
        values = [row[end] for row in rows for end in ("best", "worst")]
        y_axis = log_axis([*values, max(most, 1)], what.spell)
    x = buffer_axis([row["size"] for row in rows] or [1], "bytes", 1.05)
    base = alt.Chart({"values": rows}).encode(x, alt.Y("worst:Q", title=what.title, **y_axis))
    by_policy = colour(colours, legend)
    target = alt.Chart({"values": [{"worst": most}]}).encode(y=alt.Y("worst:Q"))
    layers = [
        base.mark_area(opacity=0.15).encode(y2=alt.Y2("best:Q"), color=by_policy),
        target.mark_rule(**DASHED),
        target.mark_text(text="target", align="right", x="width", dy=-8),
        base.mark_line(strokeWidth=1.75).encode(color=by_policy),
        base.mark_point(filled=True, opacity=1, size=45).encode(
            **colour_and_symbol(colours, legend), tooltip=tips("policy", "buffer", "text")
        ),
        base.transform_filter("datum.chosen").mark_point(size=260, color=INK, opacity=1),
    ]
    return alt.LayerChart(layer=layers, height=320)

"""Completion times, queues over time, and size curves, as charts."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import altair as alt
import numpy as np

from pushout.model.units import format_duration, format_size
from pushout.network.run import NetworkRun
from pushout.report.charts.axes import doubling_ticks, duration_ticks, labelled, tips
from pushout.report.html.colours import INK, MUTED, Colours, distinct
from pushout.report.network import words
from pushout.study.network.completions import Completions
from pushout.study.network.curve import SizeCurve
from pushout.study.network.figures import groups, query_times, summary, time_taken

_HEIGHT = 280
_EVENTS = ("marks", "drops", "time-outs")
_STRIP = 14  # pixels for each kind of event
_MOST_POINTS = 300  # of one policy's distribution


def palette(result: Completions | SizeCurve) -> Colours:
    return Colours(distinct(each.policy for each in result.policies))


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


def bars(result: Completions, colours: Colours) -> alt.LayerChart:
    """The main figure's mean, with a line across its range over the seeds."""
    what = words.main_measure(result.policies[0].by_seed)
    rows = [
        {"policy": name, "text": what.spell(found.mean), **found._asdict()}
        for name, outcome in zip(colours.names, result.policies, strict=True)
        if (found := outcome[what.figure])
    ]
    top = 1.12 * max(row["high"] for row in rows) or 1
    timed = what.figure.endswith("_ns")
    axis = (
        labelled(duration_ticks(int(top)), grid=False)
        if timed
        else alt.Axis(grid=False, format="~s" if top > 1e4 else "~f")
    )
    names = alt.Axis(ticks=False, domain=False, labelColor=INK, labelFontSize=13, labelPadding=8)
    base = alt.Chart({"values": rows}).encode(
        y=alt.Y("policy:N", title=None, axis=names, scale=alt.Scale(domain=colours.names))
    )

    def x(field: str) -> alt.X:
        scale = alt.Scale(domain=[0, top], nice=False)
        return alt.X(f"{field}:Q", title=what.title, axis=axis, scale=scale)

    layers = [
        base.mark_bar(size=18).encode(x("mean"), color=colours.colour()),
        base.mark_rule(color=INK, strokeWidth=1.5).encode(x("low"), x2=alt.X2("high:Q")),
        base.mark_text(align="left", dx=6, fontSize=13).encode(x("high"), text=alt.Text("text:N")),
    ]
    return alt.LayerChart(layer=layers, height=30 * len(rows))


def slowdown_by_size(
    result: Completions, colours: Colours, statistic: int
) -> alt.LayerChart | None:
    """Flows of all seeds, by half decades. A query's flows are left out if there are others."""
    rows = []
    for name, outcome in zip(colours.names, result.policies, strict=True):
        size, slowdown = np.concatenate([_sizes_and_slowdowns(run) for run in outcome.runs], axis=1)
        place = np.floor(2 * np.log10(size))
        for members in (place == each for each in np.unique(place)):
            middle, value = float(np.exp(np.log(size[members]).mean())), summary(slowdown[members])
            rows.append(
                {
                    "policy": name,
                    "size": middle,
                    "slowdown": value[statistic],
                    "flows": int(members.sum()),
                }
            )
    if not rows:
        return None
    sizes: list[Any] = [row["size"] for row in rows]
    slowdowns: list[Any] = [row["slowdown"] for row in rows]
    base = alt.Chart({"values": rows}).encode(
        alt.X("size:Q", title="flow size", **log_axis(sizes, _decimal_size)),
        alt.Y("slowdown:Q", title="slowdown", **log_axis([1, *slowdowns], words.digits)),
    )
    tips = ["policy:N", "flows:Q", alt.Tooltip("slowdown:Q", format=".3~r")]
    return _lines(base, colours, tips)


def _sizes_and_slowdowns(run: NetworkRun) -> np.ndarray:
    found = dict(groups(run))
    members = found["all"] & ~found["incast"]
    members = members if members.any() else found["all"]
    slowdown = np.maximum(time_taken(run) / run.scenario.ideal, 1)
    return np.array([run.scenario.flows.size[members], slowdown[members]])


def _decimal_size(size: float) -> str:
    power = min(int(math.log10(size) + 1e-9) // 3, 4)
    return f"{size / 1000**power:g} {('B', 'kB', 'MB', 'GB', 'TB')[power]}"


def _lines(base: alt.Chart, colours: Colours, tips: list[Any]) -> alt.LayerChart:
    layers = [
        base.mark_line(strokeWidth=1.75).encode(color=colours.colour()),
        base.mark_point(filled=True, opacity=1, size=50).encode(**colours.encoding(), tooltip=tips),
    ]
    return alt.LayerChart(layer=layers, height=_HEIGHT)


def query_distribution(result: Completions, colours: Colours) -> alt.Chart | None:
    rows: list[dict[str, Any]] = []
    for name, outcome in zip(colours.names, result.policies, strict=True):
        times = np.sort(np.concatenate([query_times(run) for run in outcome.runs]))
        if len(times):
            ranks = np.unique(np.linspace(0, len(times) - 1, _MOST_POINTS).astype(int))
            steps = [(times[0], 0.0), *zip(times[ranks], (ranks + 1) / len(times), strict=True)]
            rows += [{"policy": name, "time": int(time), "share": share} for time, share in steps]
    if not rows:
        return None
    axis = log_axis([row["time"] for row in rows], format_duration)
    chart: alt.Chart = (
        alt.Chart({"values": rows}, height=_HEIGHT)
        .mark_line(interpolate="step-after", strokeWidth=2)
        .encode(
            alt.X("time:Q", title="query time", **axis),
            alt.Y("share:Q", title="queries done by then", axis=alt.Axis(format="%", tickCount=5)),
            color=colours.colour(),
            order=alt.Order("share:Q"),
        )
    )
    return chart


def queues(run: NetworkRun, colour: str, ended: int, top: int) -> alt.LayerChart:
    """The buffer's peak in each bin, pale, and its longest queue; above them, the events."""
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
    scale = alt.Scale(domain=[0, ended], nice=False)
    x = alt.X("from:Q", title=None, scale=scale, axis=labelled(duration_ticks(ended), grid=False))

    def bins(rows: Sequence[Any]) -> alt.Chart:
        width = max(history.width, ended // 400)
        chart = alt.Chart({"values": rows}).transform_calculate(
            to=f"min(datum.from + {width}, {ended})"
        )
        return chart.encode(x=x, x2=alt.X2("to:Q"))

    def level(field: str) -> dict[str, Any]:
        room = alt.Scale(domain=[0, top], range=[height, len(_EVENTS) * _STRIP + 8])
        axis = labelled({0: "0", top: words.size(top)}, minExtent=64, domain=False)
        return {"y": alt.Y(f"{field}:Q", title=None, scale=room, axis=axis), "y2": alt.datum(0)}

    pixels = alt.Y("y:Q", scale=None, axis=None)
    captions = [{"event": name, "y": _STRIP * row + 5} for row, name in enumerate(_EVENTS)]
    layers = [
        alt.layer(
            bins(held).mark_rect(color=colour, opacity=0.3).encode(**level("held")),
            bins(held).mark_rect(color=colour).encode(**level("longest")),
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
    what, most = words.measure(result.target.figure), result.target.most
    rows: list[dict[str, Any]] = [
        {"policy": name, "buffer": point.buffer, "size": format_size(point.buffer)}
        | {
            "best": min(point.values),
            "worst": max(point.values),
            "text": what.spell(max(point.values)),
        }
        | {"chosen": point.buffer == curve.buffer}
        for name, curve in zip(colours.names, result.policies, strict=True)
        for point in curve.points
    ]
    sizes = [row["buffer"] for row in rows] or [1]
    if what.figure == "loss":
        y_axis: dict[str, Any] = {"axis": alt.Axis(format="~%", tickCount=5)}
    else:
        values = [row[end] for row in rows for end in ("best", "worst")]
        y_axis = log_axis([*values, max(most, 1)], what.spell)
    x = alt.X(
        "buffer:Q",
        title="buffer",
        scale=alt.Scale(type="log", domain=[min(sizes) / 1.05, max(sizes) * 1.05], nice=False),
        axis=labelled(doubling_ticks(min(sizes), max(sizes), "bytes")),
    )
    base = alt.Chart({"values": rows}).encode(x, alt.Y("worst:Q", title=what.title, **y_axis))
    colour = colours.colour(legend=legend)
    target = alt.Chart({"values": [{"worst": most}]}).encode(y=alt.Y("worst:Q"))
    layers = [
        base.mark_area(opacity=0.15).encode(y2=alt.Y2("best:Q"), color=colour),
        target.mark_rule(color=INK, strokeDash=[4, 3]),
        target.mark_text(text="target", align="right", x="width", dy=-8),
        base.mark_line(strokeWidth=1.75).encode(color=colour),
        base.mark_point(filled=True, opacity=1, size=45).encode(
            **colours.encoding(legend=legend), tooltip=tips("policy", "size", "text")
        ),
        base.transform_filter("datum.chosen").mark_point(size=260, color=INK, opacity=1),
    ]
    return alt.LayerChart(layer=layers, height=320)
